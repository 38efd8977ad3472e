"""Keeps calls into compiled code quick when a NamedTuple class is imported a second time.

numba recognises an argument's class by its name and its fields. It takes a second such class for
the first, finds no compiled code for it, and so enters its compiler at every call. That would slow
down every entrant of a worker but the first, and so could decide a study with a time limit.
"""

import sys

from rspbench.digests.sources import file_of, origin_of

_first: dict[tuple[str, tuple[str, ...]], type] = {}


def rename_repeated_named_tuples() -> None:
    """Add underscores to the name of each plugin's NamedTuple that numba would take for another."""
    kinds = tuple.__subclasses__()
    for kind in kinds:
        kinds += (subclasses := type.__subclasses__(kind))
        if not subclasses and hasattr(kind, "_fields") and _is_of_plugin(kind):
            while _first.setdefault((kind.__name__, tuple(kind._fields)), kind) is not kind:
                kind.__name__ += "_"


def _is_of_plugin(kind: type) -> bool:
    if kind.__module__ not in sys.modules:  # a plugin's helpers are there only while it runs
        return True
    file = file_of(sys.modules[kind.__module__])
    return isinstance(file, str) and origin_of(file) in ("user", "built-in")
