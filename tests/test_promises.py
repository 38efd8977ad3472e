"""Programs and files of each release keep working. Never edit a release's description.

tests/rspbench/store/test_store.py opens the released stores, and runs their studies again.
"""

import json

import pytest
import surface

from support import ROOT

DATA = ROOT / "tests" / "data"
RELEASES = sorted((DATA / "promises").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def lost(then, now):
    """What each list has lost."""
    missing = {key: [x for x in then[key] if x not in now.get(key, ())] for key in then}
    return {key: entries for key, entries in missing.items() if entries}


def accepts_the_same_calls(then, now):
    """Whether every call that fitted the old parameters means the same with the new ones."""

    def by_name(parameters):
        named = [each.lstrip("*") for each in parameters if not each.startswith(("**", "..."))]
        return {each.partition("=")[0]: each.partition("=")[2] for each in named}

    def by_position(parameters):
        return [each.partition("=")[0] for each in parameters if not each.startswith("*")]

    old, new = by_name(then), by_name(now)
    return (
        by_position(now)[: len(by_position(then))] == by_position(then)
        and all(name in new and default in ("", new[name]) for name, default in old.items())
        and all(default for name, default in new.items() if name not in old)
        and any(p.startswith("**") for p in now) >= any(p.startswith("**") for p in then)
    )


@pytest.mark.parametrize(
    ("now", "is_kept"),
    [
        (["a=0", "b=1", "c=2", "*d=3", "**rest"], True),
        (["b=1", "a", "*c=2", "**rest"], False),
        (["a", "*b=1", "*c=2", "**rest"], False),
        (["a", "b=9", "*c=2", "**rest"], False),
        (["a", "b=1", "**rest"], False),
        (["a", "b=1", "*c=2", "*d", "**rest"], False),
        (["a", "b=1", "*c=2"], False),
    ],
)
def test_a_broken_signature_would_be_noticed(now, is_kept):
    assert accepts_the_same_calls(["a", "b=1", "*c=2", "**rest"], now) == is_kept


def test_public_names_accept_the_same_calls(release):
    then, now = release["signatures"], surface.signatures()
    assert not then.keys() - now.keys()
    # Until a pydantic model is first used, its signature is `**data`, which describes no field.
    called = [name for name in then if then[name] not in (None, ["**data"])]
    broken = [n for n in called if now[n] is None or not accepts_the_same_calls(then[n], now[n])]
    assert not {name: (then[name], now[name]) for name in broken}


def test_flags_study_keys_and_built_in_names_remain(release):
    assert not lost(release["flags"], surface.flags())
    assert not lost(release["names"], surface.names())


def test_instance_and_study_files_mean_the_same(release):
    surface.lay_out(DATA)
    assert surface.meanings() == release["meanings"]


def test_outputs_keep_their_keys_files_and_columns(warm_workers):
    surface.lay_out(DATA)
    now = surface.outputs()
    for path in RELEASES:
        then = json.loads(path.read_text(encoding="utf-8"))["outputs"]
        assert not lost(then, now), path.stem
        tables = [key for key in then if key.startswith("columns of")]
        assert not {key: now[key] for key in tables if now[key][: len(then[key])] != then[key]}
