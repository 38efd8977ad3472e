"""Insertion moves for the flow shop, which `neh` and `iterated-greedy` share."""

from .sequence import Sequence, insert_best, neh_sequence, remove_at, restore

__all__ = ["Sequence", "insert_best", "neh_sequence", "remove_at", "restore"]
