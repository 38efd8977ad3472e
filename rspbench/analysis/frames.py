"""The findings as pandas data frames. Users' scripts read the columns, so never rename one."""

import json
import math
from itertools import chain, compress
from typing import Any

import numpy as np
import pandas as pd

from rspbench.analysis.ablation import components
from rspbench.analysis.commands import solve_commands
from rspbench.analysis.findings import Findings
from rspbench.analysis.fronts import has_front
from rspbench.analysis.pairs import Pair
from rspbench.analysis.samples import Sample, cost_or
from rspbench.analysis.tuning import chosen_trial, trials_by_tuning
from rspbench.records.study import EntrantRecord, RunRecord, TrialRecord

_RESULTS = (
    "algorithm variant instance run seed status cost scale reference reference_kind gap "
    "evaluations seconds run_id budget hints error tuning"
)
_TUNING = (
    "algorithm trial score evaluations params status seconds run_id error tuning runs chosen reason"
)
_ABLATION = "variant parameter full changed worth worth_low worth_high p_adjusted effect"
_RUN_KEYS = "algorithm variant instance run tuning"
_PAIRS = (
    "a a_variant b b_variant p p_holm a12 wins ties losses family better lead lead_low lead_high "
    "p_instances p_tunings p_focus p_adjusted within"
)


def results_frame(findings: Findings) -> pd.DataFrame:
    """Return a row for each test run."""
    record = findings.record

    def row(run: RunRecord) -> tuple:
        reference, cost = findings.references[run.instance], cost_or(run, math.nan)
        return (
            *(run.algorithm, run.variant, run.instance, run.run, run.seed, run.status, cost),
            *(reference.scale, reference.cost, reference.kind),
            float(reference.gaps(np.array(cost))),
            *(run.evaluations, run.seconds, run.run_id, findings.mode.budget_of(run)),
            *(" ".join(run.hints), run.error, _tuning_of(run)),
        )

    frame = pd.DataFrame(map(row, record.runs), columns=_RESULTS.split())
    frame["seconds"] = frame["seconds"].astype(float)
    if record.sources:  # a column that the tables lacked holds zeros in the record
        frame = frame.assign(**{n: math.nan for n in ("seed", "evaluations") if not frame[n].any()})
    # `analyse` needs these two to repeat the study's verdict.
    given = {each.label: " ".join(sorted(record.help_of(each))) for each in record.entrants}
    frame = frame.assign(
        **findings.mode.result_columns(),
        hints_given=frame["algorithm"].map(given),
        auto_tunings=record.auto_tunings,
        command=solve_commands(record),
        cpu_seconds=np.array([run.cpu_seconds for run in record.runs], dtype=float),
        starved=[run.starved for run in record.runs],
    )
    return frame.assign(**_columns_for_analyse(findings, frame))


def _columns_for_analyse(findings: Findings, frame: pd.DataFrame) -> dict[str, Any]:
    """Return what `analyse` needs to join this table with others. An empty column is left out."""

    def by(column: str, values: dict[str, Any]) -> Any:
        return frame[column].map(values) if any(v is not None for v in values.values()) else None

    record = findings.record
    instances, best = record.instances, [run.best for run in record.runs]
    facts = dict.fromkeys(name for instance in instances for name in instance.facts)
    columns = {
        "beaten": by("instance", {name: each.beaten for name, each in findings.references.items()}),
        "lower_bound": by("instance", {each.name: each.lower_bound for each in instances}),
        "instance_digest": by("instance", {each.name: each.digest or None for each in instances}),
        "entrant_digest": by("algorithm", {e.label: e.digest or None for e in record.entrants}),
        "published": by("algorithm", {e.label: e.is_published or None for e in record.entrants}),
        "best": None if set(best) == {None} else np.array(best, dtype=float),
        "ablation": by(
            "algorithm", {e.label: _ablation_cell(findings, e) for e in record.entrants}
        ),
        "focus": record.focus,
        "margin": record.margin,
        **{f"fact.{n}": by("instance", {i.name: i.facts.get(n) for i in instances}) for n in facts},
    }
    return {name: values for name, values in columns.items() if values is not None}


def _ablation_cell(findings: Findings, entrant: EntrantRecord) -> str | None:
    """Return the full algorithm, the switch, its value there and in this variant, as JSON."""
    if not (entrant.change and (full := findings.record.ablate)):
        return None
    name, value = entrant.change
    return json.dumps([full, name, findings.entrants[full].defaults[name], value], default=str)


def ablation_frame(findings: Findings) -> pd.DataFrame:
    """Return a row for each variant of an ablation."""
    rows = [
        (
            c.variant,
            c.parameter,
            c.full,
            c.changed,
            c.pair.lead,
            *c.pair.lead_interval,
            c.pair.p_adjusted,
            c.effect,
        )
        for c in components(findings)
    ]
    return pd.DataFrame(rows, columns=_ABLATION.split())


def _tuning_of(run: RunRecord) -> float:
    return run.tuning if run.variant == "tuned" else math.nan


def _repeated_keys(runs: list[RunRecord], times: list[int]) -> pd.DataFrame:
    """Return the columns that identify a run, with `times[i]` rows for `runs[i]`."""
    keys = [(run.algorithm, run.variant, run.instance, run.run, _tuning_of(run)) for run in runs]
    frame = pd.DataFrame(keys, columns=_RUN_KEYS.split())
    return frame.loc[frame.index.repeat(times)].reset_index(drop=True)


