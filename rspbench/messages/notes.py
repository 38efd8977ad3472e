"""Messages for the user. They go to stderr, so that stdout holds only results."""

import sys

from rspbench.messages.redaction import redacted


def note(text: str) -> None:
    """Tell the user something, such as what was read or assumed.

    Args:
        text: One or more sentences, which go to stderr.
    """
    print(printable(redacted(text)), file=sys.stderr, flush=True)


def count(number: int, noun: str) -> str:
    """Return a number with its noun, such as `1 run` or `1,200 runs`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def time_left(seconds: float) -> str:
    """Return the remaining time in minutes and seconds, such as `3:05 left`."""
    return "{}:{:02} left".format(*divmod(round(seconds), 60))


def printable(text: str) -> str:
    """Replace control characters by `?`, so that text from a file cannot control the terminal."""
    return "".join(
        c if c.isprintable() or c in "\n\t" or (c.isspace() and c > "\x9f") else "?" for c in text
    )
