"""The flags that several commands share."""

from typing import Annotated, Any

from typer import Option

from rspbench.errors import InputError


def option(metavar: str | None, help: str, *names: str) -> Any:
    """Return a typer option whose help does not show its default."""
    return Option(*names, metavar=metavar, help=help, show_default=False)


Name = Annotated[str | None, option("TEXT", "The study's name, which is its MLflow experiment.")]
Problem = Annotated[
    str | None, option("NAME|FILE.py", "The problem; by default that of the instances, or rsp.")
]
Instances = Annotated[
    list[str] | None, option("SUITE|FILE|FOLDER", "The instances to test on. Repeatable.")
]
Budget = Annotated[str | None, option("N|NAME", "Evaluations per run, or a name such as paper.")]
Seconds = Annotated[str | None, option("T|NAME", "A run's time limit, in seconds or by name.")]
Clock = Annotated[str | None, option("wall|cpu", "What --seconds counts; by default wall time.")]
Runs = Annotated[int | None, option("R", "Runs on each instance, each with its own seed.")]
Seed = Annotated[int | None, option("S", "The seed of all random numbers.")]
Hints = Annotated[
    bool | None, option(None, "--no-hints withholds the optional hints.", "--hints/--no-hints")
]
EqualHints = Annotated[
    bool | None,
    option(
        None,
        "Give only the optional hints that every entrant can use.",
        "--equal-hints/--no-equal-hints",
    ),
]
Decoder = Annotated[
    str | None, option("HINT", "Complete every candidate with this hint, such as greedy.")
]
Objectives = Annotated[
    str | None, option("A,B", "Seek the Pareto front of two or three objectives.")
]
Lookahead = Annotated[
    float | None,
    option("H", "Reveal each ship only H hours before it arrives, and plan again each time."),
]
Forecast = Annotated[
    bool | None,
    option(
        None,
        "With --lookahead, also plan for the ships that are only expected.",
        "--forecast/--no-forecast",
    ),
]
References = Annotated[str | None, option("FILE", "A table of best known values and bounds.")]
Focus = Annotated[str | None, option("NAME", "The entrant to compare with each rival.")]
Margin = Annotated[
    float | None, option("P", "Differences below P percentage points of gap do not matter.")
]
Out = Annotated[str | None, option("DIR", "Write the report, CSV files and exports.")]
Fresh = Annotated[bool | None, option(None, "Reuse no stored run.", "--fresh/--no-fresh")]
Workers = Annotated[int | None, option("W", "Worker processes; by default one for each core.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]
Timeout = Annotated[float | None, option("T", "Fail a run that takes more than T seconds.")]
Memory = Annotated[int | None, option("MB", "Fail a run that needs more than MB megabytes.")]
Store = Annotated[
    str | None, option("FOLDER|URI", "The MLflow store; by default MLFLOW_TRACKING_URI, or mlruns.")
]
Set = Annotated[list[str] | None, option("KEY=VALUE", "Set a parameter. Repeatable.", "--set")]
Json = Annotated[bool, option(None, "Print JSON.", "--json")]


def assignments(pairs: list[str] | None) -> dict[str, str]:
    """Parse the `KEY=VALUE` pairs of `--set`."""
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f"--set {pair} has no value. Write it as --set {pair}=VALUE.")
    return {key.strip(): value.strip() for key, _, value in (p.partition("=") for p in pairs or ())}
