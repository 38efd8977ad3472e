from dataclasses import replace

import numpy as np
import pytest

from rspbench.analysis.anytime import progress
from rspbench.analysis.findings import Findings
from synthetic import study_of


def test_a_curve_holds_each_value_until_its_next_improvement():
    along = progress(Findings(study_of({"a": [110]}, [100])))  # 160 at first, 110 from the 100th
    expected = np.where(along.checkpoints < 100, 0.6, 0.1)
    assert along.quartiles("a")[1] == pytest.approx(expected)


def test_a_failed_run_reaches_no_target_and_an_optimal_one_reaches_all():
    along = progress(Findings(study_of({"a": [[100, None]]}, [100])))
    reached = along.targets_reached("a")
    assert (reached[0], reached[-1]) == pytest.approx((2 / 11 / 2, 1 / 2))
    assert along.quartiles("a")[:, -1].tolist() == [0, 0, np.inf]


def test_budgets_that_differ_by_instance_are_shown_as_shares():
    record = study_of({"a": [110, 110]}, [100, 100])
    instances = [replace(record.instances[0], budget=200), record.instances[1]]
    along = progress(Findings(replace(record, instances=instances)))
    assert along.is_budget_share
    assert along.gaps["a"][0] == pytest.approx(np.where(along.checkpoints < 0.4975, 0.6, 0.1))
