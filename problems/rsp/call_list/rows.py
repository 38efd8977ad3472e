"""Telling the calls from totals, remarks, repeated headers and incomplete rows."""

import math
import re

from rspbench import InputError, Row

from ..options import MOST_SHIPS
from .alignment import Alignment
from .cells import Cell, has_digit, quoted
from .columns import Columns
from .dates import parse_date
from .filters import Condition
from .header import Table, is_value
from .limits import MAX_FILLED_ROWS, TOO_MANY_CALLS
from .numerals import parse_amount
from .records import Omission, Record, RecordReader, require_saved_values

_SUM = "totals?|totale|totaal|sum|summe|gesamt|합 ?계|총 ?계|소 ?계|총합계?"
_TOTAL = re.compile(
    r"\W*(?:(?:grand|sub|week(?:ly)?|month(?:ly)?|daily)[\W\d]*)?"
    rf"(?:{_SUM}|계|average|avg|mean|count)"
    r"(?:[\W\d]|of|for|all|week|calls?|ships?|vessels?|moves|containers|rows?)*",
    re.IGNORECASE,
)
_COUNT = r"\d+ (?:rows?|records?|calls?|vessels?|ships?)"
_MENTIONS_TOTAL = re.compile(rf"\b(?:(?:sub)?(?:{_SUM})|{_COUNT})\b", re.IGNORECASE)
# A name such as `#4 HAN` is not a comment, nor is one of Excel's errors, such as `#REF!`.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/[AVD]$|#*$|ERROR|UNSAVED)\s*[^\d\s]")
_DATE_LABEL = re.compile(
    r"\W*(?:(?:report|last) )?(?:generated|printed|exported|created|updated?|date|as of"
    r"|from|to|period|week)(?: on| at)?\W*",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[#*※(]|//|[-=_]{3}|(?:generated|printed|exported|created|updated|last updated?|report|source"
    rf"|notes?|remarks?|page \d+|end of|all times|week \d+|as of|subject to|{_COUNT})\b",
    re.IGNORECASE,
)
_NOT_YET_KNOWN = re.compile(r"tb[acdn]|n/?a|unknown|pending|\?+|미정", re.IGNORECASE)


class ClassifiedRows:
    """The rows below a header, classified in one pass. A table that could lose calls is refused."""

    def __init__(self, table: Table, columns: Columns, conditions: list[Condition]) -> None:
        self.calls: list[Record] = []
        self.incomplete: dict[int, Omission] = {}  # rows that are or may be calls, by number
        self.not_calls: dict[int, Omission] = {}  # totals, remarks and repeated headers
        self.incomplete_with_arrival: list[Record] = []
        self.all_times: list[Cell] = []  # includes the times of calls that are left out
        self.filtered = 0  # the number of rows that --where removed

        self._table, self._columns, self._conditions = table, columns, conditions
        self._record_of = RecordReader(table, columns).read
        self._alignment = Alignment(table, columns, [c.index for c in conditions])
        self._header_texts = [_lower_case(row) for row in table.header_rows]
        self._titles = [_lower_case(row) for row in table.titles()]
        # In a list whose calls are numbered `#A12`, `#A13` and so on, `#` marks no comment.
        self._has_comments = not all(_first_text(row).startswith("#") for row in table.sample)
        self._total = self._subtotal = self._largest = 0.0  # of the workloads so far
        self._complete_rows = 0
        self._last_row = table.header_rows[-1].number

        self._check_titles()
        for count, row in enumerate(table.body(), 1):
            self._alignment.check_quotes(row)
            self._add(row, self._record_of(row), _first_text(row))
            self._last_row = row.number
            if len(self.calls) > MOST_SHIPS or count > MAX_FILLED_ROWS:
                raise InputError(TOO_MANY_CALLS)

    def _check_titles(self) -> None:
        """Refuse a call above the header, because nothing there is read."""
        width = sum(map(bool, self._table.headers))
        under_a_header = False
        for row in self._table.titles():
            record, texts, first = self._record_of(row), row.texts(), _first_text(row)
            labels = (_MENTIONS_TOTAL.search, _REMARK.match, _DATE_LABEL.fullmatch)
            is_label = first.endswith(":") or any(test(first) for test in labels)
            timed = all(is_value(cell.text) for cell in record.arrival)
            is_wide = sum(map(bool, texts)) >= max(0.7 * width, min(width, 2))
            if self._columns.name:
                timed = timed and bool(record.name) and not parse_date(record.name)
            like_a_call = timed and (is_wide or (record.name and record.rough_workload()))
            if not is_label and (like_a_call or (under_a_header and any(map(parse_date, texts)))):
                raise InputError(
                    f"row {record.row} looks like a call, but is above the header in row "
                    f"{self._table.header_rows[0].number}. Keep one table, with its header on top."
                )
            under_a_header |= self._table.looks_like_header(row, among_calls=False)

    def _add(self, row: Row, record: Record, first: str) -> None:
        """Classify a row. Here and below, `first` is the text of its first filled cell."""
        fault = record.fault()
        if self._is_totals(record, first, complete=not fault):
            self.not_calls[row.number] = Omission("totals", "it is a totals row")
            self._subtotal = 0.0
        elif omission := self._header_or_remark(row, record, first, complete=not fault):
            self.not_calls[row.number] = omission
        elif doubt := self._alignment.fault(row) or self._doubt(row, record, first):
            self.incomplete[row.number] = doubt
        else:
            self._add_call(row, record, fault)

    def _add_call(self, row: Row, record: Record, fault: Omission | None) -> None:
        workload = record.rough_workload()
        self._total += workload
        self._subtotal += workload
        self._largest = max(self._largest, workload)
        self._complete_rows += not fault
        times = record.arrival + record.berthing + record.departure
        self.all_times += times
        require_saved_values(Cell(row.number, c.header, row.at(c.index)) for c in self._conditions)
        # Every condition must see every row, to learn which values its column has.
        if sum(not condition.accepts(row) for condition in self._conditions):
            self.filtered += 1
        elif fault:
            require_saved_values(times + record.containers)
            self.incomplete[row.number] = fault
            if not record.fault(["arrival"]):
                self.incomplete_with_arrival.append(record)
        else:
            self.calls.append(record)

    def _doubt(self, row: Row, record: Record, first: str) -> Omission | None:
        """Why a row could be either a call or something else, so that the user must decide."""
        if self._is_comment(first):
            return Omission.of("a # in front, which may mark a comment", quoted(first))
        if not record.containers and _is_total_label(record.name):
            return Omission.of("a name that may mark totals", quoted(record.name))
        if not (names := [index for (index,) in self._columns.name]):
            return None
        if all(index in row.merged for index in (*self._columns.arrival[0], *names)):
            return Omission.of("the name and arrival of the row above, in merged cells")
        if not record.name and len(self._table.headers) > 2:
            is_alone = sum(map(bool, row.texts())) == 1 and not row.merged
            if is_alone and not record.fault():
                return Omission.of("nothing but a time")
        return None

    def _header_or_remark(
        self, row: Row, record: Record, first: str, complete: bool
    ) -> Omission | None:
        is_header = first.casefold() in self._header_texts[0]  # it may hold digits: `Moves 2024`
        is_title = self._titles and not record.containers and _lower_case(row) in self._titles
        if complete and not (is_header or is_title or self._is_dated_remark(record, first)):
            return None
        if _lower_case(row) in self._header_texts + self._titles:
            return Omission("the header or the title again", "it repeats the header or the title")
        if self._table.looks_like_header(row, among_calls=True):
            raise InputError(
                f"row {row.number} is the header of a second table with other columns. "
                "Keep one table in the file, or give both the same columns."
            )
        if self._is_remark(row, record, first):
            return Omission("a remark", f"it is a remark: {quoted(first)}")
        return None

    def _is_dated_remark(self, record: Record, first: str) -> bool:
        """Whether a row with a time or a number is a comment, or a line such as `Printed on`."""
        is_label = _DATE_LABEL.fullmatch(first) and not record.rough_workload()
        is_comment = self._is_comment(first) and first.lstrip("#").startswith(" ")
        return is_comment or bool(is_label and record.name in ("", first))

    def _is_comment(self, first: str) -> bool:
        return self._has_comments and bool(_COMMENT.match(first))

    def _is_totals(self, record: Record, first: str, complete: bool) -> bool:
        arrival, name = record.arrival[0].text, record.name
        if _is_total_label(arrival):
            return True
        labelled = _is_total_label(first) or _is_total_label(name)
        may_be_ship = name and not (_MENTIONS_TOTAL.search(name[:200]) or _is_total_label(name))
        if not labelled and (may_be_ship or has_digit(arrival)):
            return False
        workload = record.rough_workload()
        is_sum = workload > 0 and any(
            math.isclose(workload, total) for total in (self._total, self._subtotal)
        )
        # A ship or its operator may be called Total. Then the other cells decide.
        if may_be_ship and not (parse_amount(name) and len(name) < 7):
            return is_sum and not has_digit(arrival)
        if not labelled or parse_date(arrival):
            return is_sum and self._complete_rows > 1
        if not complete or not record.containers:
            return not _NOT_YET_KNOWN.fullmatch(arrival)
        is_mean = re.search("average|avg|mean", first + name, re.IGNORECASE)
        return is_sum or bool(is_mean) or workload > self._largest > 0

    def _is_remark(self, row: Row, record: Record, first: str) -> bool:
        filled = list(filter(None, row.texts()))
        if not any(map(str.isalnum, "".join(filled))):
            return True
        arrival = record.arrival[0].text
        if is_value(arrival) or any(parse_amount(cell.text) for cell in record.containers):
            return self._is_dated_remark(record, first)
        if self._is_comment(first):
            return True
        if _REMARK.match(first):
            # A ship may be called (TBN) or SOURCE. A remark has few cells, or is a sentence.
            is_sentence = ":" in first or len(first.split()) > 2
            return is_sentence or (len(filled) <= 2 and not _NOT_YET_KNOWN.fullmatch(arrival))
        if len(filled) > 1:
            return False
        # A lone name is an incomplete call, unless it reads like a footnote or follows a gap.
        follows_gap = row.number > self._last_row + 1 and self._complete_rows > 0
        return not record.name or ":" in first or len(first.split()) > 4 or follows_gap


def _is_total_label(text: str) -> bool:
    return len(text) < 60 and _TOTAL.fullmatch(text) is not None


def _first_text(row: Row) -> str:
    return next(filter(None, map(row.at, range(len(row.cells)))), "-")


def _lower_case(row: Row) -> list[str]:
    """The row's cells in lower case, without the empty ones at its end."""
    texts = [text.casefold() for text in row.texts()]
    while texts and not texts[-1]:
        texts.pop()
    return texts
