"""The parts of `anneal`: its moves, their adaptive selection, and the Metropolis loop."""