def fronts_frame(findings: Findings) -> pd.DataFrame:
    """Return a row for each point of each run's front, with a column for each objective."""
    names, runs = findings.record.objectives, list(filter(has_front, findings.record.runs))
    frame = _repeated_keys(runs, [len(run.front) for run in runs])
    points = np.array([point for run in runs for point in run.front], dtype=float)
    for name, values in zip(names, points.reshape(len(frame), len(names)).T, strict=True):
        frame[f"objective.{name}" if name in frame else name] = values
    return frame


def curves_frame(findings: Findings) -> pd.DataFrame:
    """Return a row for each improvement of each successful run."""
    runs = [run for run in findings.record.runs if run.status == "ok"]
    frame = _repeated_keys(runs, [len(run.curve.costs) for run in runs])
    gaps = [findings.references[run.instance].gaps(np.array(run.curve.costs)) for run in runs]
    return frame.assign(
        evaluations=np.fromiter(chain.from_iterable(run.curve.evaluations for run in runs), int),
        cost=np.fromiter(chain.from_iterable(run.curve.costs for run in runs), float),
        gap=np.concatenate([[], *gaps]),
    )


def logs_frame(runs: list[RunRecord]) -> pd.DataFrame:
    """Return a row for each point of each series that a run logged."""
    logged = [(run, name, series) for run in runs for name, series in run.logs.items()]
    lengths = [len(series.values) for _, _, series in logged]
    return _repeated_keys([run for run, _, _ in logged], lengths).assign(
        name=np.repeat([name for _, name, _ in logged], lengths).astype(str),
        evaluations=np.fromiter(chain.from_iterable(s.evaluations for _, _, s in logged), int),
        value=np.fromiter(chain.from_iterable(s.values for _, _, s in logged), float),
    )


def tuning_frame(trials: list[TrialRecord], all_runs: int = 0) -> pd.DataFrame:
    """Return a row for each trial. `all_runs` is used for a trial that did not record its runs."""
    chosen = {key: chosen_trial(own) for key, own in trials_by_tuning(trials).items()}
    rows = [
        (
            *(trial.algorithm, trial.trial, math.nan if trial.score is None else trial.score),
            *(trial.evaluations, json.dumps(trial.params, ensure_ascii=False), trial.status),
            *(trial.seconds, trial.run_id, trial.error, trial.tuning, trial.runs or all_runs),
            *(trial is chosen[trial.algorithm, trial.tuning], trial.reason),
        )
        for trial in trials
    ]
    return pd.DataFrame(rows, columns=_TUNING.split())


def pairs_frame(findings: Findings) -> pd.DataFrame:
    """Return a row for each pair of entrants, then for each tuned entrant against its defaults."""
    rows = [_pair_row(pair, "entrants") for pair in findings.pairs]
    rows += [_pair_row(pair, "tuning") for pair in findings.tuning_pairs]
    frame = pd.DataFrame(rows, columns=_PAIRS.split())
    pairs = [*findings.pairs, *findings.tuning_pairs]
    if (margin := findings.record.margin) is not None:
        frame["equivalent"] = [pair.is_equivalent(margin) for pair in pairs]
        frame["no_worse"] = [pair.is_no_worse(margin) for pair in pairs]
    frame["instances"] = np.array([pair.shared.sum() for pair in pairs], dtype=int)
    frame["left_out"] = [", ".join(compress(findings.references, ~pair.shared)) for pair in pairs]
    return frame


def _pair_row(pair: Pair, family: str) -> tuple:
    better = {pair.a: "a", pair.b: "b", None: "neither"}[pair.better]
    return (
        *(pair.a.label, pair.a.variant, pair.b.label, pair.b.variant, pair.p, pair.p_holm),
        *(pair.a12, pair.wins, pair.ties, pair.losses, family, better),
        *(pair.lead, *pair.lead_interval),
        *(pair.p_instances, math.nan if pair.p_tunings is None else pair.p_tunings),
        *(pair.p_focus, pair.p_adjusted),
        100 * pair.within if pair.fails_equally else math.nan,  # in the unit of the margin
    )


def ranking_frame(findings: Findings) -> pd.DataFrame:
    """Return a row for each entrant, best first."""
    return pd.DataFrame([_ranking_row(findings, sample) for sample in findings.ranked])


def _ranking_row(findings: Findings, sample: Sample) -> dict[str, object]:
    default, entrant = (
        findings.samples[sample.label].get("default"),
        findings.entrants[sample.label],
    )
    row: dict[str, object] = {
        "algorithm": sample.label,
        "variant": sample.variant,
        "mean_rank": findings.mean_rank(sample),
        "mean_gap": sample.mean_gap,
        "default_gap": default.mean_gap if default else math.nan,
        "tuned_gap": sample.mean_gap if sample.variant == "tuned" else math.nan,
        "seconds": sample.seconds,
        "failures": sample.failures,
        "gap_low": sample.gap_interval.low,
        "gap_high": sample.gap_interval.high,
        "beats": len(findings.significant_wins(sample)),
        "budget_share": findings.budget_share(sample),
    }
    row |= {column.key: column.value(sample) for column in findings.mode.columns}
    hints = " ".join(sorted(findings.record.help_of(entrant)))
    return row | {
        "tunings": sample.tunings,
        "hints": hints,
        "source": entrant.origin,
        "instances": int(sample.is_present.sum()),
    }
