"""Writes many runs in one transaction, straight into MLflow's tables.

MLflow's client takes several transactions for each run. These are the same rows, and a test checks
that for the schema revision named here. Any other database, and a server, get the client.
"""

import math
import time
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from mlflow.entities import Metric, RunInfo
from mlflow.store.tracking.dbmodels.models import (
    SqlLatestMetric,
    SqlMetric,
    SqlParam,
    SqlRun,
    SqlTag,
)
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
from sqlalchemy import insert, select, text, update
from sqlalchemy.dialects import postgresql, sqlite

from rspbench.store.names import NAME_TAG

TESTED_REVISION = "f4a9b2c7d1e6"
_UPSERTS = {"sqlite": sqlite.insert, "postgresql": postgresql.insert}
_MOST_VALUES = 900  # in one IN
_MOST_RUNS, _MOST_SECONDS = 100, 1.0  # of work that a kill may lose


def batch_for(tracking_store: Any) -> "Batch | None":
    """Return a batch for MLflow's store, or None if its tables are not the tested ones."""
    if type(tracking_store) is not SqlAlchemyStore or tracking_store.engine.name not in _UPSERTS:
        return None
    with tracking_store.engine.connect() as connection:
        revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return Batch(tracking_store) if revision == TESTED_REVISION else None


class Batch:
    """The rows that wait for the next `commit`. A later value of a key replaces an earlier one."""

    def __init__(self, tracking_store: SqlAlchemyStore) -> None:
        self._store = tracking_store
        self._clear()

    def _clear(self) -> None:
        self._began = math.inf  # when the oldest run in the batch started
        self._new: dict[str, dict[str, Any]] = {}
        self._changed: dict[str, dict[str, Any]] = {}
        self._rows: dict[Any, dict[Any, dict[str, Any]]] = {
            model: {} for model in (SqlTag, SqlParam, SqlMetric, SqlLatestMetric)
        }

    @property
    def is_due(self) -> bool:
        """Whether it is full, or holds more than a moment's work."""
        is_full = len(self._new) + len(self._changed) >= _MOST_RUNS
        return is_full or time.monotonic() - self._began > _MOST_SECONDS

    def create(self, run: RunInfo) -> None:
        """Add a new run."""
        fields = ("artifact_uri", "user_id", "status", "start_time", "end_time", "lifecycle_stage")
        self._new[run.run_id] = {
            "run_uuid": run.run_id,
            "name": run.run_name,
            "source_type": "UNKNOWN",
            **dict.fromkeys(("source_name", "entry_point_name", "source_version"), ""),
            **{name: getattr(run, name) for name in fields},
            "experiment_id": int(run.experiment_id),
        }

    def end(self, run_id: str, status: str, end_time: int, seconds: float) -> None:
        """Set the status and the end of a run, which took `seconds` to make."""
        self._change(run_id, status=status, end_time=end_time)
        self._began = min(self._began, time.monotonic() - seconds)

    def _change(self, run_id: str, **columns: Any) -> None:
        (self._new.get(run_id) or self._changed.setdefault(run_id, {})).update(columns)

    def log(
        self,
        run_id: str,
        tags: Mapping[str, str],
        params: Mapping[str, str] = {},
        metrics: Collection[Metric] = (),
    ) -> None:
        """Add tags, parameters and metrics to a run. A series must be in the order of its steps."""
        if NAME_TAG in tags:
            self._change(run_id, name=tags[NAME_TAG])
        for model, values in ((SqlTag, tags), (SqlParam, params)):
            for key, value in values.items():
                self._rows[model][run_id, key] = {"run_uuid": run_id, "key": key, "value": value}
        for metric in metrics:
            is_nan, value = self._store.sanitize_metric_value(metric.value)
            row = {"run_uuid": run_id, "key": metric.key, "value": value, "is_nan": is_nan}
            row |= {"timestamp": metric.timestamp, "step": metric.step}
            self._rows[SqlMetric][tuple(row.values())] = row
            self._rows[SqlLatestMetric][run_id, metric.key] = row

    def commit(self) -> None:
        """Write all the rows, or none of them."""
        new, changed, rows = self._new, self._changed, self._rows
        self._clear()
        if not (new or changed or any(rows.values())):
            return
        with self._store.engine.begin() as connection:
            if new:
                connection.execute(insert(SqlRun.__table__), list(new.values()))
            for run_id, columns in changed.items():
                connection.execute(update(SqlRun).where(SqlRun.run_uuid == run_id), columns)
            for model, own_rows in rows.items():
                if own_rows:
                    connection.execute(self._upsert(model.__table__), list(own_rows.values()))

    def _upsert(self, table: Any) -> Any:
        statement = _UPSERTS[self._store.engine.name](table)
        values = {c.name: statement.excluded[c.name] for c in table.columns if not c.primary_key}
        if not values:
            return statement.on_conflict_do_nothing()
        return statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=values)

    def ids_with(self, key: str, values: Collection[str]) -> Iterator[str]:
        """Yield the id of each run whose tag has one of these values. MLflow has no such filter."""
        listed = list(values)
        with self._store.engine.connect() as connection:
            for start in range(0, len(listed), _MOST_VALUES):
                wanted = SqlTag.key == key, SqlTag.value.in_(listed[start : start + _MOST_VALUES])
                yield from connection.scalars(select(SqlTag.run_uuid).where(*wanted))
