"""`versions` and `restore`: read stored source. Neither runs it."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from os import PathLike
from pathlib import Path

from rspbench.errors import InputError
from rspbench.files.folders import write_files
from rspbench.messages.notes import note
from rspbench.records.differences import change_summary, difference
from rspbench.records.sources import Snapshot
from rspbench.store.comparisons import read_comparison
from rspbench.store.location import StoreArgument, locate_store
from rspbench.store.store import open_store
from rspbench.store.versions import Versions
from rspbench.studies.plan import require_writable_folder
from rspbench.studies.restoring import stored_study


@dataclass(frozen=True, kw_only=True)
class Version:
    """One stored source of a plugin, with the results of its latest comparison.

    Attributes:
        name: The plugin's name.
        number: The version's number, from 1.
        created: When it was first stored.
        commit: The git commit then, with "+changes" if the files differed from it. It may be empty.
        changes: The files that differ from the version before, with their added and removed lines.
        files: The content of each file, by its relative path.
        left_out: For each thing that it read and that is not stored, the reason.
        comparison: The id of its latest comparison.
        study: The name of that comparison's study.
        runs: The number of its ranked test runs there.
        failures: How many of them failed.
        mean_gap: Their mean gap, as a fraction.
        mean_cost: Their mean cost.
    """

    name: str
    number: int
    created: datetime
    commit: str
    changes: str
    left_out: dict[str, str]
    comparison: str = ""
    study: str = ""
    runs: int = 0
    failures: int = 0
    mean_gap: float = math.nan
    mean_cost: float = math.nan
    _snapshot: Snapshot = field(repr=False)

    @property
    def files(self) -> dict[str, bytes]:
        """The content of each file, by its relative path."""
        return {name: file.content for name, file in self._snapshot.files.items()}

    def diff(self, newer: "Version") -> str:
        """Return what changed from this version to another, as a unified diff.

        Args:
            newer: The other version.
        """
        names = (f"{each.name}@{each.number}" for each in (self, newer))
        return difference(self._snapshot, newer._snapshot, *names)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the files, byte for byte.

        Args:
            folder: Where to write. It is created if needed.

        Raises:
            InputError: If it holds a different file of the same name. Nothing is written then.
        """
        require_writable_folder(Path(folder).expanduser(), "--out")
        write_files(Path(folder).expanduser(), self._snapshot.files)


def versions(name: str | None = None, *, store: StoreArgument = None) -> list[Version]:
    """List the stored versions of an algorithm, a problem or a tuner, oldest first.

    Args:
        name: The plugin's name. Without it, the versions of all plugins are listed.
        store: A folder or a tracking URI; by default MLFLOW_TRACKING_URI, or `mlruns`.

    Returns:
        The versions, each with its files and its latest results.

    Raises:
        InputError: If there is no such store, or it has no version of this name.
    """
    found, latest = [], dict[tuple[str, str], Snapshot]()
    with open_store(locate_store(store), writing=False) as opened:
        stored = Versions(opened)
        for version in stored.require(name) if name else stored.all:
            source, snapshot = version.source, stored.snapshot(version)
            before, latest[source.kind, source.name] = (
                latest.get((source.kind, source.name)),
                snapshot,
            )
            found.append(
                Version(
                    name=source.name,
                    number=version.number,
                    created=version.created,
                    commit=source.commit,
                    changes=change_summary(before, snapshot) if before else "",
                    left_out=source.left_out,
                    _snapshot=snapshot,
                    **version.result,
                )
            )
    return sorted(found, key=lambda version: version.name)


def restore(
    comparison: str = "latest", *, out: str | PathLike[str], store: StoreArgument = None
) -> Path:
    """Write a folder from which a past comparison runs again, on any machine.

    It holds study.toml, the user's source, the instances, their reference values and
    requirements.txt.

    Args:
        comparison: The start of its id, a study's name for its newest comparison, or `latest`
            for the newest that was run here.
        out: The folder. It is created if needed.
        store: A folder or a tracking URI; by default MLFLOW_TRACKING_URI, or `mlruns`.

    Returns:
        The path of study.toml.

    Raises:
        InputError: If there is no such store or comparison, or if `out` holds a different file of
            the same name as one of these. Nothing is written then.
    """
    if not str(out):
        raise InputError("--out is empty. Give a folder.")
    require_writable_folder(folder := Path(out).expanduser(), "--out")
    with open_store(locate_store(store), writing=False) as opened:
        study = stored_study(opened, read_comparison(opened, comparison, was_run=True)[0])
    write_files(folder, study.files)
    for line in study.lacking:
        note(line)
    return folder / "study.toml"
