"""Stores a long text in several MLflow tags, because the length of one tag is limited.

Tags are used instead of artifacts because a search returns them with the runs.
"""

from collections.abc import Mapping
from itertools import count, takewhile

_PIECE_LENGTH = 5000  # characters


def split_tag(key: str, text: str) -> dict[str, str]:
    """Split the text into tags named `key.0`, `key.1` and so on."""
    starts = range(0, len(text), _PIECE_LENGTH)
    return {f"{key}.{number}": text[at : at + _PIECE_LENGTH] for number, at in enumerate(starts)}


def joined_tag(key: str, tags: Mapping[str, str]) -> str:
    """Return the text that `split_tag` stored under this key, or "" if there is none."""
    keys = takewhile(tags.__contains__, (f"{key}.{number}" for number in count()))
    return "".join(tags[piece] for piece in keys)
