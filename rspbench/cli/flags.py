"""The flags that several commands share."""

from typing import Annotated, Any

from typer import Option

from rspbench.errors import InputError


def option(metavar: str | None, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


Name = Annotated[str | None, option("TEXT", "The study's name, and its experiment's in MLflow.")]
Problem = Annotated[
    str | None, option("NAME|FILE.py", "The problem; by default that of the instances, or rsp.")
]
Instances = Annotated[
    list[str] | None, option("SUITE|FILE|FOLDER", "The instances to test on. Repeatable.")
]
Budget = Annotated[str | None, option("N|NAME", "Evaluations a run, or a name such as paper.")]
Seconds = Annotated[str | None, option("T|NAME", "A run's time limit, in seconds or by name.")]
Runs = Annotated[int | None, option("R", "Runs on each instance, each with its own seed.")]
Seed = Annotated[int | None, option("S", "The seed from which all randomness follows.")]
Hints = Annotated[
    bool | None, option(None, "--no-hints withholds the optional hints.", "--hints/--no-hints")
]
EqualHints = Annotated[
    bool | None,
    option(
        None, "Give only the optional hints that all can use.", "--equal-hints/--no-equal-hints"
    ),
]
Decoder = Annotated[
    str | None, option("HINT", "Complete every candidate with this hint, such as greedy.")
]
Objectives = Annotated[
    str | None, option("A,B", "Seek the front of two or three objectives, not the least cost.")
]
Lookahead = Annotated[
    float | None, option("H", "Know a ship only H hours before it arrives, and plan as they come.")
]
Fresh = Annotated[bool | None, option(None, "Reuse no stored run.", "--fresh/--no-fresh")]
Workers = Annotated[int | None, option("W", "Worker processes; by default one for each core.")]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]
Timeout = Annotated[float | None, option("T", "Fail a run that takes longer, in seconds.")]
Memory = Annotated[int | None, option("MB", "Fail a run whose process needs more memory.")]
Store = Annotated[
    str | None, option("FOLDER|URI", "The MLflow store; by default MLFLOW_TRACKING_URI, or mlruns.")
]
Set = Annotated[list[str] | None, option("KEY=VALUE", "Set a parameter. Repeatable.", "--set")]
Json = Annotated[bool, option(None, "Print JSON.", "--json")]


def assignments(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f"--set {pair} has no value. Write it as --set {pair}=VALUE.")
    return {key.strip(): value.strip() for key, _, value in (p.partition("=") for p in pairs or ())}
