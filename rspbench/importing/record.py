"""Builds the record of a study from the rows of tables."""

import math
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from rspbench import __version__
from rspbench.errors import InputError
from rspbench.importing.long_table import Result
from rspbench.messages.notes import count, note
from rspbench.records.study import (
    STATISTICS,
    EntrantRecord,
    InstanceRecord,
    ReferenceKind,
    RunRecord,
    StudyRecord,
)
from rspbench.records.tolerance import same_cost

Known = tuple[float, ReferenceKind]  # a reference value


def record_of(
    name: str, tables: Mapping[str, list[Result]], references: Mapping[str, Known], **fields: Any
) -> StudyRecord:
    """Return the record of the results in some tables.

    Args:
        name: The study's name.
        tables: The rows of each table, by the table's name.
        references: Reference values by the instance's name. They replace those in the tables.
        **fields: Further fields of the record.
    """
    entrants = _entrants(tables)
    by_instance: dict[str, list[Result]] = defaultdict(list)
    for row in (row for rows in tables.values() for row in rows):
        by_instance[row.instance].append(row)
    left_out = _incomplete(by_instance)
    kept = {name: rows for name, rows in by_instance.items() if name not in left_out}
    if references and (lacking := [name for name in kept if name not in references]):
        share = f"{len(lacking)} of the {len(kept)} instances"
        note(f"The references have no value for {share}, such as {lacking[0]}.")
    rows = [row for rows in kept.values() for row in rows]
    runs = _runs(rows)
    return StudyRecord(
        name=name,
        problem="",
        started=datetime.now().astimezone().isoformat(timespec="seconds"),
        seed=0,
        runs_each=len({run.run for run in runs}),
        trials_each=0,
        train_runs_each=0,
        budget=None,
        seconds=None,
        optional_hints=True,
        training="",
        entrants=entrants,
        instances=[_instance(rows, references.get(name)) for name, rows in kept.items()],
        train_instances=[],
        runs=runs,
        trials=[],
        best_schedules=[],
        versions={"rspbench": __version__},
        machine="",
        study_file="",
        tunings_each=1 + max(run.tuning for run in runs),
        auto_tunings=any(row.auto_tunings for row in rows),
        sources=tuple(tables),
        left_out=tuple(left_out),
        statistics=STATISTICS,
        **fields,
    )


def _entrants(tables: Mapping[str, list[Result]]) -> list[EntrantRecord]:
    entrants: dict[str, EntrantRecord] = {}
    for name, rows in tables.items():
        hints: dict[str, set[str]] = defaultdict(set)
        for row in rows:
            hints[row.algorithm].update(row.hints_given)
        for label, given in hints.items():
            if label in entrants:
                raise InputError(
                    f"Both {entrants[label].origin} and {name} have results of '{label}'. If they "
                    "are one algorithm, join its rows in one table. If not, rename one of them."
                )
            entrants[label] = EntrantRecord(
                label, label, "", "", {}, hints=tuple(sorted(given)), origin=name
            )
    return list(entrants.values())


def _incomplete(by_instance: Mapping[str, list[Result]]) -> dict[str, str]:
    """Return the instances that some entrant lacks, each with the label of one that does."""
    present = {n: {(r.algorithm, r.variant) for r in rows} for n, rows in by_instance.items()}
    everyone = set().union(*present.values())
    lacking = {name: min(everyone - held)[0] for name, held in present.items() if held != everyone}
    if not lacking:
        return {}
    instance, label = next(iter(lacking.items()))
    example = f"For example, {label} has no result on {instance}."
    if len(lacking) == len(by_instance):
        raise InputError(
            f"No instance has results of every algorithm. {example} Check that all rows name the "
            "instances in the same way."
        )
    note(f"Left out {count(len(lacking), 'instance')} that not every algorithm has. {example}")
    return lacking


def _instance(rows: list[Result], given: Known | None) -> InstanceRecord:
    name, costs = rows[0].instance, [row.cost for row in rows if row.cost is not None]
    # The best of an earlier study is not a fact about the instance, so it is found anew.
    stated = [r for r in rows if r.reference is not None and r.reference_kind != "best-in-study"]
    known = given
    if not given and stated and (first := stated[0]).reference is not None:
        if other := next((row for row in stated if row.reference != first.reference), None):
            raise InputError(
                f"{other.place} gives {name} the reference {other.reference!r}, but {first.place} "
                f"gives it {first.reference!r}. Correct one, or give different instances "
                "different names."
            )
        is_proved = any(row.reference_kind == "optimal" for row in stated)
        known = first.reference, "optimal" if is_proved else "best-known"
    value, kind = known or (None, "best-in-study")
    scale = next((r.scale for r in rows if r.scale and r.scale > 0), 0) or max(
        map(abs, costs), default=0
    )
    least = min(costs, default=math.inf)
    if value is not None and kind == "optimal" and least < value and not same_cost(least, value):
        note(f"On {name}, the cost {least!r} is below the proved optimum {value!r}.")
    budget = max(int(row.budget or 0) for row in rows)
    return InstanceRecord(name, 0, (), scale or 1.0, budget or None, value, kind)


def _runs(rows: list[Result]) -> list[RunRecord]:
    cells: dict[tuple[str, str, str], list[Result]] = defaultdict(list)
    labels: dict[str, set[str]] = defaultdict(set)
    for row in rows:
        cells[row.algorithm, row.variant, row.instance].append(row)
        labels[row.algorithm].update([row.tuning] * (row.variant == "tuned"))
    tunings = {  # in this order, whole numbers from 0 keep their value
        label: {
            name: number for number, name in enumerate(sorted(names, key=lambda n: (len(n), n)))
        }
        for label, names in labels.items()
    }
    return [
        RunRecord(
            *(row.algorithm, row.variant, row.instance, number, int(row.seed or 0), row.status),
            *(row.cost, int(row.evaluations or row.budget or 0), row.seconds),
            hints=row.hints,
            error=row.error,
            tuning=tunings[row.algorithm][row.tuning] if row.variant == "tuned" else 0,
        )
        for cell in cells.values()
        for number, row in zip(_run_numbers(cell), cell, strict=True)
    ]


def _run_numbers(cell: list[Result]) -> list[int]:
    """Return the table's own numbers for one entrant's runs on an instance, if they are unique."""
    seen: dict[tuple[str, str], Result] = {}
    for row in (row for row in cell if row.run):
        if (first := seen.setdefault((row.tuning, row.run), row)) is not row:
            raise InputError(
                f"{row.place} repeats run {row.run} of {row.algorithm} on {row.instance}, which "
                f"{first.place} has too. Remove one of the two, or number the runs differently."
            )
    own = [int(row.run) for row in cell if row.run.isdecimal() and len(row.run) < 10]
    return own if len(set(own)) == len(cell) else list(range(len(cell)))
