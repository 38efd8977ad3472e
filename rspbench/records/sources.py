"""The source of a user's plugin, as the store keeps it. These fields are part of its format."""

import json
import posixpath
from dataclasses import dataclass, field
from typing import NamedTuple

from rspbench.contract.registration import Kind

# Plugins under a folder with this file run on their own; see plugins/isolation.py.
ISOLATION_FILE = "rspbench-isolated.json"


class File(NamedTuple):
    """The content of a file."""

    content: bytes
    is_executable: bool = False


Files = dict[str, File]  # by a relative path with forward slashes


@dataclass(frozen=True)
class Source:
    """Which files a plugin loaded, and how to load them again. Paths start from `root`."""

    kind: Kind
    name: str
    root: str  # where the files lay when they were first stored
    main: str  # the file that defines the plugin
    digests: dict[str, str]  # the SHA-256 of each file
    executables: tuple[str, ...] = ()
    folder: str = "."  # the working directory
    search_path: tuple[str, ...] = ()  # the folders of imports, besides that of `main`
    left_out: dict[str, str] = field(default_factory=dict)  # for each thing, the reason
    unstored: dict[str, str] = field(default_factory=dict)  # digests of what else sets it apart
    fault: str = ""  # why it cannot run again; empty if it can
    signature: str = ""  # if `main` was rebuilt from a notebook: a digest of its parameters
    code: str = ""  # its digest in the fingerprints of runs
    built_in: str = ""  # a digest of the built-in files that it imported then
    libraries: dict[str, str] = field(default_factory=dict)  # the version of each that it imports
    commit: str = ""  # of its git repository

    def place_of(self, name: str) -> str:
        """Return a file's path from the folder of `main`, which does not depend on the root."""
        return posixpath.relpath(f"/{name}", f"/{posixpath.dirname(self.main)}")

    def isolation_file(self) -> Files:
        """Return the file that makes a copy of this source run on its own."""
        settings: dict[str, object] = {
            "kind": self.kind,
            "folder": self.folder,
            "search_path": self.search_path,
        }
        settings["files"] = list(self.digests)
        return {ISOLATION_FILE: File(json.dumps(settings).encode() + b"\n")}


class Snapshot(NamedTuple):
    """A source with the contents of its files."""

    source: Source
    files: Files


class StudyFolder(NamedTuple):
    """The files from which a comparison runs again."""

    files: Files
    lacking: list[str]  # a sentence for each thing that the store does not have


class SharedRun(NamedTuple):
    """The costs of two versions with one instance, seed and budget. A failed run has None."""

    instance: str
    cost: float | None
    previous_cost: float | None


@dataclass(frozen=True)
class VersionRecord:
    """The version of one of the user's plugins that a comparison used."""

    kind: Kind
    name: str
    number: int  # counted from 1, for each plugin in a store
    label: str = ""  # of the entrant, for an algorithm
    commit: str = ""
    can_run: bool = True
    previous: int = 0  # after an edit: the version that the last comparison used
    shared: tuple[SharedRun, ...] = ()  # the runs that this version and `previous` both made

    @property
    def spec(self) -> str:
        """The name by which it is entered, such as `mine@2`."""
        return f"{self.name}@{self.number}"
