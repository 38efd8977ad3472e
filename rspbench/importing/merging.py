"""Matches the instances and entrants of tables, and refuses those that only share a name."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rspbench.errors import InputError
from rspbench.files.tables import instance_key
from rspbench.importing.results import InstanceFacts, Result, Results
from rspbench.importing.rounding import undo_rounding
from rspbench.messages.notes import count, note
from rspbench.records.tolerance import same_cost


def match_instances(tables: Sequence[Results]) -> dict[str, InstanceFacts]:
    """Give each instance one name in all rows, and return all that the tables say of each."""
    names: dict[str, str] = {}
    said: dict[str, list[tuple[Results, InstanceFacts]]] = defaultdict(list)
    distinct = set().union(*map(_only_alike, tables))
    for table in tables:
        keys = {n: n if instance_key(n) in distinct else instance_key(n) for n in table.instances}
        for name, facts in table.instances.items():
            said[names.setdefault(keys[name], name)].append((table, facts))
        for row in table.rows:
            row.instance = names[keys[row.instance]]
        table.instances = {names[keys[name]]: facts for name, facts in table.instances.items()}
    undo_rounding(tables)
    for table in tables if len(tables) > 1 else ():
        own = [name for name, each in said.items() if all(t is table for t, _ in each)]
        listed = ", ".join(own[:8]) + ", ..." * (len(own) > 8)
        if len(own) == len(table.instances) and not _shares_entrants(table, tables):
            raise InputError(
                f"No instance of {table.name} is in another table. Its instances are {listed}. "
                "Name them as the other tables do."
            )
        if own:
            note(f"{table.name} has {count(len(own), 'instance')} that no other has: {listed}")
    return {name: _one_instance(name, each) for name, each in said.items()}


def _shares_entrants(table: Results, tables: Sequence[Results]) -> bool:
    return any(
        table.entrants.keys() & other.entrants.keys() for other in tables if other is not table
    )


def _only_alike(table: Results) -> set[str]:
    """Return the keys of names such as `a.txt` and `A.txt`, if one algorithm has run on both."""
    seen: dict[tuple[str, str], str] = {}
    pairs = {(row.algorithm, row.instance) for row in table.rows}
    keyed = ((label, instance_key(name), name) for label, name in pairs)
    return {key for label, key, name in keyed if seen.setdefault((label, key), name) != name}


def _one_instance(name: str, said: list[tuple[Results, InstanceFacts]]) -> InstanceFacts:
    merged = InstanceFacts()
    for index, (table, facts) in enumerate(said):
        for other_table, other in said[:index]:
            if difference := _difference(
                facts, other, table.is_published or other_table.is_published
            ):
                raise InputError(
                    f"{other_table.name} and {table.name} have different instances named {name}: "
                    f"{difference}. Rename one of them, or leave its rows out."
                )
        merged.known += facts.known
        merged.digest, merged.scale = merged.digest or facts.digest, merged.scale or facts.scale
        merged.facts = merged.facts or facts.facts
    return merged


def _difference(one: InstanceFacts, other: InstanceFacts, is_published: bool) -> str:
    if one.digest and other.digest:
        return "their contents differ" if one.digest != other.digest else ""
    if one.scale and other.scale and not same_cost(one.scale, other.scale):
        return f"their scales are {other.scale!r} and {one.scale!r}"
    ours, theirs = ({k.lower(): v for k, v in each.facts.items()} for each in (one, other))
    for fact in ours.keys() & theirs.keys():
        if (
            isinstance(ours[fact], int)
            and isinstance(theirs[fact], int)
            and ours[fact] != theirs[fact]
        ):
            return f"one has {fact} = {theirs[fact]}, and the other {ours[fact]}"
    first, second = ([k.value for k in each.known if k.value is not None] for each in (other, one))
    # Papers of different years have different best known values.
    if first and second and not is_published and not same_cost(min(first), min(second)):
        return f"their references are {min(first)!r} and {min(second)!r}"
    return ""


def joined_rows(tables: Sequence[Results]) -> list[Result]:
    """Return all rows. An entrant may be in several tables only if rspbench knows it to be one."""
    homes: dict[str, Results] = {}
    repeated = set()
    for table in tables:
        for label, entrant in table.entrants.items():
            if (first := homes.setdefault(label, table)) is table:
                continue
            if not entrant.digest or entrant.digest != first.entrants[label].digest:
                raise _two_entrants(label, first.name, table.name, bool(entrant.digest))
            repeated.add(label)
    rows, seen = [], dict[tuple[object, ...], Result]()
    for row in (row for table in tables for row in table.rows):
        if row.algorithm not in repeated:
            rows.append(row)
            continue
        key = row.algorithm, row.variant, row.instance, row.seed, row.tuning
        if (same := seen.setdefault(key, row)) is row:
            rows.append(replace(row, run=""))
        elif row.budget and row.status == same.status and row.cost != same.cost:
            raise _two_entrants(row.algorithm, same.place, row.place, is_known=True)
    return rows


def _two_entrants(label: str, first: str, second: str, is_known: bool) -> InputError:
    if is_known:
        advice = "Its code, its settings or its limits differ there, so rename one of them."
    else:
        advice = "If they are one algorithm, join its rows in one table. If not, rename one."
    return InputError(f"Both {first} and {second} have results of '{label}'. {advice}")
