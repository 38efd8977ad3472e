"""The commands `solve`, `bound`, `generate` and `references`."""

from typing import Annotated, Any

import typer

import rspbench
from rspbench.cli import flags
from rspbench.cli.flags import option
from rspbench.cli.output import print_json, show, table
from rspbench.cli.problem_flags import problem_options
from rspbench.messages.notes import count, note

Instance = Annotated[
    str,
    typer.Argument(metavar="FILE|NAME", help="A file, or a built-in instance such as paper-13."),
]
Track = Annotated[bool, option(None, "--no-track stores nothing.", "--track/--no-track")]
PlanFile = Annotated[str | None, option("FILE", "Write the schedule as .csv, .tsv or .xlsx.")]
Gantt = Annotated[str | None, option("FILE", "Draw the schedule as .png, .pdf or .svg.")]
ExactSeconds = Annotated[float, option("T", "The time limit in seconds; by default 60.")]
_MODE_FIELDS = ("front", "picked", "plans", "changes", "logs")  # printed only if the run has them


def solve(
    context: typer.Context,
    instance: Instance,
    algorithm: Annotated[
        str | None, option("NAME|FILE.py|NAME@2", "The algorithm; by default the problem's best.")
    ] = None,
    fixed: flags.Set = None,
    budget: flags.Budget = None,
    seconds: flags.Seconds = None,
    clock: flags.Clock = None,
    seed: flags.Seed = None,
    hints: flags.Hints = None,
    decoder: flags.Decoder = None,
    objectives: flags.Objectives = None,
    pick: Annotated[int | None, option("N", "The point of the front to show and write.")] = None,
    lookahead: flags.Lookahead = None,
    forecast: flags.Forecast = None,
    problem: flags.Problem = None,
    store: flags.Store = None,
    track: Track = True,
    as_json: flags.Json = False,
    out: PlanFile = None,
    gantt: Gantt = None,
    plot: Annotated[
        str | None, option("FILE", "Draw the best cost and the logs, or the front.")
    ] = None,
    without_hint: Annotated[
        list[str] | None, option("HINT", "Withhold this hint. Repeatable.")
    ] = None,
    comparison: Annotated[
        str | None, option("ID", "Take the instance and its problem from this past comparison.")
    ] = None,
) -> None:
    """Find a good schedule for one instance."""
    result = rspbench.solve(
        instance,
        algorithm,
        params=flags.assignments(fixed),
        budget=budget,
        seconds=seconds,
        seed=seed or 0,
        hints=hints is not False,
        decoder=decoder,
        objectives=objectives,
        pick=pick,
        lookahead=lookahead,
        forecast=bool(forecast),
        plot=plot,
        clock=clock or "wall",
        without_hints=without_hint or (),
        comparison=comparison,
        problem=problem,
        store=store,
        track=track,
        out=out,
        gantt=gantt,
        **problem_options(context),
    )
    if result.front and not as_json:
        names = [name for name in result.front[0] if name != "schedule"]
        rows = [
            (number, *(point[name] for name in names), "shown below" * (number == result.picked))
            for number, point in enumerate(result.front, start=1)
        ]
        show(table(("point", *names, ""), rows), "")
    _print_result(result, _summary(result), as_json)


def _summary(result: "rspbench.SolveResult") -> str:
    effort = f"in {count(result.evaluations, 'evaluation')} and {result.seconds:.2f} s"
    if result.front:
        return (
            f"A front of {count(len(result.front), 'point')} by {result.algorithm}, {effort}. It "
            f"leaves {result.cost:.2%} of the problem's box undominated.\nThis plan is point "
            f"{result.picked}. Add --pick N for another, and --out FILE to write it."
        )
    sentences = [f"Cost {result.cost:,.2f} by {result.algorithm}, {effort}."]
    if result.reference:
        gap = round((result.cost - result.reference) / abs(result.reference), 6) + 0.0
        kind = "proved optimum" if result.reference_kind == "optimal" else "best known cost"
        qualifier = " with full knowledge" * bool(result.plans)
        sentences.append(f"The gap to the {kind}{qualifier} is {gap:.2%}.")
    if result.plans:
        sentences.append(
            f"It made {count(result.plans, 'plan')}, with {count(result.changes or 0, 'change')} "
            "to a place or start that an earlier plan had announced."
        )
    return " ".join(sentences)


