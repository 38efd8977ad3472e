"""A study that reuses runs gives the results of one that reuses none."""

import importlib
import random
import shutil
import sys
from pathlib import Path

import pytest
from reuse_plugins import HELPER, READ, OneWorker, write_counter

from rspbench.studies.test_runs import run_tests
from support import RSP_DATA, results_of, write


@pytest.fixture
def pool(monkeypatch):
    """A worker that can import from the test's folder."""
    monkeypatch.syspath_prepend(Path.cwd())
    (pool := OneWorker()).start()
    yield pool
    pool.stop()


def test_after_random_edits_a_study_equals_a_fresh_one(context, monkeypatch):
    monkeypatch.delitem(sys.modules, "tweaked", raising=False)
    write("tweaked.py", "N = 0")
    tweaked, settings, draw = importlib.import_module("tweaked"), {}, random.Random(0)
    terms = f"n + tweaked.N + {HELPER}.N + AT_IMPORT + int({READ})"
    header = "import tweaked; AT_IMPORT = int(Path('early.txt').read_text())"
    sources = [RSP_DATA / f"{name}.json" for name in ("paper-8x2", "tradeoff-8x2", "paper-16x2")]
    edits = {
        "plugin": lambda n: write_counter(f"{n} + {terms}", header, parameters="n: int = 1"),
        "helper": lambda n: write("helper.py", f"N = {n}"),
        "data": lambda n: write("data.txt", str(n)),
        "data at import": lambda n: write("early.txt", str(n)),
        "global": lambda n: setattr(tweaked, "N", n),
        "parameter": lambda n: settings.update(n=n),
        "instance": lambda n: shutil.copy(sources[n - 1], "case.json"),
        "unrelated": lambda n: write("unrelated.py", f"N = {n}"),
    }
    values = dict.fromkeys(edits, 1)
    for edit in edits.values():
        edit(1)
    write_counter("3", path="rival.py")

    def run(**more):
        entrants = [{"algorithm": "mine.py", "params": settings}, "rival.py"]
        return run_tests(context(entrants, instances="case.json", **more), {})

    last = run()
    for kind in draw.sample(list(edits) * 3, 3 * len(edits)):
        values[kind] = draw.choice([n for n in (1, 2, 3) if n != values[kind]])
        edits[kind](values[kind])
        runs = run()
        assert results_of([], runs) == results_of([], run(fresh=True, name="fresh")), kind
        counted = [n for name, n in values.items() if name not in ("instance", "unrelated")]
        assert runs[0].evaluations == sum(counted), kind
        kept = [one.run_id == other.run_id for one, other in zip(last, runs, strict=True)]
        assert kept == [kind == "unrelated", kind != "instance"], kind
        last = runs
