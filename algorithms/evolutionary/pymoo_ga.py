"""pymoo's own ga algorithm, with operators for a permutation and its assignments."""

from typing import Annotated

from rspbench import Range, Search, When, algorithm

Population = Annotated[int, Range(10, 200, log=True)]
Rate = Annotated[float, Range(0, 1)]
MutationRate = Annotated[float, Range(0.2, 1)]
Disorder = Annotated[float, Range(0.01, 1, log=True), When(release_times=True)]


@algorithm(uses=["release_times"])
def pymoo_ga(
    search: Search,
    population: Population = 16,
    crossover_rate: Rate = 0.85,
    mutation_rate: MutationRate = 0.35,
    disorder: Disorder = 0.02,
) -> None:
    """pymoo's GA on the order and the assignments."""
    _run(search, population, crossover_rate, mutation_rate, disorder)


@algorithm(uses=["release_times", "greedy"])
def pymoo_ga_greedy(
    search: Search,
    population: Population = 16,
    crossover_rate: Rate = 0.85,
    mutation_rate: MutationRate = 0.35,
    disorder: Disorder = 0.02,
) -> None:
    """pymoo's GA on the order alone, with the problem's greedy assignment."""
    _run(search, population, crossover_rate, mutation_rate, disorder)


def _run(
    search: Search, population: int, crossover_rate: float, mutation_rate: float, disorder: float
) -> None:
    # Every command loads this file, and importing pymoo takes half a second. So it is done here.
    from pymoo.algorithms.soo.nonconvex.ga import GA

    from ..pymoo_adapter import run_pymoo, solution_operators

    ga = GA(pop_size=population, **solution_operators(crossover_rate, mutation_rate, disorder))
    run_pymoo(search, ga, greedy=search.hints.greedy)
