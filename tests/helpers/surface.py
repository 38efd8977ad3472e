"""Describes what programs can rely on: names, signatures, flags, keys and columns.

tests/data/promises/ holds this description of each release. To add one, run this file with that
release installed, in an empty folder: `python surface.py DATA_FOLDER > VERSION.json`.
"""

import contextlib
import csv
import inspect
import io
import json
import re
import shlex
import shutil
import sys
import tarfile
from importlib import import_module
from pathlib import Path

MODULES = [
    "rspbench",
    "rspbench.algorithms.external",
    "rspbench.algorithms.operators",
    "rspbench.algorithms.pymoo_adapter",
    "rspbench.problems.rsp",
    "rspbench.problems.dbap",
    "rspbench.problems.bacasp",
    "rspbench.problems.flowshop",
]
COMMANDS = [
    *("compare", "tune", "sweep", "solve", "bound", "report", "ui", "list", "generate"),
    *("references", "check", "analyse", "new algorithm", "new problem"),
]
PLUGIN = """
from typing import Annotated
from rspbench import Range, algorithm

@algorithm
def mine(search, moves: Annotated[int, Range(1, 3)] = 1):
    while not search.done:
        search.evaluate(search.random_solution())
"""
_SMALL = "--budget 9 --workers 1"
WRITERS = [
    "report latest --out report",
    "solve rsp.json --algorithm mine.py --budget 9 --no-track --out solve-rsp.csv",
    "solve dbap.json --algorithm mine.py --budget 9 --no-track --out solve-dbap.csv",
    "solve calls.csv --berths 2 --algorithm mine.py --budget 9 --no-track --out solve-calls.csv",
    "references --instances rsp.json --out references.csv",
    f"tune --algorithms mine.py --instances rsp.json --train equipment.json --trials 2 {_SMALL}"
    " --out tune",
    f"sweep mine.py --parameter moves=1,2 --instances rsp.json --runs 1 {_SMALL} --out sweep",
]
PRINTERS = [
    "solve rsp.json --algorithm mine.py --budget 9 --no-track --json",
    "solve equipment.json --algorithm mine.py --budget 9 --no-track --json",
    "solve dbap.json --algorithm mine.py --budget 9 --no-track --json",
    "bound rsp.json --no-track --json",
    "generate --ships 2",
    "generate --ships 2 --problem dbap",
    "list --json",
]


def printed(command):
    from rspbench.cli.main import app

    with contextlib.redirect_stdout(io.StringIO()) as out:
        code = app(shlex.split(command), prog_name="rspbench", standalone_mode=False)
    assert not code, command
    return out.getvalue()


def signatures():
    """For each public name and member: its parameters, or None if it cannot be called."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = _parameters(thing)
            for member in _members(thing) if inspect.isclass(thing) else ():
                found[f"{path}.{member}"] = _parameters(getattr(thing, member, None))
    return found


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("rspbench")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def _parameters(thing):
    """Each as `name`, or `name=default`; keyword-only ones start with `*`."""
    try:
        parameters = inspect.signature(getattr(thing, "py_func", thing)).parameters.values()
    except (TypeError, ValueError):
        return None
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}

    def default(value):
        return repr(value) if isinstance(value, int | float | str | None) else "..."

    return [
        marks.get(each.kind.name, "")
        + each.name
        + ("" if each.default is each.empty else f"={default(each.default)}")
        for each in parameters
    ]


def flags():
    def listed(command):
        heads = re.findall(r"^  (-\S+(?:(?:,| /) -\S+)*)", printed(f"{command} --help"), re.M)
        return sorted(re.findall(r"--[\w-]+", " ".join(heads)))

    return {command: listed(command) for command in ["", *COMMANDS]}


def names():
    """Of built-in things and their parameters, and of study keys."""
    import rspbench
    from rspbench.studies.settings import Study

    found = {"study keys": list(Study.model_fields)}
    for kind, entries in rspbench.catalogue().items():
        found[kind] = [entry["name"] for entry in entries]
        for entry in (entry for entry in entries if entry.get("parameters")):
            found[f"parameters of {entry['name']}"] = [p["name"] for p in entry["parameters"]]
    return found


def lay_out(data):
    """Copy the first release's files and its store into the working directory."""
    shutil.copytree(data / "promises" / "files", ".", dirs_exist_ok=True)
    with tarfile.open(data / "stores" / "format-1.tar.xz") as archive:
        archive.extractall(members=[m for m in archive if "mlruns" in m.name], filter="data")
    Path("mine.py").write_text(PLUGIN)


def outputs():
    """The keys that commands print, and the files and columns that they write."""
    import rspbench

    found = {command: sorted(_keys(json.loads(printed(command)))) for command in PRINTERS}
    comparison = rspbench.report()
    for frame in ("results", "tuning", "pairs", "ranking"):
        found[f"Comparison.{frame}"] = list(getattr(comparison, frame).columns)
    found["history()"] = list(rspbench.history().columns)
    for command in WRITERS:
        printed(command)
        out = Path(command.split()[-1])
        files = sorted(file for file in (out, *out.rglob("*")) if file.is_file())
        found[f"files of {out}"] = [file.as_posix() for file in files]
        for file in (file for file in files if file.suffix == ".csv"):
            with file.open(encoding="utf-8-sig", newline="") as text:
                found[f"columns of {file.as_posix()}"] = next(csv.reader(text))
    return found


def _keys(value, path=""):
    if isinstance(value, list):
        return {key for entry in value for key in _keys(entry, f"{path}[]")}
    if isinstance(value, dict):
        return {
            key
            for name in value
            for key in (f"{path}.{name}", *_keys(value[name], f"{path}.{name}"))
        }
    return set()


def meanings():
    """What the files and the built-in instances hold, as the cost of one fixed solution."""
    import numpy as np

    import rspbench
    from rspbench.studies.plan import make_plan
    from rspbench.studies.settings import load_study

    def cost(instance):
        space = instance.space()
        solution = np.empty(space.shape, dtype=np.int64)
        solution[0] = np.arange(space.size)
        for row, allowed in enumerate(space.allowed, start=1):
            solution[row] = [np.flatnonzero(a)[item % a.sum()] for item, a in enumerate(allowed)]
        return instance.check(solution).cost

    sources = {
        **{name: {} for name in ("rsp.json", "equipment.json", "dbap.json")},
        **{name: {} for name in ("paper-01", "paper-13", "tradeoff-07", "dbap-04")},
        "dbap.txt": {"problem": "dbap"},
        "calls.csv": {"berths": 2},
    }
    found = {name: round(cost(rspbench.load(name, **how)), 4) for name, how in sources.items()}
    plan = make_plan(*load_study("study.toml", {}))
    keys = ("name", "budget", "runs", "trials", "train_runs", "seed", "hints", "timeout", "memory")
    return found | {
        "study.toml": {key: getattr(plan.study, key) for key in keys}
        | {"entrants": [[e.label, e.algorithm.name, e.fixed, e.tune] for e in plan.entrants]}
        | {"tuner": plan.tuner.name, "references": [c.record.reference for c in plan.test]}
        | {"cases": [case.record.name for case in (*plan.test, *plan.train)]}
    }


if __name__ == "__main__":
    lay_out(Path(sys.argv[1]))
    parts = {part.__name__: part() for part in (signatures, flags, names, meanings, outputs)}
    lines = [
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    ]
    print("{" + ",\n".join(lines) + "}")
