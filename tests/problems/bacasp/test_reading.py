import pytest

import rspbench
from rspbench import InputError
from rspbench.problems.bacasp import Bacasp, read_solution

TEXT = """\
50 90 6 2
9 3 11 200 1000 2000 20 1 2 9 5
23 4 12 200 1000 2000 36 2 4 30 20 15
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "week.dat").write_bytes(text.encode(encoding))
    return rspbench.load(tmp_path / "week.dat", problem="bacasp")


def test_each_number_goes_to_its_field(tmp_path):
    instance = read(tmp_path, TEXT)
    assert (instance.name, instance.quay_length, instance.horizon) == ("week", 50, 90)
    assert instance.cranes == 6
    ship = instance.ships[1]
    assert (ship.length, ship.arrival, ship.due, ship.desired_position) == (23, 4, 12, 36)
    assert (ship.position_cost, ship.wait_cost, ship.delay_cost) == (200, 1000, 2000)
    assert (ship.fewest_cranes, ship.hours) == (2, (30, 20, 15))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT.replace("\n", " \r\n\r\n"), "utf-8-sig"),
        (TEXT.replace(" ", "\t"), "utf-16"),
        (TEXT.replace(" ", ";").replace("\n", ";;\n"), "utf-8"),
        (TEXT.replace(" ", ", "), "utf-8"),
        (TEXT.replace("200 ", "200.0 ").strip(), "utf-8"),
    ],
)
def test_how_it_was_saved_does_not_matter(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == read(tmp_path, TEXT)


def test_a_file_that_is_cut_anywhere_is_refused_with_its_line(tmp_path):
    for size in range(len(TEXT) - 1):
        with pytest.raises(InputError, match=r"line \d: expected"):
            read(tmp_path, TEXT[:size])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("6 2\n", "6 3\n", "line 4: expected ship 3 of 3, but found the end of the file"),
        ("6 2\n", "6 1\n", "line 3: expected the end of the file after ship 1"),
        ("6 2\n", "6\n", "line 1: expected 4 numbers"),
        ("6 2\n", "3 2\n", "line 3: expected ship 2 to have at most the quay's 3 cranes"),
        ("50 90", "22 90", "line 3: expected ship 2 to have a length of at most"),
        ("50 90", "30 90", "line 3: expected ship 2 to have a desired position"),
        ("50 90", "50 18", "line 3: expected ship 2 to have an earliest finish within"),
        ("9 3 11", "9 13 11", "line 2: expected ship 1 to have a due time no earlier"),
        ("6 2\n", "6 2\nC 120 0.1\n", "as in LargeMB. This variant, .* is not supported"),
        ("9 3 11", "9 -3 11", "line 2: expected the arrival of ship 1"),
        ("11 200 1000", "11 200 1,000", "line 2: expected the waiting cost .* found '1,000'"),
        ("11 200 1000", "11 200 1.000", "line 2: expected the waiting cost"),
        ("1 2 9 5", "2 1 9 5", "line 2: expected the most cranes of ship 1 to be 2 or more"),
        ("1 2 9 5", "1 2 9 5 4", "line 2: expected 11 numbers for ship 1"),
        ("1 2 9 5", "1 2 9 0", "line 2: expected a handling time of ship 1"),
    ],
)
def test_an_inconsistent_file_is_refused_with_what_was_expected(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, TEXT.replace(old, new))


def test_an_inconsistent_json_instance_is_refused_too(tmp_path):
    with pytest.raises(ValueError, match="ship 2 to have at most the quay's 3 cranes"):
        Bacasp.model_validate(read(tmp_path, TEXT).model_dump() | {"cranes": 3})


@pytest.mark.parametrize(
    ("cranes", "words"),
    [("1 3", "2 consecutive cranes"), ("1", "2 consecutive"), ("", "'Vessel 1")],
)
def test_a_solution_needs_a_block_of_cranes(tmp_path, cranes, words):
    line = f"Vessel 1, length: 9, position: 20, start: 3, end: 8, ncranes: 2, cranes: {cranes}"
    (tmp_path / "a.solution").write_text(f"Solution:\n{line}\n")
    with pytest.raises(InputError, match=f"line 2: expected {words}"):
        read_solution(tmp_path / "a.solution")
