"""Evolutionary and swarm algorithms: the paper's four baselines, and pymoo's."""
