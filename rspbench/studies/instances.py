"""From suites, names, files and folders to instances of one problem."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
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


@dataclass
class LoadedInstances:
    """Instances, with the training sets that came with them."""

    instances: list[Problem] = field(default_factory=list)
    train: list[Problem] = field(default_factory=list)
    train_sources: list[str] = field(default_factory=list)
    suites: dict[str, str] = field(default_factory=dict)  # of instances that came in a whole suite


def instance_json(instance: Problem) -> str:
    """Without defaults, so that a later field with a default changes no instance's digest."""
    return instance.model_dump_json(exclude_defaults=True)


def instance_file(instance: Problem) -> str:
    """The text of an instance's JSON file."""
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
    return digest_of(instance.model_dump_json(exclude_defaults=True, exclude={"name"}))[:16]


def choose_problem(wanted: Any, sources: Sequence[Any]) -> Registration:
    """The problem asked for, or else the one that the first source shows, or else the default."""
    registry = Registry("problem")
    if wanted is not None or not sources:
        return registry.one(wanted or defaults.PROBLEM)
    source = sources[0]
    if isinstance(source, Problem):
        return registry.one(type(source))
    problems = sorted(registry.all(), key=lambda entry: entry.name != defaults.PROBLEM)
    path = Path(str(source)).expanduser()
    if not _is_file(path):
        for entry in problems:
            with suppress(InputError):  # a problem with broken suites spoils only its own commands
                if _built_in(entry, str(source)):
                    return registry.one(entry.name)
    files = sorted(path.glob("*.json")) if _exists(path) and path.is_dir() else [path]
    if files and files[0].suffix.lower() == ".json" and _is_file(files[0]):
        try:
            document = read_document(files[0], quiet=True)
            return registry.one(str(document.get("problem", defaults.PROBLEM)))
        except InputError as error:
            raise InputError(_from(files[0], str(error))) from None
    return registry.one(defaults.PROBLEM)


def read_instances(
    problem: Registration, sources: Sequence[Any], options: Options, *, partly: bool = False
) -> LoadedInstances:
    """`partly`: the options may be meant for other sources than these."""
    reader = _Reader(problem, options)
    loaded = LoadedInstances()
    for source in sources:
        for suite in reader.read(source):
            loaded.instances += suite.test
            loaded.train += suite.train
            if isinstance(source, str) and source in suites_of(problem):
                loaded.suites |= {instance.name: source for instance in suite.test}
            if suite.train:
                loaded.train_sources.append(suite.description)
    if not partly:
        reader.refuse_unused_options()
    loaded.instances, loaded.train = distinct(loaded.instances), distinct(loaded.train)
    return loaded


def distinct(instances: Sequence[Problem]) -> list[Problem]:
    """An instance that is listed twice must not count twice."""
    by_name: dict[str, Problem] = {}
    for instance in instances:
        if by_name.setdefault(instance.name, instance) != instance:
            raise InputError(
                f"Two different instances are named '{instance.name}'. Rename one: its name is "
                "its file's 'name' key, or else the file's name."
            )
    return list(by_name.values())


def suites_of(problem: Registration) -> dict[str, Suite]:
    try:
        return dict(problem.plugin.suites())
    except Exception as error:
        raise InputError(user_traceback(error, problem.place)) from None


def _built_in(problem: Registration, name: str) -> Suite | None:
    """A suite by its name, or by the name of one of its instances, alone."""
    for key, suite in (suites := suites_of(problem)).items():
        described = f"the training set of the suite '{key}'"
        test = [_named(one, f"{key}-{i:02}") for i, one in enumerate(suite.test, 1)]
        train = [_named(one, f"{key}-train-{i:02}") for i, one in enumerate(suite.train, 1)]
        if name == key:
            return Suite(described, test, train)
        if name == f"{key}-train" and name not in suites and train:
            return Suite("", train)
        if name not in suites and (found := [one for one in test if one.name == name]):
            return Suite(described, found, train)
        if found := [one for one in train if one.name == name]:
            return Suite("", found)
    return None


def _named(instance: Problem, fallback: str) -> Problem:
    return instance if instance.name else instance.model_copy(update={"name": fallback})


