"""The outcome of a study, as `compare` and `report` return it."""

from collections.abc import Iterator
from functools import cached_property
from io import StringIO
from os import PathLike
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from rich.console import Console, ConsoleOptions, RenderableType

from rspbench.analysis import frames
from rspbench.analysis.caveats import caveats
from rspbench.analysis.findings import Findings
from rspbench.analysis.tuning import chosen_settings, runs_of_a_full_trial
from rspbench.analysis.verdict import headline, qualified_headline, verdict
from rspbench.errors import InputError, suggest
from rspbench.records.study import Params, RunRecord, StudyRecord
from rspbench.reporting.exports import save_exports
from rspbench.reporting.report import Report, notebook_view
from rspbench.reporting.terminal import terminal_view

__all__ = ["Comparison"]


class Comparison:
    """A study's results, statistics, verdict and report, all derived from its `record`.

    Print it, or leave it as the last line of a notebook cell. In the frames a gap is a fraction.
    With several objectives, cost and gap are both the share of the box left undominated.

    Args:
        record: What the store keeps of the study.
        run_id: The comparison's MLflow run, if it has one.
    """

    def __init__(self, record: StudyRecord, run_id: str = "") -> None:
        self.record = record
        self.run_id = run_id
        self._findings = Findings(record)
        self._report = Report(self._findings)

    @cached_property
    def results(self) -> pd.DataFrame:
        """One row for each test run."""
        return frames.results_frame(self._findings)

    @cached_property
    def tuning(self) -> pd.DataFrame:
        """One row for each tuning trial, with its runs and whether it was chosen."""
        return frames.tuning_frame(self.record.trials, runs_of_a_full_trial(self.record))

    @cached_property
    def curves(self) -> pd.DataFrame:
        """One row for each improvement of each test run that succeeded."""
        return frames.curves_frame(self._findings)

    @cached_property
    def fronts(self) -> pd.DataFrame:
        """One row for each point of each test run's front; empty without several objectives."""
        return frames.fronts_frame(self._findings)

    @property
    def best_params(self) -> dict[str, Params]:
        """Every parameter of each tuned entrant, by its label, as the first tuning chose them."""
        return {label: settings[0] for label, settings in self.all_best_params.items()}

    @property
    def all_best_params(self) -> dict[str, list[Params]]:
        """As `best_params`, with a setting for each tuning."""
        chosen = {entrant.label: chosen_settings(entrant) for entrant in self.record.entrants}
        return {label: list(map(dict, settings)) for label, settings in chosen.items() if settings}

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """One row for every two entrants, then one for each tuned entrant against its defaults."""
        return frames.pairs_frame(self._findings)

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """One row for each entrant in its final form, best first."""
        return frames.ranking_frame(self._findings)

    @property
    def verdict(self) -> str:
        """What the study shows, in plain words, a paragraph to a line."""
        return "\n".join(verdict(self._findings))

    @property
    def headline(self) -> str:
        """The verdict in a few words, in fixed forms for programs. It leaves out the `caveats`."""
        return headline(self._findings)

    @property
    def qualified_headline(self) -> str:
        """The headline with its caveats in brief, such as "a beats b (unequal hints)"."""
        return qualified_headline(self._findings)

    @property
    def caveats(self) -> list[str]:
        """What made the contest unequal, in a sentence or two each. `verdict` includes them."""
        return [caveat.text for caveat in caveats(self._findings)]

    @property
    def winner(self) -> str | None:
        """The entrant that is significantly better than each of the others, if there is one."""
        return self._findings.winner.label if self._findings.winner else None

    @property
    def failures(self) -> list[RunRecord]:
        """The test runs that gave no cost."""
        return list(self._findings.failures)

    def figure(self, name: str) -> Figure:
        """Draw one figure of the report. Each call gives a new one, which is yours to change.

        Args:
            name: The figure's name, such as "convergence" or "critical-difference".

        Returns:
            A matplotlib figure. Its `savefig` writes it to a file.

        Raises:
            InputError: If the report has no figure of this name.
        """
        charts = self._report.charts
        if name not in charts:
            known = suggest(name, charts) if charts else "It has none, as no run succeeded."
            raise InputError(f"This comparison has no figure '{name}'. {known}")
        return charts[name].new_figure()

    def html(self) -> str:
        """The report: one page that needs nothing outside itself."""
        return self._report.html

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the CSV files, the report and the exports, in place of any earlier save there.

        Args:
            folder: Where to write. It is made if it is missing, and your own files in it are kept.

        Raises:
            InputError: If the folder cannot be written.
        """
        save_exports(self._report, Path(folder).expanduser())

    def __rich_console__(self, _: Console, __: ConsoleOptions) -> Iterator[RenderableType]:
        return terminal_view(self._findings)

    def _repr_html_(self) -> str:
        return notebook_view(self._findings)

    def __str__(self) -> str:
        text = StringIO()
        Console(file=text, width=88, color_system=None, force_jupyter=False).print(self)
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def __repr__(self) -> str:
        return f"<Comparison {self.record.name!r}: {self.qualified_headline}>"
