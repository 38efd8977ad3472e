"""Builds a folder from which a comparison runs again, with its source and its instances."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from rspbench.errors import InputError
from rspbench.plugins.registry import split_file_name
from rspbench.records.sources import File, Files, Snapshot, StudyFolder, VersionRecord
from rspbench.records.study import StudyRecord
from rspbench.store.runs import csv_text
from rspbench.store.store import Store
from rspbench.store.versions import Versions
from rspbench.studies.references import COLUMNS
from rspbench.studies.settings import Study

_OWN_FILES = ("study.toml", "references.csv", "requirements.txt", "README.md")
_README = """# The study {name}

To run it again, use Python {python}. First install rspbench {release} from its source, with
`pip install .` in its folder. Then give these commands in this folder:

    pip install -r requirements.txt
    rspbench compare study.toml --out results

This runs the code in this folder. {same}
"""
Snapshots = Mapping[VersionRecord, Snapshot]


def instance_names(record: StudyRecord) -> list[str]:
    """Return a file name, valid on every system, for each test and then each training instance."""
    instances = enumerate([*record.instances, *record.train_instances], start=1)
    return [f"{n:03}-{_plain(instance.name)}.json" for n, instance in instances]


def _plain(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:60]


def stored_instance(store: Store, run_id: str, file: str) -> bytes:
    """Return the content of one of a comparison's instance files, or raise InputError."""
    if (content := store.read_file(run_id, f"instances/{file}")) is None:
        raise InputError(
            f"The instance {file} of comparison {run_id[:8]} is not in the store. If you copied "
            "the store, copy its whole folder."
        )
    return content


def stored_study(store: Store, record: StudyRecord) -> StudyFolder:
    """Return the folder of a stored comparison. This runs no stored code."""
    if record.sources:
        raise InputError(
            f"Comparison {record.id[:8]} was read from {record.sources[0]}, and so cannot run. "
            "`rspbench report` lists the others."
        )
    versions = Versions(store)
    snapshots = {
        each: versions.snapshot(versions.one(each.name, each.number, each.kind))
        for each in record.plugin_versions
    }
    instances = [stored_instance(store, record.id, file) for file in instance_names(record)]
    return study_files(record, instances, snapshots)


def study_files(record: StudyRecord, instances: list[bytes], snapshots: Snapshots) -> StudyFolder:
    """Return the folder's files. `instances` are in the order of `instance_names`."""
    files: Files = {}
    study = {k: v for k, v in tomllib.loads(record.study_file).items() if k in Study.model_fields}
    placed = {(v.kind, v.label): _place(v, each, files) for v, each in snapshots.items()}
    study |= {kind: spec for (kind, _), spec in placed.items() if kind != "algorithm"}
    study["algorithms"] = [
        _entry(written, placed.get(("algorithm", entrant.label)), entrant.label)
        for written, entrant in zip(study["algorithms"], record.entrants, strict=True)
    ]
    study = {key: value for key, value in study.items() if key not in ("train", "references")}
    width = max(len(str(len(instances))), 3)
    for index, (name, content) in enumerate(zip(instance_names(record), instances, strict=True)):
        key, part = ("instances", "test") if index < len(record.instances) else ("train", "train")
        study[key] = [f"instances/{part}-set"]
        files[f"instances/{part}-set/{index + 1:0{width}}-{name.partition('-')[2]}"] = File(content)
    known = [i for i in record.instances if (i.reference, i.lower_bound) != (None, None)]
    kinds = {"optimal": "optimal", "best-known": "best-known"}
    if rows := [
        (i.name, i.digest, i.reference, kinds.get(i.reference_kind), i.lower_bound) for i in known
    ]:
        study["references"] = "references.csv"
        files["references.csv"] = File(csv_text([COLUMNS, *rows]).encode())
    # A stored version is the user's own file here, and must not become the focus for that.
    study |= {"focus": record.focus or ""} if record.focus or snapshots else {}
    lacking = _lacking(study, placed, snapshots)
    texts = {
        "study.toml": tomli_w.dumps(study),
        "requirements.txt": _requirements(record, snapshots),
        "README.md": _readme(record, lacking),
    }
    return StudyFolder(files | {n: File(text.encode()) for n, text in texts.items()}, lacking)


def _place(version: VersionRecord, snapshot: Snapshot, files: Files) -> str:
    """Add a plugin's files, and return how the study names it.

    They go at the top, as the user had them, unless they need a folder of their own.
    """
    source, own = snapshot
    clashes = any(n in _OWN_FILES or files.get(n, file) != file for n, file in own.items())
    is_old = version.label == version.spec
    folder = ""
    if clashes or is_old or source.folder != "." or source.search_path:
        folder = f"{source.kind}-{_plain(version.name)}-{version.number}/"
        own = own | source.isolation_file()
    files |= {folder + name: file for name, file in own.items()}
    return f"{folder}{source.main}:{source.name}"


def _entry(written: Any, spec: str | None, label: str) -> Any:
    if spec is None:
        return written
    table = written if isinstance(written, dict) else {"label": label}
    is_plain = table is not written and spec.endswith(f".py:{label}")
    return spec if is_plain else table | {"algorithm": spec}


def _lacking(study: dict[str, Any], placed: Mapping[Any, str], snapshots: Snapshots) -> list[str]:
    """Return a sentence for each thing that the folder lacks."""
    algorithms = [e["algorithm"] if isinstance(e, dict) else e for e in study["algorithms"]]
    specs = [study.get("problem", ""), study.get("tuner", ""), *algorithms]
    lines = [
        f"The store has no source of {spec}, so the study names it as it was."
        for spec in specs
        if split_file_name(spec) and spec not in placed.values()
    ]
    for version, (source, _) in snapshots.items():
        lines += [f"{version.spec} lacks {n}, because {r}." for n, r in source.left_out.items()]
        if source.fault:
            lines.append(f"{version.spec} will not run as it did, because {source.fault}.")
    return lines


def _readme(record: StudyRecord, lacking: list[str]) -> str:
    same = "It gives the same costs as it did."
    same = "Its runs have a time limit, so their costs will vary." if record.seconds else same
    if lacking:
        same = "But it is not complete:\n\n" + "\n".join(f"- {line}" for line in lacking)
    python, release = record.versions.get("python", "3"), record.versions.get("rspbench", "")
    return _README.format(name=record.name, python=python, release=release, same=same)


def _requirements(record: StudyRecord, snapshots: Snapshots) -> str:
    versions = {n: v for each in snapshots.values() for n, v in each.source.libraries.items()}
    versions |= record.versions
    return "".join(f"{name}=={v}\n" for name, v in sorted(versions.items()) if name != "python")
