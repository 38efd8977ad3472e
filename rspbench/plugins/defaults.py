"""The plugins that commands fall back on, by name."""

PROBLEM = "rsp"
ALGORITHM = "anneal"
FRONT_ALGORITHM = "pareto-anneal"
FLOOR = "random-search"
STUDY = "quick"
TUNER = "race"
