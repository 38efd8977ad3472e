"""What the MLflow UI shows of the versions that a comparison used."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from rspbench.analysis.commands import solve_commands
from rspbench.analysis.edits import mean_gap
from rspbench.analysis.findings import Findings
from rspbench.records.study import Curve, StudyRecord
from rspbench.store.names import DESCRIPTION_TAG, NAME_TAG
from rspbench.store.runs import code_block, run_name
from rspbench.store.store import Store
from rspbench.store.versions import Versions
from rspbench.studies.history import UsedVersion

_MOST_SHOWN_BYTES = 100_000


def save_results(versions: Versions, findings: Findings, used: Sequence[UsedVersion]) -> None:
    """Store with each version how it did in this comparison."""
    record, samples = findings.record, {sample.label: sample for sample in findings.ranked}
    for version in used:
        result: dict[str, Any] = {"comparison": record.id, "study": record.name}
        if sample := samples.get(version.record.label):
            costs = [run.cost for run in sample.runs if run.cost is not None]
            result |= {"runs": len(sample.runs), "failures": sample.failures}
            result |= {"mean_gap": sample.mean_gap, "mean_cost": fmean(costs or [math.nan])}
        versions.save_result(version.stored, result, is_current=version.is_current)


def describe_runs(store: Store, record: StudyRecord) -> None:
    """Give each test run's page the command that repeats it, its version, and a tag if tuned."""
    versions = {version.label: version for version in record.plugin_versions if version.label}
    tags = {}
    for run, command in zip(record.runs, solve_commands(record), strict=True):
        if not command or run.run_id in tags:  # a tuned run may be the default one
            continue
        blocks = [code_block(run.error[:3000]), "To repeat this run:", code_block(command)]
        tags[run.run_id] = {DESCRIPTION_TAG: "\n\n".join(filter(None, blocks))}
        if version := versions.get(run.algorithm):
            label = version.name if run.algorithm == version.spec else run.algorithm
            name = run_name(label, run.variant, run.instance, run.run)[:220]
            tags[run.run_id] |= {NAME_TAG: f"{name} (v{version.number})", "version": version.spec}
    for run in record.runs:
        if run.variant == "tuned" and run.run_id in tags:
            tags[run.run_id]["tuned"] = "True"
    store.set_tags(tags)


def version_files(used: Sequence[UsedVersion]) -> dict[str, str | bytes]:
    """Return the artifacts that show the code and its changes. Nothing is read back from them."""
    files: dict[str, str | bytes] = {}
    for version in used:
        folder = f"source/{folder_name(version)}"
        for name, (content, _) in version.snapshot.files.items():
            if name.endswith(".py") and len(content) <= _MOST_SHOWN_BYTES:
                files[f"{folder}/{name}"] = content
        if version.diff:  # the UI shows a file as text only if it knows the ending
            files[f"{folder}/changes.diff.txt"] = version.diff[:_MOST_SHOWN_BYTES]
    return files


def folder_name(version: UsedVersion) -> str:
    """Return a name for the version that is safe in a path and in a link."""
    name = "".join(c if c.isascii() and c.isalnum() else "-" for c in version.record.name)
    return f"{name}-{version.record.number}"


def gaps_by_version(findings: Findings, version: UsedVersion) -> Curve:
    """Return the mean gap, in percent, of each version that ran in this comparison's setting.

    A version that failed on a whole instance is left out, since its mean would be of others.
    """
    gaps = {
        number: 100 * mean_gap(findings, costs)
        for number, costs in version.costs.items()
        if all(any(cost is not None for cost in each) for each in costs.values())
    }
    known = {number: gap for number, gap in gaps.items() if math.isfinite(gap)}
    return Curve(tuple(known), tuple(known.values()))
