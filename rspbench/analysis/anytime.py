"""Anytime performance: the gap that each run had reached after a given number of evaluations."""

from dataclasses import dataclass

import numpy as np

from rspbench.analysis.findings import Findings
from rspbench.analysis.samples import Sample
from rspbench.records.study import RunRecord

TARGETS = (1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0)
_CHECKPOINTS = 80


@dataclass(frozen=True)
class Progress:
    """The gap of every run at each of a series of checkpoints.

    Attributes:
        checkpoints: Numbers of evaluations, or shares of the budget.
        is_budget_share: Whether the checkpoints are shares. They are if budgets differ by instance.
        gaps: For each entrant's label, an array of runs x checkpoints. A gap is infinite before the
            run's first score, and throughout a failed run. With several objectives, it is the run's
            undominated share minus that of the study's best front.
    """

    checkpoints: np.ndarray
    is_budget_share: bool
    gaps: dict[str, np.ndarray]

    def quartiles(self, label: str) -> np.ndarray:
        """Return the three quartiles of an entrant's gaps at each checkpoint."""
        # This method does not interpolate. Interpolation with an infinite gap would give NaN.
        return np.quantile(self.gaps[label], [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")

    def targets_reached(self, label: str) -> np.ndarray:
        """Return the share of all (run, target) pairs that are reached at each checkpoint."""
        return np.mean([self.gaps[label] <= target for target in TARGETS], axis=(0, 1))


def progress(findings: Findings) -> Progress:
    """Compute the gaps of the ranked entrants at logarithmically spaced checkpoints."""
    budgets = [budget or 0 for budget in findings.mode.budgets.values()]
    is_budget_share = all(budgets) and len(set(budgets)) > 1
    if is_budget_share:
        checkpoints = np.geomspace(1 / min(budgets), 1, _CHECKPOINTS)
        evaluations = [np.round(checkpoints * budget) for budget in budgets]
    else:
        longest = max(2, *(run.evaluations for run in findings.record.runs))
        checkpoints = np.unique(np.geomspace(1, longest, _CHECKPOINTS).round())
        evaluations = [checkpoints] * len(budgets)
    gaps = {sample.label: _gaps(sample, evaluations) for sample in findings.ranked if sample.runs}
    return Progress(checkpoints, is_budget_share, gaps)


def _gaps(sample: Sample, evaluations: list[np.ndarray]) -> np.ndarray:
    cells = zip(sample.runs_by_instance, sample.references, evaluations, strict=True)
    gaps = [reference.distances(_best_at(run, at)) for runs, reference, at in cells for run in runs]
    return np.where(np.isnan(gaps), np.inf, gaps)


def _best_at(run: RunRecord, evaluations: np.ndarray) -> np.ndarray:
    """Return the run's best score after each of these numbers of evaluations."""
    if run.status != "ok" or run.cost is None:
        return np.full(len(evaluations), np.inf)
    steps = np.searchsorted([*run.curve.evaluations, run.evaluations], evaluations, side="right")
    return np.array([np.inf, *run.curve.costs, run.cost])[steps]
