"""Stores the versions that a finished study used, and finds what earlier versions achieved."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from rspbench.digests.sources import digest_of
from rspbench.messages.notes import note
from rspbench.records.differences import change_summary, difference
from rspbench.records.sources import SharedRun, Snapshot, VersionRecord
from rspbench.records.study import StudyRecord
from rspbench.store.versions import Version, Versions
from rspbench.studies import sources
from rspbench.studies.context import StudyContext
from rspbench.studies.participants import Entrant, PreparedInstance

_MOST_VERSIONS = 50  # in a chart
Costs = dict[str, list[float | None]]  # of each run, by instance; None for a failed run


@dataclass(frozen=True)
class UsedVersion:
    """A version that a study used, with what the comparison's page shows of it."""

    record: VersionRecord
    stored: Version
    snapshot: Snapshot
    is_current: bool  # it came from the user's files, and not from the store
    earlier: str = ""  # the version from which `diff` starts
    diff: str = ""
    is_variant: bool = False  # of an ablation
    costs: dict[int, Costs] = field(default_factory=dict)  # of each version, in this setting


def store_versions(
    context: StudyContext, versions: Versions, record: StudyRecord
) -> list[UsedVersion]:
    """Store the source of the user's problem, tuner and algorithms, and return their versions."""
    plan, used = context.plan, []
    if sources.is_users(plan.problem):
        used.append(_stored(versions, sources.problem_source(context)))
    # Comments in the problem's code change no cost, but its data may.
    digests = used[0].snapshot.source.digests if used else {}
    data = sorted(digest for name, digest in digests.items() if not name.endswith(".py"))
    if plan.tuner and sources.is_users(plan.tuner):
        used.append(_stored(versions, sources.tuner_source(plan.tuner)))
    for entrant in filter(lambda each: sources.is_users(each.entry), plan.entrants):
        if entrant.stored:
            sources.check_isolation(context, entrant)
            stored = versions.one(entrant.entry.name, entrant.stored.number, "algorithm")
            own = _used(stored, versions.snapshot(stored), stored.source.commit, is_current=False)
        else:
            own = _stored(versions, sources.entrant_source(context, entrant))
        if entrant.change:  # the full algorithm speaks for its version
            used.append(
                replace(
                    own,
                    record=replace(own.record, label=entrant.label, previous=0),
                    diff="",
                    is_variant=True,
                )
            )
            continue
        used.append(_with_results(own, context, versions, record, entrant, data))
    return used


def _used(stored: Version, snapshot: Snapshot, commit: str, *, is_current: bool) -> UsedVersion:
    source = stored.source
    record = VersionRecord(source.kind, source.name, stored.number, "", commit, not source.fault)
    return UsedVersion(record, stored, snapshot, is_current)


def _stored(versions: Versions, snapshot: Snapshot) -> UsedVersion:
    """Find or store the version with this source, and compare it with the one used before."""
    source = snapshot.source
    known = versions.of(source.name, source.kind)
    last = max(known, key=lambda version: (version.last_used, version.number), default=None)
    stored = versions.matching(source)
    older = [version for version in known if stored and version.number < stored.number]
    earlier = last if last is not stored else older[-1] if older else None
    before = versions.snapshot(earlier) if earlier else None
    if stored is None:
        changes = change_summary(before, snapshot) if before else ""
        stored = versions.add(snapshot, changes)
        _tell(stored, changes)
    elif stored.source.digests != source.digests:
        snapshot = versions.snapshot(stored)
    used = _used(stored, Snapshot(stored.source, snapshot.files), source.commit, is_current=True)
    if not (earlier and before):
        return used
    record = replace(used.record, previous=earlier.number if earlier is last else 0)
    diff = difference(before, snapshot, earlier.spec, stored.spec)
    return replace(used, record=record, earlier=earlier.spec, diff=diff)


def _tell(version: Version, changes: str) -> None:
    source = version.source
    names = list(source.digests)
    listed = ", ".join(names[:6]) + (f" and {len(names) - 6} more files" if names[6:] else "")
    note(f"Stored {version.spec}: {changes or listed}.")
    by_reason = defaultdict(list)
    for name, reason in source.left_out.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        more = f" and {len(names) - 5} more" if names[5:] else ""
        note(f"Left out of {version.spec}: {', '.join(names[:5])}{more}, because {reason}.")
    if source.fault:
        note(f"{version.spec} can be read but not run again, because {source.fault}.")


def _with_results(
    used: UsedVersion,
    context: StudyContext,
    versions: Versions,
    record: StudyRecord,
    entrant: Entrant,
    problem_data: list[str],
) -> UsedVersion:
    """Store the entrant's costs with its version, and add those of the other versions."""
    keys = {case.record.name: _instance_key(case) for case in context.plan.test}
    by_variant: dict[str, Costs] = defaultdict(lambda: defaultdict(list))
    for run in record.runs:
        if run.algorithm == entrant.label:
            by_variant[run.variant][run.instance].append(run.cost)
    settings = {v: _setting(context, entrant, v, problem_data) for v in by_variant}
    for variant, costs in by_variant.items():
        versions.save_costs(used.stored, settings[variant], {keys[n]: c for n, c in costs.items()})

    def costs_of(version: Version, variant: str) -> Costs:
        found, own = versions.costs(version, settings[variant]), by_variant[variant]
        return {name: found[key][: len(own[name])] for name, key in keys.items() if key in found}

    used = replace(used, record=replace(used.record, label=entrant.label))
    if not used.is_current:
        return used
    others = {each.number: each for each in versions.of(entrant.entry.name, "algorithm")}
    variants = sorted(by_variant, reverse=True)  # the tuned one first
    history = {n: costs_of(others[n], variants[0]) for n in list(others)[-_MOST_VERSIONS:]}
    shared: tuple[SharedRun, ...] = ()
    for variant in variants if used.record.previous else ():
        shared = shared or tuple(
            SharedRun(name, cost, earlier)
            for name, costs in costs_of(others[used.record.previous], variant).items()
            for cost, earlier in zip(by_variant[variant][name], costs, strict=False)
        )
    complete = {n: costs for n, costs in history.items() if costs.keys() == keys.keys()}
    return replace(used, record=replace(used.record, shared=shared), costs=complete)


def _instance_key(case: PreparedInstance) -> str:
    return digest_of(case.record.name, case.digest, case.record.budget, case.seconds, case.clock)[
        :16
    ]


def _setting(context: StudyContext, entrant: Entrant, variant: str, problem_data: list[str]) -> str:
    """Return a digest of all but the algorithm and the instance that decides a run's cost."""
    plan, study = context.plan, context.plan.study
    rules = study.seed, study.hints, study.equal_hints, study.decoder, study.objectives
    tuning = None
    if variant == "tuned" and plan.tuner:
        train = list(map(_instance_key, plan.train))
        design = study.trials, study.train_runs, study.tunings, plan.is_auto and study.runs
        tuning = plan.tuner.name, train, design
    problem = plan.problem.name, plan.serialised_problem.digest * sources.is_users(plan.problem)
    fixed = sorted(entrant.fixed.items())
    forecast = ["forecast"] * study.forecast  # so that stored digests without it still match
    return digest_of(problem, problem_data, rules, study.lookahead, fixed, tuning, *forecast)[:16]
