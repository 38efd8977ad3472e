"""Invented files in the shapes of real ports' exports that are easy to misread."""

import json
import shlex
import shutil

import pytest

import rspbench
from support import ROOT, write

FILES = ROOT / "tests" / "data" / "call-lists"
SHIPS = ["AMBER TERN", "BLUE HERON", "CEDAR BAY", "DUNE RUNNER", "ELM TRADER", "FIR ISLAND"]
FIVE = [0, 3.5, 29.25, 40, 43.75]
CHINESE = ["东方海鸥", "长江号", "北海明光", "大连海豹", "宁波蓝鲸"]
POLISH = ["Łódź Star", "Świt Gdański", "Żuraw", "Dąb Trader", "Mewa"]
C = "--containers 1000"
FRENCH = f'{C} --column "arrival=Date Entrée au Port+Heure Entrée au Port" --column name=Navire'


def file(number):
    (found,) = FILES.glob(f"{number}-*")
    return found


@pytest.fixture
def solve(cli):
    def solve(source, flags=""):
        usual = "--algorithm fcfs-fast --no-track --berths 2 --json"
        return cli("solve", source, *shlex.split(f"{usual} {flags}"))

    return solve


def calls_in(answer):
    assert answer.code == 0, answer.err
    return sorted(json.loads(answer.out)["schedule"], key=lambda row: row["arrival"])


@pytest.mark.parametrize(
    ("number", "flags", "hours", "names", "said"),
    [
        (
            "1a",
            f"{C} --column arrival=#4",
            [0, 3.8333, 27.5833, 40.1667, 43.9167, 54.3333],
            SHIPS,
            "2024-05-13 04:10 to 2024-05-15 10:30",
        ),
        ("1b", f"{C} --column arrival=#4", FIVE, SHIPS[:5], "2024-05-15 01:45 UTC"),
        ("1c", C, FIVE, SHIPS[:5], "arrival from 'ETA'"),
        ("1d", f"{C} --column arrival=Chegada", FIVE, None, "2024-05-13 06:00"),
        ("2", f"{FRENCH} --skip-incomplete", [0, 29.25, 54.1667], None, "Left out row 6"),
        ("3", f"{C} --skip-incomplete", [0, 3.5, 40, 43.75], None, "row 4: it has 11 cells"),
        ("4", C, FIVE, SHIPS[:5], "empty columns are ignored ('ata_date', 'ata_time')"),
        ("5", "--week 2024-W21", [35.25, 70], SHIPS[2:4], "left out 4 of 6"),
        (
            "6",
            f"{C} --column 'arrival=actual_arrival or estimated_arrival'",
            FIVE,
            SHIPS[:5],
            "'actual_arrival' in 3 and 'estimated_arrival' in 2",
        ),
        (
            "8",
            "--skip-incomplete",
            [0, 216],
            SHIPS[:2],
            "8 rows that have no workload: rows 3 to 10",
        ),
        ("11a", "", [0, 24, 48, 72, 96], CHINESE, "is a guess: GBK"),
        ("11b", "--encoding cp1250", [0, 24, 48, 72, 96], POLISH, "Read 5 calls"),
        ("11c", "", [0, 1, 2, 3, 4], CHINESE, "is a guess: GBK"),
        ("13b", "", [6, 12, 18], None, "the times have no date"),
        ("13c", "", [0, 24, 48], None, "2024-01-15 08:00 to 2024-01-17 08:00"),
        ("13d", "", [0, 6, 25], None, "'Arrival date' + 'Arrival time'"),
    ],
)
def test_it_is_read(solve, number, flags, hours, names, said):
    answer = solve(file(number), flags)
    calls = calls_in(answer)
    assert [call["arrival"] for call in calls] == pytest.approx(hours, abs=1e-4)
    assert names in (None, [call["ship"] for call in calls])
    assert answer.err.count(said) == 1


@pytest.mark.parametrize(
    ("number", "flags", "words"),
    [
        ("1a", C, ["--column arrival=", "The headers in row 1 are 'Dock Timestamp'"]),
        ("1b", C, ["--column arrival=", "The headers in row 1 are 'Vessel Name'"]),
        ("2", FRENCH, ["row 3", "two dates in one cell: row 6", "no arrival: row 5"]),
        ("3", C, ["row 4 has 11 cells under 10 headers: put quotes round a value that holds ','"]),
        ("6", C, ['--column "arrival=actual_arrival or estimated_arrival"']),
        ("8", "", ["row 3", "no workload: rows 4 to 10 (7 in all)"]),
        ("11b", "", ["--encoding", "It may be cp1250, which gives 'Łódź'"]),
        ("13a", "", ["row 2 has a formula with no saved value under 'Load'", "save it"]),
        ("13a", "--skip-incomplete", ["formula with no saved value"]),
    ],
)
def test_it_is_refused_for_the_right_cause(solve, number, flags, words):
    answer = solve(file(number), flags)
    assert answer.code == 2 and all(word in answer.err for word in words), answer.err


def test_many_rows_that_are_left_out_take_one_line(solve):
    assert solve(file("8"), "--skip-incomplete").err.count("Left out") == 1


@pytest.mark.parametrize("flags", ["", "--weekly"])
def test_a_week_is_solved_by_the_name_that_weekly_gives(solve, flags):
    shutil.copy(file("5"), ".")
    assert "5-three-weeks-2024-W21" in solve("5-three-weeks.csv", "--weekly").err
    answer = solve("5-three-weeks-2024-W21", flags)
    found = [(call["ship"], call["arrival"], call["containers"]) for call in calls_in(answer)]
    assert found == [("CEDAR BAY", 35.25, 2100), ("DUNE RUNNER", 70, 560)]
    assert json.loads(answer.out)["cost"] == pytest.approx(21_058.33, abs=0.01)


@pytest.mark.parametrize(
    ("number", "words"),
    [("9", ["this is not UTF-8", "Save it as UTF-8"]), ("10", ["name:", "a no-break space"])],
)
def test_a_study_file_is_refused_for_the_right_cause(cli, number, words):
    answer = cli("compare", file(number))
    assert answer.code == 2 and all(word in answer.err for word in words), answer.err


@pytest.mark.parametrize("name", ["calls.xls", "calls-1904.xls", "calls.xlsb", "calls.ods"])
def test_other_kinds_of_workbook(name):
    """Written by xlwt, pyxlsbwriter and odfpy. In the 1904 file one date is a plain number."""
    instance = rspbench.load(FILES / name, berths=1)
    assert str(instance.origin) == "2024-05-13 06:00:00"
    assert [tuple(ship.model_dump().values()) for ship in instance.ships] == [
        ("AMBER TERN", 0, 1250),
        ("현대 부산", 18, 840),
        ("Göteborg", 29.25, 2100),
    ]


def test_a_long_plan_is_printed_whole(cli):
    calls = "".join(f"船 {i},2024-05-{1 + i % 28:02} 06:00,{i + 1}\n" for i in range(300))
    path = write("long.csv", "ship,ETA,moves\n" + calls)
    answer = cli("solve", path, "--berths", 2, "--algorithm", "fcfs-fast", "--no-track")
    assert sum(line.startswith("船 ") for line in answer.out.splitlines()) == 300
