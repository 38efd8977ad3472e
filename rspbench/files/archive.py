"""Inspecting and editing the bytes of a workbook before python-calamine reads them."""

import re
from pathlib import Path
from zipfile import ZipFile, is_zipfile

from rspbench.errors import InputError
from rspbench.files.grid import Grid, RowLimit

MAX_UNPACKED_BYTES = 200_000_000
_SMALL_BYTES = 15_000_000
SHRINK_WORKBOOK = "Copy only the table into a new workbook, or save it as CSV."

# The main part of each format, and the pattern in it that marks the 1904 calendar.
_MAIN_PARTS = {
    "workbook.xml": (".xlsx", rb"""date1904=["'](?:1|true)"""),
    "content.xml": (".ods", rb'null-date [^>]{0,99}"1904-'),
    "workbook.bin": (".xlsb", rb"(?s)\x99\x01.[\x01\x09\x21\x29\x41\x61][\0-\x0f][\0-\x07]\0"),
}
_XLS_FROM_1904 = b"\x22\0\x02\0\x01\0\x0e\0\x02\0"  # record Date1904 and the start of the next
_FORMULA = re.compile(
    rb"<((?:\w{1,9}:)?)c\b([^<>]*)>\s*<\1f\b[^<>]*(?:/>|>[^<]*</\1f>)\s*"
    rb"(?:<\1v\s*/>|<\1v>([^<]*)</\1v>)?\s*</\1c>"
)
_FAR_CELL = re.compile(rb'<c r="[A-Z]{3}\d+"[^<>]*(?<!/)>(?:[^<]*<(?!/?c[ >]))*[^<]*</c>')
_ODS_FORMULA = re.compile(rb'(<table:table-cell (?![^<>]*value-type)[^<>]*formula="[^"]*")')
_ODS_ERROR = re.compile(rb'office:string-value=""(?=[^<>]*value-type="error")')


def prepare(path: Path, folder: Path, limit: RowLimit) -> tuple[Path, bool]:
    """Check a workbook's size. Return an edited copy, and whether its days count from 1904.

    calamine gives an error such as #N/A, or a formula with no saved value, as an empty cell, which
    could count as zero. In .xlsx and .ods such cells are therefore turned into text.
    """
    if not is_zipfile(path):
        if (data := path.read_bytes()).startswith(b"PK"):
            raise ValueError("its end is missing")
        (folder / "copy.xls").write_bytes(data)
        return folder / "copy.xls", _XLS_FROM_1904 in data
    with ZipFile(path) as archive:
        # Only a file that repeats itself unpacks to so many times its size.
        ratio = 150 if "mimetype" in archive.namelist() else 100
        most = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, ratio * path.stat().st_size))
        if (size := sum(part.file_size for part in archive.infolist())) > most:
            raise InputError(
                f"it unpacks to {size / 1e6:,.1f} MB, and the limit for a workbook of its size is "
                f"{most / 1e6:.0f} MB. {SHRINK_WORKBOOK}"
            )
        return _edited_copy(archive, folder, limit)


def _edited_copy(archive: ZipFile, folder: Path, limit: RowLimit) -> tuple[Path, bool]:
    names = dict.fromkeys(archive.namelist())
    mains = {name: mark for name in names if (mark := _MAIN_PARTS.get(name.lower().split("/")[-1]))}
    if not mains or not names.keys() & {"[Content_Types].xml", "mimetype"}:
        raise InputError(
            "it is a zip file, but not an .xlsx, .xlsb or .ods workbook. "
            "Unpack it, or save the table as .xlsx or CSV."
        )
    main_name = min(mains, key=len)  # an embedded chart has such a part too, in a subfolder
    main, (suffix, mark_of_1904) = archive.read(main_name), mains[main_name]
    sheets = [name for name in names if re.search(r"sheets/[^/]*\.xml$", name, re.IGNORECASE)]
    with ZipFile(prepared := folder / f"copy{suffix}", "w") as copy:
        for name in names:
            part = archive.read(name)
            # No spreadsheet program writes entities, and calamine drops their text.
            if name.endswith(".xml") and b"<!ENTITY" in part:
                raise ValueError(f"{name} defines XML entities")
            if name in sheets:
                # Beside other sheets, a long one may not be the one that is wanted.
                if len(sheets) == 1 and _filled_rows(part) > limit.rows:
                    raise InputError(limit.message)
                part = _prepare_xlsx_sheet(part, b"fullCalcOnLoad" in main)
            elif name == "content.xml":
                if part.count(b"</table:table>") == 1 and _filled_rows(part) > limit.rows:
                    raise InputError(limit.message)
                part = _ODS_ERROR.sub(b'office:string-value="#ERROR"', part)
                part = part.replace(b'value-type="error"', b'value-type="string"')
                as_text = (
                    f' office:value-type="string" office:string-value="{Grid.UNSAVED_FORMULA}"'
                )
                if b"formula=" in part:
                    part = _ODS_FORMULA.sub(rb"\1" + as_text.encode(), part)
            copy.writestr(name, part)
    return prepared, re.search(mark_of_1904, main) is not None


def _filled_rows(xml: bytes) -> int:
    """Count the rows that end in a value, which is far quicker than loading them."""
    ends = rb"</c></row>" if b"</row>" in xml else b"</table:table-cell></table:table-row>"
    return xml.count(ends) - xml.count(b"<v></v>" + ends) - xml.count(b"<v/>" + ends)


def _prepare_xlsx_sheet(xml: bytes, asks_to_recalculate: bool) -> bytes:
    # A sheet may have a million rows that are only formatted, below its last value.
    end = xml.rfind(b"</sheetData>")
    value = max(xml.rfind(tag, 0, end) for tag in (b"<v", b"<is", b"<f"))
    if 0 < (last := xml.find(b"</row>", value)) < end:
        xml = xml[:last] + b"</row>" + xml[end:]
    # calamine stores a sheet as a full rectangle, so cells far to the right are removed.
    xml = _FAR_CELL.sub(b"", xml).replace(b' t="e"', b' t="str"')
    if not re.search(rb"f(?<=[<:]f)[ >]", xml):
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
