"""The ant colony system that `pacs`, `acs`, `pacs-adaptive` and `pacs-pareto` share."""

from .generations import Settings, run_colony

__all__ = ["Settings", "run_colony"]
