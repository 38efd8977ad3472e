"""Ant colony optimisation: `pacs`, `acs`, `pacs-adaptive` and `pacs-pareto`."""
