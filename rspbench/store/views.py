"""Saved views of the MLflow UI, which say what columns and charts a link shows.

A view is an experiment tag in the UI's own format. No result depends on the views.
"""

import json
import re
import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple
from urllib.parse import quote

from rspbench.store.failures import translated_errors
from rspbench.store.front_series import front_metrics
from rspbench.store.names import COMPARISONS
from rspbench.store.store import Store, short_digest

_TAG = "mlflow.sharedViewState."
_RUN_NAME, _CREATED = "attributes.`Run Name`", "runDateAndNestInfo"
_MOST_AXES = 20
_GROUP_TAG, _COLOUR_TAG = "rspbench_group_", "mlflow.runColor"
# The UI's random colours are often similar. The first seven here are the Okabe-Ito palette.
_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"),
    *("#7f3fbf", "#8c564b", "#999999", "#bcbd22", "#e6004c", "#004d40", "#7fd67f", "#1a1a99"),
)


class View(NamedTuple):
    """A view's name, and the UI's own settings for it."""

    name: str
    state: Mapping[str, Any]
    group: str = ""  # the runs that it shows, which tell it from others of the same name

    @property
    def key(self) -> str:
        """The identifier by which a link selects the view."""
        return f"rspbench-{short_digest(self.name, *filter(None, [self.group]))}"

    def page(self, experiment_id: str) -> str:
        """Return the view's address, relative to the address of the UI."""
        mode = "&compareRunsMode=CHART" if "compareRunCharts" in self.state else ""
        return f"{_runs_page(experiment_id)}&viewStateShareKey={self.key}{mode}"


def _runs_page(experiment_id: str) -> str:
    """Return the address of an experiment's runs. Without the query, the UI shows an empty page."""
    return f"#/experiments/{experiment_id}/runs?workflowType=machine_learning"


def _columns(name_width: int, widths: Mapping[str, int]) -> dict[str, Any]:
    keyed = {re.sub(r"\.(.*)", r".`\1`", column): width for column, width in widths.items()}
    return {
        "selectedColumns": list(keyed),
        "columnOrder": [_RUN_NAME, _CREATED, *keyed],
        "columnWidths": {_RUN_NAME: name_width, _CREATED: 140, **keyed},
    }


def _chart(name: str, group: str, chart: Mapping[str, Any], *, with_list: bool = False) -> View:
    section = {"uuid": "section", "name": name, "display": True, "columns": 1, "cardHeight": 400}
    state = {
        "searchFilter": _group_filter(group),
        "runsHiddenMode": "SHOW_ALL",
        "runListHidden": not with_list,
        "isAccordionReordered": True,
        "compareRunSections": [section],
        "compareRunCharts": [{"uuid": "chart", "metricSectionId": "section", **chart}],
    }
    return View(name, state, group)


HISTORY = View(
    "Who won",
    _columns(
        290,
        {"metrics.gap_percent": 105, "metrics.failures": 80, "tags.version": 100}
        | {"tags.winner": 100, "tags.ranking": 260, "params.suite": 110}
        | dict.fromkeys(["params.budget", "params.runs", "params.trials", "params.tunings"], 100),
    ),
)


def runs_view(group: str, metrics: Sequence[str] = ("gap",)) -> View:
    """A table of the test runs of a group, with these metrics beside the cost."""
    widths = {f"metrics.{key}": 130 for key in ("cost", *metrics, "evaluations")}
    widths |= dict.fromkeys(["params.algorithm", "params.variant", "params.instance"], 130)
    return View("Runs", _columns(300, widths) | {"searchFilter": _group_filter(group)}, group)


def failures_view(name: str, group: str) -> View:
    """A table of a group of failed runs or trials, with their causes."""
    columns = _columns(260, {"tags.error": 900, "tags.status": 100})
    return View(name, columns | {"searchFilter": _group_filter(group)}, group)


def trials_view(name: str, group: str, parameters: Sequence[str] = ()) -> View:
    """A table of the trials of a group, with the chosen ones first."""
    widths = {"tags.chosen": 90, "metrics.score": 110}
    widths |= {f"params.{parameter}": 120 for parameter in parameters}
    widths |= {"metrics.runs": 80, "tags.reason": 420}
    order = {
        "orderByKey": "tags.`chosen`",
        "orderByAsc": False,
        "searchFilter": _group_filter(group),
    }
    return View(name, _columns(280, widths) | order, group)


