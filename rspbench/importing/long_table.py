"""Reads a long table, which has a row for each run."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, get_args
from unicodedata import normalize

from rspbench.errors import InputError, suggest
from rspbench.files.costs import Numbers, is_missing, is_starred, readings
from rspbench.files.grid import Row, quoted
from rspbench.files.spreadsheet import unescaped
from rspbench.files.tables import Table, is_summary, key_of
from rspbench.importing.results import Ablation, EntrantFacts, InstanceFacts, Result, Results
from rspbench.messages.notes import count, note
from rspbench.records.references import Known, known_from
from rspbench.records.study import Status

NEEDED = ("algorithm", "instance", "cost")
_COSTS = ("cost", "best", "reference", "beaten", "lower_bound")
_NUMBERS = ("seconds", "budget", "evaluations", "seed", "scale", "margin")
_TEXTS = (
    *("algorithm", "instance", "run", "tuning", "variant", "status", "reference_kind", "error"),
    *("hints", "hints_given", "auto_tunings", "run_id", "starved", "focus"),
    *("instance_digest", "entrant_digest", "published", "ablation"),
)
_STATUSES: dict[str, Status] = {status: status for status in get_args(Status)}
_STATUSES |= {"": "ok", "failed": "error"}
_KINDS = ("", "optimal", "best-known", "best-in-study", "ideal")
_FACT = "fact."
_PADDING = " \t\n\xa0\u2009\u200b\u202f\u3000\ufeff"


def is_long_header(row: Row, _below: Sequence[Row]) -> bool:
    """Whether a row names the columns of a long table."""
    return set(NEEDED) <= set(map(key_of, row.texts()))


def read_long(table: Table, maximise: bool) -> Results:
    """Return the table's contents. A row that has neither a cost nor a failure is left out."""
    return _Reader(table, -1 if maximise else 1).read()


