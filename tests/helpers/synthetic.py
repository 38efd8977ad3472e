"""Made-up study records, for testing and timing the analysis without running anything."""

from dataclasses import replace

import numpy as np

from rspbench import Bar, Schedule, Timeline
from rspbench.analysis.fronts import non_dominated
from rspbench.evaluation.front import undominated_share
from rspbench.records.study import (
    BestSchedule,
    Curve,
    Domain,
    EntrantRecord,
    InstanceRecord,
    RunRecord,
    StudyRecord,
    TrialRecord,
)

BUDGET = 20_000
AWKWARD_NAMES = ["<b>x</b>", "=1+1", "a_b & 50%", "$x^$", "it's", "../x", "[red]|_y", "한진"]
DOMAINS = {
    "rate": Domain("float", 0.0, 1.0),
    "size": Domain("int", 2, 200, log=True),
    "move": Domain("choice", choices=("swap", "insert")),
}
DEFAULTS = {"rate": 0.5, "size": 20, "move": "swap"}


def study_of(costs, references=None, kind="optimal", scale=100.0, tunings=1):
    """A record from {label or (label, "tuned"): instances x runs of costs}; None is a failure."""
    tables = {(key, "default") if isinstance(key, str) else key: v for key, v in costs.items()}
    runs = [
        _run(label, variant, f"case-{index + 1}", number, cost)
        for (label, variant), table in tables.items()
        for index, row in enumerate(table)
        for number, cost in enumerate(row if np.ndim(row) else [row])
    ]
    runs = [replace(r, tuning=r.run % tunings) if r.variant == "tuned" else r for r in runs]
    entrants = [
        EntrantRecord(label, label, "A made-up method.", "0123456789ab", DEFAULTS)
        for label in dict.fromkeys(label for label, _ in tables)
    ]
    tuned = {"domains": DOMAINS, "tuned": DEFAULTS | {"rate": 0.9}}
    tuned["tunings"] = [tuned["tuned"]] * tunings if tunings > 1 else []
    instances = [
        InstanceRecord(f"case-{i + 1}", 20 + i, (2,), scale, BUDGET, reference, kind)
        for i, reference in enumerate(references or [None] * len(next(iter(tables.values()))))
    ]
    return StudyRecord(
        name="made-up",
        problem="rsp",
        started="2026-01-05T09:30:00+00:00",
        seed=1,
        runs_each=1 + max(run.run for run in runs),
        trials_each=0,
        train_runs_each=1,
        budget=BUDGET,
        seconds=None,
        optional_hints=True,
        training="The training instances were generated like the test instances.",
        entrants=[replace(e, **tuned) if (e.label, "tuned") in tables else e for e in entrants],
        instances=[replace(each, facts={"ships": each.size, "berths": 2}) for each in instances],
        train_instances=[],
        runs=runs,
        trials=[],
        best_schedules=[],
        versions={"rspbench": "0.1.0", "numpy": np.__version__},
        machine="a made-up machine",
        command="rspbench compare study.toml",
        study_file='name = "made-up"\n',
        tunings_each=tunings,
        offered_hints=("release_times", "greedy", "instance"),
    )


def _run(label, variant, instance, number, cost):
    place = (label, variant, instance, number, 1000 + number)
    if cost is None:
        return RunRecord(*place, "error", None, 10, 0.01, error="mine.py, line 7: KeyError: 3")
    curve = Curve((1, 100), (cost + 50.0, float(cost)))
    return RunRecord(*place, "ok", float(cost), BUDGET, 0.1, curve)


