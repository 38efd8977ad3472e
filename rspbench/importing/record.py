"""Builds the record of a study from the rows of tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from rspbench import __version__
from rspbench.errors import InputError
from rspbench.importing.merging import joined_rows, match_instances
from rspbench.importing.results import InstanceFacts, Result, Results
from rspbench.messages.notes import note
from rspbench.records.references import Known, ReferenceTable, joined
from rspbench.records.study import STATISTICS, EntrantRecord, InstanceRecord, RunRecord, StudyRecord


def record_of(
    name: str, tables: Sequence[Results], references: ReferenceTable | None, **fields: Any
) -> StudyRecord:
    """Return the record of the results in some tables.

    Args:
        name: The study's name.
        tables: The contents of each table.
        references: Reference values that replace those in the tables.
        **fields: Further fields of the record.
    """
    facts = match_instances(tables)
    by_instance: dict[str, list[Result]] = defaultdict(list)
    for row in joined_rows(tables):
        by_instance[row.instance].append(row)
    entrants, ablate = _with_ablation(_entrants(tables), tables)
    left_out = _without_rival(by_instance) if len(entrants) > 1 else []
    kept = {name: rows for name, rows in by_instance.items() if name not in left_out}
    given = _given_references(references, kept, facts) if references else {}
    runs = _runs([row for rows in kept.values() for row in rows])
    if lacking := {entrant.label for entrant in entrants} - {run.algorithm for run in runs}:
        raise InputError(
            f"{min(lacking)} has no instance in common with another algorithm. Check that all "
            "rows name the instances in the same way."
        )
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
        instances=[_instance(rows, facts[name], given.get(name)) for name, rows in kept.items()],
        train_instances=[],
        runs=runs,
        trials=[],
        best_schedules=[],
        versions={"rspbench": __version__},
        machine="",
        study_file="",
        tunings_each=1 + max(run.tuning for run in runs),
        auto_tunings=any(table.settings.get("auto_tunings") for table in tables),
        sources=tuple(table.name for table in tables),
        left_out=tuple(left_out),
        ablate=ablate,
        statistics=STATISTICS,
        **fields,
    )


def _entrants(tables: Sequence[Results]) -> list[EntrantRecord]:
    entrants: dict[str, EntrantRecord] = {}
    for table in tables:
        for label, facts in table.entrants.items():
            # A program's own long table is not marked, unless it is joined with another.
            is_foreign = table.is_published or (len(tables) > 1 and not facts.is_checked)
            entrant = EntrantRecord(
                *(label, label, "", "", {}),
                hints=tuple(sorted(facts.hints)),
                origin=table.name,
                digest=facts.digest,
                is_published=is_foreign and not facts.is_checked,
            )
            entrants.setdefault(label, entrant)
    return list(entrants.values())


def _with_ablation(
    entrants: list[EntrantRecord], tables: Sequence[Results]
) -> tuple[list[EntrantRecord], str | None]:
    """Mark the variants of an ablation, if there is just one. Return its full algorithm too."""
    variants = {n: e.ablation for table in tables for n, e in table.entrants.items() if e.ablation}
    fulls = {each.full for each in variants.values()}
    if len(fulls) != 1 or (full := fulls.pop()) not in [each.label for each in entrants]:
        return entrants, None
    switches = {each.switch: each.full_value for each in variants.values()}
    changes = {label: (each.switch, each.value) for label, each in variants.items()}
    return [
        replace(
            each, change=changes.get(each.label), defaults=switches if each.label == full else {}
        )
        for each in entrants
    ], full


def _without_rival(by_instance: dict[str, list[Result]]) -> list[str]:
    """Return the instances on which only one algorithm has a result."""
    return [n for n, rows in by_instance.items() if len({row.algorithm for row in rows}) < 2]


def _given_references(
    references: ReferenceTable, rows: dict[str, list[Result]], facts: dict[str, InstanceFacts]
) -> dict[str, Known | None]:
    def find(name: str) -> Known | None:
        costs = (abs(row.cost) for row in rows[name] if row.cost is not None)
        return references.find(name, facts[name].digest, lambda: max(costs, default=0.0))

    given = {name: find(name) for name in rows}
    if lacking := [name for name, known in given.items() if known is None]:
        share = f"{len(lacking)} of the {len(rows)} instances"
        note(f"The references have no value for {share}, such as {lacking[0]}.")
    references.tell_unused()
    return given


def _instance(rows: list[Result], facts: InstanceFacts, given: Known | None) -> InstanceRecord:
    name, costs = rows[0].instance, [row.cost for row in rows if row.cost is not None]
    # A best known cost below a proved optimum is pointed out like any other such value.
    proved = [each for each in facts.known if each.kind == "optimal"]
    bounds = [Known(lower_bound=each.lower_bound) for each in facts.known]
    known = given if given and given.value is not None else None
    known = known or joined(name, [*(proved or facts.known), *bounds, *filter(None, [given])])
    scale = facts.scale if facts.scale and facts.scale > 0 else max(map(abs, costs), default=0)
    budget = max(int(row.budget or 0) for row in rows)
    return InstanceRecord(
        *(name, 0, (), scale or 1.0, budget or None, known.value, known.kind, facts.facts),
        lower_bound=known.lower_bound,
        digest=facts.digest,
    )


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
            run_id=row.run_id,
            best=row.best,
            starved=row.starved,
            budget=int(row.budget or 0),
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
