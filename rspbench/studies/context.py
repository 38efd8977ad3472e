"""Opens the store and the workers that a study needs."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cached_property

from rspbench.execution.cluster import ClusterPool
from rspbench.execution.pool import LocalPool, Pool
from rspbench.execution.scheduler import Scheduler
from rspbench.store.location import locate_store
from rspbench.store.store import Store, open_store
from rspbench.studies.plan import Plan


@dataclass(frozen=True)
class StudyContext:
    """What a study runs, where it stores the results, and which workers run it."""

    plan: Plan
    store: Store
    pool: Pool

    @cached_property
    def scheduler(self) -> Scheduler:
        """Gives the jobs of tuning and of testing to the pool."""
        return Scheduler(self.pool)


@contextmanager
def open_study(plan: Plan) -> Iterator[StudyContext]:
    """Open the plan's store and workers, for as long as the `with` block lasts."""
    study, location = plan.study, locate_store(plan.study.store)
    pool: Pool = (
        ClusterPool(study.scheduler, plan.limits)
        if study.scheduler
        else LocalPool(study.workers, plan.limits)
    )
    with closing(pool), open_store(location) as store:
        yield StudyContext(plan, store, pool)
