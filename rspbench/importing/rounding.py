"""Takes a published value for the exact cost that rounds to it, so that the two tie."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from rspbench.importing.results import Results
from rspbench.messages.notes import count, note


def undo_rounding(tables: Sequence[Results]) -> None:
    """Replace the values of published tables by exact ones from the other tables, if any fit."""
    programs = [table for table in tables if not table.is_published]
    exact: dict[str, list[float | None]] = defaultdict(list)  # reference values come first
    for name, facts in (pair for table in programs for pair in table.instances.items()):
        exact[name] += [known.value for known in facts.known]
    for row in (row for table in programs for row in table.rows):
        exact[row.instance].append(row.cost)
    for paper in (table for table in tables if table.is_published and programs):
        if changed := _undo_in(paper, exact):
            note(
                f"{paper.name}: on {count(len(changed), 'instance')}, a value is taken to equal "
                "the exact cost that rounds to it."
            )


def _undo_in(paper: Results, exact: dict[str, list[float | None]]) -> set[str]:
    """Return the instances on which a value has changed."""
    # A number has lost its trailing zeros, which others of its column and its size still show.
    decimals: dict[tuple[str, str, int], int] = defaultdict(int)
    for row in paper.rows:
        for column, value in (("cost", row.cost), ("best", row.best)):
            if value is not None:
                key = row.algorithm, column, len(str(int(value)))
                decimals[key] = max(decimals[key], _decimals(value))
    changed = set()

    def unrounded(
        value: float | None, name: str, label: str = "", column: str = ""
    ) -> float | None:
        if value is None or value in exact[name]:
            return value
        places = max(decimals[label, column, len(str(int(value)))], _decimals(value))
        for cost in exact[name]:
            if cost is not None and abs(cost - value) <= 0.5 * 10**-places:
                changed.add(name)
                return cost
        return value

    for row in paper.rows:
        row.cost = unrounded(row.cost, row.instance, row.algorithm, "cost")
        row.best = unrounded(row.best, row.instance, row.algorithm, "best")
    for name, facts in paper.instances.items():
        for index, known in enumerate(facts.known):
            value, bound = unrounded(known.value, name), unrounded(known.lower_bound, name)
            if bound is not None and known.lower_bound is not None:
                bound = min(bound, known.lower_bound)  # a bound must never claim more than it did
            facts.known[index] = known._replace(value=value, lower_bound=bound)
    return changed


def _decimals(value: float) -> int:
    return max(-int(Decimal(repr(value)).normalize().as_tuple().exponent), 0)
