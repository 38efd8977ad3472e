"""Reads a wide table, as papers print it: a row for each instance, a column for each algorithm."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from rspbench.errors import InputError
from rspbench.files import vocabulary as words
from rspbench.files.costs import Numbers, is_missing, is_starred, readings
from rspbench.files.grid import Row, quoted
from rspbench.files.spreadsheet import unescaped
from rspbench.files.tables import Table, instance_key, is_summary, key_of
from rspbench.importing.long_table import as_fact
from rspbench.importing.results import EntrantFacts, InstanceFacts, Result, Results
from rspbench.messages.notes import note
from rspbench.records.references import Known, known_from

_LIKE_NUMBER = re.compile(
    r"(\W|\\\w+bf)*\d[^x\xd7]*$"
)  # also 12 (3.1) and 5%, but not the size 10x5
_BOTH_FORMS = "A table with a row for each run needs the columns algorithm, instance and cost."


def is_wide_header(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has names, with numbers in the rows below them."""
    names = [index for index, text in enumerate(row.texts()) if text and not is_missing(text)]
    is_named = len(names) > 2 and words.INSTANCE.fullmatch(key_of(row.at(0)))
    if len(row.cells) < 2 or not below:
        return False
    if not is_named and any(readings(row.at(index)) for index in names[1:]):
        return False
    is_title = len(names) == 1 and not any(below[0].texts()[: names[0]])
    filled = next((each for each in below if sum(map(bool, each.texts())) > 1), below[0])
    has_values = all(is_missing(filled.at(i)) for i in names[1:]) and bool(names[1:])
    has_values |= any(_LIKE_NUMBER.match(filled.at(index)) for index in names if index)
    # A title with a comma in it has two cells, but the header below it has more names.
    worded = sum(not (_LIKE_NUMBER.match(t) or is_missing(t)) for t in filled.texts())
    return bool(names) and not is_title and has_values and worded <= len(names)


@dataclass
class _Columns:
    """The meaning of each column."""

    name: int
    values: list[int] = field(default_factory=list)  # of reference values
    bound: int | None = None
    facts: list[int] = field(default_factory=list)
    algorithms: dict[str, dict[str, int]] = field(default_factory=dict)  # each one's statistics
    unused: list[str] = field(default_factory=list)


def read_wide(table: Table, default_label: str, maximise: bool) -> Results:
    """Return the table's contents. `default_label` names an algorithm that no column names."""
    name = _name_column(table)
    table, summaries = _without_summaries(table, name)
    columns = _columns(table, name, default_label, maximise)
    used = [(kind, i) for own in columns.algorithms.values() for kind, i in own.items()]
    costs = [*(i for kind, i in used if kind != "seconds"), *columns.values]
    costs += filter(None, [columns.bound])
    numbers = Numbers(table, costs, [i for kind, i in used if kind == "seconds"])
    optima = {
        i for i in columns.values if words.OPTIMUM.fullmatch(words.plain_key(table.header[i]))
    }

    def cost(row: Row, column: int | None) -> float | None:
        return None if (value := numbers.at(row, column)) is None else -value if maximise else value

    found = Results(table.name, [], {}, defaultdict(EntrantFacts), is_published=True)
    for row in table.rows:
        place, instance = table.place(row), unescaped(row.at(name))
        facts = {table.header[i]: as_fact(row.at(i)) for i in columns.facts if row.at(i)}
        own = found.instances[instance] = InstanceFacts(facts=facts)
        for column in columns.values or [None]:  # type: ignore[list-item]
            is_optimum = column in optima or (column is not None and is_starred(row.at(column)))
            stated = cost(row, column), cost(row, columns.bound)
            own.known.append(known_from(*stated, is_optimum or None, place))
        for label, statistics in columns.algorithms.items():
            for column in (i for kind, i in statistics.items() if kind != "seconds"):
                if is_starred(row.at(column)):
                    own.known.append(Known(cost(row, column), "optimal", place=place))
            if (mean := cost(row, statistics["mean"])) is not None:
                seconds, best = numbers.at(row, statistics.get("seconds")), statistics.get("best")
                result = Result(place, label, instance, mean, seconds=seconds, best=cost(row, best))
                found.rows.append(result)
                found.entrants[label]
    if not found.rows:
        raise InputError(f"{table.name} has no column with an algorithm's costs. {_BOTH_FORMS}")
    _tell(table, columns, summaries, list(found.entrants))
    return found


