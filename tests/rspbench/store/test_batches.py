"""Runs that are written in batches are the runs that MLflow's client would have written."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest

import rspbench
from rspbench.records.study import Curve
from rspbench.store import batches
from rspbench.store.location import locate_store
from rspbench.store.store import Entry, open_store
from support import SMALL_STUDY, stored_runs, write_algorithm

BODY = """
if search.space.size == 20 and draws == 1:
    raise ValueError("no\\0pe")
while True:
    search.log("heat", -1e290 * search.evaluations**9)
    search.evaluate(search.random_solution())
"""
IDS_AND_TIMES = {"run_uuid", "start_time", "end_time", "timestamp"}
TIMED = re.compile(r"seconds|rspbench\.(reuse|runs)|rspbench_group_|mlflow\.note")


def contents(store):
    """Each test run's and trial's rows in MLflow's tables, and its files."""
    found = []
    with closing(sqlite3.connect(store / "mlflow.db")) as database:
        database.row_factory = sqlite3.Row
        own = "SELECT experiment_id FROM experiments WHERE name LIKE 'quick%'"
        for run in database.execute(f"SELECT * FROM runs WHERE experiment_id IN ({own})"):
            rows = []
            for table in ("runs", "tags", "params", "metrics", "latest_metrics"):
                query = f"SELECT * FROM {table} WHERE run_uuid = ?"
                for row in map(dict, database.execute(query, [run["run_uuid"]])):
                    if TIMED.search(row.get("key", "")):
                        row |= {"key": row["key"][:15], "value": None}
                    row = {column: row[column] for column in row.keys() - IDS_AND_TIMES}
                    text = f"{table} {sorted(row.items())}".replace(run["run_uuid"], "ID")
                    rows.append(text.replace(str(store), "STORE"))
            (folder,) = [*store.rglob(run["run_uuid"]), None][:1]
            files = sorted(path.name for path in folder.rglob("*")) if folder else []
            found.append((sorted(rows), files))
    return sorted(found)


def test_a_study_gives_the_same_rows_in_batches_and_through_the_client(
    store, monkeypatch, warm_workers
):
    write_algorithm("mine.py", BODY, "draws: Annotated[int, Range(1, 9)] = 1")
    other, study = shutil.copytree(store, store.with_name("other")), {"runs": 1, "trials": 2}
    study = SMALL_STUDY | study | {"algorithms": "mine.py,fcfs", "budget": 20}
    with open_store(locate_store(store)) as opened:
        assert opened._batch is not None, "test this MLflow's tables, then name their revision"
    rspbench.compare(**study)
    monkeypatch.setattr(batches, "TESTED_REVISION", "another")
    rspbench.compare(**study, store=other)
    assert len(contents(store)) >= 6 and contents(store) == contents(other)


def test_a_batch_is_stored_whole_or_not_at_all(store):
    entry = Entry("run", {"a": 1}, {"b": 2}, {"c": 3.0}, {"d": Curve((1, 2), (5.0, 4.0))})
    with closing(sqlite3.connect(store / "mlflow.db")) as database:
        database.execute(
            "CREATE TRIGGER full BEFORE INSERT ON latest_metrics "
            "WHEN (SELECT count(*) FROM runs) > 2 BEGIN SELECT RAISE(ABORT, 'full'); END"
        )
    with pytest.raises(rspbench.InputError), open_store(locate_store(store)) as opened:
        for _ in range(2):
            opened.write("runs", entry, batched=True)
            opened.write("runs", entry, batched=True)
            opened.flush()
    runs = stored_runs("runs")
    assert [(run.info.status, run.data.metrics) for run in runs] == 2 * [
        ("FINISHED", {"c": 3.0, "d": 4.0})
    ]


def test_a_finished_run_is_stored_while_the_next_one_goes_on(store, warm_workers):
    body = f"""
    search.evaluate(search.random_solution())
    with __import__("rspbench").declared_inputs():
        database = __import__("sqlite3").connect({str(store / "mlflow.db")!r})
    query = "SELECT count(*) FROM runs WHERE status = 'FINISHED'"
    while search.space.size == 20 and not database.execute(query).fetchone()[0]:
        time.sleep(0.05)
    """
    write_algorithm("waits.py", body)
    study = SMALL_STUDY | {"algorithms": "waits.py", "runs": 1, "timeout": 60}
    assert not rspbench.compare(**study).failures
