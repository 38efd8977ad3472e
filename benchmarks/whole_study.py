"""The whole command `compare`, against importing MLflow and opening a store."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from benchmarks.yardsticks import seconds_of

_FOLDER = tempfile.TemporaryDirectory(prefix="rspbench-")
_COMPARE = [str(Path(sys.executable).with_name("rspbench")), "compare", "--instances", "paper"]
_COMPARE += ["--budget", "2000", "--trials", "0", "--out", "out", "--algorithms"]
_THOUSAND = [*_COMPARE, "pacs,anneal,aea,ivgga", "--runs", "10"]
_SMALL = [*_COMPARE, "pacs,anneal,aea", "--runs", "3"]  # 225 runs
_OPEN = "import mlflow; mlflow.MlflowClient('sqlite:///mlruns/mlflow.db').search_experiments()"
_OUTDATED = 30_000


def _run(command: list[str], folder: Path) -> float:
    # An installed package has its bytecode, so a checkout must be allowed to write its own.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "MLFLOW_DISABLE_TELEMETRY": "true"}
    options = {"cwd": folder, "env": environment, "check": True, "capture_output": True}
    folder.mkdir(exist_ok=True)
    return seconds_of(lambda: subprocess.run(command, **options))


def _add_outdated_runs(folder: Path) -> None:
    """Copy the study's runs under other keys, as earlier versions of its code would leave them."""
    from rspbench.store.location import locate_store
    from rspbench.store.names import FINGERPRINT_TAG, SETUP_TAG
    from rspbench.store.store import Entry, open_store

    with open_store(locate_store(folder / "mlruns")) as store:
        runs = list(store.runs(store.experiment("quick")))
        for number in range(_OUTDATED):
            data = runs[number % len(runs)].data
            tags = {key: text for key, text in data.tags.items() if "runColor" not in key}
            tags |= {FINGERPRINT_TAG: f"{number:032x}", SETUP_TAG: f"{number // len(runs):016x}"}
            store.write("quick", Entry("old", tags, data.params, data.metrics), batched=True)


@cache
def _finished_studies() -> tuple[Path, Path]:
    """Two folders in which the small study has run. The second also has outdated runs."""
    clean, crowded = Path(_FOLDER.name, "clean"), Path(_FOLDER.name, "crowded")
    _run([*_THOUSAND[:-1], "1"], Path(_FOLDER.name, "compiled"))
    _run(_SMALL, clean)
    _run(_SMALL, crowded)
    _add_outdated_runs(crowded)
    return clean, crowded


def measure() -> dict[str, float]:
    clean, crowded = _finished_studies()
    opening = [_run([sys.executable, "-c", _OPEN], clean)]
    again, among_outdated = _run(_SMALL, clean), _run(_SMALL, crowded)
    with tempfile.TemporaryDirectory(prefix="rspbench-") as folder:
        shutil.copytree(clean / "mlruns", Path(folder, "used", "mlruns"))
        in_used = _run([*_THOUSAND, "--name", "thousand"], Path(folder, "used"))
        opening.append(_run([sys.executable, "-c", _OPEN], clean))
        in_new = _run(_THOUSAND, Path(folder, "new"))
    yardstick = sum(opening) / len(opening)
    return {
        "importing MLflow and opening a store, seconds": yardstick,
        "1,000 runs with --out / that": in_used / yardstick,
        "the same on a new store / that": in_new / yardstick,
        "225 runs again, with nothing to do / that": again / yardstick,
        "the same beside 30,000 outdated runs / beside none": among_outdated / again,
    }
