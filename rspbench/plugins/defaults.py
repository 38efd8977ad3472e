"""The names of the plugins that commands use by default."""

PROBLEM = "rsp"
ALGORITHM = "anneal"
FRONT_ALGORITHM = "pareto-anneal"
FLOOR = "random-search"  # the baseline that any algorithm should beat
STUDY = "quick"
TUNER = "race"
