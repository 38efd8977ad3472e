"""The permutation flow shop problem, with Taillard's instances."""

from .instance import Flowshop

__all__ = ["Flowshop"]