def full_study(labels=("pacs", "acs", "pymoo-ga", "fcfs"), instances=20, runs=5, trials=20):
    """A record with everything in it. Each entrant is worse than the one before it."""
    rng = np.random.default_rng(0)
    optima = rng.uniform(2e5, 2e6, instances).round()
    hardness = rng.lognormal(0, 0.5, (instances, 1))
    tunable = labels[: max(len(labels) - 1, 1)] if trials else []

    def costs(gap):
        luck = rng.lognormal(0, 0.4, (instances, 1)) * rng.lognormal(0, 0.3, (instances, runs))
        return optima[:, None] * (1 + gap * hardness * luck)

    gaps = dict(
        zip(labels, np.geomspace(0.01, 0.04 * len(labels) ** 1.5, len(labels)), strict=True)
    )
    tables = {label: costs(gap) for label, gap in gaps.items()}
    tables |= {(label, "tuned"): costs(gaps[label] * rng.uniform(0.4, 1)) for label in tunable}
    record = study_of(tables, list(optima), scale=1e6)
    history = {label: _trials(label, trials, rng) for label in tunable}
    best = {label: min(each, key=lambda t: t.score).params for label, each in history.items()}
    pace = {label: rng.lognormal(-2, 1.5) for label in labels}
    timeline = timeline_of(20, 2)
    rows = [{"ship": bar.label, "berth": bar.lane + 1, "start": bar.start} for bar in timeline.bars]
    schedule = Schedule(optima[0], rows, timeline=timeline)
    return replace(
        record,
        trials_each=trials,
        trials=[trial for each in history.values() for trial in each],
        train_instances=[replace(record.instances[0], name=f"train-{i}") for i in range(4)],
        entrants=[replace(e, tuned=best.get(e.label)) for e in record.entrants],
        runs=[_with_curve(run, pace[run.algorithm], rng) for run in record.runs],
        best_schedules=[BestSchedule("case-1", labels[0], "default", schedule)],
    )


def tuned_by_luck(rng, handicaps, tunings, runs=None, luck=None, noise=1.0, by_instance=0.0):
    """A record of 20 instances, on which each tuning of each entrant has its own luck.

    `luck(shape)` draws that for entrants x tunings; by default it is standard normal. A handicap,
    the `noise` of a run and an entrant's own variation `by_instance` are in the same unit.
    """
    runs = runs or tunings
    effects = (luck or rng.standard_normal)((len(handicaps), tunings))
    level, costs = rng.uniform(100, 300, (20, 1)), {}
    for index, handicap in enumerate(handicaps):
        own = level + rng.normal(0, by_instance, (20, 1)) + handicap
        costs[f"e{index}"] = own + rng.normal(0, noise, (20, runs))
        tuned = own + np.resize(effects[index], runs) + rng.normal(0, noise, (20, runs))
        costs[f"e{index}", "tuned"] = tuned
    return study_of(costs, [50.0] * 20, tunings=tunings)


def with_entrants(record, **changes):
    """The record with some fields of some entrants changed: label={"hints": (...)}."""
    return replace(
        record, entrants=[replace(e, **changes.get(e.label, {})) for e in record.entrants]
    )


def raced_study(tunings=3, trials=20, **sizes):
    """A `full_study` with several races, in which `size` is active only when `move` is swap.

    The last tuning keeps the defaults. The others choose their second lowest score.
    """
    record, rng = full_study(**sizes), np.random.default_rng(1)
    domains = DOMAINS | {"size": replace(DOMAINS["size"], when={"move": ("swap",)})}
    history, changes = [], {}
    for label in (entrant.label for entrant in record.entrants if entrant.tuned):
        settings = []
        for tuning in range(tunings):
            own = _trials(label, trials, rng)
            finalists = [*sorted(own[1:], key=lambda trial: trial.score)[:3], own[0]]
            chosen = own[0] if tuning == tunings - 1 > 0 else finalists[1]
            history += [_raced(t, tuning, t in finalists, t is chosen) for t in own]
            settings.append(DEFAULTS | history[chosen.trial - trials].params)
        changes[label] = {"domains": domains, "tuned": settings[0], "tunings": settings}
    runs = [replace(r, tuning=r.run % tunings) if r.variant == "tuned" else r for r in record.runs]
    record = replace(record, runs=runs, trials=history, trials_each=trials, tunings_each=tunings)
    return with_entrants(replace(record, tuner="race"), **changes)


