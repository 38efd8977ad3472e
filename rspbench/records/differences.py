"""What differs between two versions of a source."""

import difflib
from collections.abc import Iterator

from rspbench.records.sources import Snapshot

_MOST_BYTES = 300_000  # of a file that is compared line by line


def difference(old: Snapshot, new: Snapshot, old_name: str, new_name: str) -> str:
    """Return the changes as a unified diff."""
    blocks = []
    for name, lines in _changes(old, new):
        blocks += [f"--- {old_name}/{name}", f"+++ {new_name}/{name}"]
        blocks += lines or [
            "The file differs. It is binary or large, or only its line ends differ."
        ]
    return "".join(f"{line}\n" for line in blocks)


def change_summary(old: Snapshot, new: Snapshot) -> str:
    """Return the changed files with their added and removed lines, such as `mine.py +3 -1`."""
    parts = []
    for name, lines in _changes(old, new):
        added, removed = (sum(line.startswith(sign) for line in lines) for sign in "+-")
        parts.append(f"{name} +{added} -{removed}" if lines else name)
    return ", ".join(parts) or "something that is not stored"


def _changes(old: Snapshot, new: Snapshot) -> Iterator[tuple[str, list[str]]]:
    before, after = _contents(old), _contents(new)
    for name in sorted(before.keys() | after.keys()):
        if before.get(name) != after.get(name):
            pair = before.get(name, b""), after.get(name, b"")
            is_text = all(len(each) <= _MOST_BYTES and b"\0" not in each for each in pair)
            first, second = (each.decode(errors="replace").splitlines() * is_text for each in pair)
            yield name, list(difflib.unified_diff(first, second, lineterm=""))[2:]


def _contents(snapshot: Snapshot) -> dict[str, bytes]:
    source = snapshot.source
    return {source.place_of(name): file.content for name, file in snapshot.files.items()}
