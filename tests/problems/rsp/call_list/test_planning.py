"""A planner's options: the terminal, a period, filters, alternatives and stays."""

import json
import shlex
from datetime import date, datetime, timedelta

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import rspbench
from rspbench import InputError
from rspbench.problems.rsp import Rsp
from rspbench.problems.rsp.options import CallListOptions
from rspbench.studies import recording
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import write

CALLS = """\
Vessel,ETA,Moves,Berth,Status
A,2024-05-13 06:00,100,1,Arrived
B,2024-05-19 23:59,200,2,Cancelled
C,2024-05-20 00:00,300,1,arrived
D,2024-05-21 12:00,400,3,
E,2024-05-27 00:00,500,2,Expected
"""
TERMINAL = {
    "problem": "rsp",
    "berths": 2,
    "waiting_cost": 10,
    "speeds": [{"rate": 50, "cost_per_hour": 7, "quay_cranes": 3}],
    "shared": {"quay_cranes": 4},
    "free_from": [5, 6.5],
}


def names(reading):
    return "".join(call.name for call in reading.calls)


@pytest.fixture
def port():
    write("port/terminal.json", json.dumps(TERMINAL))
    return write("port/calls.csv", CALLS)


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"from_": "2024-05-20"}, "CDE"),
        ({"until": "2024-05-20"}, "AB"),
        ({"from_": date(2024, 5, 20), "until": datetime(2024, 5, 27)}, "CD"),
        ({"from_": "19/05/2024 23:59", "until": "21 May 2024 12:01"}, "BCD"),
        ({"until": "01/06/2024", "date_order": "dmy"}, "ABCDE"),
        ({"where": "status=ARRIVED"}, "AC"),
        ({"where": ["Status!=Cancelled", "Status != Expected"]}, "ACD"),
        ({"where": ["Berth=1", "Berth=3.0"]}, "ACD"),
        ({"where": ["Berth=2", "Status!=Cancelled"]}, "E"),
        ({"where": {"#4": [1, 2]}, "from_": "2024-05-20"}, "CE"),
        ({"where": "Status="}, "D"),
    ],
)
def test_filters_keep_the_calls_asked_for(read, options, kept):
    reading = read(CALLS, **options)
    assert names(reading) == kept
    assert any("eft out" in remark for remark in reading.remarks)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"from_": "2025-01-01"}, "between 2024-05-13 06:00 and 2024-05-27 00:00"),
        ({"from_": "2024-05-20", "until": "2024-05-20"}, "later than --from"),
        ({"from_": "01/06/2024"}, "could be more than one date"),
        ({"until": "2024-02-30"}, "--until '2024-02-30' is not a date"),
        ({"from_": 12}, "dates for a list of dates"),
        ({"from_": "2024-05-20T00:00+09:00"}, "no time zone"),
        ({"week": "2024-W60"}, "no week 2024-W60"),
        ({"week": "2024-W21", "until": "2024-05-22"}, "cannot be used with a week"),
        ({"where": "Status=Arived"}, "Did you mean 'arrived'?"),
        ({"where": "Staus=Arrived"}, "Did you mean 'Status'?"),
        ({"where": "Status"}, "HEADER=VALUE"),
        ({"stay_rate": 5}, "--column departure=HEADER"),
        ({"stay_rate": 5, "containers": 5}, "both give the workload"),
        ({"column": "departure=ETA"}, "only for --stay-rate"),
        ({"column": "departure=ETA", "stay_rate": 5}, "both arrival and departure"),
        ({"column": "arrival=ATA or ETA"}, "no column 'ATA'"),
    ],
)
def test_a_wrong_option_is_explained(refusal, options, cause):
    assert cause in refusal(CALLS, **options)


def test_a_value_that_no_row_has_is_mentioned(read):
    assert "Did you mean 'Cancelled'?" in read(CALLS, where="Status!=Canceled").remarks[1]


def test_accents_match_however_they_are_stored(read):
    reading = read("ship,ETA,moves\nGo\u0308ta,1,5\nB,2,6", where="ship=GÖTA")
    assert names(reading) == "Göta"


def test_hour_0_is_the_start_of_the_period(read):
    reading = read(CALLS, from_="2024-05-21")
    assert (reading.origin, reading.calls[0].arrival) == (datetime(2024, 5, 21), 12)
    assert [c.arrival for c in read("ETA,moves\n0,1\n5,1\n9,1", from_=5, until=9).calls] == [5]
    assert len(read("ETA,moves\n0,1\n5,1\n9,1", from_=0, until=9).calls) == 2


