"""From a list to an instance, or to a suite of weeks."""

import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

from rspbench import InputError
from rspbench.problems.rsp import Rsp
from rspbench.problems.rsp.options import CallListOptions


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "port.csv").write_text(text)
        return Rsp.read(tmp_path / "port.csv", CallListOptions(**options))

    return load


def test_what_was_read_goes_to_stderr(load, capsys):
    text = "ship,ETA,moves\nA,13/01/2024 08:00,360\nB,,1\nC,14/01/2024 09:30,720\nTotal,,1081"
    load(text, berths=2, skip_incomplete=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert err.splitlines() == [
        "Read 2 calls from port.csv, 2024-01-13 08:00 to 2024-01-14 09:30: "
        "arrival from 'ETA', containers from 'moves', name from 'ship'.",
        "Assumed: dates are day first; the handling speeds are the paper's three (--terminal); "
        "an hour's wait costs 2000 (--waiting-cost).",
        "Left out row 3: 'B' has no arrival ('ETA' is empty).",
        "Left out row 5: it is a totals row.",
    ]


def test_a_dated_lists_schedule_has_dates_beside_the_hours(load):
    text = "ship,ETA,moves\nA,2024-01-13 23:00,720\nB,2024-01-14 00:00,360"
    instance = load(text, berths=1, waiting_cost=100)
    schedule = instance.check(np.array([[0, 1], [0, 0], [2, 2]]))
    assert schedule.cost == 3 * 2850 + 100
    assert (schedule.rows[1]["start"], schedule.rows[1]["start_date"]) == (2, "2024-01-14 01:00:00")


def test_the_berths_must_be_given(load):
    with pytest.raises(InputError, match="Add --berths N"):
        load("ETA,moves\n1,5")


@pytest.mark.parametrize("column", ["arrival=when", ["arrival=when"], {"arrival": "when"}])
def test_a_study_file_may_name_columns_in_three_ways(load, column):
    assert load("when,moves\n7,5", berths=1, column=column).ships[0].arrival == 7


def test_weeks_begin_on_monday_and_the_earlier_ones_are_for_tuning(load):
    moments = ["2025-01-20 06:00", "2024-12-29 23:59", "2024-12-30 00:00", "2025-01-05 12:00"]
    text = "ETA,moves\n" + "".join(f"{moment},5\n" for moment in moments)
    suite = load(text, berths=2, weekly=True)
    assert [week.name for week in suite.train] == ["port-2024-W52"]
    assert [(week.name, week.origin, week.release_times()) for week in suite.test] == [
        ("port-2025-W01", datetime(2024, 12, 30), [0, 156]),
        ("port-2025-W04", datetime(2025, 1, 20), [6]),
    ]


def test_hours_are_cut_at_every_168(load):
    suite = load("ETA,moves\n167.5,5\n168,5\n400,5", berths=2, weekly=True)
    assert [week.release_times() for week in (*suite.train, *suite.test)] == [[167.5], [0], [64]]


def test_one_week_makes_no_suite(load):
    with pytest.raises(InputError, match="Leave out --weekly"):
        load("ETA,moves\n1,5\n2,5", berths=2, weekly=True)


def test_the_reader_is_not_imported_until_a_list_is_read():
    code = "import sys, rspbench.problems.rsp; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    unwanted = ("call_list.", "rsp.reading", "calamine", "charset_normalizer", "openpyxl")
    assert [name for name in modules if any(word in name for word in unwanted)] == []