class _Reader:
    def __init__(self, table: Table, sign: int) -> None:
        keys = [key.replace(" ", "_") for key in table.keys]
        known = [name for name in keys if name in (*_COSTS, *_NUMBERS, *_TEXTS)]
        if repeated := [name for name, times in Counter(known).items() if times > 1]:
            raise InputError(f"{table.name} has two columns named {repeated[0]}. Remove one.")
        # A misspelt `tuning` would silently turn the test over tunings off.
        for name in ("tuning", "reference", "status"):
            alike = [n for n in keys if n not in known and n.startswith(name[:5])]
            if alike and name not in known:
                note(f"{table.name}: the column '{alike[0]}' is not used. Did you mean '{name}'?")
        self._sign = sign
        self._columns = {name: keys.index(name) for name in known}
        names = [self._columns[name] for name in NEEDED[:2]]
        # rspbench writes no row of averages, and an instance of its own may have any name.
        sums = {
            row.number: label
            for row in (table.rows if "run_id" not in known else ())
            if is_summary(label := row.at(names[1]) or row.at(names[0]))
        }
        if sums:
            note(f"{table.name}: not used: {', '.join(dict.fromkeys(sums.values()))}.")
        self._table = table._replace(rows=[row for row in table.rows if row.number not in sums])
        kinds = ([self._columns[n] for n in kind if n in known] for kind in (_COSTS, _NUMBERS))
        self._numbers = Numbers(self._table, *kinds)
        self._seen: set[tuple[str, ...]] = set()

    def read(self) -> Results:
        table = self._table
        found = Results(table.name, [], defaultdict(InstanceFacts), defaultdict(EntrantFacts))
        empty = []
        for row in table.rows:
            result = self._result(row)
            if result.cost is None and result.status == "ok":
                empty.append(result.place)
                continue
            found.rows.append(result)
            self._read_instance(row, result, found.instances[result.instance])
            entrant = found.entrants[result.algorithm]
            entrant.hints.update(self._text(row, "hints_given").split() or result.hints)
            entrant.digest = self._text(row, "entrant_digest")
            entrant.is_checked = bool(result.run_id and "scale" in self._columns)
            if entrant.is_checked and (ablation := self._text(row, "ablation")):
                with suppress(ValueError, TypeError):  # someone else's column of that name
                    entrant.ablation = Ablation(*json.loads(ablation))
            found.is_published |= self._is_true(row, "published")
        if not found.rows:
            raise InputError(f"{table.name} has no row with a cost.")
        if empty:
            note(
                f"Left out {count(len(empty), 'row')} without a cost, such as {empty[0]}. To "
                "count such a run as a failure, give it the status failed."
            )
        spellings: dict[str, str] = {}
        for label in (label for label, each in found.entrants.items() if not each.is_checked):
            plain = normalize("NFKC", label).casefold().rstrip(".")
            if (other := spellings.setdefault(plain, label)) != label:
                raise InputError(
                    f"{table.name} has the algorithms '{other}' and '{label}'. If they are one, "
                    "spell it in one way. If not, give them clearly different names."
                )
        first = table.rows[0]
        found.settings = {
            "auto_tunings": any(self._is_true(row, "auto_tunings") for row in table.rows),
            "focus": self._text(first, "focus") or None,
            "margin": self._number(first, "margin"),
        }
        return found

    def _result(self, row: Row) -> Result:
        place = self._table.place(row)
        algorithm, instance, tuning = (self._text(row, n) for n in (*NEEDED[:2], "tuning"))
        if not (algorithm and instance):
            lacking, row_text = (
                "instance" if algorithm else "algorithm",
                quoted(", ".join(row.cells)),
            )
            raise InputError(
                f"{place} names no {lacking}: {row_text}. Fill it in, or delete the row."
            )
        tuning = "" if is_missing(tuning) else tuning
        status = _STATUSES[self._choice(row, "status", tuple(_STATUSES))]
        variant = self._choice(row, "variant", ("", "default", "tuned"))
        is_tuned = variant == "tuned" or (not variant and bool(tuning))
        try:
            cost = self._cost(row, "cost") if status == "ok" else None
        except InputError as error:
            raise InputError(f"{error} For a run that failed, give the status failed.") from None
        return Result(
            *(place, algorithm, instance, cost, "tuned" if is_tuned else "default"),
            *(self._text(row, "run"), tuning * is_tuned, status, self._text(row, "error")),
            *(self._number(row, "seconds"), self._cost(row, "best"), self._number(row, "budget")),
            *(self._number(row, "evaluations"), self._number(row, "seed")),
            hints=tuple(self._text(row, "hints").split()),
            run_id=self._text(row, "run_id"),
            starved=self._is_true(row, "starved"),
        )

    def _read_instance(self, row: Row, result: Result, instance: InstanceFacts) -> None:
        if result.cost is not None and is_starred(row.at(self._columns["cost"])):
            instance.known.append(Known(result.cost, "optimal", place=result.place))
        names = ("reference", "reference_kind", "lower_bound", "scale", "instance_digest")
        if (said := (result.instance, *(self._text(row, n) for n in names))) in self._seen:
            return
        self._seen.add(said)
        kind, value = self._choice(row, "reference_kind", _KINDS), self._cost(row, "reference")
        # The best of an earlier study is not a fact about the instance, so it is found anew.
        value = self._cost(row, "beaten") if kind == "best-in-study" else value
        is_proved = kind == "optimal" or is_starred(self._text(row, "reference"))
        bound = self._cost(row, "lower_bound")
        stated = known_from(value, bound, is_proved if kind or is_proved else None, result.place)
        for other in instance.known if value is not None else ():
            if other.value not in (None, value) and other.kind != "optimal":
                raise InputError(
                    f"{result.place} gives {result.instance} the reference {value!r}, but "
                    f"{other.place} gives it {other.value!r}. Correct one, or give different "
                    "instances different names."
                )
        digest = self._text(row, "instance_digest")
        if instance.digest and digest and digest != instance.digest:
            raise InputError(f"{result.place} is of another instance named {result.instance}.")
        instance.known.append(stated)
        instance.digest, instance.scale = digest, self._number(row, "scale") or instance.scale
        columns = enumerate(self._table.header)
        facts = {n.removeprefix(_FACT): row.at(i) for i, n in columns if n.startswith(_FACT)}
        instance.facts |= {name: as_fact(text) for name, text in facts.items() if text}

    def _text(self, row: Row, name: str) -> str:
        if (column := self._columns.get(name)) is None or column >= len(row.cells):
            return ""
        text = row.cells[column]  # spaces inside a name count
        return unescaped(text.strip() if text.isascii() else normalize("NFC", text).strip(_PADDING))

    def _is_true(self, row: Row, name: str) -> bool:
        return self._text(row, name).lower() in ("true", "1")

    def _number(self, row: Row, name: str) -> float | None:
        return self._numbers.at(row, self._columns.get(name))

    def _cost(self, row: Row, name: str) -> float | None:
        return None if (value := self._number(row, name)) is None else self._sign * value + 0.0

    def _choice(self, row: Row, name: str, allowed: tuple[str, ...]) -> str:
        if (value := (text := self._text(row, name)).lower()) not in allowed:
            hint = suggest(value, filter(None, allowed))
            raise InputError(
                f"{self._table.place(row)}: {text!r:.60} is not a known {name}. {hint}"
            )
        return value


def as_fact(text: str) -> Any:
    """Return a fact about an instance as a number, if it is one."""
    if (value := next(iter(readings(text).values()), None)) is None:
        return text
    return int(value) if value.is_integer() else value
