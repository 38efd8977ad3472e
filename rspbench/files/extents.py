"""How many cells a workbook's sheets span.

calamine holds a sheet as a full rectangle. So one stray cell in a tiny file can ask for gigabytes,
and the process is killed if it cannot have them.
"""

import re

MAX_CELLS = 16_000_000
_XLSX_COLUMN = re.compile(rb'[<:]c [^<>]{0,99}?r="([A-Za-z]+)\d+"[^<>]*(?<!/)>')
_XLSX_ROW = re.compile(rb'r="[A-Za-z]*(\d{1,12})"')
_ODS_PART = re.compile(
    rb"<(/?)table:(table|table-row|table-cell|covered-table-cell)(?=[ />])([^<>]*)>"
)
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,12})"')
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)  # types of records


def xlsx_cells(xml: bytes) -> int:
    """Return the rows times the columns of a sheet, up to its last values."""
    end = max(xml.rfind(b"v>"), xml.rfind(b"is>"))
    start = xml.rfind(b' r="', 0, max(end, 0))
    rows = int(found[1]) if start >= 0 and (found := _XLSX_ROW.search(xml, start)) else 0
    names = (name.upper() for name in set(_XLSX_COLUMN.findall(xml)))
    columns = (sum((c - 64) * 26**place for place, c in enumerate(name[::-1])) for name in names)
    return rows * max(columns, default=0)


def ods_cells(xml: bytes) -> int:
    """Return the same for all the sheets of an .ods file together."""
    total = row = next_row = column = rows = columns = 0
    for match in _ODS_PART.finditer(xml):
        is_end, kind, attributes = match.groups()
        times = int(found[1]) if (found := _ODS_REPEAT.search(attributes)) else 1
        if kind == b"table":
            total, next_row, rows, columns = total + rows * columns, 0, 0, 0
        elif kind == b"table-row" and not is_end:
            next_row = row = next_row + times
            column = 0
        elif not is_end:
            column += times
            if b"value-type" in attributes or b"formula" in attributes:
                rows, columns = row, max(columns, column)
    return total + rows * columns


def xlsb_cells(data: bytes) -> int:
    """Return the same for a sheet of an .xlsb file."""
    at = row = rows = columns = 0
    while at < len(data):
        kind, at = _varint(data, at)
        length, at = _varint(data, at)
        first = int.from_bytes(data[at : at + 4], "little") + 1
        if kind == _XLSB_ROW:
            row = first
        elif kind in _XLSB_VALUES:
            rows, columns = max(rows, row), max(columns, first)
        at += length
    return rows * columns


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for shift, byte in enumerate(data[at : at + 4]):
        value, at = value | (byte & 127) << 7 * shift, at + 1
        if byte < 128:
            break
    return value, at
