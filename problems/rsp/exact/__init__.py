"""The RSP's exact method: label setting under a Lagrangian bound. See docs/rsp.md."""

from .solver import ExactResult, solve_exactly

__all__ = ["ExactResult", "solve_exactly"]
