"""Opens the store and the workers that a study needs."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from secrets import token_hex

from rspbench.execution.pool import Pool
from rspbench.execution.scheduler import Scheduler
from rspbench.reuse.inputs import Inputs
from rspbench.store.comparisons import attempt_at
from rspbench.store.location import locate_store
from rspbench.store.store import Store, open_store
from rspbench.studies.plan import Plan
from rspbench.studies.workers import start_pool


@dataclass(frozen=True)
class StudyContext:
    """What a study runs, where it stores the results, and which workers run it."""

    plan: Plan
    store: Store
    pool: Pool
    attempt: str = field(default_factory=token_hex)  # a resumed study has the same one
    warned: set[object] = field(default_factory=set)  # the inputs that the user has been told of
    # What each entrant's runs have read, whether they are new or reused, by its label.
    inputs: dict[str, Inputs] = field(default_factory=lambda: defaultdict(dict))

    @cached_property
    def scheduler(self) -> Scheduler:
        """Gives the jobs of tuning and of testing to the pool."""
        return Scheduler(self.pool, self.store.flush_if_due)


@contextmanager
def open_study(plan: Plan, pool: Pool | None = None) -> Iterator[StudyContext]:
    """Open the plan's store for a `with` block, and its workers unless `pool` has them already."""
    study, location = plan.study, locate_store(plan.study.store)
    pool = pool or start_pool(plan)
    with (
        closing(pool),
        open_store(location) as store,
        attempt_at(store, study.name, fresh=study.fresh) as attempt,
    ):
        yield StudyContext(plan, store, pool, attempt)
