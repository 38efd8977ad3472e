"""Folders in which a plugin runs on its own, such as the copy of a stored version.

Such a plugin's imports find that folder's files before any others, and its relative paths start
there.
"""

import json
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from rspbench.digests.sources import digest_of
from rspbench.errors import InputError
from rspbench.files.folders import write_files
from rspbench.records.sources import ISOLATION_FILE, Snapshot
from rspbench.reuse.watching import unwatched


class Isolation(NamedTuple):
    """The folders of an isolated plugin."""

    kind: str
    root: Path
    folder: Path  # its working directory
    search_path: list[str]
    files: list[str]

    def provides(self, module: str) -> bool:
        """Whether importing this name finds one of the isolated files."""
        package = module.partition(".")[0]
        paths = (Path(folder, package + end) for folder in self.search_path for end in ("", ".py"))
        return any(map(Path.exists, paths))


def isolation_of(plugin: Path) -> Isolation | None:
    """Return the isolation of a plugin's file, or None if it lies in an ordinary folder."""
    root = next((each for each in plugin.parents if (each / ISOLATION_FILE).is_file()), None)
    if root is None:
        return None
    with unwatched():
        try:
            settings = json.loads((root / ISOLATION_FILE).read_bytes())
            folder, *others = (root / n for n in (settings["folder"], *settings["search_path"]))
            folder.mkdir(parents=True, exist_ok=True)  # it may hold no file
            search_path = [*map(str, others), str(plugin.parent)]
            return Isolation(settings["kind"], root, folder, search_path, settings["files"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{root / ISOLATION_FILE} is damaged. Restore it again.") from None


def write_isolated(snapshot: Snapshot) -> Path:
    """Write a source into the user's cache, and return its folder.

    The folder is the same each time, so that compiled code and stored runs stay valid.
    """
    source, files = snapshot.source, snapshot.files | snapshot.source.isolation_file()
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "rspbench")
    name = digest_of(source.digests, source.isolation_file())[:12]
    try:
        write_files(folder := cache / name, files, replacing=True)
    except OSError:
        write_files(folder := Path(tempfile.mkdtemp(prefix="rspbench-")), files)
    return folder.resolve()
