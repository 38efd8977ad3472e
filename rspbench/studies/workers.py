"""Starts the workers that a study asks for."""

from rspbench.execution.cluster import ClusterPool
from rspbench.execution.pool import LocalPool, Pool
from rspbench.studies.plan import Plan


def start_pool(plan: Plan) -> Pool:
    """Return the pool of a Dask scheduler, or else one on this machine."""
    if plan.study.scheduler:
        return ClusterPool(plan.study.scheduler, plan.limits)
    return LocalPool(plan.study.workers, plan.limits)
