"""Inspecting and editing the bytes of a workbook before python-calamine reads them."""

import re
from io import BytesIO
from zipfile import ZipFile

from rspbench.errors import InputError
from rspbench.files.extents import MAX_CELLS, ods_cells, xlsb_cells, xlsx_cells
from rspbench.files.grid import Grid

MAX_UNPACKED_BYTES = 200_000_000
MAX_CELL_BYTES = 16_000_000
SHRINK_WORKBOOK = "Copy only the table into a new workbook, or save it as CSV."
TOO_SPARSE = f"a sheet's cells are too far apart. {SHRINK_WORKBOOK}"

# The main part of .xlsx, .ods and .xlsb, and the pattern in it that marks the 1904 calendar.
_MAIN_PARTS = {
    "workbook.xml": rb"""date1904=["'](?:1|true)""",
    "content.xml": rb'null-date [^>]{0,99}"1904-',
    "workbook.bin": rb"(?s)\x99\x01.[\x01\x09\x21\x29\x41\x61][\0-\x0f][\0-\x07]\0",  # BrtWbProp
}
_XLS_FROM_1904 = b"\x22\0\x02\0\x01\0\x0e\0\x02\0"  # record Date1904 and the start of the next
_FORMULA = re.compile(
    rb"<((?:\w{1,9}:)?)c\b([^<>]*)>\s*<\1f\b[^<>]*(?:/>|>[^<]*</\1f>)\s*"
    rb"(?:<\1v\s*/>|<\1v>([^<]*)</\1v>)?\s*</\1c>"
)
_FAR_CELL = re.compile(rb'<c r="[A-Z]{3}\d+"[^<>]*(?<!/)>(?:[^<]*<(?!/?c[ >]))*[^<]*</c>')
_ODS_FORMULA = re.compile(rb'(<table:table-cell (?![^<>]*value-type)[^<>]*formula="[^"]*")')
_ODS_ERROR = re.compile(rb'office:string-value=""(?=[^<>]*value-type="error")')


def prepare(data: bytes) -> tuple[bytes, bool]:
    """Check the workbook's size. Return it edited, and whether its days count from 1904.

    calamine gives an error such as #N/A, or a formula with no saved value, as an empty cell, which
    could count as zero. In .xlsx and .ods such cells are therefore turned into text.
    """
    if not data.startswith(b"PK"):
        return data, _XLS_FROM_1904 in data
    archive = ZipFile(BytesIO(data))
    if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to {size / 1e6:,.1f} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES / 1e6:.0f} MB. {SHRINK_WORKBOOK}"
        )
    names = dict.fromkeys(archive.namelist())
    mains = {name: mark for name in names if (mark := _MAIN_PARTS.get(name.lower().split("/")[-1]))}
    if not mains or not names.keys() & {"[Content_Types].xml", "mimetype"}:
        raise InputError(
            "it is a zip file, but not an .xlsx, .xlsb or .ods workbook. "
            "Unpack it, or save the table as .xlsx or CSV."
        )
    main_name = min(mains, key=len)  # an embedded chart has such a part too, in a subfolder
    main = archive.read(main_name)
    prepared, cells = BytesIO(), 0
    with ZipFile(prepared, "w") as copy:
        for name in names:
            part = archive.read(name)
            if name.endswith(".xml"):
                _check_xml(name, part)
            if re.search(r"sheets/[^/]*\.xml$", name, re.IGNORECASE):
                part = _prepare_xlsx_sheet(part, b"fullCalcOnLoad" in main)
                cells += xlsx_cells(part)
            elif re.search(r"sheets/[^/]*\.bin$", name, re.IGNORECASE):
                cells += xlsb_cells(part)
            elif name == "content.xml":
                part = _ODS_ERROR.sub(b'office:string-value="#ERROR"', part)
                part = part.replace(b'value-type="error"', b'value-type="string"')
                as_text = (
                    f' office:value-type="string" office:string-value="{Grid.UNSAVED_FORMULA}"'
                )
                part = _ODS_FORMULA.sub(rb"\1" + as_text.encode(), part)
                cells += ods_cells(part)
            if cells > MAX_CELLS:
                raise InputError(TOO_SPARSE)
            copy.writestr(name, part)
    return prepared.getvalue(), re.search(mains[main_name], main) is not None


def _check_xml(name: str, xml: bytes) -> None:
    if b"<!ENTITY" in xml:  # no spreadsheet program writes entities, and calamine drops their text
        raise ValueError(f"{name} defines XML entities")
    if re.search(b"<[^<]{%d}" % MAX_CELL_BYTES, xml):
        raise InputError(f"a cell in {name} is too large to read. {SHRINK_WORKBOOK}")


def _prepare_xlsx_sheet(xml: bytes, asks_to_recalculate: bool) -> bytes:
    # calamine stores a sheet as a full rectangle, so cells far to the right are removed.
    xml = _FAR_CELL.sub(b"", xml).replace(b' t="e"', b' t="str"')
    if not re.search(rb"[<:]f[ >]", xml):
        return xml
    # Some programs cannot calculate. They save 0 for every formula, and ask Excel to recalculate.
    zeros_are_unsaved = asks_to_recalculate and all(
        match[3] in (None, b"", b"0") for match in _FORMULA.finditer(xml)
    )

    def marked(match: re.Match[bytes]) -> bytes:
        _, attributes, value = match.groups()
        # A formula that gives text may have saved an empty value.
        if (value and not zeros_are_unsaved) or (not value and b't="str"' in attributes):
            return match[0]
        attributes = re.sub(rb' t="\w+"', b"", attributes)
        return b'<c%s t="str"><v>%s</v></c>' % (attributes, Grid.UNSAVED_FORMULA.encode())

    return _FORMULA.sub(marked, xml)
