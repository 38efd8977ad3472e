"""Reads the instances of one problem from suites, names, files and folders."""

# Unlike pathlib's, the tests of os.path raise no error for a name that cannot be a path.
# ruff: noqa: PTH110, PTH112, PTH113

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from os.path import exists, isdir, isfile
from pathlib import Path
from typing import Any

from rspbench.contract.problem import Problem, Suite, provides
from rspbench.contract.registration import Registration
from rspbench.digests.sources import digest_of
from rspbench.errors import InputError, suggest
from rspbench.files.validation import read_document, validated
from rspbench.messages.notes import note
from rspbench.plugins import defaults
from rspbench.plugins.registry import Registry
from rspbench.plugins.user_traceback import user_traceback
from rspbench.studies.parts import find_part
from rspbench.studies.settings import Options

INSTANCE_FORMAT = 1
_MOST_BYTES_TO_RETRY = 2_000_000  # with the readers of other problems


@dataclass
class LoadedInstances:
    """Instances, with the training sets that their suites provide."""

    instances: list[Problem] = field(default_factory=list)
    train: list[Problem] = field(default_factory=list)
    train_sources: list[str] = field(default_factory=list)  # a description of each training set
    suites: dict[str, str] = field(default_factory=dict)  # for each instance name, its suite's name


def instance_json(instance: Problem) -> str:
    """Return an instance as compact JSON.

    Default values are left out, so that adding a field with a default changes no instance's digest.
    """
    return instance.model_dump_json(exclude_defaults=True)


def instance_file(instance: Problem) -> str:
    """Return the text of an instance's JSON file, with one row of a table on each line."""
    head = {"problem": instance.problem_name, "format": INSTANCE_FORMAT}
    lines = []
    for key, value in (head | instance.model_dump(mode="json", exclude_none=True)).items():
        text = json.dumps(value, ensure_ascii=False)
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            rows = ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in value)
            text = f"[\n{rows}\n  ]"
        lines.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def content_digest(instance: Problem) -> str:
    """Return a digest of the instance's contents, which does not depend on its name."""
    return digest_of(instance.model_dump_json(exclude_defaults=True, exclude={"name"}))[:16]


def all_problems() -> list[Registration]:
    """Return every known problem, with the default one first."""
    return sorted(Registry("problem").all(), key=lambda entry: entry.name != defaults.PROBLEM)


def choose_problem(wanted: Any, sources: Sequence[Any]) -> Registration:
    """Return the problem `wanted`, or else that of the first source, or else the default one."""
    registry = Registry("problem")
    if wanted is not None or not sources:
        return registry.one(wanted or defaults.PROBLEM)
    source = sources[0]
    if isinstance(source, Problem):
        return registry.one(type(source))
    path = Path(str(source)).expanduser()
    if not isfile(path):
        for entry in all_problems():
            with suppress(InputError):  # one problem's broken suites must not affect the others
                if _built_in(entry, str(source)):
                    return registry.one(entry.name)
    files = sorted(path.glob("*.json")) if isdir(path) else [path]
    if files and files[0].suffix.lower() == ".json" and isfile(files[0]):
        try:
            document = read_document(files[0], quiet=True)
            return registry.one(str(document.get("problem", defaults.PROBLEM)))
        except InputError as error:
            prefix = "" if str(files[0]) in str(error) else f"{files[0]}: "
            raise InputError(f"{prefix}{error}") from None
    return registry.one(defaults.PROBLEM)


def read_instances(
    problem: Registration,
    sources: Sequence[Any],
    options: Options,
    *,
    allow_unused_options: bool = False,
) -> LoadedInstances:
    """Read the instances that the sources name.

    Args:
        problem: The problem that they belong to.
        sources: Names of suites or of built-in instances, files, folders, or instance objects.
        options: The options of the problem's reader.
        allow_unused_options: Accept an option that none of these sources uses, because it may be
            meant for others.
    """
    reader = _Reader(problem, options)
    loaded = LoadedInstances()
    for source in sources:
        for suite in reader.read(source):
            loaded.instances += suite.test
            loaded.train += suite.train
            if _may_be_name(source) and source in suites_of(problem):
                loaded.suites |= {instance.name: source for instance in suite.test}
            if suite.train:
                loaded.train_sources.append(suite.description)
    if not allow_unused_options:
        reader.refuse_unused_options()
    loaded.instances, loaded.train = distinct(loaded.instances), distinct(loaded.train)
    return loaded


