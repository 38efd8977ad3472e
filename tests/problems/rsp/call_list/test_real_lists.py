"""Ports' own files, checked against a plain reading of the columns that their notes name."""

import csv
from contextlib import closing
from datetime import datetime, timedelta

import pytest
from openpyxl import load_workbook

from rspbench import InputError
from rspbench.problems.rsp import Rsp
from rspbench.problems.rsp.call_list.reader import read_calls
from rspbench.problems.rsp.options import CallListOptions
from support import outside_data


def read_real(name, **options):
    return read_calls(outside_data("call-lists", name), CallListOptions(**options))


def records(name):
    with outside_data("call-lists", name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def dated(listed, calls):
    return [
        (listed.origin + timedelta(seconds=round(c.arrival * 3600)), c.containers) for c in calls
    ]


def test_busan_2025_is_read_whole():
    reading = read_real("busan_hpnt_2025-07.csv")
    assert len(reading.calls) == 80 and not reading.left_out
    assert dated(reading, reading.calls) == [
        (datetime.fromisoformat(row["접안예정일시"]), int(row["양하"]) + int(row["적하"]))
        for row in records("busan_hpnt_2025-07.csv")
    ]


def test_busan_2024_is_read_whole_and_its_weeks_hold_every_call():
    path = outside_data("call-lists", "busan_hpnt_2024.xlsx")
    with closing(load_workbook(path, read_only=True)) as book:
        header, *rows = book.active.values
    expected = [(row[header.index("입항일시")], row[header.index("양적하물량")]) for row in rows]
    suite = Rsp.read(path, CallListOptions(berths=2, weekly=True))
    train, test = (
        [call for week in weeks for call in dated(week, week.ships)]
        for weeks in (suite.train, suite.test)
    )
    assert len(expected) == 839 and sorted(train + test) == sorted(expected)
    assert max(train) < min(test) and len(suite.test) >= 20


@pytest.mark.parametrize("name", ["virginia.csv", "hamburg_cta_deep_sea.csv"])
def test_a_list_with_no_workload_is_refused_with_ways_to_supply_one(name):
    with pytest.raises(InputError, match=r"no workload column.*--column containers=.*--containers"):
        read_real(name)


def test_virginia_is_month_first():
    reading = read_real("virginia.csv", containers=1200)
    assert dated(reading, reading.calls) == [
        (datetime.strptime(row["Arrival Time"], "%m/%d/%Y %H:%M"), 1200)
        for row in records("virginia.csv")
    ]
