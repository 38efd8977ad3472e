"""Simulated annealing: `anneal` and `pareto-anneal`."""
