"""Loads a plugin from the store, for a name such as `mine@2`. This runs the stored code."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rspbench.contract.registration import Registration
from rspbench.errors import InputError
from rspbench.messages.notes import note
from rspbench.plugins.isolation import write_isolated
from rspbench.plugins.rebuilding import RebuiltFile, signature_of
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import can_be_imported
from rspbench.records.sources import Source
from rspbench.reuse.inputs import content_state
from rspbench.store.location import StoreArgument, locate_store

if TYPE_CHECKING:
    from rspbench.store.versions import Version, Versions


class StoredCopy(NamedTuple):
    """A version from the store, written to a folder and loaded."""

    entry: Registration
    number: int
    source: Source
    folder: Path

    @property
    def spec(self) -> str:
        return f"{self.source.name}@{self.number}"

    def copy_of(self, original: str) -> str | None:
        """Return the copy of a file or a folder of the user's, or None if the version lacks it."""
        if not Path(original).is_relative_to(self.source.root):
            return None
        copy = self.folder / Path(original).relative_to(self.source.root)
        return str(copy) if copy.exists() else None


def split_version(wanted: Any, registry: Registry) -> tuple[str, str] | None:
    """Split `mine@2` or `mine@previous` at the @. Return None for any other algorithm."""
    match = re.fullmatch(r"(.+)@([^@./\\:]*)", wanted) if isinstance(wanted, str) else None
    if not match or registry.knows(wanted) or ".py:" in wanted:
        return None
    if not re.fullmatch(r"[0-9]{1,9}|previous", match[2]):
        raise InputError(f"'{wanted}' names no version. Write {match[1]}@2 or {match[1]}@previous.")
    return match[1], match[2]


def stored_algorithm(
    name: str, which: str, store: StoreArgument, today: Sequence[Registration]
) -> StoredCopy:
    """Load a version of an algorithm.

    Args:
        name: The algorithm's name.
        which: The version's number, or "previous".
        store: The store that holds it.
        today: The algorithms as their files now are, from which "previous" must differ.
    """
    from rspbench.store.store import open_store  # which is slow, since it imports MLflow
    from rspbench.store.versions import Versions

    with open_store(locate_store(store), writing=False) as opened:
        versions = Versions(opened)
        if which != "previous":
            return load_version(versions, versions.one(name, int(which), "algorithm"))
        entry = next((each for each in today if each.name == name), None)
        for version in reversed(versions.require(name, "algorithm")):
            if _differs(version.source, entry):
                return load_version(versions, version)
    raise InputError(
        f"{name} has no previous version: the store has only the source that it has now. Edit it, "
        f"or leave out {name}@previous."
    )


def _differs(source: Source, entry: Registration | None) -> bool:
    if entry and not can_be_imported(entry):
        text = RebuiltFile(entry).text.encode()
        main, known = Path.cwd() / Path(source.main).name, {source.main: text}
    else:
        main, known = Path(entry.file) if entry else Path(source.root, source.main), {}
        known[source.main] = _content(main)
    return any(
        content_state(known.get(name) or _content(main.parent / source.place_of(name))) != digest
        for name, digest in source.digests.items()
    )


def _content(path: Path) -> bytes:
    try:
        return Path(os.path.normpath(path)).read_bytes()
    except OSError:
        return b"\0missing"


def load_version(versions: "Versions", version: "Version") -> StoredCopy:
    """Write a version's files to a folder of their own, and load its plugin from there."""
    source = version.source
    read_it = (
        f"`rspbench versions {source.name} --get {version.number} --out DIR` writes what is stored"
    )
    if source.fault:
        raise InputError(f"{version.spec} cannot run, because {source.fault}. {read_it}.")
    if source.left_out:
        note(f"{version.spec} runs without {', '.join(list(source.left_out)[:5])}: not stored.")
    folder = write_isolated(versions.snapshot(version))
    try:
        entry = Registry(source.kind).one(f"{folder / source.main}:{source.name}")
    except InputError as error:
        raise InputError(f"{version.spec} failed to load. {read_it}.\n{error}") from None
    if source.signature and source.signature != signature_of(entry.plugin):
        raise InputError(
            f"{version.spec} cannot run, because a variable in its parameters was changed after "
            f"it was defined. {read_it}."
        )
    return StoredCopy(entry, version.number, source, folder)
