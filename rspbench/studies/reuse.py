"""Decides whether a stored run can be used in place of one that a study needs.

A run's key, or fingerprint, covers what is known before it starts. Its token records what it then
read, and how much time and memory it used.
"""

import json
import sys
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rspbench import __version__
from rspbench.digests.sources import CORE, code_digest, contract_code_digest, digest_of
from rspbench.execution.jobs import InputQuery
from rspbench.messages.notes import note
from rspbench.plugins.serialising import SerialisedPlugin
from rspbench.plugins.user_traceback import short_path
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Environment
from rspbench.reuse.inputs import (
    HERE,
    MISSING,
    OF_PROBLEM,
    OTHER_PROCESS,
    PATH_KINDS,
    UNDECLARED,
    UNKNOWN,
    Input,
    Inputs,
    Inspector,
    merge,
)
from rspbench.studies.environment import environment_of
from rspbench.studies.participants import Entrant, PreparedInstance

if TYPE_CHECKING:
    from rspbench.studies.context import StudyContext

_RUN_FILES = ("execution/run.py", "execution/rolling.py", "records/tolerance.py")
_DESCRIPTIONS = {
    "variable": "the environment variable {}",
    "environment": "the list of environment variables",
    "module": "the module {}",
    "built_in": "rspbench's {}",
    "place": "the place of {}",
}
# The parts of a fingerprint, in the order in which a message names the first that differs.
_PARTS = {
    "platform": "the version of rspbench or of Python",
    "algorithm": "the code of {}",
    "problem": "the problem's code",
    "instance": "the instance",
    "params": "a parameter of {}",
    "budget": "the budget",
    "seconds": "the time limit",
    "seed": "the seed",
    "hints": "the help that {} gets",
    "decoder": "the decoder",
    "clock": "the clock",
}


def fingerprint(
    problem: SerialisedPlugin, entrant: Entrant, case: PreparedInstance, task: Task, *role: Any
) -> str:
    """A digest of all that is known to decide a run's result, and of its `role` in the study."""
    return digest_of(_fingerprint_parts(problem, entrant, case, task), role)


def _fingerprint_parts(
    problem: SerialisedPlugin, entrant: Entrant, case: PreparedInstance, task: Task
) -> dict[str, Any]:
    return {
        **task._asdict(),
        "params": sorted(task.params.items()),
        "hints": sorted(task.hints),
        "problem": (problem.name, problem.digest),
        "algorithm": (entrant.algorithm.name, entrant.serialised.digest),
        "label": entrant.run_label,
        "instance": case.digest,
        "instance name": case.record.name,
        "scale": case.record.scale,
        "box": case.record.box,
        "platform": _platform(),
    }


@cache
def _platform() -> tuple[Any, ...]:
    """The versions and code that every run depends on."""
    runners = [code_digest((CORE / name).read_bytes()) for name in _RUN_FILES]
    return __version__, sys.version_info[:2], runners, contract_code_digest()


class _Token(NamedTuple):
    manifest: str  # the name under which the run's inputs and environment are stored
    seconds: float
    megabytes: int
    timeout: float  # the limits that it ran under; 0 for none
    memory: int
    was_stopped: bool  # by one of those limits
    parts: str = ""  # two characters of the digest of each of `_PARTS`, to name what has changed


class _Manifest(NamedTuple):
    inputs: list[Input]
    states: str  # one digest of all their states, from which no secret can be read
    short_digests: list[str]  # one byte of each state's digest, to name the input that changed
    environment: Environment


