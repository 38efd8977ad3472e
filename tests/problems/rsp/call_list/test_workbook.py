import re
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rspbench import InputError, read_grids
from rspbench.files import archive
from rspbench.files import workbook as workbook_module
from support import ROOT

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["ship", "ETA", "moves"], ["A", datetime(2024, 1, 15, 11), 5]]
OTHER = [ROWS[0], ["B", 2, 6]]


def changed(content, part, change):
    file = BytesIO()
    with ZipFile(BytesIO(content)) as old, ZipFile(file, "w", ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return file.getvalue()


def test_the_list_is_found_among_other_sheets(read, workbook):
    content = workbook(Cover=[["Berth plan"]], Old=OTHER, Calls=ROWS, Empty=[], hidden=["Old"])
    assert "sheet 'Calls'" in read(content).headline
    assert read(content, sheet="Old").calls[0].name == "B"


def test_two_lists_need_the_flag(read, refusal, workbook):
    content = workbook(January=ROWS, February=OTHER)
    assert "'January', 'February'" in refusal(content) and "--sheet" in refusal(content)
    assert [read(content, sheet=s).calls[0].name for s in ("february", "1")] == ["B", "A"]
    assert "Did you mean 'February'?" in refusal(content, sheet="Febuary")


def test_a_duration_cell_is_hours(read, workbook):
    content = workbook(Calls=[ROWS[0], ["A", timedelta(hours=36, minutes=15), 5]])
    assert read(content).calls[0].arrival == 36.25


def test_a_formula_with_no_saved_value_is_explained(refusal, workbook):
    assert "formulas" in refusal(workbook(Calls=[ROWS[0], ["A", 1, "=2+3"]]))


def test_the_size_that_a_sheet_claims_is_not_believed(read, workbook):
    content = workbook(Calls=[*ROWS, ROWS[1]])
    claiming = changed(content, SHEET, lambda xml: xml.replace(b'"A1:C3"', b'"A1:B2"'))
    assert claiming != content and len(read(claiming).calls) == 2


def test_a_call_far_below_the_others_is_read(read, workbook):
    content = workbook(Calls=[*ROWS, ROWS[1]])
    moved = changed(content, SHEET, lambda xml: re.sub(rb'r="([A-C]?)3"', rb'r="\g<1>3000"', xml))
    assert "listed twice counts twice (row 3000)" in read(moved).assumptions[0]


def test_another_kind_of_zip_file_is_named(refusal):
    file = BytesIO()
    with ZipFile(file, "w") as zipped:
        zipped.writestr("content.xml", "")
    assert "a zip file, but not an .xlsx" in refusal(file.getvalue())


@pytest.mark.parametrize(
    ("module", "limit", "value", "cause"),
    [
        (archive, "MAX_UNPACKED_BYTES", 1000, "it unpacks to"),
        (workbook_module, "MAX_SHEETS", 1, "the limit of 1 sheets"),
    ],
)
def test_an_oversized_workbook_is_refused_unparsed(
    refusal, workbook, monkeypatch, module, limit, value, cause
):
    monkeypatch.setattr(module, limit, value)
    monkeypatch.setattr(workbook_module, "Grid", lambda *_, **__: pytest.fail("it was parsed"))
    assert cause in refusal(workbook(Calls=ROWS, Notes=[]))


def test_too_many_rows_are_refused_before_they_are_sorted(read, refusal, workbook):
    rows = b"<row><c><v>1</v></c></row>" * 120_000
    second_header = b"<row>%s</row>" % b"".join(
        b'<c t="str"><v>%s</v></c>' % word for word in (b"ship", b"moves", b"ETA")
    )
    rows = rows[: 26 * 1000] + second_header + rows
    content = changed(
        workbook(Calls=ROWS, Small=OTHER),
        SHEET,
        lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"),
    )
    assert "more than 100,000 calls" in refusal(content, sheet="Calls")
    assert len(read(content, sheet="Small").calls) == 1


def test_a_huge_cell_is_refused(refusal, workbook):
    huge = b">" + b"A" * 20_000_000 + b"<"
    content = changed(workbook(Calls=ROWS), SHEET, lambda xml: xml.replace(b">5<", huge))
    assert "it unpacks to" in refusal(content)


def test_xml_entities_are_not_expanded(refusal, workbook):
    head = b'<!DOCTYPE worksheet [<!ENTITY five "5">]>'
    content = changed(
        workbook(Calls=ROWS), SHEET, lambda xml: head + xml.replace(b">5<", b">&five;<")
    )
    assert "damaged" in refusal(content)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    part=st.sampled_from([SHEET, SHEET, SHEET, "xl/workbook.xml", "xl/styles.xml"]),
    which=st.integers(0, 500),
    value=st.sampled_from([b"", b"-1", b"0", b"1e999", b"9" * 12, b"nan", b"ZZZZ9", b"<", b"d"]),
)
def test_damage_inside_a_workbook_ends_in_calls_or_a_refusal(read, workbook, part, which, value):
    def damage(xml):
        places = list(re.finditer(rb'(?<==")[^"]+|(?<=>)[^<]+', xml))
        start, end = places[which % len(places)].span()
        return xml[:start] + value + xml[end:]

    try:
        assert len(read(changed(workbook(Calls=ROWS), part, damage)).calls) == 1
    except InputError as error:
        assert "calls.csv" in str(error)


