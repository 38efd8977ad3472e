"""The two layouts of the public files."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rspbench
from rspbench import InputError
from support import known_values, outside_data, write

BY_SHIP = "3\n2\n0 4 5\n1 2\n7 99999\n3 6\n8 2\n50 60\n30 40 45\n"
BY_BERTH = "3 2\n7 3 8\n0 6 2\n1 50\n2 60\n0 4 5\n30 40 45\n"


def read(content):
    Path("port.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return rspbench.load("port.txt", problem="dbap")


@pytest.mark.parametrize("text", [BY_SHIP, BY_BERTH])
@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", " \r\n", "\r", "\r\n\r\n"])
def test_both_layouts_give_the_same_instance_however_they_are_saved(text, encoding, line_end):
    instance = read(text.replace("\n", line_end).encode(encoding))
    assert [(berth.opens, berth.closes) for berth in instance.berths] == [(1, 50), (2, 60)]
    assert [(s.arrival, s.handling, s.deadline, s.weight) for s in instance.ships] == [
        (0, (7, None), 30, 1),
        (4, (3, 6), 40, 1),
        (5, (8, 2), 45, 1),
    ]


def test_a_forgotten_problem_flag_is_named():
    with pytest.raises(InputError, match="Use --problem dbap"):
        rspbench.load(write("port.txt", BY_SHIP))


@pytest.mark.parametrize(
    ("last", "weights"),
    [("30 40 45 2 1 9", [2, 1, 9]), ("30 40 45\n2 1 9", [2, 1, 9]), ("600 " * 6, [1, 1, 1])],
)
def test_weights_are_told_from_surplus_deadlines(last, weights):
    assert [ship.weight for ship in read(BY_SHIP.replace("30 40 45", last)).ships] == weights


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BY_SHIP[: BY_SHIP.index("8 2")], "line 7: expected the handling times of ship 3"),
        (BY_SHIP.replace("0 4 5", "0 4"), "line 3: expected the ships' arrivals (3 numbers)"),
        (BY_SHIP.replace("3 6", "3 x"), "line 6: expected the handling times of ship 2"),
        (BY_SHIP.replace("3 6", "3 1.000"), "but found '1.000'"),
        (BY_SHIP.replace("7 9", "99999 9"), "line 5: expected a berth that ship 1 may use"),
        (BY_SHIP.replace("40", "3"), "line 9: expected ship 2 to be due no earlier"),
        (BY_BERTH.replace("2 60", "2 1"), "line 5: expected berth 2 to close no earlier"),
        (BY_BERTH + "1 2 3\n", "line 8: expected the end of the file"),
        ("999999 2\n", "line 1: expected from 1 to 10,000 ships"),
    ],
)
def test_a_faulty_file_is_refused_with_the_line(cli, text, words):
    Path("port.txt").write_text(text)
    answer = cli("solve", "port.txt", "--problem", "dbap")
    assert answer.code == 2 and words in " ".join(answer.err.split())


@given(st.sampled_from([BY_SHIP, BY_BERTH]), st.integers(0, 55), st.integers(0, 9), st.binary())
def test_damaged_bytes_give_an_instance_or_a_refusal(text, place, cut, noise):
    with suppress(InputError):
        assert read(text.encode()[:place] + noise[:6] + text.encode()[place + cut :]).scale() > 0


def test_a_folder_of_files_is_a_set_of_instances():
    for name, text in {"a.txt": BY_SHIP, "b.txt": BY_BERTH, "README.md": ""}.items():
        write(f"ports/{name}", text)
    rows = rspbench.references("ports", problem="dbap")
    assert [(row["instance"], row["value"]) for row in rows] == [("a", 17), ("b", 17)]


def test_every_public_file_loads():
    folder = outside_data("dbap")
    for name in known_values(folder):
        instance = rspbench.load(folder / f"{name}.txt", problem="dbap")
        size = tuple(map(int, re.findall(r"\d+", name)[:2])) if name[0] == "f" else (60, 13)
        assert (len(instance.ships), len(instance.berths)) == size
        assert {ship.weight for ship in instance.ships} == {1}


def test_a_published_schedule_has_its_published_cost():
    instance = rspbench.load(outside_data("dbap", "course_i01.txt"), problem="dbap")
    text = outside_data("dbap", "course_i01.solution").read_text("latin-1")
    order, places = [], np.full(60, -1)
    for place, line in enumerate(re.findall(r"I --> (.*)F", text)):
        queue = [int(number) - 1 for number in re.findall(r"\d+", line)]
        order, places[queue] = order + queue, place
    schedule = instance.check(np.array([order, places]))
    assert schedule.cost == 1409 and not schedule.violations
    proof = instance.bound(60)
    assert proof.optimal and proof.lower_bound == 1409


DECIMAL_WEIGHTS = (
    "5\n2\n0 4 6 9 12\n0 0\n10 12\n8 200\n14 14\n200 6\n9 11\n100 100\n60 70 80 90 95\n"
    "12.50 80.25 40.00 150.75 99.10\n"
)


@pytest.mark.parametrize(
    "text",
    [DECIMAL_WEIGHTS, DECIMAL_WEIGHTS.replace("95\n", "95 "), DECIMAL_WEIGHTS.replace(" ", ",")],
)
def test_weights_may_have_decimals(text):
    assert [ship.weight for ship in read(text).ships] == [12.5, 80.25, 40, 150.75, 99.1]


def test_the_optimum_with_decimal_weights_is_that_of_enumeration():
    bound = read(DECIMAL_WEIGHTS).bound(30)
    assert bound.optimal and bound.lower_bound == pytest.approx(3745.90, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DECIMAL_WEIGHTS.replace(".", ","), "line 12: .*'12,50'. Write decimals with a point"),
        (BY_SHIP.replace("30 40 45", "30,9;40,9;45,9"), "Write decimals with a point"),
        (DECIMAL_WEIGHTS.replace("90 95", "90.5 95"), "line 11: .*only whole numbers"),
    ],
)
def test_a_decimal_comma_or_a_decimal_time_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)
