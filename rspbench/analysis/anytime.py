"""How good each run was along the way."""

from dataclasses import dataclass

import numpy as np

from rspbench.analysis.findings import Findings
from rspbench.analysis.samples import Sample
from rspbench.records.study import RunRecord

TARGETS = (1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0)
_MOMENTS = 80


@dataclass(frozen=True)
class Progress:
    """`gaps[label]` is runs x moments: infinite before a run's first score, and if it failed.

    With several objectives they are differences from the share that the best front leaves.
    """

    moments: np.ndarray
    in_shares: bool  # moments are shares of a budget that differs by instance, not evaluations
    gaps: dict[str, np.ndarray]

    def quartiles(self, label: str) -> np.ndarray:
        # Taking a value that occurs keeps infinite gaps from turning their neighbours into NaN.
        return np.quantile(self.gaps[label], [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")

    def targets_reached(self, label: str) -> np.ndarray:
        """The share of all (run, target) pairs that are reached at each moment."""
        return np.mean([self.gaps[label] <= target for target in TARGETS], axis=(0, 1))


def progress(findings: Findings) -> Progress:
    budgets = [budget or 0 for budget in findings.budgets.values()]
    in_shares = all(budgets) and len(set(budgets)) > 1
    if in_shares:
        moments = np.geomspace(1 / min(budgets), 1, _MOMENTS)
        evaluations = [np.round(moments * budget) for budget in budgets]
    else:
        longest = max(2, *(run.evaluations for run in findings.record.runs))
        moments = np.unique(np.geomspace(1, longest, _MOMENTS).round())
        evaluations = [moments] * len(budgets)
    gaps = {sample.label: _gaps(sample, evaluations) for sample in findings.ranked if sample.runs}
    return Progress(moments, in_shares, gaps)


def _gaps(sample: Sample, evaluations: list[np.ndarray]) -> np.ndarray:
    cells = zip(sample.runs_by_instance, sample.references, evaluations, strict=True)
    gaps = [reference.distances(_best_at(run, at)) for runs, reference, at in cells for run in runs]
    return np.where(np.isnan(gaps), np.inf, gaps)


def _best_at(run: RunRecord, evaluations: np.ndarray) -> np.ndarray:
    if run.status != "ok" or run.cost is None:
        return np.full(len(evaluations), np.inf)
    steps = np.searchsorted([*run.curve.evaluations, run.evaluations], evaluations, side="right")
    return np.array([np.inf, *run.curve.costs, run.cost])[steps]
