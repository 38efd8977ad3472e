"""pymoo's NSGA-II and SMS-EMOA, with the operators of `pymoo-ga`."""

from rspbench import Search, algorithm

from .pymoo_ga import Disorder, MutationRate, Population, Rate


@algorithm(uses=["release_times"], multi_objective=True)
def pymoo_nsga2(
    search: Search,
    population: Population = 40,
    crossover_rate: Rate = 0.85,
    mutation_rate: MutationRate = 0.95,
    disorder: Disorder = 0.02,
) -> None:
    """pymoo's NSGA-II (Deb et al., 2002): survival by rank and crowding distance."""
    # Every command loads this file, and importing pymoo takes half a second. So it is done here.
    from pymoo.algorithms.moo.nsga2 import NSGA2

    from ..pymoo_adapter import run_pymoo, solution_operators

    operators = solution_operators(crossover_rate, mutation_rate, disorder)
    run_pymoo(search, NSGA2(pop_size=population, **operators))


@algorithm(uses=["release_times"], multi_objective=True)
def pymoo_sms_emoa(
    search: Search,
    population: Population = 30,
    crossover_rate: Rate = 0.85,
    mutation_rate: MutationRate = 0.7,
    disorder: Disorder = 0.02,
) -> None:
    """pymoo's SMS-EMOA (Beume et al., 2007): survival by rank and hypervolume contribution."""
    from pymoo.algorithms.moo.sms import SMSEMOA

    from ..pymoo_adapter import run_pymoo, solution_operators

    operators = solution_operators(crossover_rate, mutation_rate, disorder)
    run_pymoo(search, SMSEMOA(pop_size=population, **operators))