class Reuse:
    """A stored run is reused if it has the wanted `key`, and its token `is_valid`.

    Args:
        context: The study.
        experiment: Where the runs are stored. By default it is that of the study's tuning trials.
    """

    def __init__(self, context: "StudyContext", experiment: str = "") -> None:
        # Imported here, because `solve` uses this module and may not need MLflow.
        from rspbench.store.names import TUNING_SUFFIX
        from rspbench.store.runs import Manifests

        self._context, self._plan, self._study = context, context.plan, context.plan.study
        self._manifests = Manifests(context.store, experiment or self._study.name + TUNING_SUFFIX)
        self._inspector = Inspector.as_of_now()
        self._entrants = {entrant.label: entrant for entrant in self._plan.entrants}
        self._states: Inputs = {}  # as a new run would find them
        self._seen: Inputs = {}  # as this study's new runs found them
        self._warned = context.warned
        self._manifest_names: dict[frozenset[tuple[Input, str]], str] = {}
        self._manifest = cache(self._read_manifest)
        self._change = cache(self._find_change)
        self._inputs = cache(self._find_inputs)

    @cached_property
    def here(self) -> Environment:
        """The versions and machine of this study."""
        return environment_of(self._context)

    def key(self, entrant: Entrant, case: PreparedInstance, task: Task, *role: Any) -> str:
        """The fingerprint of a run on the study's problem."""
        return fingerprint(self._plan.serialised_problem, entrant, case, task, *role)

    def setup(self, entrant: Entrant) -> str:
        """A digest of what all of an entrant's runs share, by which the store can find them."""
        study, problem = self._study, self._plan.serialised_problem
        own = entrant.run_label, entrant.serialised.digest, sorted(entrant.hints)
        shared = study.seed, study.decoder, study.objectives, study.lookahead, study.seconds
        return digest_of(_platform(), problem.digest, own, shared, study.budget, study.forecast)[
            :16
        ]

    def parts(self, entrant: Entrant, case: PreparedInstance, task: Task) -> str:
        """Short digests of a run's fingerprint, for `token` and `reason_for_other_key`."""
        parts = _fingerprint_parts(self._plan.serialised_problem, entrant, case, task)
        return " ".join(_short_digests([repr(parts[name]) for name in _PARTS]))

    def reason_for_other_key(self, token: str, parts: str, label: str) -> str:
        """Say why the stored run with this token has another key than the one with `parts`."""
        then = _Token(*json.loads(token)).parts if token else ""
        pairs = zip(_PARTS.values(), (then or "??").split(), parts.split(), strict=False)
        changed = next((text for text, old, new in pairs if old != new), "a setting of the study")
        return f"{changed.format(label)} has changed"

    def token(self, outcome: Outcome, label: str, parts: str = "") -> str:
        """A short text to store with an entrant's new run. It is empty if it is never reused."""
        self._context.inputs[label] |= outcome.inputs
        limit = {"timeout": self._study.timeout, "out-of-memory": self._study.memory}
        if outcome.score is None and not (limit.get(outcome.status) and outcome.is_at_limit):
            return ""  # the machine may have been at fault, as when its disk was full
        if (inputs := frozenset(outcome.inputs.items())) not in self._manifest_names:
            self._warn_of_differences(outcome.inputs)
            is_known = bool(inputs) and UNKNOWN not in outcome.inputs.values()
            self._manifest_names[inputs] = self._write_manifest(outcome.inputs) if is_known else ""
        if not self._manifest_names[inputs]:
            return ""
        seconds, megabytes = outcome.usage or (outcome.seconds, 0)
        if OTHER_PROCESS in outcome.inputs:
            megabytes = 10**9  # other processes count towards --memory, but their peak is unknown
        limits = self._study.timeout or 0, self._study.memory or 0
        was_stopped = outcome.score is None
        token = _Token(
            self._manifest_names[inputs], round(seconds, 3), megabytes, *limits, was_stopped, parts
        )
        return json.dumps(token, separators=(",", ":"))

    def is_valid(self, token: str, label: str) -> bool:
        """Whether a stored run would give the same result, or the same failure, if made now."""
        return not self._study.fresh and not self.reason_to_rerun(token, label)

    def reason_to_rerun(self, text: str, label: str) -> str:
        """Why an entrant cannot reuse the run with this token. It is empty if it can."""
        if not text:
            return "what they read is not known"
        token = _Token(*json.loads(text))
        timeout, memory = self._study.timeout or 0, self._study.memory or 0
        if token.was_stopped and (token.timeout, token.memory) != (timeout, memory):
            return "--timeout or --memory has changed"
        if _would_exceed(token.seconds, token.timeout, timeout):
            return "they took longer than this --timeout"
        if _would_exceed(token.megabytes, token.memory, memory):
            return "they may need more than this --memory"
        return self._change(token.manifest, label)

    def take(self, token: str, label: str) -> None:
        """Record that an entrant reuses a run, and so depends on what that run has read."""
        self._context.inputs[label] |= self._inputs(_Token(*json.loads(token)).manifest, label)

    def made_in(self, token: str) -> Environment:
        """The versions and machine of a run whose token is valid."""
        manifest = self._manifest(_Token(*json.loads(token)).manifest)
        assert manifest
        return manifest.environment

    def _write_manifest(self, inputs: Inputs) -> str:
        names = sorted(inputs)
        states = [self._context.attempt if f.kind == UNDECLARED else inputs[f] for f in names]
        content = [
            names,
            digest_of(states),
            _short_digests(states),
            self.here.versions,
            self.here.machine,
        ]
        return self._manifests.put(json.dumps(content, separators=(",", ":")))

    def _read_manifest(self, name: str) -> _Manifest | None:
        if not (text := self._manifests.get(name)):
            return None
        inputs, states, short_digests, versions, machine = json.loads(text)
        return _Manifest(
            [Input(*each) for each in inputs],
            states,
            short_digests,
            Environment(versions, machine, 0),
        )

    def _find_change(self, name: str, label: str) -> str:
        if (manifest := self._manifest(name)) is None:
            return "what they read is not known"
        states = list(self._inputs(name, label).values())
        undeclared = next((found for found in manifest.inputs if found.kind == UNDECLARED), None)
        if digest_of(states) == manifest.states:
            if undeclared and undeclared not in self._warned:
                self._warned.add(undeclared)
                note(
                    f"Resuming with stored runs that {undeclared.name}. If anything that they read "
                    "has changed since, give --fresh."
                )
            return ""
        if undeclared:
            return f"they {undeclared.name}, so what they read is not known"
        pairs = zip(manifest.inputs, _short_digests(states), manifest.short_digests, strict=True)
        changed = [described(found) for found, now, then in pairs if now != then]
        return f"{changed[0] if changed else 'something that they read'} has changed"

    def _find_inputs(self, name: str, label: str) -> Inputs:
        """The inputs of a manifest, as a new run of this entrant would find them."""
        manifest, entrant = self._manifest(name), self._entrants[label]
        inputs = manifest.inputs if manifest else []
        self._find_states([found for found in inputs if found not in self._states])
        states, stored = {found: self._states[found] for found in inputs}, entrant.stored
        places = [str(Path.cwd()), self._plan.serialised_problem.file, entrant.serialised.file]
        places += [str(Path(stored.source.root, stored.source.main))] if stored else []
        for found in inputs:
            if found.kind == "place":
                states[found] = HERE if found.name in places else MISSING
            elif stored and found.kind in PATH_KINDS and (copy := stored.copy_of(found.name)):
                own = self._inspector.state(Input(found.kind, copy))
                is_shared = Input(OF_PROBLEM, found.name, sent=True) in states
                states[found] = UNKNOWN if is_shared and own != states[found] else own
        return states

    def _find_states(self, inputs: list[Input]) -> None:
        """Find the current state of inputs. On a cluster, ask the workers for theirs."""
        remote = tuple(found for found in inputs if self._study.scheduler and not found.sent)
        self._states |= {found: self._state_here(found) for found in inputs if found not in remote}
        pool = self._context.pool
        for future in [pool.submit(InputQuery(remote)) for _ in range(pool.size if remote else 0)]:
            merge(self._states, dict.fromkeys(remote, UNKNOWN) | pool.result(future).inputs)

    def _state_here(self, found: Input) -> str:
        if found.kind == UNDECLARED:
            return self._context.attempt
        return self._inspector.state(found)

    def _warn_of_differences(self, inputs: Inputs) -> None:
        """Warn if runs of one study read different things, since they are then not comparable."""
        new = inputs.keys() - self._seen.keys()
        merge(self._seen, inputs)
        for found in sorted(found for found in inputs if found not in self._warned):
            if found.kind == "unseen":
                text = f"Runs that use {found.name} are never reused."
            elif found.kind == UNDECLARED:
                text = (
                    f"Runs that {found.name} are kept only to resume this study, because rspbench "
                    "cannot see what they depend on."
                )
                if OTHER_PROCESS in inputs:
                    text += " To reuse them, list it in run_program(inputs=...) or declared_inputs."
            elif self._seen[found] == UNKNOWN:
                text = (
                    f"Not all runs found {described(found)} the same. If that affects their "
                    "results, run the study again: it repeats the outdated runs."
                )
            elif found in new and self._is_different_here(found, inputs[found]):
                text = f"On a worker, {described(found)} is not as it is on this machine."
            else:
                continue
            self._warned.add(found)
            if len(self._warned) <= 5:
                note(text)

    def _is_different_here(self, found: Input, state: str) -> bool:
        is_compared = self._study.scheduler and found.kind in ("file", "path", "variable")
        return bool(is_compared) and self._state_here(found) != state


def _would_exceed(used: float, then: float, now: float) -> bool:
    """Whether a run would exceed the limit `now`. Never, if it passed under one no higher."""
    return bool(now) and used > now and not 0 < then <= now


def _short_digests(states: list[str]) -> list[str]:
    return [digest_of(state)[:2] for state in states]


def described(found: Input) -> str:
    """The words by which a message names an input."""
    name = short_path(found.name) if Path(found.name).is_absolute() else found.name
    return _DESCRIPTIONS.get(found.kind, "{}").format(name)
