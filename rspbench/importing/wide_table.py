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
from rspbench.files.grid import Row
from rspbench.files.spreadsheet import unescaped
from rspbench.files.tables import Table, instance_key, is_summary, key_of
from rspbench.importing.long_table import as_fact
from rspbench.importing.results import EntrantFacts, InstanceFacts, Result, Results
from rspbench.messages.notes import note
from rspbench.records.references import Known, known_from

_BOTH_FORMS = "A table with a row for each run needs the columns algorithm, instance and cost."


def is_wide_header(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has names, with numbers in the rows below them."""
    names = [index for index, text in enumerate(row.texts()) if text and not is_missing(text)]
    if len(row.cells) < 2 or not below or any(readings(row.at(index)) for index in names[1:]):
        return False
    is_title = len(names) == 1 and not any(below[0].texts()[: names[0]])
    filled = next((each for each in below if sum(map(bool, each.texts())) > 1), below[0])
    has_values = all(is_missing(filled.at(i)) for i in names[1:]) and bool(names[1:])
    has_values |= any(readings(filled.at(index)) for index in names if index)
    # A title with a comma in it has two cells, but the header below it has more names.
    worded = sum(bool(t) and not readings(t) and not is_missing(t) for t in filled.texts())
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
    used = [i for own in columns.algorithms.values() for i in own.values()]
    numbers = Numbers(table, [*used, *columns.values, *filter(None, [columns.bound])])

    def cost(row: Row, column: int | None) -> float | None:
        return None if (value := numbers.at(row, column)) is None else -value if maximise else value

    found = Results(table.name, [], {}, defaultdict(EntrantFacts), is_published=True)
    for row in table.rows:
        place, instance = table.place(row), unescaped(row.at(name))
        facts = {table.header[i]: as_fact(row.at(i)) for i in columns.facts if row.at(i)}
        own = found.instances[instance] = InstanceFacts(facts=facts)
        for column in columns.values or [None]:  # type: ignore[list-item]
            is_optimum = column is not None and (
                is_starred(row.at(column)) or bool(words.OPTIMUM.fullmatch(table.keys[column]))
            )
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
    rows, summaries = list[Row](), []
    for row in table.rows:
        if not any(text for index, text in enumerate(row.texts()) if index != name):
            continue  # a footnote, or the heading of a group
        label = row.at(name) or next(filter(None, row.texts()[:name]), "")
        is_last = row is table.rows[-1] and not re.search(r"\d", row.at(name))
        if is_summary(label) or (is_last and _is_mean_of(row, rows)):
            summaries.append(label or f"row {row.number}")
        elif not row.at(name):
            raise InputError(f"{table.place(row)} names no instance. Name it, or delete the row.")
        else:
            rows.append(row)
    seen: dict[str, Row] = {}
    for row in rows:
        if (first := seen.setdefault(instance_key(row.at(name)), row)) is not row:
            raise InputError(
                f"{table.place(row)} repeats the instance {row.at(name)} of row {first.number}, "
                f"and its columns are {', '.join(table.header)!r:.200}. Keep one row for each "
                f"instance. {_BOTH_FORMS}"
            )
    return table._replace(rows=rows), summaries


def _is_mean_of(last: Row, rows: list[Row]) -> bool:
    """Whether each number of a row is the mean of those above it, up to rounding."""

    def value(row: Row, column: int) -> float | None:
        return max(readings(row.at(column)).values(), default=None)

    matches = []
    for column in range(len(last.cells)):
        above = [each for row in rows if (each := value(row, column)) is not None]
        if (own := value(last, column)) is not None and len(above) > 2:
            matches.append(math.isclose(own, fmean(above), abs_tol=0.51, rel_tol=1e-3))
    return bool(matches) and all(matches)


def _columns(table: Table, name: int, default_label: str, maximise: bool) -> _Columns:
    found, groups = _Columns(name), _groups(table)
    upper, lower = [words.UPPER_BOUND, words.LOWER_BOUND][:: -1 if maximise else 1]
    has_mean = any(words.statistic_of(key) == "mean" for key in table.keys)
    named: list[tuple[str, str, int]] = []
    for index, (text, group) in enumerate(zip(table.header, groups, strict=True)):
        if not text and group:  # a name that spans both rows of the header
            text, group = group, ""
            table.header[index] = text
        key, cells = key_of(text), [row.at(index) for row in table.rows]
        statistic, known = words.statistic_of(key), [c for c in cells if not is_missing(c)]
        if index == name or not known:
            found.unused += [text] * bool(text and index != name)
        elif group and (statistic or upper.fullmatch(key) or key in ("cost", "makespan", "cmax")):
            named.append((group, statistic or "mean", index))
        elif any(each.fullmatch(key) for each in (words.OPTIMUM, words.BEST_KNOWN, upper)):
            (found.values if any(map(readings, known)) else found.facts).append(index)
        elif lower.fullmatch(key):
            found.bound = index
        elif words.SIZE.fullmatch(key) or not any(
            re.match(r"[^\w]*\d[^x\xd7]*$", c) for c in known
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
    _name_algorithms(table, named, default_label, found)
    return found


def _groups(table: Table) -> list[str]:
    """Return the algorithm's name above each column, if the header has two rows."""
    above = [*table.above, *[""] * len(table.header)][: len(table.header)]
    repeats = Counter(key for key in table.keys if words.statistic_of(key))
    if not repeats or not any(above[1:]):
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
    for match in re.finditer(r"[ _.(\[-]+", label):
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