def bound(
    context: typer.Context,
    instance: Instance,
    seconds: ExactSeconds = 60,
    problem: flags.Problem = None,
    store: flags.Store = None,
    track: Track = True,
    as_json: flags.Json = False,
    out: PlanFile = None,
    gantt: Gantt = None,
) -> None:
    """Prove a schedule optimal, or bound how far it can be from that."""
    files = {"store": store, "track": track, "out": out, "gantt": gantt}
    options: dict[str, Any] = files | problem_options(context)
    result = rspbench.bound(instance, seconds=seconds, problem=problem, **options)
    if result.optimal:
        summary = f"Cost {result.cost:,.2f}, proved optimal in {result.seconds:.2f} s."
    else:
        distance = (result.cost - result.lower_bound) / (abs(result.cost) or 1)
        summary = (
            f"Cost {result.cost:,.2f}, not proved optimal in {result.seconds:.1f} s. No schedule "
            f"costs less than {result.lower_bound:,.2f}, which is {distance:.2%} lower."
        )
    _print_result(result, summary, as_json)


def _print_result(result: Any, summary: str, as_json: bool) -> None:
    if as_json:
        unused = [key for key in _MODE_FIELDS if getattr(result, key, None) is None]
        fields = {k: v for k, v in vars(result).items() if k not in ("timeline", *unused)}
        fields["schedule"] = fields.pop("schedule")  # last, as it is long
        return print_json(fields)
    columns = list({key: None for row in result.schedule for key in row})
    # A column of dates replaces the column of hours that it belongs to.
    columns = [
        f"{c}_date" if f"{c}_date" in columns else c for c in columns if not c.endswith("_date")
    ]
    if columns:
        rows = ([row.get(column) for column in columns] for row in result.schedule)
        show(table([c.removesuffix("_date").replace("_", "\n") for c in columns], rows), "")
    show(summary)


def generate(
    context: typer.Context,
    suite: Annotated[
        str | None, typer.Argument(help="A built-in suite or instance to write out as it is.")
    ] = None,
    count: Annotated[int, option("N", "How many random instances; by default 1.")] = 1,
    seed: flags.Seed = None,
    problem: flags.Problem = None,
    out: Annotated[
        str | None, option("DIR|FILE.json", "Where to write; without it, one instance is printed.")
    ] = None,
) -> None:
    """Write random instances, or a built-in suite, as JSON."""
    from rspbench.studies.instances import instance_file

    options = problem_options(context)
    made = rspbench.generate(
        suite, count=count, seed=seed or 0, problem=problem, out=out, **options
    )
    if out:
        note(f"Wrote {len(made)} instance{'s' * (len(made) > 1)} to {out}.")
    elif len(made) > 1:
        raise rspbench.InputError(f"{len(made)} instances need a folder. Add --out DIR.")
    else:
        print(instance_file(made[0]), end="")


def references(
    context: typer.Context,
    instances: Annotated[
        list[str] | None, option("SUITE|FILE|FOLDER", "By default every suite. Repeatable.")
    ] = None,
    seconds: ExactSeconds = 60,
    problem: flags.Problem = None,
    out: Annotated[str | None, option("FILE.csv", "A file for compare --references.")] = None,
) -> None:
    """Compute optima or best known costs, from which gaps are measured."""
    options = problem_options(context)
    rows = rspbench.references(
        instances or (), seconds=seconds, problem=problem, out=out, **options
    )
    columns = ("instance", "value", "kind", "lower_bound")
    show(table(columns, ([row[column] for column in columns] for row in rows)))