def _may_be_name(source: Any) -> bool:
    """Whether a source may name a suite. A restored problem may lack the files of its suites."""
    if not isinstance(source, str):
        return False
    path = Path(source).expanduser()
    return not (isfile(path) or (isdir(path) and len(path.parts) > 1))


def built_in_instances(problem: Registration) -> dict[str, Problem]:
    """Return the test instances of the problem's suites, by name."""
    return {one.name: one for suite in suites_of(problem).values() for one in suite.test}


def distinct(instances: Sequence[Problem]) -> list[Problem]:
    """Remove repeated instances, and refuse two different instances with the same name."""
    by_name: dict[str, Problem] = {}
    for instance in instances:
        if by_name.setdefault(instance.name, instance) != instance:
            raise InputError(
                f"Two different instances are named '{instance.name}'. Rename one. An instance is "
                "named by the key 'name' in its file, or else by the file's name."
            )
    return list(by_name.values())


def suites_of(problem: Registration) -> dict[str, Suite]:
    """Return the problem's built-in suites by name. An error in its code becomes an InputError."""
    try:
        return dict(problem.plugin.suites())
    except Exception as error:
        raise InputError(user_traceback(error, problem.place)) from None


def _built_in(problem: Registration, name: str) -> Suite | None:
    """Return the built-in suite, training set or single instance of this name, or None."""
    for key, suite in (suites := suites_of(problem)).items():
        described = f"the training set of the suite '{key}'"
        test = [_with_name(one, f"{key}-{i:02}") for i, one in enumerate(suite.test, 1)]
        train = [_with_name(one, f"{key}-train-{i:02}") for i, one in enumerate(suite.train, 1)]
        if name == key:
            return Suite(described, test, train)
        if name == f"{key}-train" and name not in suites and train:
            return Suite("", train)
        if name not in suites and (found := [one for one in test if one.name == name]):
            return Suite(described, found, train)
        if found := [one for one in train if one.name == name]:
            return Suite("", found)
    return None


def _with_name(instance: Problem, fallback: str) -> Problem:
    # A file's name need not be UTF-8, but JSON and the store must be.
    name = (instance.name or fallback).encode(errors="replace").decode()
    return instance if name == instance.name else instance.model_copy(update={"name": name})


def parse_options(model: Any, options: Options, problem: str) -> Any:
    """Validate options against a problem's `ReadOptions` or `GenerateOptions`."""
    for key in options.keys() - model.model_fields.keys():
        hint = suggest(key, model.model_fields)
        raise InputError(f"{options.place((key,))} is not an option of '{problem}'. {hint}")
    return validated(model, options, options.place)


