"""Small files that stand for huge tables, and large files that are mostly empty."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from rspbench import InputError, load, read_document, read_grids
from support import ROOT, write

ONE = '<table:table-cell office:value-type="float" office:value="1" {}/>'


def changed(sample, part, old, new):
    path = Path(sample)
    with (
        ZipFile(ROOT / "tests" / "data" / "call-lists" / sample) as source,
        ZipFile(path, "w", ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            data = source.read(name)
            copy.writestr(name, data.replace(old, new + old, 1) if name == part else data)
    return path


def row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def far_cell(rows, columns):
    empty = f'<table:table-cell table:number-columns-repeated="{columns}"/>'
    return row(empty, rows) + row(empty + ONE.format(""))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (far_cell(990_000, 99), "too far apart"),
        (far_cell(10_000, 16_000), "too far apart"),
        (row(ONE.format('table:number-columns-repeated="10"'), 50_000), "repeats the same cells"),
        (" " * 20_000_000, "it unpacks to"),
    ],
    ids=["far row", "far column", "repeated", "packed"],
)
def test_a_small_ods_file_cannot_fill_the_memory(rows, cause):
    path = changed("calls.ods", "content.xml", b"</table:table>", rows.encode())
    with pytest.raises(InputError, match=cause):
        list(read_grids(path)[0].rows())


def test_nor_can_an_xlsb_file():
    last_row = b"\0\x19\xff\xff\x0f\0" + bytes(21)
    last_cell = b"\x05\x10\xff\x3f\0\0" + bytes(12)
    path = changed("calls.xlsb", "xl/worksheets/sheet1.bin", b"\x92\x01\0", last_row + last_cell)
    with pytest.raises(InputError, match="too far apart"):
        read_grids(path)


def test_rows_keep_their_numbers_and_quoted_line_breaks_after_empty_ones():
    text = "a,b\n" + ',"",\n' * 500_000 + ',"x\n\n,y"\n\n1,2'
    rows = [(each.number, each.cells) for each in read_grids(write("t.csv", text))[0].rows()]
    assert rows == [(1, ["a", "b"]), (500_002, ["", "x\n\n,y"]), (500_004, ["1", "2"])]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("study.toml", "a." * 400_000 + "a = 1", "nested more than"),
        ("study.toml", "\n" * 2_000_001 + "a = 1", "more than 2,000,000 characters"),
        ("ships.json", '{"a": [' + "1," * 5_000_001 + "1]}", "more than 5,000,000 values"),
    ],
    ids=["key", "TOML", "JSON"],
)
def test_a_huge_document_is_refused_unparsed(name, text, cause):
    Path(name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_document(Path(name))


def test_of_a_million_wrong_entries_the_first_is_named():
    Path("ships.json").write_text('{"berths": 2, "ships": [' + "1," * 1_000_000 + "1]}")
    with pytest.raises(InputError, match=r"ships\[0\] is 1, but must be an object"):
        load("ships.json")
