"""A list gives the same calls however it was saved."""

import csv
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, timezone
from io import StringIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rspbench import InputError

HOUR = timedelta(hours=1)
CALLS = [
    (0, datetime(2024, 1, 30, 8, 30), 1200),
    (1, datetime(2024, 1, 30, 12, 0), 950),
    (2, datetime(2024, 1, 31, 0, 15), 2310),
    (3, datetime(2024, 2, 1, 23, 45), 480),
    (1, datetime(2024, 3, 14, 12, 5), 1775),
]
WESTERN = ["Göteborg Star", "MSC ANNA", 'Ever "G", II', "São Paulo; 2", "TOTAL SPIRIT", "Report"]
KOREAN = ["현대 부산", "MSC ANNA", '한진 "G", II', "고려; 2", "TOTAL SPIRIT", "Report"]


def written(*patterns):
    return lambda moment: [moment.strftime(pattern) for pattern in patterns]


def hours(moment):
    return round((moment - datetime(2023, 12, 1)) / HOUR, 6)


def in_changing_zones(moment):
    zone = timezone(HOUR * (moment.minute % 7 - 3))
    return [moment.replace(tzinfo=UTC).astimezone(zone).isoformat()]


TIMES = {
    "hours": lambda moment: [hours(moment)],
    "iso": written("%Y-%m-%d %H:%M"),
    "iso-z": written("%Y-%m-%dT%H:%M:%SZ"),
    "iso-offset": written("%Y-%m-%dT%H:%M:%S+09:00"),
    "iso-offsets": in_changing_zones,
    "slashes": written("%Y/%m/%d %H:%M"),
    "dmy": written("%d/%m/%Y %H:%M"),
    "dmy-dots": written("%d.%m.%Y %H:%M:%S"),
    "dmy-short": written("%d/%m/%y %H:%M"),
    "dmy-time-first": written("%H:%M %d-%m-%Y"),
    "mdy": written("%m/%d/%Y %H:%M"),
    "mdy-short-pm": written(" %m/%d/%y %I:%M %p"),
    "month-name": written("%d-%b-%y %H:%M"),
    "in-words": written("%A, %B %d, %Y %I:%M %p"),
    "date-cell": lambda moment: [moment],
    "day-number": lambda moment: [(moment - datetime(1899, 12, 30)) / (24 * HOUR)],
    "two-iso": written("%Y-%m-%d", "%H:%M"),
    "two-hhmm": written("%Y%m%d", "%H%M"),
    "dmy-two": written("%d/%m/%Y", "%H:%M"),
    "mdy-two-pm": written("%m/%d/%Y", "%I:%M %p"),
    "two-cells": lambda moment: [moment.date(), moment.time()],
}
CHOICES = {
    "encoding": [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "cp1252",
        "cp949",
        "xlsx",
    ],
    "delimiter": [",", ";", "\t", "|"],
    "line_end": ["\n", "\r\n", "\r"],
    "quoting": [csv.QUOTE_MINIMAL, csv.QUOTE_ALL],
    "time": list(TIMES),
    "decimal": [".", ","],
    "thousands": [False, True],
    "name_header": ["ship", "Vessel", "Vessel Name"],
    "time_header": ["arrival", "ETA", "ATA"],
    "workload_headers": [("containers",), ("Moves",), ("Discharge", "Load")],
    "styled": [str, str.upper, lambda text: f"  {text} ", lambda text: text.replace(" ", "_")],
    "titles": [(), (["Berth plan, winter; draft"], [], ["Printed", "2024-01-02 10:00"])],
    "capacity": [False, True],
    "gaps": [False, True],
    "ragged": [False, True],
    "totals": [None, "Total", "Grand total:", ""],
    "backwards": [False, True],
}