def test_a_bound_without_an_offset_takes_that_of_the_list(read):
    text = "ship,ETA,moves\nA,2024-05-19T23:00+09:00,1\nB,2024-05-20T01:00+09:00,1"
    assert names(read(text, from_="2024-05-20")) == "B"
    assert names(read(text, from_="2024-05-19T14:00Z")) == "AB"


def test_only_the_calls_that_are_kept_must_be_complete(read, refusal):
    text = CALLS + "TUG,2024-05-28 00:00,,9,Tug\n"
    assert names(read(text, until="2024-05-20")) == "AB"
    assert names(read(text, where="Status!=Tug")) == "ABCDE"
    assert "row 7" in refusal(text, from_="2024-05-20")
    assert "no arrival" in refusal(CALLS + "F,TBA,5,1,\n", until="2024-05-20")


def test_rows_that_are_filtered_out_still_tell_day_from_month(read):
    text = "ship,ETA,moves\nA,01/02/2024,5\nB,13/02/2024,5"
    assert read(text, where="ship=A").origin == datetime(2024, 2, 1)


def test_a_split_cell_does_not_hide_a_call_from_where(refusal):
    text = "ship,ETA,moves,line,status\nA,1,5,X,in\nB,2,6,Y, INC,in"
    assert "row 3 has 6 cells" in refusal(text, where="status=in")


def test_alternatives_may_be_one_column_or_two(read):
    text = "ship,ATA date,ATA time,ETA,done,planned\nA,2024-05-13,06:00,2024-05-13 01:00,5,9\n"
    text += "B,-,,2024-05-14 01:00,,7"
    reading = read(text, column=["arrival=ATA date OR ETA", "containers=done or planned"])
    assert [(call.arrival, call.containers) for call in reading.calls] == [(0, 5), (19, 7)]


def test_a_header_may_hold_the_word_or(read):
    assert read("ATA or ETA,moves\n3,5", column="arrival=ATA or ETA").calls[0].arrival == 3


def test_a_column_that_begins_far_down_is_not_empty(read, refusal):
    text = "ETA,ATA date,ATA time,moves\n" + "2024-05-14 00:00,,,5\n" * 250
    text += "2024-05-13 00:00,2024-05-13,06:00,5"
    assert "more than one column could be the arrival" in refusal(text)
    assert read(text, column="arrival=ATA date or ETA").origin == datetime(2024, 5, 13, 6)


STAYS = """\
ship,ETA,ETB,Sailing date,Sailing time
A,01/05/2024 06:00,01/05/2024 08:00,01/05/2024,18:30
B,12/05/2024 20:00,,13/05/2024,02:00
"""


def test_a_stay_begins_at_berthing_or_else_at_arrival(read):
    reading = read(STAYS, stay_rate=10)
    assert [call.containers for call in reading.calls] == [105, 60]
    assert any("from berthing (in row 3, arrival)" in note for note in reading.assumptions)
    in_hours = read("ETA,out\n2,5.5", stay_rate=10, column="departure=out")
    assert in_hours.calls[0].containers == 35


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("C,14/05/2024 06:00,,,", "no departure"),
        ("C,14/05/2024 06:00,,14/05/2024,05:00", "'C' has a departure before the stay begins"),
    ],
)
def test_a_call_with_no_stay_needs_the_flag(read, refusal, row, cause):
    assert cause in refusal(STAYS + row, stay_rate=10)
    assert cause in read(STAYS + row, stay_rate=10, skip_incomplete=True).left_out[4]


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        ("ETA,Discharge,Load,Restows\n1,5,6,2", {}, "containers=Discharge+Load+Restows"),
        ("ETA,양하,적하,양적하물량,Shift\n1,5,6,11,2", {}, "containers=양적하물량+Shift"),
        ("ETA,Discharge,Load\n1,5,6", {"column": "containers=Load"}, "containers=Load+Discharge"),
        ("ETA,Moves\n1,5", {"containers": 9}, "'Moves'"),
        ("ETA,Discharge,Load,Restows,Moves\n1,5,6,2,13", {}, None),
        ("ETA,Discharge,Load,Moves\n1,5,6,11", {}, None),
        ("ETA,Moves,Restows,Shift\n1,5,0,Night", {}, None),
    ],
)
def test_moves_that_are_not_counted_are_mentioned(read, text, options, flag):
    remarks = read(text, **options).remarks
    assert flag in remarks[0] and "Not counted" in remarks[0] if flag else not remarks


