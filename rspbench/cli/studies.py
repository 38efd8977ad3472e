"""The commands `compare`, `tune` and `sweep`."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import rspbench
from rspbench.cli import flags
from rspbench.cli.flags import option
from rspbench.cli.output import show, table
from rspbench.cli.problem_flags import problem_options
from rspbench.cli.results import own_command, show_comparison, ui_command
from rspbench.messages.notes import note

Study = Annotated[
    str | None, typer.Argument(help="A .toml file or a built-in name; by default quick.")
]
Algorithms = Annotated[
    list[str] | None,
    option(
        "A,B,FILE.py",
        "The entrants: names, files, FILE.py:NAME, or stored versions such as mine@2.",
    ),
]
Train = Annotated[
    list[str] | None, option("SUITE|FILE|FOLDER", "The instances to tune on. Repeatable.")
]
Trials = Annotated[int | None, option("T", "Tuning trials for each entrant; 0 for no tuning.")]
TrainRuns = Annotated[int | None, option("R", "Runs on each training instance in a trial.")]
Tunings = Annotated[
    str | None,
    option("K|auto", "Independent tunings of each entrant. auto makes 3 to 12, as needed."),
]
Tuner = Annotated[str | None, option("NAME", "The tuner: race (the default), tpe or your own.")]


def compare(
    context: typer.Context,
    study: Study = None,
    name: flags.Name = None,
    problem: flags.Problem = None,
    algorithms: Algorithms = None,
    instances: flags.Instances = None,
    train: Train = None,
    references: flags.References = None,
    budget: flags.Budget = None,
    seconds: flags.Seconds = None,
    clock: flags.Clock = None,
    runs: flags.Runs = None,
    trials: Trials = None,
    train_runs: TrainRuns = None,
    tunings: Tunings = None,
    tuner: Tuner = None,
    seed: flags.Seed = None,
    hints: flags.Hints = None,
    equal_hints: flags.EqualHints = None,
    decoder: flags.Decoder = None,
    objectives: flags.Objectives = None,
    lookahead: flags.Lookahead = None,
    forecast: flags.Forecast = None,
    focus: flags.Focus = None,
    margin: flags.Margin = None,
    ablate: Annotated[
        str | None,
        option("NAME", "Add a variant of this entrant for each other value of its switches."),
    ] = None,
    fresh: flags.Fresh = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    timeout: flags.Timeout = None,
    memory: flags.Memory = None,
    store: flags.Store = None,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """Tune algorithms equally, test them, and say which is better.

    \b
    rspbench compare --algorithms mine.py,pacs --budget 5000 --tunings auto --out mine

    Flags override the study's keys. Without a study they start from quick, with one tuning. Run the
    command again to continue a stopped study.
    """
    # A problem's own code runs in this process too, and may print.
    with _resumable(), redirect_stdout(sys.stderr if as_json else sys.stdout):
        comparison = rspbench.compare(**_settings(context))
    ui = ui_command(store or _store_in_study_file(context))
    show_comparison(comparison, as_json, out, ui, own_command())
    if comparison.failures or any(trial.score is None for trial in comparison.record.trials):
        raise typer.Exit(1)


def tune(
    context: typer.Context,
    study: Study = None,
    name: flags.Name = None,
    problem: flags.Problem = None,
    algorithms: Annotated[
        list[str] | None,
        option("A,B,FILE.py", "The algorithms to tune.", "--algorithms", "--algorithm"),
    ] = None,
    instances: Annotated[
        list[str] | None, option("SUITE|FILE|FOLDER", "Tune for these, on their training set.")
    ] = None,
    train: Train = None,
    budget: flags.Budget = None,
    seconds: flags.Seconds = None,
    clock: flags.Clock = None,
    trials: Trials = None,
    train_runs: TrainRuns = None,
    tunings: Tunings = None,
    tuner: Tuner = None,
    seed: flags.Seed = None,
    hints: flags.Hints = None,
    equal_hints: flags.EqualHints = None,
    decoder: flags.Decoder = None,
    objectives: flags.Objectives = None,
    lookahead: flags.Lookahead = None,
    forecast: flags.Forecast = None,
    fresh: flags.Fresh = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    timeout: flags.Timeout = None,
    memory: flags.Memory = None,
    store: flags.Store = None,
    out: Annotated[str | None, option("DIR", "Write tuning.csv.")] = None,
) -> None:
    """Tune algorithms and print their best parameters, without testing them."""
    with _resumable():
        results = rspbench.tune(**_settings(context))
    rows = [
        (label, _score(result.default_score), _score(result.score), len(result.trials))
        for label, result in results.items()
    ]
    headers = ("algorithm", "default", "tuned", "trials")
    show(
        table(headers, rows), "", "Scores are means of cost / scale on the training instances.", ""
    )
    for label, result in results.items():
        for number, params in enumerate(result.tunings):
            words = [word for pair in params.items() for word in ("--set", "{}={}".format(*pair))]
            which = f" (tuning {number})" if len(result.tunings) > 1 else ""
            show(f"{label}{which}: {shlex.join(words)}")
    if any(trial.score is None for result in results.values() for trial in result.trials):
        raise typer.Exit(1)


def sweep(
    context: typer.Context,
    algorithm: Annotated[str, typer.Argument(help="A name or a .py file.")],
    parameter: Annotated[
        list[str] | None,
        option("NAME[=A,B,C]", "What to vary; by default each tunable parameter. Repeatable."),
    ] = None,
    fixed: flags.Set = None,
    name: flags.Name = None,
    problem: flags.Problem = None,
    instances: flags.Instances = None,
    budget: flags.Budget = None,
    seconds: flags.Seconds = None,
    clock: flags.Clock = None,
    runs: flags.Runs = None,
    seed: flags.Seed = None,
    hints: flags.Hints = None,
    equal_hints: flags.EqualHints = None,
    decoder: flags.Decoder = None,
    objectives: flags.Objectives = None,
    lookahead: flags.Lookahead = None,
    forecast: flags.Forecast = None,
    fresh: flags.Fresh = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    timeout: flags.Timeout = None,
    memory: flags.Memory = None,
    store: flags.Store = None,
    out: Annotated[
        str, option("DIR", "Where sweep.png and sweep.csv go; by default sweep.")
    ] = "sweep",
) -> None:
    """Vary one parameter at a time, and plot what it does to the cost."""
    settings = {k: v for k, v in _settings(context).items() if k not in ("parameter", "fixed")}
    pairs = (entry.partition("=") for entry in parameter or ())
    wanted = {key: values.split(",") if values else None for key, _, values in pairs}
    with _resumable():
        frame = rspbench.sweep(parameters=wanted, params=flags.assignments(fixed), **settings)
    groups = frame.assign(value=frame["value"].map(str)).groupby(["parameter", "value"], sort=False)
    rows = [
        (*key, f"{group['relative_cost'].mean():.4f}", int((group["status"] != "ok").sum()) or None)
        for key, group in groups
    ]
    show(table(("parameter", "value", "cost / scale", "failed"), rows), "")
    show(f"The plot is {Path(out, 'sweep.png')}")
    if (frame["status"] != "ok").any():
        raise typer.Exit(1)


def _settings(context: typer.Context) -> dict[str, Any]:
    """Return the flags that were given, as keywords for the function of the same name."""
    given = {k: list(v) if isinstance(v, tuple) else v for k, v in context.params.items()}
    given.pop("as_json", None)
    return {k: v for k, v in given.items() if v is not None and v != []} | problem_options(context)


@contextmanager
def _resumable() -> Iterator[None]:
    """After Ctrl-C, say that the study can be continued, and exit with 130."""
    try:
        yield
    except KeyboardInterrupt:
        note("Stopped. Finished runs are stored, and the same command goes on from there.")
        raise typer.Exit(130) from None


def _store_in_study_file(context: typer.Context) -> str | None:
    from rspbench.studies.settings import load_study

    settings = _settings(context)
    return load_study(settings.pop("study", None), settings)[0].store


def _score(score: float | None) -> str:
    return "failed" if score is None else f"{score:.5f}"