def _name_column(table: Table) -> int:
    keys = table.keys
    above = [key_of(text) for text in table.above[: len(keys)]]
    named = [i for each in (keys, above) for i, k in enumerate(each) if words.INSTANCE.fullmatch(k)]
    filled = [i for i in range(len(keys)) if any(row.at(i) for row in table.rows)]
    if not filled:
        raise InputError(f"{table.name} has no row under its header.")
    worded = [i for i in filled[:2] if not any(readings(row.at(i)) for row in table.rows)]
    if named or worded or not keys[filled[0]] or words.ROW_NUMBER.fullmatch(keys[filled[0]]):
        return (named or worded or filled)[0]
    raise InputError(
        f"{table.name} has no column of instance names: its first is {table.header[filled[0]]!r}, "
        "which holds numbers. If those are the names, call that column instance."
    )


def _without_summaries(table: Table, name: int) -> tuple[Table, list[str]]:
    """Return the table with only its rows of instances, and the names of the summaries."""
    rows, summaries, seen = list[Row](), [], dict[str, Row]()
    for row in table.rows:
        if not any(text for index, text in enumerate(row.texts()) if index != name):
            continue  # a footnote, or the heading of a group
        label = row.at(name) or next(filter(None, row.texts()[:name]), "")
        is_last = row is table.rows[-1] and not re.search(r"\d", row.at(name))
        if is_summary(label) or (is_last and _is_mean_of(row, rows)):
            summaries.append(label or f"row {row.number}")
        elif not row.at(name):
            raise InputError(
                f"{table.place(row)} names no instance: {quoted(', '.join(row.texts()))}. "
                "Name it, or delete the row."
            )
        elif (first := seen.setdefault(instance_key(row.at(name)), row)) is not row:
            raise InputError(
                f"{table.place(row)} repeats the instance {row.at(name):.60} of row "
                f"{first.number}, and its columns are {', '.join(table.header)!r:.200}. Keep "
                f"one row for each instance. {_BOTH_FORMS}"
            )
        else:
            rows.append(row)
    return table._replace(rows=rows), summaries


def _is_mean_of(last: Row, rows: list[Row]) -> bool:
    """Whether each number of a row is the mean of those above it, up to rounding."""

    def value(row: Row, column: int) -> float | None:
        return max(readings(row.at(column)).values(), default=None)

    matches = []
    for column in range(len(last.cells)):
        above = [each for row in rows if (each := value(row, column)) is not None]
        if (own := value(last, column)) is not None and len(set(above)) > 1 and len(above) > 2:
            rounding = 0.51 if own.is_integer() else 0.06
            matches.append(math.isclose(own, fmean(above), abs_tol=rounding, rel_tol=1e-3))
    return bool(matches) and all(matches)