@dataclass(frozen=True)
class Form:
    choices: dict

    def __getattr__(self, name):
        return self.choices.get(name, CHOICES[name][0])

    def name(self, index):
        return (KOREAN if self.encoding == "cp949" else WESTERN)[index]

    def rows(self, calls):
        split = len(TIMES[self.time](calls[0][1])) == 2
        time = [f"{self.time_header} {part}" for part in ("Date", "Time")]
        header = [self.name_header, *(time if split else [self.time_header])]
        header += [*self.workload_headers, *["Capacity (TEU)"] * self.capacity, "Remarks"]
        rows = [*self.titles, list(map(self.styled, header))]
        for index, (ship, moment, load) in enumerate(calls[::-1] if self.backwards else calls):
            row = [self.name(ship), *TIMES[self.time](moment), *self.parts([load])]
            row += [8500] * self.capacity + (["late", "", ""][: index % 4] if self.ragged else [""])
            rows += [row, *[[], ["", ""]] * (self.gaps and index % 2)]
        if self.totals is not None and len(calls) > 1:
            rows.append([self.totals, *[""] * (1 + split), *self.parts([c[2] for c in calls])])
        return rows

    def parts(self, loads):
        thirds = sum(load // 3 for load in loads)
        return [sum(loads)] if len(self.workload_headers) == 1 else [thirds, sum(loads) - thirds]

    def text(self, cell):
        if not isinstance(cell, int | float):
            return str(cell)
        text = f"{cell:,}" if self.thousands and cell < 35_000 else str(cell)
        return text.translate(str.maketrans(".,", ",.")) if self.decimal == "," else text

    def save(self, calls, workbook):
        if self.encoding == "xlsx":
            return workbook(Calls=self.rows(calls))
        file = StringIO()
        writer = csv.writer(
            file, delimiter=self.delimiter, lineterminator=self.line_end, quoting=self.quoting
        )
        writer.writerows(map(self.text, row) for row in self.rows(calls))
        return file.getvalue().encode(self.encoding)


def assert_same(reading, calls, form):
    found = reading.calls[::-1] if form.backwards else reading.calls
    assert [(c.name, c.containers) for c in found] == [(form.name(c[0]), c[2]) for c in calls]
    if form.time == "hours":
        assert reading.origin is None
        assert [call.arrival for call in found] == [hours(call[1]) for call in calls]
        return
    first = min(call[1] for call in calls)
    origin = reading.origin.astimezone(UTC) if form.time == "iso-offsets" else reading.origin
    assert origin.replace(tzinfo=None) == first
    assert [call.arrival for call in found] == [(call[1] - first) / HOUR for call in calls]
    assert len(reading.left_out) == (form.totals is not None and len(calls) > 1)


# A key's first value is its default. It changes a form only where the test's base has another.
ONE_CHANGE = [pytest.param(Form({}), id="defaults")] + [
    pytest.param(Form({key: value}), id=f"{key}-{value if key == 'time' else number}")
    for key, values in CHOICES.items()
    for number, value in enumerate(values)
    if number > 0 or key in ("time", "encoding")
]


@pytest.mark.parametrize("form", ONE_CHANGE)
def test_one_list_in_every_form_gives_the_same_calls(read, workbook, form):
    for base in ({}, {"time": "dmy"}, {"time": "date-cell", "encoding": "xlsx"}):
        changed = replace(form, choices=base | form.choices)
        assert_same(read(changed.save(CALLS, workbook)), CALLS, changed)


FORMS = st.fixed_dictionaries({k: st.sampled_from(v) for k, v in CHOICES.items()}).map(Form)


@st.composite
def lists(draw):
    start = datetime(2024, 1, 1) + timedelta(days=draw(st.integers(0, 700)))
    minutes = st.integers(0, draw(st.sampled_from([3, 20, 200])) * 1440)
    moments = minutes.map(lambda count: start + timedelta(minutes=count))
    call = st.tuples(st.integers(0, 5), moments, st.integers(1, 9000))
    return draw(st.lists(call, min_size=1, max_size=12))


def settling_flags(form, calls):
    """The flags that a list may need, because none of its own cells shows the answer."""
    flags = {}
    order = form.time[:3]
    no_late_day = all(call[1].day <= 12 for call in calls)
    year_at_either_end = "short" in form.time and order == "dmy"
    if order in ("dmy", "mdy") and (no_late_day or year_at_either_end):
        flags["date_order"] = order
    if form.time == "hours" and all(len(str(hours(c[1])).split(".")[1]) == 3 for c in calls):
        flags["decimal"] = "point" if form.decimal == "." else "comma"
    return flags


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(calls=lists(), form=FORMS)
def test_a_random_list_in_a_random_form_is_read_back(read, workbook, calls, form):
    content = form.save(calls, workbook)
    try:
        reading = read(content)
    except InputError as error:
        flags = settling_flags(form, calls)
        assert any(f"--{key.replace('_', '-')} {flags[key]}" in str(error) for key in flags)
        reading = read(content, **flags)
    assert_same(reading, calls, form)


DAMAGE = st.tuples(
    st.floats(0, 1),
    st.integers(0, 40),
    st.binary(max_size=4) | st.sampled_from([b'"', b"\n", b",", b"9" * 30, b"1e999", b":", b"-"]),
)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(form=FORMS, damage=st.lists(DAMAGE, min_size=1, max_size=3), skip=st.booleans())
def test_damaged_bytes_end_in_sound_calls_or_a_refusal(read, workbook, form, damage, skip):
    content = form.save(CALLS, workbook)
    for where, lost, gained in damage:
        cut = int(where * len(content))
        content = content[:cut] + gained + content[cut + lost :]
    try:
        calls = read(content, skip_incomplete=skip).calls
    except InputError as error:
        assert "calls.csv" in str(error)
    else:
        assert calls and all(0 <= c.arrival < 1e8 and 0 <= c.containers < 1e10 for c in calls)
