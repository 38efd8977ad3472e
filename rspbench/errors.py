"""The errors that a user is meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message gives the place, the cause and what to do. Commands exit with 2."""


class RunError(RuntimeError):
    """A run failed, or its result cannot be trusted; the command exits with 1."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Help with a misspelt name, for the message of an `InputError`.

    Args:
        name: The name that was given.
        known: The names that exist.

    Returns:
        A sentence that offers the nearest known name, or else lists them.
    """
    names = {str(option).casefold(): str(option) for option in known}
    if nearest := get_close_matches(name[:200].casefold(), names, n=1):
        return f"Did you mean '{names[nearest[0]]}'?"
    listed = sorted(names.values())
    if not listed:
        return "There are none."
    return f"Choose from: {', '.join(listed[:20])}{', ...' if len(listed) > 20 else ''}."