def versions_view(group: str, algorithm: str, metric: str) -> View:
    """A chart of one comparison's series whose steps are the versions of an algorithm."""
    chart = {"type": "LINE", "metricKey": metric, "lineSmoothness": 0, "displayPoints": True}
    chart |= {"xAxisKey": "step", "scaleType": "linear", "xAxisScaleType": "linear"}
    return _chart(f"Gap of {algorithm} in %, where a step is a version", group, chart)


def curves_view(group: str, instance: str, costs: tuple[float, float] | None) -> View:
    """A chart of a group's convergence curves. `costs` is the range of the cost axis."""
    chart: dict[str, Any] = {
        "type": "LINE",
        "metricKey": "best_cost",
        "xAxisScaleType": "log",
        "xAxisKey": "step",
        "scaleType": "linear",
        "lineSmoothness": 0,  # a smoothed curve would end far from the run's result
    }
    if costs:
        chart["range"] = {"yMin": costs[0], "yMax": costs[1]}
    return _chart(f"Curves on {instance}", group, chart, with_list=True)


def fronts_view(group: str, instance: str, x: str, y: str) -> View:
    """A chart of the Pareto fronts of a group's runs, with the objectives `x` and `y` as axes."""
    across, up = front_metrics([x, y])
    chart = {"type": "LINE", "metricKey": up, "lineSmoothness": 0}
    chart |= {"xAxisKey": "metric", "selectedXAxisMetricKey": across}
    chart |= {"scaleType": "linear", "xAxisScaleType": "linear", "displayPoints": True}
    return _chart(f"Fronts on {instance}", group, chart, with_list=True)


def tuning_view(group: str, entrant: str, parameters: Sequence[str]) -> View:
    """A parallel coordinates chart of a group of trials."""
    axes = {"selectedParams": list(parameters)[:_MOST_AXES], "selectedMetrics": ["score"]}
    return _chart(f"Tuning of {entrant}", group, {"type": "PARALLEL"} | axes)


def _group_filter(group: str) -> str:
    """Return the search filter for the runs that `group_runs` put in a group."""
    return f"tags.{_GROUP_TAG}{group} = '1'"


def group_runs(store: Store, run_ids: Collection[str]) -> str:
    """Tag these runs as a group, and return the group's name.

    A reused run belongs to several comparisons, and MLflow's filters have no OR. So each set of
    runs gets a tag of its own. The name is a digest of the set, so that repeating a study adds no
    tag.
    """
    group = short_digest(*sorted(run_ids))
    store.set_tags({run_id: {_GROUP_TAG + group: "1"} for run_id in run_ids})
    return group


def colour_runs(store: Store, experiment: str, run_ids: Sequence[str]) -> None:
    """Give these runs different colours, which the fewest other runs of the experiment have.

    A run keeps its earlier colour if none of the others has it.
    """
    coloured = store.runs(store.experiment(experiment), f"tags.`{_COLOUR_TAG}` LIKE '#%'")
    colours = {run.info.run_id: run.data.tags[_COLOUR_TAG] for run in coloured}
    owners = {colours[run_id]: run_id for run_id in run_ids if run_id in colours}
    uses = Counter(colours.values())
    free = cycle(sorted([c for c in _COLOURS if c not in owners] or _COLOURS, key=uses.__getitem__))
    new = [run_id for run_id in run_ids if run_id not in owners.values()]
    store.set_tags({run_id: {_COLOUR_TAG: next(free)} for run_id in new})


def save_view(store: Store, experiment: str, view: View, owner: str = "") -> str:
    """Save the view in the experiment, and return its address. `owner` is added to its name."""
    experiment_id, now = store.experiment(experiment), int(time.time() * 1000)
    name = ", ".join(filter(None, [view.name, owner]))
    saved = {"name": name, "createdAt": now, "updatedAt": now, "state": json.dumps(view.state)}
    with translated_errors(store.location):
        store.client.set_experiment_tag(experiment_id, _TAG + view.key, json.dumps(saved))
    return view.page(experiment_id)


def artifact_page(experiment_id: str, run_id: str, path: str) -> str:
    """Return the address of one of a run's artifacts, relative to the address of the UI."""
    artifact = f"{experiment_id}/runs/{run_id}/artifacts/{quote(path)}"
    return f"#/experiments/{artifact}?workflowType=machine_learning"


def history_page(store: Store) -> str:
    """Return the address of the list of comparisons, relative to the address of the UI."""
    if (found := store.find_experiment(COMPARISONS)) is None:
        return ""
    has_view = _TAG + HISTORY.key in found.tags
    return HISTORY.page(found.experiment_id) if has_view else _runs_page(found.experiment_id)
