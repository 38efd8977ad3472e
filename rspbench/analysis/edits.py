"""How the versions of an algorithm compare. This describes, and makes no test."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import one_line, percent
from rspbench.messages.notes import count
from rspbench.records.sources import VersionRecord
from rspbench.records.tolerance import same_cost


def mean_gap(findings: Findings, costs: Mapping[str, Sequence[float | None]]) -> float:
    """Return the mean gap of these costs, by instance, as the ranking computes it."""
    known = {name: [c for c in each if c is not None] for name, each in costs.items()}
    gaps = [findings.references[n].gaps(np.array(c)).mean() for n, c in known.items() if c]
    return float(np.mean(gaps)) if gaps else math.nan


def edit_notes(findings: Findings) -> list[str]:
    """Return a line for each algorithm that was edited since its last comparison."""
    versions = findings.record.plugin_versions
    entered = {(each.name, each.number) for each in versions}
    edited = [each for each in versions if each.label and each.previous]
    edited = [each for each in edited if each.shared or (each.name, each.previous) not in entered]
    return [one_line(_edit_note(findings, version)) for version in edited]


def _edit_note(findings: Findings, version: VersionRecord) -> str:
    earlier = f"{version.name}@{version.previous}"
    now = version.spec + (f" ({version.label})" if version.label != version.name else "")
    if not version.shared:
        return f"{now} shares no runs with the previous version, {earlier}. Enter both to compare."
    runs = count(len(version.shared), "shared run")
    start = f"{now} against the previous version, {earlier}, on {runs}:"
    new, old = defaultdict(list), defaultdict(list)
    lower = higher = failed = failed_before = 0
    for instance, cost, previous in version.shared:
        failed, failed_before = failed + (cost is None), failed_before + (previous is None)
        if cost is not None and previous is not None:
            new[instance].append(cost)
            old[instance].append(previous)
            if not same_cost(cost, previous):
                lower, higher = lower + (cost < previous), higher + (cost > previous)
    parts = [f"{failed} failed against {failed_before}"] if failed or failed_before else []
    if lower or higher:
        gaps = f"{percent(mean_gap(findings, new))} against {percent(mean_gap(findings, old))}"
        parts.append(f"mean {findings.mode.gap} {gaps}, lower in {lower} and higher in {higher}")
    elif new:
        parts.append("the same costs")
    return f"{start} {'; where both succeeded, '.join(parts)}."
