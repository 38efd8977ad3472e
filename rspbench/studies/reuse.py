"""Decides whether a stored run may stand for one that a study needs."""

from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from rspbench.outcomes import Outcome, Task
from rspbench.plugins.parcel import Parcel
from rspbench.sources import digest_of
from rspbench.studies.participants import Case, Entrant

if TYPE_CHECKING:
    from rspbench.studies.bench import Bench

_LIBRARIES = [version(name) for name in ("numpy", "numba", "pymoo")]


def fingerprint(problem: Parcel, entrant: Entrant, case: Case, task: Task, *role: Any) -> str:
    """Stands for all that decides a run's result, and for its `role` in the study."""
    settings = task._replace(params=sorted(task.params.items()), hints=sorted(task.hints))  # type: ignore[arg-type]
    code = (problem.name, problem.digest, entrant.algorithm.name, entrant.parcel.digest, _LIBRARIES)
    return digest_of(code, case.digest, case.record.name, tuple(settings), entrant.label, role)


class Reuse:
    """A stored run is reused if it has the wanted `key`, and its token still `holds`."""

    def __init__(self, bench: "Bench") -> None:
        self._plan = bench.plan

    def key(self, entrant: Entrant, case: Case, task: Task, *role: Any) -> str:
        return fingerprint(self._plan.parcel, entrant, case, task, *role)

    def token(self, outcome: Outcome) -> str:
        """A short text to store with a new run."""
        return ""

    def holds(self, token: str, seconds: float) -> bool:
        """Whether a stored run, which took so many seconds, would come out the same now."""
        return not self._plan.study.fresh and seconds <= (self._plan.study.timeout or seconds)
