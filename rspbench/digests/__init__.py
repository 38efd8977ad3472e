"""Digests of source files and of objects, on which reuse and numba's cache depend."""