class _Reader:
    """Reads sources with one set of options, and notes which options have been used."""

    def __init__(self, problem: Registration, options: Options) -> None:
        self._problem, self._class, self._options = problem, problem.plugin, options
        self._parsed = parse_options(self._class.ReadOptions, options, problem.name)
        # An option that is also a key of an instance, such as --berths, overrides that key.
        self._overrides = {
            k: getattr(self._parsed, k) for k in options if k in self._class.model_fields
        }
        self._unused = options.keys() - self._overrides.keys()

    def read(self, source: Any) -> list[Suite]:
        if isinstance(source, self._class):
            return [
                Suite("", [self._with_overrides(_with_name(source, content_digest(source)[:8]))])
            ]
        if not isinstance(source, str | PathLike) or not str(source):
            raise InputError(
                f"{source!r:.60} is not an instance of '{self._problem.name}'. Give a suite's "
                "name, a file or a folder."
            )
        path = Path(source).expanduser()
        if _may_be_name(source) and (suite := _built_in(self._problem, str(source))):
            test, train = (
                list(map(self._with_overrides, part)) for part in (suite.test, suite.train)
            )
            return [Suite(suite.description, test, train)]
        if not exists(path) and (part := find_part(path, [self._problem])):
            return [self._read_file(part.file, part.options)]
        if not exists(path):
            advice = self._suggest_source(path)
            raise InputError(f"There is no suite, instance, file or folder '{source}'. {advice}")
        return [
            self._read_file(file) for file in (self._files_in(path) if path.is_dir() else [path])
        ]

    def refuse_unused_options(self) -> None:
        for key in sorted(self._unused):
            raise InputError(
                f"{self._options.place((key,))} is for files that are not JSON, and no such file "
                "is read here. Leave it out."
            )

    def _suggest_source(self, path: Path) -> str:
        """Return advice for a source that does not exist."""
        suites = suites_of(self._problem)
        select = getattr(self._class.ReadOptions, "for_part", None)
        words = path.name.split("-")
        for at in range(1, len(words)) if select and words[0] not in suites else ():
            if select and select("-".join(words[at:])):
                return (
                    f"It would be a part of a file named {'-'.join(words[:at])}, but there is none "
                    f"in {path.parent.absolute()}. Put that file's folder before the name."
                )
        if path.suffix or len(path.parts) > 1:
            siblings = [str(file) for file in path.parent.glob("*")] if exists(path.parent) else []
            return suggest(str(path), siblings) if siblings else "Check the path."
        names = [instance.name for suite in suites.values() for instance in suite.test]
        return suggest(str(path), [*suites, *(names if str(path)[-1].isdigit() else ())])

    def _files_in(self, folder: Path) -> list[Path]:
        files = sorted(f for f in folder.iterdir() if f.is_file() and f.name[0] not in ".~")
        # A file that an option names, such as --terminal, is not an instance.
        named = {value.resolve() for _, value in self._parsed if isinstance(value, Path)}
        files = [file for file in files if file.resolve() not in named]
        chosen = [f for f in files if f.suffix.lower() == ".json"]
        if not chosen or self._unused:
            chosen += [f for f in files if f.suffix.lower() in self._class.suffixes]
        if not chosen and provides(self._class, "read"):
            chosen = [f for f in files if not f.suffix and not f.name.isupper()]  # not README
        if not chosen:
            endings = ", ".join((".json", *self._class.suffixes))
            raise InputError(
                f"{folder} holds no instances of '{self._problem.name}': no {endings} file."
            )
        if skipped := [file.name for file in files if file not in chosen]:
            note(f"{folder}: reading {len(chosen)} files, and not {', '.join(skipped[:10])}.")
        return chosen

    def _read_file(self, path: Path, part: dict[str, Any] | None = None) -> Suite:
        if path.suffix.lower() == ".json":
            found: Any = self._read_json(path)
        elif not provides(self._class, "read"):
            raise InputError(f"{path}: the problem '{self._problem.name}' reads only .json files.")
        else:
            self._unused = set()
            try:
                found = self._class.read(path, self._parsed.model_copy(update=part))
            except InputError:
                if isfile(path) and path.stat().st_size < _MOST_BYTES_TO_RETRY:
                    self._check_other_problems(path)
                raise
            except Exception as error:
                raise InputError(
                    f"{path} could not be read: {user_traceback(error, self._problem.place)}"
                ) from None
        if isinstance(found, Suite):
            return replace(found, test=[_with_name(one, "") for one in found.test])
        for remark in found.remarks():
            note(f"{path}: {remark}")
        return Suite("", [_with_name(found, path.stem)])

    def _check_other_problems(self, path: Path) -> None:
        """Refuse a file that another problem can read, and name that problem.

        Otherwise a user who forgot --problem would be told to correct a valid file.
        """
        for other in Registry("problem").all():
            suffixes = (*other.plugin.suffixes, "") if other.plugin.suffixes else ()
            if other.name == self._problem.name or path.suffix.lower() not in suffixes:
                continue
            try:
                other.plugin.read(path, other.plugin.ReadOptions())
            except Exception:
                continue
            raise InputError(
                f"{path} is not an instance of '{self._problem.name}', but can be read as one of "
                f"'{other.name}'. Use --problem {other.name}."
            ) from None

    def _read_json(self, path: Path) -> Problem:
        document = read_document(path)
        if (named := document.pop("problem", self._problem.name)) != self._problem.name:
            if str(named).endswith(".py"):
                raise InputError(
                    f'{path}: "problem" must be a name, such as "{self._problem.name}", and not a '
                    f"file. Give the file with --problem {named}."
                )
            raise InputError(
                f"{path} is an instance of {named!r:.60}, not of '{self._problem.name}'. A command "
                "takes instances of one problem."
            )
        if (version := document.pop("format", INSTANCE_FORMAT)) != INSTANCE_FORMAT:
            raise InputError(
                f"{path} has format {version!r:.20}, not {INSTANCE_FORMAT}. Upgrade rspbench."
            )
        return validated(self._class, document | self._overrides, str(path), ["problem", "format"])

    def _with_overrides(self, instance: Problem) -> Problem:
        if not self._overrides:
            return instance
        return validated(self._class, instance.model_dump() | self._overrides, instance.name)
