"""A parameter's value is stored whole, and shown with the digits that matter."""

import math
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rspbench
from rspbench import Domain
from rspbench.analysis.formatting import format_value
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import RANDOM_LOOP, SMALL_STUDY, write_algorithm


@given(st.floats(-1e6, 1e6), st.floats(1e-6, 1e6), st.floats(0, 1))
def test_a_shown_value_is_within_a_hundredth_of_its_range(low, width, share):
    value = low + share * width
    shown = format_value(value, Domain("float", low, low + width))
    assert abs(float(shown) - value) <= width / 100


@pytest.mark.parametrize("low", [0, 0.9, 0.9999])
def test_a_rate_just_below_one_is_never_shown_as_one(low):
    shown = format_value(0.99996035, Domain("float", low, 0.999999))
    assert 1 - float(shown) == pytest.approx(3.965e-5, rel=0.02)


@pytest.mark.usefixtures("store", "warm_workers")
def test_narrow_ranges_and_infinity_survive_tuning_the_store_and_the_report():
    parameters = "cooling: Annotated[float, Range(0.9999, 0.999999)] = 0.99991, "
    parameters += "cap: Literal[1.0, math.inf] = math.inf"
    write_algorithm("mine.py", RANDOM_LOOP, parameters, "import math; from typing import Literal")
    rspbench.compare(**SMALL_STUDY | {"algorithms": "mine.py", "trials": 9, "budget": 5})
    stored = rspbench.report(out="out")
    assert stored.record.entrants[0].defaults == {"cooling": 0.99991, "cap": math.inf}
    assert len({trial.params["cooling"] for trial in stored.record.trials}) > 6
    table = Path("out/paper/tables/parameters.md").read_text(encoding="utf-8")
    assert "0.9999 to 0.999999" in table and re.search(r"0\.99991\b", table) and "inf" in table


@pytest.mark.parametrize(("instances", "is_tuned"), [("paper-01", True), ("ta001", False)])
def test_a_parameter_that_needs_a_hint_is_tuned_only_with_it(instances, is_tuned):
    study = {"algorithms": "pymoo-ga,aea,ivgga,rcmga,sfla", "instances": instances, "trials": 2}
    for entrant in make_plan(*load_study(None, study)).entrants:
        if "disorder" in entrant.algorithm.parameters:
            assert ("disorder" in entrant.domains) == is_tuned
