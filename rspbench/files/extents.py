"""A script that loads a workbook within a memory limit, and prints how many cells it spans.

calamine holds a sheet as a full rectangle, with a copy of each repeated text. So a tiny file can
ask for gigabytes, and a process that cannot have them is killed. Only this one may be.
"""

import sys

if __name__ == "__main__":
    workbook, memory, libraries = sys.argv[1:]
    sys.path.append(libraries)
    from python_calamine import CalamineWorkbook

    try:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (int(memory), int(memory)))
    except (ImportError, OSError, ValueError):  # the system has no such limit, or a lower one
        pass
    book = CalamineWorkbook.from_path(workbook)
    sheets = map(book.get_sheet_by_name, book.sheet_names)
    sys.stdout.write(str(sum((sheet.end[0] + 1) * sheet.width for sheet in sheets if sheet.end)))
