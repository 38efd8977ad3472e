"""The links on a comparison's page. Each shows that comparison's own runs, new and reused."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from rspbench.analysis.findings import Findings
from rspbench.api.version_pages import folder_name, version_files
from rspbench.messages.notes import count
from rspbench.records.study import RunRecord, StudyRecord, TrialRecord
from rspbench.store import views
from rspbench.store.names import COMPARISONS, REPORT_FILE, TUNING_SUFFIX
from rspbench.store.store import Store, valid_key
from rspbench.store.trials import log_axis
from rspbench.studies.history import UsedVersion

_MOST_TUNINGS = 12
_MOST_SOURCES = 4


def escaped(text: str) -> str:
    """Escape the characters that Markdown would read as markup."""
    return re.sub(r"[<>&\\`*_\[\]#|~$]", lambda sign: f"&#{ord(sign[0])};", text)


class Links:
    """Makes Markdown links, and saves the views to which they lead."""

    def __init__(self, store: Store, findings: Findings) -> None:
        self._store, self._mode, self._record = store, findings.mode, findings.record
        self._trials = self._record.name + TUNING_SUFFIX
        specs = [version.spec for version in self._record.plugin_versions if version.label]
        self._owner = ", ".join([*specs[:2], self._record.started[:16].replace("T", " ")])

    def report(self) -> str:
        """Return the link to the report."""
        return self._artifact("The report", REPORT_FILE)

    def failures(self) -> Iterator[str]:
        """Yield the links to the failed runs and trials."""
        record = self._record
        runs = [run for run in record.runs if run.status != "ok" and not record.sources]
        trials = [trial for trial in record.trials if trial.status != "ok"]
        for noun, experiment, failed in (
            ("run", record.name, runs),
            ("trial", self._trials, trials),
        ):
            if failed:
                view = views.failures_view(f"Failed {noun}s", self._group(failed))
                text = count(len({each.run_id for each in failed}), f"failed {noun}")
                yield f"**{self._link(text, experiment, view)}**"

    def sources(self, used: Sequence[UsedVersion], charts: Collection[str]) -> Iterator[str]:
        """Yield the links to each version's code, its changes, and the chart of its gap."""
        files = version_files(used)
        for version in sorted(used, key=lambda each: not each.record.label)[:_MOST_SOURCES]:
            folder, record = f"source/{folder_name(version)}", version.record
            main = f"{folder}/{version.snapshot.source.main}"
            yield self._artifact(f"source of {record.spec}", main) * (main in files)
            if version.diff:
                yield self._artifact(
                    f"changes from {version.earlier}", f"{folder}/changes.diff.txt"
                )
            if (metric := valid_key(f"gap_by_version.{record.label}")) in charts:
                group = views.group_runs(self._store, [self._record.id])
                view = views.versions_view(group, record.label, metric)
                yield self._link(f"{record.label} over its versions", COMPARISONS, view)

    def runs(self) -> Iterator[str]:
        """Yield the links to the test runs, their curves and the trials."""
        if (record := self._record).sources:  # its runs were not made here
            return
        table = views.runs_view(self._group(record.runs), self._mode.run_metrics)
        yield self._link(
            f"Its {len({run.run_id for run in record.runs}):,} runs", record.name, table
        )
        largest = max(record.instances, key=lambda instance: instance.size).name
        if shown := _first_runs(record, largest):
            views.colour_runs(self._store, record.name, [run.run_id for run in shown])
            curves = views.curves_view(self._group(shown), largest, _cost_axis(shown))
            yield self._link(f"curves on {largest}", record.name, curves)
            if len(record.objectives) == 2:  # the UI's line chart cannot show three objectives
                fronts = views.fronts_view(self._group(shown), largest, *record.objectives)
                yield self._link(f"fronts on {largest}", record.name, fronts)
        if record.trials:
            table = views.trials_view("Trials", self._group(record.trials))
            yield self._link(f"its {len(record.trials):,} trials", self._trials, table)

    def tunings(self) -> Iterator[str]:
        """Yield a line for each tuned entrant, with the table and the chart of its trials."""
        for entrant in [each for each in self._record.entrants if each.domains][:_MOST_TUNINGS]:
            trials = [trial for trial in self._record.trials if trial.algorithm == entrant.label]
            group, label = self._group(trials), entrant.label
            # The chart drops a trial that lacks an axis, so use only parameters that all have.
            axes = [
                log_axis(name) if domain.log else name
                for name, domain in entrant.domains.items()
                if all(name in trial.params for trial in trials)
            ]
            table = views.trials_view(f"Trials of {label}", group, list(entrant.domains))
            chart = self._link(
                f"tuning of {label}", self._trials, views.tuning_view(group, label, axes)
            )
            links = [self._link(f"Trials of {label}", self._trials, table)]
            links += [chart] * any(trial.score is not None for trial in trials)
            yield ", ".join(links) + "."

    def _link(self, text: str, experiment: str, view: views.View) -> str:
        return f"[{escaped(text)}]({views.save_view(self._store, experiment, view, self._owner)})"

    def _artifact(self, text: str, path: str) -> str:
        page = views.artifact_page(self._store.experiment(COMPARISONS), self._record.id, path)
        return f"[{escaped(text)}]({page})"

    def _group(self, runs: Iterable[RunRecord | TrialRecord]) -> str:
        return views.group_runs(self._store, {run.run_id for run in runs})


def _first_runs(record: StudyRecord, instance: str) -> list[RunRecord]:
    """Return each entrant's first run that has a curve, preferring its tuned variant."""
    runs = [run for run in record.runs if run.instance == instance and run.curve.costs]
    runs = [run for run in runs if run.plans <= 1]  # a run with several plans has no curve
    first: dict[str, RunRecord] = {}
    for run in sorted(runs, key=lambda run: (run.variant != "tuned", run.run)):
        first.setdefault(run.algorithm, run)
    return list(first.values())


def _cost_axis(runs: list[RunRecord]) -> tuple[float, float] | None:
    """Return a range around the final costs. The high first costs would hide all differences."""
    ends = [run.cost for run in runs if run.cost is not None]
    if not ends or not (margin := max(max(ends) - min(ends), abs(min(ends)) * 0.05)):
        return None
    return min(ends) - margin * 0.1, max(ends) + margin
