"""Text that may be too long for one MLflow tag. Tags are used as they come with a run search."""

from collections.abc import Mapping
from itertools import count, takewhile

_PIECE = 5000  # characters


def split_tag(key: str, text: str) -> dict[str, str]:
    """The text in pieces, under `key.0`, `key.1` and so on."""
    starts = range(0, len(text), _PIECE)
    return {f"{key}.{number}": text[at : at + _PIECE] for number, at in enumerate(starts)}


def joined_tag(key: str, tags: Mapping[str, str]) -> str:
    """The text that `split_tag` stored; empty if there is none."""
    keys = takewhile(tags.__contains__, (f"{key}.{number}" for number in count()))
    return "".join(tags[piece] for piece in keys)
