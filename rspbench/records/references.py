"""What is known of an instance's least cost, and how rows about it are matched and joined."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from rspbench.errors import InputError
from rspbench.files.reference_tables import ReferenceRow
from rspbench.files.tables import instance_key
from rspbench.messages.notes import count, note
from rspbench.records.study import ReferenceKind
from rspbench.records.tolerance import same_cost


class Known(NamedTuple):
    """A proved optimum or a best known cost, and a lower bound. Either may be missing."""

    value: float | None = None
    kind: ReferenceKind = "best-in-study"
    lower_bound: float | None = None
    place: str = ""  # where it was stated, for messages


def known_from(
    value: float | None, bound: float | None, is_proved: bool | None, place: str
) -> Known:
    """Return what a row states. A value that meets its bound is proved, unless it says not."""
    if value is None:
        return Known(lower_bound=bound, place=place)
    meets_bound = bound is not None and same_cost(value, bound)
    if bound is not None and bound > value and not meets_bound:
        raise InputError(
            f"{place}: the bound {abs(bound):.12g} is better than the value {abs(value):.12g}, "
            "which is impossible. Correct one of them, or swap the two columns."
        )
    is_optimal = meets_bound if is_proved is None else is_proved
    return Known(value, "optimal" if is_optimal else "best-known", bound, place)


def joined(name: str, statements: Iterable[Known]) -> Known:
    """Return the lowest value and the highest bound. Refuse two that contradict each other."""
    listed = list(statements)
    bound = max((k.lower_bound for k in listed if k.lower_bound is not None), default=None)
    valued = [(k.value, k.kind != "optimal", k) for k in listed if k.value is not None]
    if not valued:
        return Known(lower_bound=bound)
    least, _, best = min(valued, key=lambda each: each[:2])
    for value, _, other in valued:
        if other.kind == "optimal" and not same_cost(value, least):
            raise InputError(
                f"{other.place} gives {name} the optimum {value!r}, but {best.place} gives it "
                f"{least!r}. Correct one, or give different instances different names."
            )
        best = other if other.kind == "optimal" else best
    return best._replace(lower_bound=bound)


class ReferenceTable:
    """Finds the rows about an instance.

    A row with a digest applies to every instance with those contents, whatever its name. Any other
    applies by its name, in which letter case and a file's extension do not count.
    """

    def __init__(self, rows: Iterable[ReferenceRow] = (), name: str = "") -> None:
        self._name, self._rows, self._used = name, list(rows), set[str]()
        self._by_digest, self._by_name = defaultdict(list), defaultdict(list)
        for row in self._rows:
            self._by_digest[row.digest].append(row)
            self._by_name[instance_key(row.name)].append(row)

    def find(self, name: str, digest: str, cost: Callable[[], float]) -> Known | None:
        """Return what the table says of an instance, or None if it has no row on it.

        Args:
            name: The instance's name.
            digest: The digest of its contents; empty if that is not known.
            cost: Gives the cost of any solution, which shows whether `1.300` is 1.3 or 1300.
        """
        named = [row for row in self._by_name[instance_key(name)] if not (row.digest and digest)]
        named = [row for row in named if row.name == name] or named
        if not (rows := [*(self._by_digest[digest] if digest else ()), *named]):
            return None
        is_new, statements = rows[0].place not in self._used, []
        for row in rows:
            self._used.add(row.place)
            value, bound = row.numbers(cost() if row.is_ambiguous else 0.0)
            statements.append(known_from(value, bound, row.is_proved, row.place))
            if row.is_ambiguous and value is not None and "ambiguous" not in self._used:
                self._used.add("ambiguous")
                note(f"{row.place}: the value is read as {abs(value):g}, which suits the costs.")
        found = joined(name, statements)
        if is_new and len({each.value for each in statements} - {None}) > 1:
            note(f"{self._name} has {len(rows)} rows for {name}. The best value is used.")
        return found

    def tell_unused(self) -> None:
        """Name the rows that matched no instance."""
        if names := [row.name for row in self._rows if row.place not in self._used]:
            listed = ", ".join(names[:4]) + ", ..." * (len(names) > 4)
            note(f"{self._name}: no instance matches {count(len(names), 'row')}: {listed}")
