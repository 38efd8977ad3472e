"""What the MLflow UI shows of a comparison: its verdict, settings, files and links."""

import json
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from rspbench.analysis.modes.cost import CostMode
from rspbench.comparison import Comparison, findings_of
from rspbench.records.study import Params, RunRecord, StudyRecord
from rspbench.store import views
from rspbench.store.names import DESCRIPTION_TAG, TUNING_SUFFIX
from rspbench.store.store import MOST_CHARACTERS, Entry, Store

_MOST_TUNING_LINKS = 12
_MOST_SETTINGS = 20
_REPORT = "The full report is `report.html`, under Artifacts."


def comparison_page(store: Store, comparison: Comparison, instances: Mapping[str, str]) -> Entry:
    """Return the comparison's MLflow entry, and save the views that it links to.

    `instances` holds each instance's JSON text, by its file name.
    """
    record, chosen = comparison.record, comparison.all_best_params
    ranking = comparison.ranking.to_dict("records")
    mode = findings_of(comparison).mode
    names = {"mean_rank": "mean_rank", "mean_gap": mode.gap_metric}
    names |= {column.key: column.key for column in mode.columns if column.heading}
    metrics = {
        f"{name}.{row['algorithm']}": row[column]
        for row in ranking
        for column, name in names.items()
        if math.isfinite(row[column])
    }
    tags = {
        "winner": comparison.winner or "none",
        "headline": comparison.headline,
        "qualified_headline": comparison.qualified_headline,
        "caveats": " ".join(comparison.caveats),
        "ranking": ", ".join(str(row["algorithm"]) for row in ranking),
        DESCRIPTION_TAG: _description(comparison, list(_links(store, mode))),
    }
    files = {
        "report.html": comparison.html(),
        "ranking.txt": str(comparison),
        **({"study.toml": record.study_file} if record.study_file else {}),
        **({"best_params.json": json.dumps(chosen, indent=2, default=str)} if chosen else {}),
        **{f"instances/{name}": text for name, text in instances.items()},
    }
    params = _study_params(record) | {
        f"best_params.{label}": " | ".join(map(_format_params, settings))
        for label, settings in chosen.items()
    }
    title = ", with ".join(filter(None, [record.name, mode.name]))
    name = f"{title}: {comparison.qualified_headline}"
    return Entry(name, tags, params, metrics | {"failures": len(comparison.failures)}, files=files)


def _study_params(record: StudyRecord) -> dict[str, Any]:
    if record.sources:
        return {"suite": ", ".join(record.sources), "instances": len(record.instances)}
    sources = tomllib.loads(record.study_file).get("instances", [])
    names = [re.split(r"[/\\]", source)[-1] for source in sources]
    is_tuned = bool(record.trials_each)
    return {
        "problem": record.problem,
        "suite": ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else ""),
        "instances": len(record.instances),
        "budget": record.budget or "",
        "time_limit": record.seconds or "",
        "runs": record.runs_each,
        "trials": record.trials_each,
        "tunings": record.tunings_each if is_tuned else "",
        "tuner": record.tuner if is_tuned else "",
        "seed": record.seed,
        "hints": record.optional_hints,
        "equal_hints": record.equal_hints,
        "decoder": record.decoder or "",
        "focus": record.focus or "",
        "margin": "" if record.margin is None else record.margin,
        "objectives": ",".join(record.objectives),
        "lookahead": "" if record.lookahead is None else record.lookahead,
    }


def _description(comparison: Comparison, links: list[str]) -> str:
    """Return the Markdown description: the links, then the verdict with its caveats.

    The links come first because the UI collapses all but the first lines, and a hidden link cannot
    be clicked. A tag's length is limited, so a paragraph that does not fit is left out. The report
    has all the paragraphs.
    """
    first, *rest = _escaped(comparison.verdict).splitlines()
    settings = [
        f"- **{_escaped(label)}**{f', tuning {number}' if tunings[1:] else ''}: "
        + _escaped(_format_params(setting))
        for label, tunings in comparison.all_best_params.items()
        for number, setting in enumerate(tunings)
    ]
    text = f"{', '.join(links)}. " * bool(links) + f"{_REPORT}\n\n{first[: MOST_CHARACTERS // 3]}"
    chosen = "\n".join(["The settings that tuning chose:\n", *settings]) if settings else ""
    if len(settings) > _MOST_SETTINGS or len(text) + len(chosen) > MOST_CHARACTERS * 0.9:
        chosen = "The settings that tuning chose are in `best_params.json`, under Artifacts."
    for paragraph in filter(None, [*rest, *map(_escaped, comparison.advice), chosen]):
        if len(text) + len(paragraph) + 2 <= MOST_CHARACTERS:
            text += f"\n\n{paragraph}"
    return text


def _links(store: Store, mode: CostMode) -> Iterator[str]:
    """Yield the Markdown links. Each shows this comparison's own runs, both new and reused."""

    def link(text: str, experiment: str, view: views.View) -> str:
        return f"[{_escaped(text)}]({views.save_view(store, experiment, view)})"

    def group(runs: Any) -> str:
        return views.group_runs(store, [run.run_id for run in runs])

    if (record := mode.record).sources:  # its runs were not made here
        return
    table = views.runs_view(group(record.runs), mode.run_metrics)
    yield link(f"Its {len(record.runs):,} runs", record.name, table)
    largest = max(record.instances, key=lambda instance: instance.size).name
    if shown := _first_runs(record, largest):
        views.colour_runs(store, record.name, [run.run_id for run in shown])
        curves = views.curves_view(group(shown), largest, _cost_axis(shown))
        yield link(f"curves on {largest}", record.name, curves)
        if len(record.objectives) == 2:  # the UI's line chart cannot show three objectives
            fronts = views.fronts_view(group(shown), largest, *record.objectives)
            yield link(f"fronts on {largest}", record.name, fronts)
    if not record.trials:
        return
    experiment = record.name + TUNING_SUFFIX
    table = views.trials_view(group(record.trials))
    yield link(f"its {len(record.trials):,} trials", experiment, table)
    for entrant in [entrant for entrant in record.entrants if entrant.domains][:_MOST_TUNING_LINKS]:
        trials = [trial for trial in record.trials if trial.algorithm == entrant.label]
        # The chart drops a trial that lacks an axis, so use only parameters that all trials have.
        axes = [name for name in entrant.domains if all(name in trial.params for trial in trials)]
        chart = views.tuning_view(group(trials), entrant.label, axes)
        yield link(f"tuning of {entrant.label}", experiment, chart)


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


def _format_params(setting: Params) -> str:
    return ", ".join(
        f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in setting.items()
    )


def _escaped(text: str) -> str:
    """Escape the characters that Markdown would read as markup."""
    return re.sub(r"[<>&\\`*_\[\]#|~$]", lambda sign: f"&#{ord(sign[0])};", text)
