"""Finds the stored solutions that are better than their instances' best known ones."""

import json

from rspbench.records.study import NewBest, RunRecord, StudyRecord
from rspbench.records.tolerance import same_cost
from rspbench.store.names import SCHEDULE_FILE, SOLUTION_FILE
from rspbench.store.store import Store


def new_best(store: Store, record: StudyRecord) -> list[NewBest]:
    """Return the best solution of each instance whose best known cost a stored run has beaten."""
    known = {i.name: i.reference for i in record.instances if i.reference_kind == "best-known"}
    best: dict[str, tuple[float, RunRecord]] = {}
    for run in record.runs:
        bar = best[run.instance][0] if run.instance in best else known.get(run.instance)
        if bar is None or run.cost is None or not run.run_id:
            continue
        if run.cost < bar and not same_cost(run.cost, bar):
            best[run.instance] = run.cost, run
    found = []
    for cost, run in best.values():
        if solution := store.read_file(run.run_id, SOLUTION_FILE):
            schedule = (store.read_file(run.run_id, SCHEDULE_FILE) or b"").decode()
            found.append(NewBest(run.instance, run.algorithm, cost, json.loads(solution), schedule))
    return found
