"""Compiled code is cached, and never stale."""

import subprocess
import sys
from pathlib import Path

import pytest

from rspbench.plugins.loading import load_file, unload_edited
from support import RSP_DATA, write, write_algorithm

SCRIPT = f"""
import rspbench
from rspbench.plugins.registry import Registry
result = rspbench.solve({str(RSP_DATA / "paper-8x2.json")!r}, "mine.py", track=False)
hits = Registry("algorithm").one("mine.py").plugin.function.stats.cache_hits
print(result.evaluations, "cached" if hits else "compiled")
"""
BODY = "for _ in range(count() + {}):\n    search.evaluate(search.random_solution())"


def write_count(path, body, header=""):
    write(path, f"from numba import njit\n{header}\n@njit(cache=True)\ndef count(): return {body}")


def run():
    return subprocess.check_output([sys.executable, "-P", "-c", SCRIPT], text=True).strip()


def test_editing_a_plugin_or_what_it_imports_compiles_it_again(monkeypatch):
    # With this variable, numba would not ask us where a cache lies.
    monkeypatch.setenv("NUMBA_CACHE_LOCATOR_CLASSES", "InTreeCacheLocator")
    write_count("deep.py", 10)
    write_count("helper.py", "deeper() + 1", "from deep import count as deeper")
    write_algorithm("mine.py", BODY.format(100), header="from helper import count", compiled=True)
    assert [run(), run()] == ["111 compiled", "111 cached"]
    write_count("deep.py", 20)
    assert run() == "121 compiled"
    write_algorithm("mine.py", BODY.format(200), header="from helper import count", compiled=True)
    assert run() == "221 compiled"


def test_a_plugin_depends_on_the_shared_operators_that_it_imports(tmp_path):
    from rspbench.algorithms.operators import mutation
    from rspbench.digests.sources import dependencies

    header = "from rspbench.algorithms.operators import mutate"
    plugin = write_algorithm(tmp_path / "mine.py", "pass", header=header)
    assert mutation.__file__ in map(str, dependencies(plugin))


FROZEN = {
    "global": "N",
    "array": "TABLE[0]",
    "module": "helper.N",
    "callee": "helper.count()",
    "plain callee": "helper.jitable()",
}
HELPER = """
from numba import njit
from numba.extending import register_jitable
N = int(open("n.txt").read())
@njit
def count(): return N
@register_jitable
def jitable(): return N
"""


@pytest.mark.parametrize("kind", FROZEN)
def test_a_constant_from_a_data_file_is_part_of_the_key(kind):
    write("helper.py", HELPER)
    header = "import numpy, helper; from helper import N; TABLE = numpy.array([N])"
    write_count("mine.py", FROZEN[kind], header)
    results = []
    for number in (3, 7, 3):
        write("n.txt", str(number))
        unload_edited()
        count = load_file(Path("mine.py")).count
        results.append((count(), bool(count.stats.cache_hits)))
    assert results == [(3, False), (7, False), (3, True)]


def test_code_that_calls_an_outdated_function_is_not_cached():
    write_count("mine.py", "inner()", "N = 3\n@njit\ndef inner(): return N")
    module = load_file(Path("mine.py"))
    assert module.inner() == 3
    module.N = 7
    assert module.count() == 3 and not list(Path().rglob("*.nbc"))


def test_the_built_ins_stay_cached():
    script = f"""
import rspbench
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    for name in ("anneal", "pacs"):
        rspbench.solve({str(RSP_DATA / "paper-8x2.json")!r}, name, budget=9, track=False)
print(len(compiled.buffer))
"""
    printed = [subprocess.check_output([sys.executable, "-P", "-c", script]) for _ in range(2)]
    assert int(printed[1]) == 0
