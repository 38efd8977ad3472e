"""Telling the calls from totals, remarks, repeated headers and incomplete rows."""

import math
import re
from dataclasses import dataclass, field

from rspbench import InputError

from ..options import MOST_SHIPS
from .alignment import Alignment
from .cells import Entry, Row, as_text, has_value, quoted
from .columns import Columns
from .dates import parse_date
from .filters import Condition
from .header import Table, header_evidence, is_value
from .limits import MAX_FILLED_ROWS, too_many_calls
from .numerals import readings
from .records import Omission, Record, RecordMaker, require_saved_values

_SUM = "totals?|totale|totaal|sum|summe|gesamt|합 ?계|총 ?계|소 ?계|총합계?"
_TOTAL = re.compile(
    r"\W*(?:(?:grand|sub|week(?:ly)?|month(?:ly)?|daily)[\W\d]*)?"
    rf"(?:{_SUM}|계|average|avg|mean|count)"
    r"(?:[\W\d]|of|for|all|week|calls?|ships?|vessels?|moves|containers|rows?)*",
    re.IGNORECASE,
)
_TALLY = r"\d+ (?:rows?|records?|calls?|vessels?|ships?)"
_MENTIONS_TOTAL = re.compile(rf"\b(?:(?:sub)?(?:{_SUM})|{_TALLY})\b", re.IGNORECASE)
# Not `#4 HAN`, nor one of Excel's errors, such as `#REF!` or `#N/A`.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/[AVD]$|#*$|ERROR|UNSAVED)\s*[^\d\s]")
_STAMP = re.compile(
    r"\W*(?:(?:report|last) )?(?:generated|printed|exported|created|updated?|date|as of"
    r"|from|to|period|week)"
    r"(?: on| at)?\W*",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"[#*※(]|//|[-=_]{3}|(?:generated|printed|exported|created|updated|last updated?|report|source"
    rf"|notes?|remarks?|page \d+|end of|all times|week \d+|as of|subject to|{_TALLY})\b",
    re.IGNORECASE,
)
_CANCELLED = frozenset(
    form(word)
    for word in ("cancelled", "canceled", "cancel", "omit", "omitted", "취소")
    for form in (str.lower, str.upper, str.title)
)
_NOT_YET_KNOWN = re.compile(r"tb[acdn]|n/?a|unknown|pending|\?+|미정", re.IGNORECASE)
_TOTALS_ROW = Omission("totals", "it is a totals row")


@dataclass
class SortedRows:
    """The calls, and by row number the reason why each other row is not one.

    `with_arrival_only` are the incomplete calls whose arrival is known. `time_entries` are the
    times of all calls, also of those left out, since any of them can tell day from month.
    """

    calls: list[Record] = field(default_factory=list)
    incomplete: dict[int, Omission] = field(default_factory=dict)
    other: dict[int, Omission] = field(default_factory=dict)
    with_arrival_only: list[Record] = field(default_factory=list)
    time_entries: list[Entry] = field(default_factory=list)
    cancelled: set[int] = field(default_factory=set)
    filtered: int = 0  # how many rows --where removed

    def leave_out(self, omissions: dict[int, Omission]) -> None:
        """Count these calls as incomplete."""
        self.calls = [call for call in self.calls if call.row not in omissions]
        self.incomplete |= omissions