def test_the_terminal_file_is_passed_on_and_flags_override_it(port):
    instance = rspbench.load(port, terminal="port/terminal.json", waiting_cost=3)
    expected = TERMINAL | {"waiting_cost": 3, "name": "calls", "origin": instance.origin}
    del expected["problem"]
    assert instance == Rsp.model_validate(expected | {"ships": instance.ships})


def test_free_from_keeps_its_dates_if_the_terminal_has_an_origin(port):
    write("t.json", json.dumps(TERMINAL | {"origin": "2024-05-20T10:00:00"}))
    assert rspbench.load(port, terminal="t.json", from_="2024-05-20").free_from == (15, 16.5)


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({"ships": [{"arrival": 0, "containers": 1}]}, {}, "Remove the key 'ships'"),
        ({"bearths": 2}, {}, "Did you mean 'berths'"),
        ({"problem": "dbap"}, {}, "must have 'rsp'"),
        ({}, {"berths": 3}, "with --berths: 'free_from' needs one hour for each berth"),
    ],
)
def test_a_wrong_terminal_file_is_named(port, changes, options, cause):
    write("t.json", json.dumps(TERMINAL | changes))
    with pytest.raises(InputError, match=f"t.json.*{cause}"):
        rspbench.load(port, terminal="t.json", **options)


def test_the_terminal_file_in_a_folder_of_lists_is_no_instance(port):
    assert rspbench.load("port", terminal="port/terminal.json").name == "calls"


@settings(max_examples=25)
@given(
    minutes=st.lists(st.integers(0, 40_000), min_size=1, max_size=8),
    form=st.sampled_from(["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M+09:00", "hours"]),
)
def test_each_week_by_its_name_is_the_week_that_weekly_makes(minutes, form):
    spans = [timedelta(minutes=count) for count in (*minutes, 60_000)]
    start = datetime(2024, 12, 20)
    cells = [
        f"{s / timedelta(hours=1):.4f}" if form == "hours" else f"{start + s:{form}}" for s in spans
    ]
    path = write("a-b.c.csv", "ETA,moves\n" + "".join(f"{cell},5\n" for cell in cells))
    suite = Rsp.read(path, CallListOptions(berths=1, weekly=True))
    for week in (*suite.train, *suite.test):
        assert rspbench.load(week.name, berths=1) == week


def test_a_weeks_name_needs_its_one_file(port, cli):
    with pytest.raises(InputError, match="Put that file's folder before the name"):
        rspbench.load("calls-2024-W21", berths=1)
    answer = cli("solve", "port/calls-2024-W21", "--berths", 1, "--out", port, "--no-track")
    assert answer.code == 2 and port.read_text() == CALLS
    write("port/calls.tsv", CALLS)
    with pytest.raises(InputError, match="add --week 2024-W21"):
        rspbench.load("port/calls-2024-W21", berths=1)


def instances_of(study=None, **settings):
    return [case.instance for case in make_plan(*load_study(study, settings)).test]


@pytest.mark.parametrize(
    "keys",
    [
        'instances = "calls.csv"\nfrom = 2024-05-20\nuntil = "2024-05-27"',
        'instances = "calls-2024-W21"',
    ],
)
def test_the_recorded_study_and_command_repeat_the_study(port, cli, monkeypatch, keys):
    study = 'algorithms = ["fcfs-fast"]\nruns = 1\ntrials = 0\nterminal = "terminal.json"\n'
    write("port/study.toml", f'{study}where = {{"Status!" = "Cancelled"}}\n{keys}')
    (planned,) = instances_of("port/study.toml")
    assert [ship.name for ship in planned.ships] == ["C", "D"] and planned.shared.quay_cranes == 4
    plan = make_plan(*load_study("port/study.toml", {}))

    repeated = []
    monkeypatch.setattr(
        rspbench, "compare", lambda *a, **k: exit(repeated.extend(instances_of(*a, **k)))
    )
    cli(*shlex.split(recording._command(plan))[1:])
    assert repeated == [planned]
    recorded = write("out/study.toml", tomli_w.dumps(recording._settings(plan, absolute=True)))
    recorded = recorded.absolute()
    assert "from_" not in recorded.read_text()
    monkeypatch.chdir("out")
    assert instances_of(recorded) == [planned]


def test_the_flag_from_overrides_the_key(port):
    write("port/s.toml", 'algorithms = "fcfs-fast"\ninstances = "calls.csv"\nfrom = 2024-05-20')
    assert len(instances_of("port/s.toml", berths=1, from_="2024-05-27")[0].ships) == 1
