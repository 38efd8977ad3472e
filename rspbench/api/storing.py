"""Stores the comparison of a study that was run, unless the store holds the same one already."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rspbench.api.comparison_page import comparison_page
from rspbench.api.version_pages import save_results
from rspbench.comparison import Comparison, findings_of
from rspbench.digests.sources import CORE, digest_of
from rspbench.messages.notes import note
from rspbench.records.study import StudyRecord
from rspbench.reporting.folder import holds_whole_save
from rspbench.store.comparisons import finish_comparison, record_json, repeat_comparison
from rspbench.store.solutions import new_best
from rspbench.store.versions import Versions
from rspbench.studies.context import StudyContext
from rspbench.studies.history import store_versions
from rspbench.studies.recording import instance_files
from rspbench.studies.restoring import instance_names, study_files


def stored_comparison(
    context: StudyContext, record: StudyRecord, begin: Callable[[], Any]
) -> tuple[Comparison, Comparison | None]:
    """Store the source that the study used, its record and its page.

    Args:
        context: The study.
        record: Its results.
        begin: Returns the comparison's MLflow run, which it creates if need be.

    Returns:
        The comparison, and the one to save, which is None if the study's `out` folder holds it.
    """
    store, out = context.store, context.plan.study.out
    versions, instances = Versions(store), instance_files(context.plan)
    used = store_versions(context, versions, record)
    record = replace(
        record,
        plugin_versions=tuple(version.record for version in used),
        new_best=new_best(store, record),
    )
    snapshots = {version.record: version.snapshot for version in used}
    content = _content_digest(record)
    is_new = context.scheduler.has_run or any(version.record.previous for version in used)
    if not is_new and (same := repeat_comparison(store, content)):
        stored, report = same
        note(f"Nothing is new, so this is the stored comparison {stored.id[:8]}.")
        record = replace(record, id=stored.id, started=stored.started)
        files = study_files(record, instances, snapshots).files.copy
        is_saved = out and holds_whole_save(Path(out).expanduser(), report)
        # The folder gets the stored report, which may also compare with the version before.
        as_stored = replace(record, plugin_versions=stored.plugin_versions)
        unsaved = None if is_saved else Comparison(as_stored, record.id, study=files)
        return Comparison(record, record.id, study=files), unsaved
    record = replace(record, id=begin().info.run_id)
    study = study_files(record, instances, snapshots)
    comparison = Comparison(record, record.id, study=study.files.copy)
    used = [version for version in used if not version.is_variant]
    named = dict(zip(instance_names(record), instances, strict=True))
    page = comparison_page(store, comparison, named, used, will_be_saved=bool(out))
    finish_comparison(store, begin(), record, page, content)
    save_results(versions, findings_of(comparison), used)
    return comparison, comparison


def _content_digest(record: StudyRecord) -> str:
    """Return a digest of the record, whenever it was made, and of the code that reports on it."""
    # Only the first study after an edit compares with the previous version.
    versions = tuple(replace(each, previous=0, shared=()) for each in record.plugin_versions)
    folders = (CORE / "analysis", CORE / "reporting")
    files = (path for folder in folders for path in folder.rglob("*") if path.suffix != ".pyc")
    code = [path.read_bytes() for path in sorted(files) if path.is_file()]
    return digest_of(record_json(replace(record, started="", plugin_versions=versions)), code)
