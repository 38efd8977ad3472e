"""The `comparisons` experiment, with a run for each time that a study was run.

Reports are rebuilt from these runs.
"""

import gzip
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from secrets import token_hex
from typing import Any

from mlflow.entities import Run
from mlflow.exceptions import MlflowException
from pydantic import TypeAdapter

from rspbench.errors import InputError, RunError, suggest
from rspbench.messages.notes import note
from rspbench.records.study import StudyRecord
from rspbench.store.failures import StoreUnavailable, translated_errors
from rspbench.store.names import COMPARISONS, RECORD_FILE, REPORT_FILE
from rspbench.store.store import Entry, Store, short_digest
from rspbench.store.views import HISTORY, save_view

_RECORD = TypeAdapter(StudyRecord)
_UNFINISHED_TAG = "rspbench.unfinished."
# The UI hides the tags that start with "mlflow."
_CONTENT_TAG = "mlflow.rspbench.content"  # a digest of all that decides the report
_REPEATED_TAG = "mlflow.rspbench.repeated"  # when a study last gave this same comparison


@contextmanager
def comparison_run(store: Store, study: str, entrants: list[str]) -> Iterator[Callable[[], Run]]:
    """Yield a function that returns the comparison's MLflow run, and creates it on its first call.

    The run is RUNNING during the `with` block. If the block raises an exception, the run is marked
    as FAILED, or as KILLED after Ctrl-C.
    """
    tags = {"study": study, "entrants": ", ".join(entrants)}
    save_view(store, COMPARISONS, HISTORY)
    begin = cache(partial(store.begin, COMPARISONS, Entry(f"{study}: {tags['entrants']}", tags)))
    try:
        yield begin
    except StoreUnavailable:
        raise  # the next study marks the run as killed
    except BaseException as error:
        status = "KILLED" if isinstance(error, KeyboardInterrupt) else "FAILED"
        with suppress(InputError):
            store.finish(begin(), Entry(begin().info.run_name, {"error": error}, status=status))
        raise


@contextmanager
def attempt_at(store: Store, study: str, *, fresh: bool) -> Iterator[str]:
    """Yield an id that stays the same, over any interruptions, until the study has finished."""
    experiment, tag = store.experiment(COMPARISONS), _UNFINISHED_TAG + short_digest(study)
    with translated_errors(store.location):
        earlier = None if fresh else store.client.get_experiment(experiment).tags.get(tag)
        store.client.set_experiment_tag(experiment, tag, attempt := earlier or token_hex(8))

    def finish() -> None:
        with suppress(MlflowException):  # a study of the same name may have finished meanwhile
            store.client.delete_experiment_tag(experiment, tag)

    try:
        yield attempt
    except RunError:  # the user will now change something, so nothing must be resumed
        finish()
        raise
    finish()


def finish_comparison(
    store: Store, run: Run, record: StudyRecord, page: Entry, content: str = ""
) -> None:
    """Store the record, from which reports are rebuilt, and the page that the UI shows.

    `content` is the digest by which `repeat_comparison` finds it.
    """
    files = {RECORD_FILE: gzip.compress(record_json(record), compresslevel=1), **page.files}
    store.finish(run, replace(page, tags={**page.tags, _CONTENT_TAG: content}, files=files))
    # MLflow's home page lists the five experiments that changed last, and only a renaming counts.
    with suppress(MlflowException):
        store.client.rename_experiment(run.info.experiment_id, COMPARISONS)


def repeat_comparison(store: Store, content: str) -> tuple[StudyRecord, bytes] | None:
    """Return the record and report of a comparison with this content, and make it the latest."""
    where = f"tags.`{_CONTENT_TAG}` = '{content}' AND attributes.status = 'FINISHED'"
    for run in store.runs(store.experiment(COMPARISONS), where):
        run_id = run.info.run_id
        if (record := _record(store, run_id)) and (report := store.read_file(run_id, REPORT_FILE)):
            store.set_tags({run_id: {_REPEATED_TAG: int(time.time() * 1000)}})
            return record, report
    return None


def record_json(record: StudyRecord) -> bytes:
    """Return the record as it is stored. pydantic's own JSON would write infinity as null."""
    return json.dumps(_RECORD.dump_python(record), default=_plain, separators=(",", ":")).encode()


def _plain(value: Any) -> Any:
    """Convert what JSON lacks, such as a numpy number or a date."""
    return value.item() if hasattr(value, "item") else str(value)


def _record(store: Store, run_id: str) -> StudyRecord | None:
    packed = store.read_file(run_id, RECORD_FILE) or b""
    try:
        return replace(_RECORD.validate_python(json.loads(gzip.decompress(packed))), id=run_id)
    except (ValueError, OSError, EOFError):
        return None


def past_comparisons(store: Store) -> list[Run]:
    """Return the MLflow runs of all comparisons, starting with the last made or repeated."""
    experiment = store.find_experiment(COMPARISONS)
    if experiment is not None and experiment.lifecycle_stage != "active":
        note(
            f"The experiment '{COMPARISONS}' is deleted. `mlflow experiments restore` undoes that."
        )
    runs = store.runs(experiment.experiment_id) if experiment else ()
    own = [run for run in runs if "study" in run.data.tags]
    return sorted(own, key=lambda run: -int(run.data.tags.get(_REPEATED_TAG, run.info.start_time)))


def read_comparison(
    store: Store, which: str, *, was_run: bool = False
) -> tuple[StudyRecord, str, str]:
    """Return the record, the run id and the stored headline of a finished comparison.

    Args:
        store: The open store.
        which: The start of a run id, a study's name for its newest comparison, or `latest`.
        was_run: Whether `latest` passes over the comparisons that `analyse` made of tables.
    """
    finished = [run for run in past_comparisons(store) if run.info.status == "FINISHED"]
    if not finished:
        raise InputError(f"{store.location} holds no finished comparison. Run `rspbench compare`.")
    by_name = [run for run in finished if run.data.tags["study"] == which]
    by_id = [run for run in finished if run.info.run_id.startswith(which)]
    latest = [run for run in finished if was_run and "problem" in run.data.params] or finished
    matches = by_name[:1] or (latest[:1] if which == "latest" else by_id)
    if len(matches) > 1:
        raise InputError(
            f"The ids of {len(matches)} comparisons start with '{which}'. Give more characters."
        )
    if not matches:
        hint = suggest(which, {"latest", *(run.data.tags["study"] for run in finished)})
        raise InputError(
            f"There is no finished comparison '{which}'. {hint} `rspbench report` lists them."
        )
    run_id, tags = matches[0].info.run_id, matches[0].data.tags
    headline = tags.get("qualified_headline") or tags.get("headline", "")
    if (record := _record(store, run_id)) is None:
        raise InputError(
            f"The artifact {RECORD_FILE} of comparison {run_id[:8]} is missing or damaged. If you "
            "copied the store, copy its whole folder. Otherwise run the study again, which reuses "
            "its finished runs."
        )
    return record, run_id, headline