def with_fronts(record, objectives=("waiting", "handling"), points=40):
    """The record as a study of several objectives. A run with a larger gap has a worse front."""
    rng, box = np.random.default_rng(2), ((0.0, 900.0), (2e5, 8e5), (50.0, 90.0))[: len(objectives)]
    optima = {instance.name: instance.reference for instance in record.instances}

    def with_front(run):
        if run.cost is None:
            return run
        spread = rng.dirichlet([1] * len(box), points) ** 2
        scaled = 0.05 + 1.1 * spread + run.cost / optima[run.instance] - 1
        front = non_dominated(np.array(box)[:, 0] + scaled * np.ptp(box, axis=1))
        cost = undominated_share(front, box)
        costs = np.linspace(1, 0, len(run.curve.costs)) ** 2 * (1 - cost) + cost
        curve = replace(run.curve, costs=tuple(costs.tolist()))
        return replace(run, cost=cost, curve=curve, front=tuple(map(tuple, front.tolist())))

    unknown = {"reference": None, "reference_kind": "best-in-study", "scale": 1.0}
    values = dict(zip(objectives, np.mean(box, axis=1), strict=True))
    return replace(
        record,
        objectives=tuple(objectives),
        instances=[replace(instance, box=box, **unknown) for instance in record.instances],
        runs=list(map(with_front, record.runs)),
        best_schedules=[
            replace(best, schedule=replace(best.schedule, objectives=values))
            for best in record.best_schedules
        ],
    )


def with_lookahead(record, hours=24.0, plans=5):
    """The record as a study with a lookahead, in which each plan spends what a run did."""

    def rolled(run):
        if run.cost is None:
            return replace(run, plans=1)
        spent = plans * run.evaluations
        curve = Curve((spent,), (run.cost,)) if plans > 1 else run.curve
        return replace(run, evaluations=spent, curve=curve, plans=plans, changes=run.run + 2)

    return replace(record, lookahead=hours, runs=list(map(rolled, record.runs)))


def _raced(trial, tuning, finalist, chosen):
    params = {
        k: v for k, v in trial.params.items() if k != "size" or trial.params["move"] == "swap"
    }
    reason = "chosen" if chosen else "dropped in round 1" if finalist else "dropped after screening"
    outcome = {"runs": 12 if finalist else 2, "chosen": chosen, "reason": reason}
    return replace(
        trial, params=params, score=trial.score + 0.05 * tuning, tuning=tuning, **outcome
    )


def _with_curve(run, seconds, rng):
    steps = np.unique(np.geomspace(1, rng.integers(BUDGET // 4, BUDGET), 50).astype(int))
    costs = run.cost * (1 + np.linspace(1, 0, len(steps)) ** 2 * rng.uniform(1, 3))
    curve = Curve(tuple(steps.tolist()), tuple(costs.tolist()))
    return replace(run, curve=curve, seconds=seconds * rng.uniform(0.8, 1.2), hints=("release",))


def _trials(label, number, rng):
    """Only `rate` matters, and more of it is better."""
    drawn = [
        {"rate": rng.random(), "size": int(rng.integers(2, 201)), "move": ("swap", "insert")[i % 2]}
        for i in range(number - 1)
    ]
    return [
        TrialRecord(label, index, params, "ok", 1 - 0.1 * params["rate"], 4 * BUDGET, 0.4)
        for index, params in enumerate([DEFAULTS, *drawn])
    ]


def timeline_of(ships, berths, origin=None, name="S{:02}"):
    """Ships in order of arrival, each on the berth that is free first."""
    rng = np.random.default_rng(0)
    free, bars = [0.0] * berths, []
    for number, ready in enumerate(np.cumsum(rng.exponential(6 / berths, ships))):
        lane, kind = int(np.argmin(free)), int(rng.integers(3))
        start = max(float(ready), free[lane])
        free[lane] = start + rng.uniform(500, 2000) / (120, 200, 360)[kind]
        bars.append(Bar(name.format(number + 1), lane, start, free[lane], float(ready), kind))
    lanes = [f"Berth {number + 1}" for number in range(berths)]
    return Timeline(lanes, bars, ["120 an hour", "200 an hour", "360 an hour"], origin=origin)
