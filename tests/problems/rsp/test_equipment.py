"""Algorithm 1, against the paper's Table 2."""

import numpy as np
import pytest

from rspbench import Usage
from rspbench.problems.rsp import Rsp
from rspbench.problems.rsp.equipment import TABLE_2


def terminal(yard_cranes=12, vehicles=None, workers=None, **more):
    equipment = {
        "quay_cranes": {"count": 6, "rate": 60, "cost_per_hour": 70},
        "yard_cranes": {"count": yard_cranes, "rate": 40, "cost_per_hour": 70},
        "vehicles": {"count": vehicles, "rate": 12, "cost_per_hour": 60},
        "workers": {"count": workers},
    }
    return Rsp(berths=2, equipment=equipment, **{"ships": [{"arrival": 0, "containers": 1}]} | more)


def test_it_gives_the_first_and_last_rows_of_table_2():
    slow, middle, fast = terminal().handling_speeds()
    assert (slow, fast) == (TABLE_2[0], TABLE_2[2])
    assert (middle.yard_cranes, middle.vehicles, middle.rate) == (6, 20, 240)


@pytest.mark.parametrize("shortage", [{"yard_cranes": 8}, {"vehicles": 29}, {"workers": 44}])
def test_a_speed_that_lacks_equipment_is_dropped(shortage):
    assert [speed.rate for speed in terminal(**shortage).handling_speeds()] == [120, 240]


def test_equation_1_sizes_the_yard_where_no_count_is_given():
    assert terminal(yard_cranes=None).equipment.yard_crane_count(berths=2) == 18


def test_equation_18_is_a_remark_only():
    assert terminal().remarks() == [] and "Eq. 18" in terminal(yard_cranes=9).remarks()[0]


def test_a_terminal_needs_one_source_of_speeds():
    with pytest.raises(ValueError, match="too few"):
        terminal(vehicles=3)
    with pytest.raises(ValueError, match="both"):
        terminal(speeds=TABLE_2)


def test_a_speed_that_lacks_equipment_is_named():
    assert terminal(vehicles=29).remarks() == [
        "6 or more quay cranes are never used on one ship: that needs 30 vehicles, and "
        "'equipment' has 29."
    ]


def test_a_plan_that_exceeds_the_counts_says_so_unless_they_are_shared():
    ships = [{"arrival": 0, "containers": 720}, {"arrival": 0.5, "containers": 1080}]
    both_fast = np.array([[0, 1], [0, 1], [2, 2]])
    schedule = terminal(vehicles=60, ships=ships).check(both_fast)
    cranes, vehicles = schedule.timeline.usage
    assert cranes == Usage("Yard cranes", 12, [(0, 9), (0.5, 18), (2, 9), (3.5, 0)])
    assert (vehicles.label, vehicles.limit) == ("Vehicles", 60)
    (remark,) = schedule.remarks
    assert "up to 18 yard cranes" in remark and "for 1.5 of its 3.5 hours" in remark

    assert terminal(ships=ships).check(np.array([[0, 1], [0, 1], [2, 0]])).remarks == []
    assert terminal(ships=ships, shared={"workers": 90}).check(both_fast).remarks == [remark]
    schedule = terminal(ships=ships, shared={"yard_cranes": 12}).check(both_fast)
    assert schedule.remarks == []
    assert schedule.timeline.usage == [Usage("Yard cranes", 12, [(0, 9), (2, 9), (5, 0)])]
