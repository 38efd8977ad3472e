"""The exact method: an arc-flow model, reduced by Lagrangian bounds and solved by HiGHS."""

from .solver import solve_exactly

__all__ = ["solve_exactly"]
