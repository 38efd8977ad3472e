"""Everything that is known to decide a run changes its fingerprint."""

from dataclasses import replace

import pytest
from reuse_plugins import CASE, write_counter

import rspbench
from rspbench.studies import reuse
from rspbench.studies.instances import content_digest
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import RSP_DATA


def with_record(case, **changes):
    return replace(case, record=replace(case.record, **changes))


OTHER_INSTANCE = rspbench.load(RSP_DATA / "tradeoff-8x2.json")
INGREDIENTS = {
    "params": ("task", lambda task: task._replace(params={"n": 2})),
    "hints": ("task", lambda task: task._replace(hints=("greedy",))),
    "seed": ("task", lambda task: task._replace(seed=1)),
    "budget": ("task", lambda task: task._replace(budget=51)),
    "seconds": ("task", lambda task: task._replace(seconds=1.0)),
    "decoder": ("task", lambda task: task._replace(decoder="greedy")),
    "problem": ("problem", lambda serialised: replace(serialised, digest="edited")),
    "label": ("entrant", lambda entrant: replace(entrant, label="other")),
    "instance name": ("case", lambda case: with_record(case, name="other")),
    "scale": ("case", lambda case: with_record(case, scale=2.0)),
    "instance": ("case", lambda case: with_record(case, digest=content_digest(OTHER_INSTANCE))),
}


def plan_now():
    return make_plan(*load_study(None, {"algorithms": "mine.py", "instances": CASE, "trials": 0}))


@pytest.fixture
def parts():
    write_counter("n", parameters="n: int = 1")
    plan = plan_now()
    (entrant,), (case,) = plan.entrants, plan.test
    task = entrant.task(entrant.defaults, case, 0)
    return {"problem": plan.serialised_problem, "entrant": entrant, "case": case, "task": task}


@pytest.mark.parametrize("ingredient", INGREDIENTS)
def test_each_ingredient_changes_the_key(parts, ingredient):
    part, changed = INGREDIENTS[ingredient]
    key = reuse.fingerprint(**parts)
    assert reuse.fingerprint(**parts | {part: changed(parts[part])}) != key


def test_the_role_and_the_code_around_a_run_change_the_key(parts, monkeypatch):
    key = reuse.fingerprint(**parts)
    assert reuse.fingerprint(*parts.values(), "tuned") != key
    monkeypatch.setattr(reuse, "_platform", lambda: "another version")
    assert reuse.fingerprint(**parts) != key


def test_the_contract_and_the_source_change_the_key(parts, monkeypatch):
    def key():
        return reuse.fingerprint(**parts | {"entrant": plan_now().entrants[0]})

    keys = [key(), key()]
    write_counter("n + 1", parameters="n: int = 1")
    keys.append(key())
    monkeypatch.setattr(reuse, "contract_code_digest", lambda: "edited")
    monkeypatch.setattr(reuse, "_platform", reuse._platform.__wrapped__)
    assert keys[0] == keys[1] and len({*keys, key()}) == 3
