import codecs
import csv
import errno
from datetime import datetime

import numpy as np
import pytest
from openpyxl import load_workbook

from rspbench import InputError
from rspbench.files.spreadsheet import check_table_path, write_table

ROWS = [
    {"ship": '현대 "부산", II', "berth": np.int64(1), "start": 0.1 + 0.2},
    {"ship": "=1+1", "berth": -2, "start": float("nan"), "date": "2024-01-15 14:30:00+09:00"},
]


def cells(path, **dialect):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, **dialect))


@pytest.mark.parametrize(("name", "delimiter"), [("plan.csv", ","), ("new/PLAN.TSV", "\t")])
def test_text_for_excel_has_a_mark_and_no_formulas(tmp_path, name, delimiter):
    write_table(ROWS, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(codecs.BOM_UTF8)
    assert cells(tmp_path / name, delimiter=delimiter) == [
        ["ship", "berth", "start", "date"],
        ['현대 "부산", II', "1", "0.30000000000000004", ""],
        ["'=1+1", "-2", "", "2024-01-15 14:30:00+09:00"],
    ]


def test_text_for_scripts_holds_exactly_the_values(tmp_path):
    write_table(ROWS[1:], tmp_path / "plan.csv", columns=["berth", "ship"], for_excel=False)
    assert (tmp_path / "plan.csv").read_bytes() == b"berth,ship\r\n-2,=1+1\r\n"


def test_a_workbook_has_numbers_dates_and_text_that_stays_text(tmp_path):
    write_table([*ROWS, {"ship": "007\x07"}], tmp_path / "plan.xlsx")
    sheet = load_workbook(tmp_path / "plan.xlsx").active
    assert list(sheet.values) == [
        ("ship", "berth", "start", "date"),
        ('현대 "부산", II', 1, 0.1 + 0.2, None),
        ("=1+1", -2, None, datetime(2024, 1, 15, 14, 30)),
        ("007\ufffd", None, None, None),
    ]
    assert sheet["A3"].data_type == "s"
    assert sheet.column_dimensions["D"].width > len("2024-01-15 14:30:00")  # else Excel shows ###


def test_no_rows_leave_a_header(tmp_path):
    write_table([], tmp_path / "plan.csv", columns=["ship"])
    assert cells(tmp_path / "plan.csv") == [["ship"]]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("plan.xls", "end its name in"), ("folder.csv", "a folder"), ("file/a.csv", "not a folder")],
)
def test_a_bad_path_is_refused(tmp_path, name, cause):
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        check_table_path(tmp_path / name)


def test_a_failed_write_leaves_the_old_file_alone(tmp_path, monkeypatch):
    def fill_the_disk(_, path):
        path.write_bytes(b"PK")
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "plan.xlsx").write_text("old")
    monkeypatch.setattr("openpyxl.Workbook.save", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        write_table(ROWS, tmp_path / "plan.xlsx")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.xlsx", "old")]
