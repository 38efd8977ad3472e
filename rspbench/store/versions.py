"""The versions of users' plugins. Each is an MLflow run, and each distinct file is stored once."""

import json
import random
import time
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import cache
from typing import Any

from mlflow.entities import Run
from pydantic import TypeAdapter

from rspbench.errors import InputError, suggest
from rspbench.records.sources import File, Snapshot, Source
from rspbench.reuse.inputs import content_state
from rspbench.store.long_tags import joined_tag, split_tag
from rspbench.store.names import DESCRIPTION_TAG, VERSIONS
from rspbench.store.store import Entry, Store, short_digest

_SOURCE = TypeAdapter(Source)
# The UI hides the tags that start with "mlflow."
_SOURCE_TAG, _HELD_TAG = "mlflow.rspbench.source", "mlflow.rspbench.held"
_USED_TAG, _RESULT_TAG = "mlflow.rspbench.used", "mlflow.rspbench.result"
_PLUGIN_TAG = "mlflow.rspbench.plugin"


@dataclass(frozen=True)
class Version:
    """One stored source of a plugin."""

    source: Source
    number: int
    run: Run

    @property
    def spec(self) -> str:
        return f"{self.source.name}@{self.number}"

    @property
    def created(self) -> datetime:
        return datetime.fromtimestamp(self.run.info.start_time // 1000).astimezone()

    @property
    def last_used(self) -> float:
        """When a comparison last found this version in the user's own files."""
        return float(self.run.data.tags.get(_USED_TAG, 0))

    @property
    def result(self) -> dict[str, Any]:
        """What `Versions.save_result` stored last."""
        return dict(json.loads(self.run.data.tags.get(_RESULT_TAG, "{}")))


def _by_place(source: Source) -> dict[str, str]:
    return {source.place_of(name): digest for name, digest in source.digests.items()}


class Versions:
    """The versions in a store. One that is deleted in the UI keeps its number and its files."""

    def __init__(self, store: Store) -> None:
        self._store, self._read = store, cache(store.read_file)
        found = store.find_experiment(VERSIONS)
        runs = store.runs(found.experiment_id, deleted=True) if found else ()
        whole = (r for r in runs if r.info.status == "FINISHED" and _PLUGIN_TAG in r.data.tags)
        self.all = sorted(map(_version, whole), key=lambda version: version.number)

    def of(self, name: str, kind: str | None = None) -> list[Version]:
        """Return the versions of a plugin, oldest first. By default an algorithm comes first."""
        named = [version for version in self.all if version.source.name == name]
        kind = kind or min((version.source.kind for version in named), default=None)
        return [version for version in named if version.source.kind == kind]

    def require(self, name: str, kind: str | None = None) -> list[Version]:
        """Like `of`, but raise InputError if there are none."""
        if found := self.of(name, kind):
            return found
        names = {each.source.name for each in self.all if kind in (None, each.source.kind)}
        hint = suggest(name, names) if names else "A comparison stores those of your own plugins."
        raise InputError(f"The store {self._store.location} has no version of '{name}'. {hint}")

    def one(self, name: str, number: int, kind: str | None = None) -> Version:
        """Return a version by its number, or raise InputError."""
        found = {version.number: version for version in self.require(name, kind)}
        if number not in found:
            raise InputError(
                f"There is no version {number} of {name}. The newest is {max(found)}, and "
                f"`rspbench versions {name}` lists them."
            )
        return found[number]

    def matching(self, source: Source) -> Version | None:
        """Return the newest version that has all of this source.

        It may have more, since not every study makes a plugin read all its files.
        """
        files, others = _by_place(source).items(), source.unstored.items()
        for version in reversed(self.of(source.name, source.kind)):
            stored = version.source
            has_all = files <= _by_place(stored).items() and others <= stored.unstored.items()
            if has_all and source.fault == stored.fault:
                return version
        return None

    def add(self, snapshot: Snapshot, description: str) -> Version:
        """Store a new version, with the files that the store does not hold yet."""
        source, holders = snapshot.source, self._holders()
        held = {each: name for name, each in source.digests.items() if each not in holders}
        tags = {_PLUGIN_TAG: short_digest(source.kind, source.name), source.kind: source.name}
        tags |= split_tag(_SOURCE_TAG, json.dumps(asdict(source)))
        tags |= split_tag(_HELD_TAG, json.dumps(held))
        tags |= {"mlflow.source.git.commit": source.commit, DESCRIPTION_TAG: description}
        run = self._store.begin(VERSIONS, Entry(source.name, tags))
        number = self._free_number(run)
        files = {f"source/{name}": snapshot.files[name].content for name in held.values()}
        self._store.finish(run, Entry(f"{source.name}@{number}", files=files))
        self.all.append(Version(source, number, run))
        return self.all[-1]

    def _free_number(self, run: Run) -> int:
        """Take the next number, and another if a second study has taken it at the same moment."""
        where, number = f"tags.`{_PLUGIN_TAG}` = '{run.data.tags[_PLUGIN_TAG]}'", 0
        while True:
            others = self._store.runs(run.info.experiment_id, where, deleted=True)
            own = run.info.run_id
            taken = {int(r.data.tags.get("version", 0)) for r in others if r.info.run_id != own}
            if number and number not in taken:
                return number
            time.sleep(random.random() / 5 if number else 0)
            number = max(taken, default=0) + 1
            self._store.set_tags({own: {"version": str(number)}})

    def _holders(self) -> dict[str, tuple[str, str]]:
        """Return the run and the artifact that hold each content, by its digest."""
        return {
            digest: (version.run.info.run_id, f"source/{name}")
            for version in self.all
            for digest, name in json.loads(joined_tag(_HELD_TAG, version.run.data.tags)).items()
        }

    def snapshot(self, version: Version) -> Snapshot:
        """Return a version with its files, or raise InputError if one is not as it was stored."""
        source, holders, files = version.source, self._holders(), {}
        for name, digest in source.digests.items():
            content = self._read(*holders[digest]) if digest in holders else None
            if content is None or content_state(content) != digest:
                raise InputError(
                    f"The stored file {name} of {version.spec} is missing or damaged. If you "
                    "copied the store, copy its whole folder."
                )
            files[name] = File(content, name in source.executables)
        return Snapshot(source, files)

    def save_result(self, version: Version, result: dict[str, Any], *, is_current: bool) -> None:
        """Store a summary of the version's latest comparison."""
        tags = {_RESULT_TAG: json.dumps(result)}
        tags |= {_USED_TAG: str(time.time())} if is_current else {}
        self._store.set_tags({version.run.info.run_id: tags})

    def costs(self, version: Version, setting: str) -> dict[str, list[float | None]]:
        """Return the costs of the version's runs in a setting, by the key of the instance."""
        text = self._store.read_file(version.run.info.run_id, f"costs/{setting}.json")
        try:
            return dict(json.loads(text or b"{}"))
        except ValueError:  # a study was killed while it wrote them
            return {}

    def save_costs(
        self, version: Version, setting: str, new: dict[str, list[float | None]]
    ) -> None:
        """Add to what `costs` returns."""
        old = self.costs(version, setting)
        merged = old | {key: [*own, *old.get(key, [])[len(own) :]] for key, own in new.items()}
        if merged != old:
            self._store.put_files(version.run, {f"costs/{setting}.json": json.dumps(merged)})


def _version(run: Run) -> Version:
    source = _SOURCE.validate_python(json.loads(joined_tag(_SOURCE_TAG, run.data.tags)))
    return Version(source, int(run.data.tags["version"]), run)
