"""Reading a port's call list, which is a table with one row for each visit of a ship.

`reader.read_calls` takes these steps:

1. `delimited` or `workbook` cuts the file into rows of `cells`.
2. `header` finds the table, and `columns` chooses a column for each role.
3. `rows` tells the calls from the other rows, and applies the `filters`.
4. `times` and `numerals` read the values, and `summary` says what was read.

Every command imports this file, so it imports nothing.
"""

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
