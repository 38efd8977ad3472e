"""The parts of `pareto-anneal`: its weights, and its local search around the front."""
