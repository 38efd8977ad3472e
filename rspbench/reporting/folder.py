"""Replaces an earlier save in a folder that may also hold the user's own files."""

import errno
import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from rspbench.errors import InputError

_log = logging.getLogger(__name__)
MANIFEST = ".rspbench-files.json"


@contextmanager
def staged_save(folder: Path, keep: str) -> Iterator[Path]:
    """Yield an empty staging folder, and move its files into `folder` when the block ends.

    `folder` does not change if the block fails. A manifest records the digest of each saved file. A
    file that still matches its digest is replaced or removed. Any other file belongs to the user.
    It is renamed if a new file needs its name, or if it is an edited copy of a file that is no
    longer saved. The file named `keep` is exempt from the second rule, because it may be an input.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".rspbench-", dir=folder) as staging:
            yield Path(staging)
            _move_in(Path(staging), folder, keep)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        advice = "Free some space" if is_full else "Close any program that has these files open"
        cause = ": ".join(map(str, filter(None, [error.strerror, error.filename])))
        raise InputError(
            f"{folder}: the results cannot be saved here ({cause}). {advice}, or choose another "
            "folder."
        ) from error


def holds_whole_save(folder: Path, report: bytes) -> bool:
    """Return whether the folder's last save had this report, and all its files are unchanged."""
    saved = _manifest(folder)
    try:
        is_whole = all(_digest(folder / name) == digest for name, digest in saved.items())
    except OSError:
        return False
    return is_whole and sha256(report).hexdigest() == saved.get("report.html")


def is_user_file(folder: Path, name: str) -> bool:
    """Return whether this file exists, and was written or changed by someone else."""
    return (folder / name).is_file() and _digest(folder / name) != _manifest(folder).get(name)


def _move_in(staging: Path, folder: Path, keep: str) -> None:
    files = sorted(path for path in staging.rglob("*") if path.is_file())
    new = {path.relative_to(staging).as_posix(): _digest(path) for path in files}
    old = _manifest(folder)
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    for name in old | new:
        path = folder / name
        if path.is_file() and _digest(path) in (old.get(name), new.get(name)):
            path.unlink()
        elif path.exists() and (name in new or name != keep):
            _back_up(path)
    for name in new:
        shutil.move(staging / name, folder / name)
    (folder / MANIFEST).write_text(json.dumps(new, indent=0), encoding="utf-8")
    emptied = {parent for name in old.keys() - new for parent in Path(name).parents[:-1]}
    for parent in sorted(emptied, reverse=True):
        with suppress(OSError):  # the folder is not empty
            (folder / parent).rmdir()


def _back_up(path: Path) -> None:
    names = (path.with_name(f"{path.name}.old{number or ''}") for number in count())
    kept = path.rename(next(name for name in names if not name.exists()))
    _log.warning("%s was written or edited outside rspbench, so it is kept as %s.", path, kept.name)


def _manifest(folder: Path) -> dict[str, str]:
    """Return the digest of each file of the last save. Names outside the folder are ignored."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
        inside = folder.resolve()
        return {
            n: digest for n, digest in listed.items() if inside in (folder / n).resolve().parents
        }
    except (OSError, ValueError, TypeError):
        return {}


def _digest(path: Path) -> str:
    return sha256(path.read_bytes()).hexdigest()