class _Reader:
    def __init__(self, problem: Registration, options: Options) -> None:
        self._problem, self._class, self._options = problem, problem.plugin, options
        for key in options.keys() - self._class.ReadOptions.model_fields.keys():
            hint = suggest(key, self._class.ReadOptions.model_fields)
            raise InputError(f"{options.place((key,))} is no option of '{problem.name}'. {hint}")
        self._parsed = validated(self._class.ReadOptions, options, options.place)
        # An option that is also a key of an instance, such as --berths, overrides that key.
        self._overrides = {
            k: getattr(self._parsed, k) for k in options if k in self._class.model_fields
        }
        self._unused = options.keys() - self._overrides.keys()

    def read(self, source: Any) -> list[Suite]:
        if isinstance(source, self._class):
            return [Suite("", [self._overridden(_named(source, content_digest(source)[:8]))])]
        if not isinstance(source, str | PathLike) or not str(source):
            raise InputError(
                f"{source!r:.60} is no instance of '{self._problem.name}'. Give a suite's name, a "
                "file or a folder."
            )
        path = Path(source).expanduser()
        if (
            isinstance(source, str)
            and not _is_file(path)
            and (suite := _built_in(self._problem, source))
        ):
            test, train = (list(map(self._overridden, part)) for part in (suite.test, suite.train))
            return [Suite(suite.description, test, train)]
        if not _exists(path) and (part := find_part(path, [self._problem])):
            return [self._read_file(part.file, part.options)]
        if not _exists(path):
            raise InputError(
                f"There is no suite, instance, file or folder '{source}'. {self._nearest(path)}"
            )
        return [
            self._read_file(file) for file in (self._files_in(path) if path.is_dir() else [path])
        ]

    def refuse_unused_options(self) -> None:
        for key in sorted(self._unused):
            raise InputError(
                f"{self._options.place((key,))} is for files that are not JSON, and none is read "
                "here. Leave it out."
            )

    def _nearest(self, path: Path) -> str:
        suites = suites_of(self._problem)
        select = getattr(self._class.ReadOptions, "for_part", None)
        words = path.name.split("-")
        for at in range(1, len(words)) if select else ():
            if select and select("-".join(words[at:])):
                return (
                    f"It would be a part of a file named {'-'.join(words[:at])}, but there is none "
                    f"in {path.parent.absolute()}. Put that file's folder before the name."
                )
        if path.suffix or len(path.parts) > 1:
            beside = [str(file) for file in path.parent.glob("*")] if _exists(path.parent) else []
            return suggest(str(path), beside) if beside else "Check the path."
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
                self._refuse_another_problems(path)
                raise
            except Exception as error:
                raise InputError(
                    f"{path} could not be read: {user_traceback(error, self._problem.place)}"
                ) from None
        if isinstance(found, Suite):
            return found
        for remark in found.remarks():
            note(f"{path}: {remark}")
        return Suite("", [_named(found, path.stem)])

    def _refuse_another_problems(self, path: Path) -> None:
        """A forgotten --problem would otherwise get advice on mending a sound file."""
        for other in Registry("problem").all():
            if other.name == self._problem.name or path.suffix.lower() not in other.plugin.suffixes:
                continue
            try:
                other.plugin.read(path, other.plugin.ReadOptions())
            except Exception:
                continue
            raise InputError(
                f"{path} is no instance of '{self._problem.name}', but reads as one of "
                f"'{other.name}'. Use --problem {other.name}."
            ) from None

    def _read_json(self, path: Path) -> Problem:
        document = read_document(path)
        if (named := document.pop("problem", self._problem.name)) != self._problem.name:
            raise InputError(
                f"{path} is an instance of {named!r:.60}, not of '{self._problem.name}'. A command "
                "takes instances of one problem."
            )
        if (version := document.pop("format", INSTANCE_FORMAT)) != INSTANCE_FORMAT:
            raise InputError(
                f"{path} has format {version!r:.20}, not {INSTANCE_FORMAT}. Upgrade rspbench."
            )
        return validated(self._class, document | self._overrides, str(path), ["problem", "format"])

    def _overridden(self, instance: Problem) -> Problem:
        if not self._overrides:
            return instance
        return validated(self._class, instance.model_dump() | self._overrides, instance.name)


def _from(path: Path, message: str) -> str:
    return message if str(path) in message else f"{path}: {message}"


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def _is_file(path: Path) -> bool:
    return _exists(path) and path.is_file()
