"""The outcome of a study, as `compare`, `analyse` and `report` return it."""

from collections.abc import Callable, Iterator
from functools import cached_property
from io import StringIO
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from rich.console import Console, ConsoleOptions, RenderableType
from rich.text import Text

from rspbench.analysis import frames
from rspbench.analysis.advice import advice
from rspbench.analysis.caveats import caveats
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import readable
from rspbench.analysis.optuna_export import study_of_tuning
from rspbench.analysis.tuning import chosen_settings, runs_per_full_trial
from rspbench.analysis.verdict import headline, qualified_headline, verdict
from rspbench.errors import InputError, suggest
from rspbench.records.sources import Files
from rspbench.records.study import Params, RunRecord, StudyRecord
from rspbench.reporting.terminal import terminal_view

if TYPE_CHECKING:
    import optuna
    from matplotlib.figure import Figure

    from rspbench.reporting.report import Report

__all__ = ["Comparison"]


class Comparison:
    """The results, statistics, verdict and report of a study.

    Print it, or make it the last line of a notebook cell. In its data frames a gap is a fraction,
    not a percentage. With several objectives, the cost and the gap are both the share of the box
    that a run's front leaves undominated (1 minus the normalised hypervolume).

    Args:
        record: The study as the store keeps it. Everything else is computed from it.
        run_id: The id of the comparison's MLflow run, if it has one.
        stored_headline: The headline with which it was stored, if it is rebuilt from a store.
        study: Gives the files that `save` writes under study/.
    """

    def __init__(
        self,
        record: StudyRecord,
        run_id: str = "",
        stored_headline: str = "",
        study: Callable[[], Files] = dict,
    ) -> None:
        self._study = study
        self.record = record
        self.run_id = run_id
        self._findings = Findings(record, stored_headline)

    @cached_property
    def _report(self) -> "Report":
        from rspbench.reporting.report import Report  # the verdict alone needs no matplotlib

        return Report(self._findings)

    @cached_property
    def results(self) -> pd.DataFrame:
        """One row for each test run. Its `command` makes that run again."""
        return frames.results_frame(self._findings)

    @cached_property
    def tuning(self) -> pd.DataFrame:
        """One row for each tuning trial, with its number of runs and whether it was chosen."""
        return frames.tuning_frame(self.record.trials, runs_per_full_trial(self.record))

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The convergence curves: one row for each improvement in each successful test run."""
        return frames.curves_frame(self._findings)

    @cached_property
    def logs(self) -> pd.DataFrame:
        """What the test runs recorded with `search.log`: one row for each `name` and point."""
        return frames.logs_frame(self.record.runs)

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """One row for each point of each test run's front. It is empty with one objective."""
        return frames.fronts_frame(self._findings)

    @property
    def best_params(self) -> dict[str, Params]:
        """The parameters that the first tuning chose for each tuned entrant, by its label."""
        return {label: settings[0] for label, settings in self.all_best_params.items()}

    @property
    def all_best_params(self) -> dict[str, list[Params]]:
        """The same as `best_params`, but as a list with the parameters of each tuning."""
        chosen = {entrant.label: chosen_settings(entrant) for entrant in self.record.entrants}
        return {label: list(map(dict, settings)) for label, settings in chosen.items() if settings}

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The pairwise tests: a row for each pair of entrants, then for each tuned entrant.

        The row of a tuned entrant compares it with its own defaults. `within` is in percentage
        points, as the margin is.
        """
        return frames.pairs_frame(self._findings)

    @cached_property
    def ablation(self) -> pd.DataFrame:
        """One row for each variant that `ablate` added, with the `worth` of its switch."""
        return frames.ablation_frame(self._findings)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """One row for each entrant, best first. A tuned entrant is ranked by its tuned runs."""
        return frames.ranking_frame(self._findings)

    @property
    def verdict(self) -> str:
        """The conclusions in sentences that a paper can quote. Each line is one paragraph."""
        return "\n".join(verdict(self._findings))

    @property
    def advice(self) -> list[str]:
        """What would rule out a caveat or settle an open verdict, with the flags to use."""
        return advice(self._findings)

    @property
    def headline(self) -> str:
        """The verdict in a few words, without the `caveats`. Programs can rely on its wording."""
        return headline(self._findings)

    @property
    def qualified_headline(self) -> str:
        """The headline with a short form of each caveat, such as "a beats b (one tuning)"."""
        return qualified_headline(self._findings)

    @property
    def caveats(self) -> list[str]:
        """A sentence for each other thing that could explain the result. `verdict` has them too."""
        return [caveat.text for caveat in caveats(self._findings)]

    @property
    def winner(self) -> str | None:
        """The label of the entrant that is significantly better than every other one, or None."""
        return self._findings.winner.label if self._findings.winner else None

    @property
    def failures(self) -> list[RunRecord]:
        """The test runs that failed, each with its `status` and `error`."""
        return list(self._findings.failures)

    def figure(self, name: str) -> "Figure":
        """Draw one figure of the report. Each call returns a new figure, which you may change.

        Args:
            name: The figure's name, such as "leads" or "convergence".

        Returns:
            A matplotlib figure. Its `savefig` writes it to a file.

        Raises:
            InputError: If the report has no figure of this name.
        """
        charts = self._report.charts
        if name not in charts:
            known = suggest(name, charts) if charts else "No run succeeded, so it has none."
            raise InputError(f"This comparison has no figure '{name}'. {known}")
        return charts[name].new_figure()

    def optuna_study(self, label: str, tuning: int = 0) -> "optuna.Study":
        """Return the trials of one tuning as an Optuna study, for Optuna's plots and dashboard.

        Args:
            label: A tuned entrant.
            tuning: The number of its tuning, from 0.

        Returns:
            A study in memory. A trial's `user_attrs` say whether it was `chosen`, which in a race
            need not be the trial with the lowest score.

        Raises:
            InputError: If there is no such entrant or tuning.
        """
        domains = {entrant.label: entrant.domains for entrant in self.record.entrants}
        return study_of_tuning(label, tuning, domains.get(label, {}), self.record.trials)

    def html(self) -> str:
        """Return the report as one HTML page that needs no other file and no network."""
        return self._report.html

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the CSV files, the report and the exports. They replace an earlier save.

        Args:
            folder: The folder to write to. It is created if needed. Your own files in it are kept.

        Raises:
            InputError: If the folder cannot be written.
        """
        from rspbench.reporting.exports import save_exports

        try:
            save_exports(self._report, Path(folder).expanduser(), self._study())
        except InputError as error:
            verdict = f"{error}\nVerdict: {readable(self.qualified_headline)}."
            again = f" It is stored, and `rspbench report {self.run_id[:8]} --out DIR` writes it."
            raise InputError(verdict + again * bool(self.run_id)) from None

    def __rich_console__(self, _: Console, __: ConsoleOptions) -> Iterator[RenderableType]:
        yield from terminal_view(self._findings)
        if self.advice:
            yield Text("\n" + "\n".join(self.advice))

    def _repr_html_(self) -> str:
        from rspbench.reporting.report import notebook_view

        return notebook_view(self._findings)

    def __str__(self) -> str:
        text = StringIO()
        Console(file=text, width=88, color_system=None, force_jupyter=False).print(self)
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def __repr__(self) -> str:
        return f"<Comparison {self.record.name!r}: {self.qualified_headline}>"


def findings_of(comparison: Comparison) -> Findings:
    """Return a comparison's analysis, for the parts of rspbench that show it."""
    return comparison._findings


def report_of(comparison: Comparison) -> "Report":
    """Return a comparison's tables and figures, for the parts of rspbench that store them."""
    return comparison._report
