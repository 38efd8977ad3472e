"""Algorithms for the flow shop alone: `neh` and `iterated-greedy`."""