class Sorter:
    """Goes once through the rows below a table's header."""

    def __init__(self, table: Table, columns: Columns, conditions: list[Condition]) -> None:
        self.table, self.columns, self.conditions = table, columns, conditions
        self.record = RecordMaker(table, columns).record
        self.alignment = Alignment(table, columns, [c.index for c in conditions])
        self.header_texts = [_folded(row) for row in table.header_rows]
        self.titles = [_folded(row) for row in table.titles()]
        hashes = sum(_first_text(row).startswith("#") for row in table.sample)
        self.numbered_with_hash = hashes == len(table.sample)  # as in `#A12`, `#A13`
        self.found = SortedRows()
        self.sum_of_all = self.sum_since_total = self.largest = 0.0
        self.calls_seen = 0
        self.last_row = table.header_rows[-1].number

    def sort(self) -> SortedRows:
        """Sort the rows. One that could hide or garble a call is refused."""
        self._check_titles()
        for count, row in enumerate(self.table.body(), 1):
            self.alignment.check_quotes(row)
            self._place(row, self.record(row))
            self.last_row = row.number
            if len(self.found.calls) > MOST_SHIPS or count > MAX_FILLED_ROWS:
                raise too_many_calls()
        return self.found

    def _check_titles(self) -> None:
        """Nothing above the header is read, so no call may stand there."""
        width = sum(map(bool, self.table.headers))
        under_a_header = False
        for row in self.table.titles():
            record, texts, first = self.record(row), row.texts(), _first_text(row)
            labels = (_MENTIONS_TOTAL.search, _REMARK.match, _STAMP.fullmatch)
            is_label = first.endswith(":") or any(test(first) for test in labels)
            timed = all(is_value(entry.cell) for entry in record.arrival)
            is_wide = sum(map(bool, texts)) >= max(0.7 * width, min(width, 2))
            if self.columns.name:
                timed = timed and bool(record.name) and not parse_date(record.name)
            like_a_call = timed and (is_wide or (record.name and record.rough_workload()))
            if not is_label and (like_a_call or (under_a_header and any(map(parse_date, texts)))):
                raise InputError(
                    f"row {record.row} looks like a call, but is above the header in row "
                    f"{self.table.header_rows[0].number}. Keep one table, with its header on top."
                )
            if not any(map(is_value, texts)) and header_evidence(texts, self.table.wanted) >= 3:
                under_a_header = True

    def _place(self, row: Row, record: Record) -> None:
        lacks = record.lacks()
        if omission := self._not_a_call(row, record, complete=not lacks):
            self.found.other[row.number] = omission
            if omission is _TOTALS_ROW:
                self.sum_since_total = 0.0
            return
        if doubt := self.alignment.misplaced(row) or self._may_not_be_a_call(row, record):
            self.found.incomplete[row.number] = doubt
            return
        workload = record.rough_workload()
        self.sum_of_all += workload
        self.sum_since_total += workload
        self.largest = max(self.largest, workload)
        self.calls_seen += not lacks
        times = record.arrival + record.berthing + record.departure
        self.found.time_entries += times
        require_saved_values(
            [Entry(row.number, c.header, row.at(c.index)) for c in self.conditions]
        )
        # Every condition must see every row, to learn which values its column has.
        if sum(not condition.accepts(row) for condition in self.conditions):
            self.found.filtered += 1
        elif lacks:
            require_saved_values(times + record.containers)
            self.found.incomplete[row.number] = lacks
            if record.has_arrival():
                self.found.with_arrival_only.append(record)
        else:
            self.found.calls.append(record)
            if not _CANCELLED.isdisjoint(row.cells):
                self.found.cancelled.add(row.number)

    def _may_not_be_a_call(self, row: Row, record: Record) -> Omission | None:
        """A row that could be a call or something else, so that the user must decide."""
        if self._is_comment(first := _first_text(row)):
            kind = "a # in front, which may mark a comment"
            return Omission(kind, f"it has {kind} ({quoted(first)})")
        if not record.containers and _is_total_label(record.name):
            kind = "a name that may mark totals"
            return Omission(kind, f"it has {kind} ({quoted(record.name)})")
        identity = [*self.columns.arrival[0], *(index for (index,) in self.columns.name)]
        if all(index in row.merged for index in identity) and self.columns.name:
            kind = "the name and arrival of the row above, in merged cells"
            return Omission(kind, f"it has {kind}")
        if self.columns.name and not record.name and len(self.table.headers) > 2:
            is_alone = sum(map(bool, row.texts())) == 1 and not row.merged
            if is_alone and record.has_arrival() and not record.lacks():
                return Omission("nothing but a time", "it has nothing but a time")
        return None

    def _not_a_call(self, row: Row, record: Record, complete: bool) -> Omission | None:
        first = _first_text(row)
        if self._is_totals(record, first, complete):
            return _TOTALS_ROW
        is_header = first.casefold() in self.header_texts[0]  # one such as `Moves 2024`
        is_title = len(self.titles) > 0 and not record.containers and _folded(row) in self.titles
        if complete and not (is_header or is_title or self._is_label(record, first)):
            return None
        if (texts := _folded(row)) in self.header_texts or texts in self.titles:
            return Omission("the header or the title again", "it repeats the header or the title")
        if self.table.is_another_header(row):
            raise InputError(
                f"row {row.number} is the header of a second table with other columns. "
                "Keep one table in the file, or give both the same columns."
            )
        if self._is_remark(row, record, first):
            return Omission("a remark", f"it is a remark: {quoted(first)}")
        return None

    def _is_label(self, record: Record, first: str) -> bool:
        """Whether a row with a time in it is a comment, or a line such as `Printed on`."""
        is_stamp = _STAMP.fullmatch(first) and not record.rough_workload()
        is_comment = self._is_comment(first) and first.lstrip("#").startswith(" ")
        return is_comment or bool(is_stamp and record.name in ("", first))

    def _is_comment(self, first: str) -> bool:
        return bool(_COMMENT.match(first)) and not self.numbered_with_hash

    def _is_totals(self, record: Record, first: str, complete: bool) -> bool:
        arrival = as_text(record.arrival[0].cell)
        labelled = any(_is_total_label(text) for text in {first, record.name, arrival})
        name = record.name
        may_be_ship = name and not (_MENTIONS_TOTAL.search(name) or _is_total_label(name))
        if not labelled and (may_be_ship or has_value(arrival)):
            return False
        workload = record.rough_workload()
        adds_up = workload > 0 and any(
            math.isclose(workload, total) for total in (self.sum_of_all, self.sum_since_total)
        )
        if _is_total_label(arrival):
            return True
        # A ship or its operator may be called Total. Then the other cells decide.
        if may_be_ship and not (readings(name) and len(name) < 7):
            return adds_up and not has_value(arrival)
        if not labelled or parse_date(arrival):
            return adds_up and self.calls_seen > 1
        if not complete or not record.containers:
            return not _NOT_YET_KNOWN.fullmatch(arrival)
        is_mean = re.search("average|avg|mean", first + name, re.IGNORECASE)
        return adds_up or bool(is_mean) or workload > self.largest > 0

    def _is_remark(self, row: Row, record: Record, first: str) -> bool:
        filled = [text for text in row.texts() if text]
        if not any(letter.isalnum() for text in filled for letter in text):
            return True
        arrival = record.arrival[0].cell
        if is_value(arrival) or any(readings(entry.cell) for entry in record.containers):
            return self._is_label(record, first)
        if self._is_comment(first):
            return True
        if _REMARK.match(first):
            # A ship may be called (TBN) or SOURCE. A remark has few cells, or is a sentence.
            is_sentence = ":" in first or len(first.split()) > 2
            is_short = len(filled) <= 2 and not _NOT_YET_KNOWN.fullmatch(as_text(arrival))
            return is_sentence or is_short
        if len(filled) > 1:
            return False
        # A lone name is a call that lacks the rest, unless it reads or stands like a footnote.
        set_apart = row.number > self.last_row + 1 and self.calls_seen > 0
        return not record.name or ":" in first or len(first.split()) > 4 or set_apart


def _is_total_label(text: str) -> bool:
    return len(text) < 60 and _TOTAL.fullmatch(text) is not None


def _first_text(row: Row) -> str:
    texts = (as_text(row.at(index)) for index in range(len(row.cells)))
    return next(filter(None, texts), "-")


def _folded(row: Row) -> list[str]:
    texts = [text.casefold() for text in row.texts()]
    while texts and not texts[-1]:
        texts.pop()
    return texts