def _columns(table: Table, name: int, default_label: str, maximise: bool) -> _Columns:
    found, groups = _Columns(name), _groups(table)
    upper, lower = [words.UPPER_BOUND, words.LOWER_BOUND][:: -1 if maximise else 1]
    has_mean = any(words.statistic_of(key) == "mean" for key in table.keys)
    named: list[tuple[str, str, int]] = []
    references = []
    for index, (text, group) in enumerate(zip(table.header, groups, strict=True)):
        if not text and group:  # a name that spans both rows of the header
            text, group = group, ""
            table.header[index] = text
        key, cells = key_of(text), [row.at(index) for row in table.rows]
        statistic, known = words.statistic_of(key), [c for c in cells if not is_missing(c)]
        if index == name or not known:
            found.unused += [text] * bool(text and index != name)
        elif group and (statistic or upper.fullmatch(key) or words.COST.fullmatch(key)):
            named.append((group, statistic or "mean", index))
        elif any(
            each.fullmatch(words.plain_key(text))
            for each in (words.OPTIMUM, words.BEST_KNOWN, upper)
        ):
            (found.values if any(map(readings, known)) else found.facts).append(index)
        elif words.REFERENCE.fullmatch(key):
            references += [index] * any(map(readings, known))
        elif lower.fullmatch(words.plain_key(text)):
            found.bound = index
        elif (
            words.SIZE.fullmatch(key) or text[:1] == "|" or not any(map(_LIKE_NUMBER.match, known))
        ):
            found.facts += [index] * bool(text)
        elif words.ROW_NUMBER.fullmatch(key) or (not text and index < name):
            found.unused += [text] * bool(text)
        elif not text:
            raise InputError(f"{table.name}: column {index + 1} has no name. Name its algorithm.")
        elif statistic == "best" and not has_mean and len(table.header) > 2:
            found.values.append(index)
        else:
            named.append(("", statistic, index) if statistic else (text, "", index))
    found.unused += [table.header[index] for index in references if found.values]
    found.values = found.values or references
    _name_algorithms(table, named, default_label, found)
    return found


def _groups(table: Table) -> list[str]:
    """Return the algorithm's name above each column, if the header has two rows."""
    above = [*table.above, *[""] * len(table.header)][: len(table.header)]
    has_statistics = any(words.statistic_of(key) or words.COST.fullmatch(key) for key in table.keys)
    if not has_statistics or not any(above[1:]):
        return [""] * len(above)
    for index in range(1, len(above)):
        if not above[index] and table.header[index] and table.header[index - 1]:
            above[index] = above[index - 1] if index > 1 else ""  # a merged cell
    return above


def _name_algorithms(
    table: Table, named: list[tuple[str, str, int]], default_label: str, found: _Columns
) -> None:
    """Gather the columns of each algorithm, such as `GA best`, `GA mean` and `GA time`."""
    parts = {index: _split(label) for label, statistic, index in named if not statistic}
    stems = Counter(part[0] for part in parts.values())
    gathered: dict[str, dict[str, int]] = defaultdict(dict)
    previous = default_label
    for label, statistic, index in named:
        if index in parts:
            stem, kind = parts[index]
            is_part = stems[stem] > 1 or kind == "seconds"
            label, statistic = (stem, kind or "mean") if is_part else (label, "mean")
        is_own = label or previous == default_label or statistic == "seconds"
        label = previous = label or previous
        if statistic == "other" or not is_own:
            found.unused.append(table.header[index])
        elif gathered[label].setdefault(statistic, index) != index:
            raise InputError(
                f"{table.name} has two columns for the {statistic} of {label}. Give each column "
                "the name of its algorithm."
            )
    for label, own in gathered.items():
        if "mean" in own:
            found.algorithms[unescaped(label)] = own
        elif "best" in own:  # the best of several runs must not pass for a typical one
            found.algorithms[f"{unescaped(label)} (best)"] = own | {"mean": own["best"]}
        else:
            found.unused.append(table.header[own["seconds"]])


def _split(label: str) -> tuple[str, str]:
    """Split a name such as `GA (best)` into the algorithm and the statistic, which may be empty."""
    for match in re.compile(r"[ _.(\[-]+").finditer(label, max(0, len(label) - 40)):
        if match.start() and (kind := words.statistic_of(key_of(label[match.end() :]))):
            is_variant = kind == "seconds" and len(label[match.end() :]) == 1  # such as GA-S
            return (label, "") if is_variant else (label[: match.start()], kind)
    return label, ""


def _tell(table: Table, columns: _Columns, summaries: list[str], labels: list[str]) -> None:
    """Say how the table was read, since the meaning of a column can only be told by its name."""
    roles = {
        "algorithms": labels,
        "reference values": [table.header[index] for index in columns.values],
        "bounds": [table.header[columns.bound]] if columns.bound else [],
        "facts": [table.header[index] for index in columns.facts],
        "not used": [*dict.fromkeys(columns.unused), *summaries],
    }
    said = "; ".join(f"{role}: {', '.join(names)}" for role, names in roles.items() if names)
    note(f"{table.name} has {len(table.rows)} instances; {said}.")
