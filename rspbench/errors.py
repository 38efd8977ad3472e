"""The errors whose messages are written for users."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input is wrong. The message says where, why, and what to do. Commands exit with 2."""


class RunError(RuntimeError):
    """A run failed, or its result cannot be trusted. Commands exit with 1."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Suggest a correction of a misspelt name, for the message of an `InputError`.

    Args:
        name: The name that was given.
        known: The names that exist.

    Returns:
        A sentence that offers the most similar known name, or lists the names if none is similar.
    """
    names = {str(option).casefold(): str(option) for option in known}
    if nearest := get_close_matches(name[:200].casefold(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    listed = sorted(names.values())
    if not listed:
        return "There are none."
    return f"Choose from: {', '.join(listed[:20])}{', ...' if len(listed) > 20 else ''}."