SPLIT = [["ship", "ETA", "discharge", "load"], ["A", 1, 5, 6]]


def test_an_error_is_not_an_empty_cell(refusal, workbook):
    assert "'load' holds '#N/A'" in refusal(workbook(Calls=[*SPLIT, ["B", 2, 5, "#N/A"]]))


def test_formulas_give_their_saved_values(read, refusal, workbook):
    content = workbook(Calls=[*SPLIT, ["B", 2, 5, "=2+3"], ["Total", None, "=SUM(C2:C3)"]])

    def saved(value):
        new = b"<f>2+3</f><v>%d</v>" % value
        return changed(content, SHEET, lambda xml: re.sub(rb"<f>2\+3</f><v ?(/>|></v>)", new, xml))

    assert [call.containers for call in read(saved(5)).calls] == [11, 10]
    assert "no saved value" in refusal(saved(0))  # as writers do that cannot calculate


def merged(content, *ranges):
    cells = b"".join(b'<mergeCell ref="%s"/>' % one for one in ranges)
    new = b"</sheetData><mergeCells>%s</mergeCells>" % cells
    return changed(content, SHEET, lambda xml: xml.replace(b"</sheetData>", new))


def test_merged_cells_never_count_a_call_or_a_workload_twice(refusal, workbook):
    content = workbook(Calls=[*ROWS, ["B", datetime(2024, 1, 16)]])
    assert "'B' has no workload" in refusal(merged(content, b"C2:C3"))
    content = workbook(Calls=[*ROWS, [None, None, 7]])
    assert "in merged cells" in refusal(merged(content, b"A2:A3", b"B2:B3"))


def test_columns_keep_their_numbers_after_empty_ones(read, workbook):
    content = workbook(Calls=[[], *([None, None, *row] for row in OTHER), [None, None, "C"]])
    reading = read(content, column="arrival=#4", skip_incomplete=True)
    assert reading.calls[0].arrival == 2 and list(reading.left_out) == [4]


def test_a_stray_cell_in_the_last_corner_is_ignored(read, workbook):
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    content = changed(workbook(Calls=ROWS), SHEET, lambda xml: xml.replace(b"</sheetData>", stray))
    assert len(read(content).calls) == 1


def test_a_list_that_goes_on_in_another_sheet_needs_the_flag(refusal, workbook):
    assert "several sheets" in refusal(workbook(One=ROWS, Two=ROWS[1:]))
    content = workbook(One=ROWS, Two=[["ship", "ETA"], ["B", 1]])
    assert "several sheets" in refusal(content, containers=5)
    foreign = [["Navio", "Chegada"], ["A", 1]]
    content = workbook(One=foreign, Two=foreign)
    assert "several sheets" in refusal(content, containers=5, column="arrival=#2")


def test_ods_errors_formulas_and_durations(read, refusal):
    content = (ROOT / "tests" / "data" / "call-lists" / "calls.ods").read_bytes()

    def with_cell(cell):
        old = rb'<table:table-cell [^>]*value="840".*?</table:table-cell>'
        return changed(content, "content.xml", lambda xml: re.sub(old, cell, xml))

    error = b'office:value-type="string" office:string-value="" calcext:value-type="error"'
    assert "holds '#ERROR'" in refusal(with_cell(b"<table:table-cell %s/>" % error))
    assert "no saved value" in refusal(with_cell(b'<table:table-cell table:formula="of:=1"/>'))
    span = b'office:value-type="time" office:time-value="PT36H15M00S"'
    dates = rb'office:value-type="date" office:date-value="[^"]*"'
    content = changed(content, "content.xml", lambda xml: re.sub(dates, span, xml))
    assert read(content).calls[0].arrival == 36.25


@pytest.mark.parametrize(
    ("name", "part", "old", "new"),
    [
        ("calls.xlsb", "xl/workbook.bin", b"\x99\x01\x0c\x20", b"\x99\x01\x0c\x21"),
        (
            "calls.ods",
            "content.xml",
            b"<table:table ",
            b'<table:null-date table:date-value="1904-01-01"/><table:table ',
        ),
    ],
)
def test_the_1904_calendar_is_seen(name, part, old, new):
    content = (ROOT / "tests" / "data" / "call-lists" / name).read_bytes()
    for is_1904, mark in enumerate((old, new)):
        Path(name).write_bytes(changed(content, part, lambda data: data.replace(old, mark)))  # noqa: B023
        assert read_grids(Path(name))[0].from_1904 == is_1904
