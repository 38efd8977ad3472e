"""A study's settings, from a TOML file or a built-in study and the flags that override it."""

import math
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from rspbench.errors import InputError, suggest
from rspbench.files.validation import Where, describe, flag, python_name, read_document, validated
from rspbench.plugins import defaults
from rspbench.plugins.registry import Registry, split_file_name
from rspbench.store.location import is_uri
from rspbench.store.names import COMPARISONS, SOLVES, TUNING_SUFFIX
from rspbench.studies.modes import Lookahead, Objectives
from rspbench.studies.parts import find_part

STUDY_FORMAT = 1
MOST_EVALUATIONS = 10**15
_PATH_KEYS = ("references", "store", "out")
_NAME_OR_PATH_KEYS = ("instances", "train", "algorithms", "problem", "tuner", "ablate")


def as_list(given: Any) -> Any:
    """Return a list or a tuple as a list, and any other value as a list of one."""
    return list(given) if isinstance(given, list | tuple) else [given]


def _number_or_name(given: Any) -> Any:
    """Return a float, also for text such as 20_000 or 2e4. Other text is kept, as a name.

    A value of any other type becomes 0, which the callers refuse.
    """
    try:
        return float(given) if not isinstance(given, bool) else 0.0
    except (TypeError, ValueError, OverflowError):
        return given if given is None or isinstance(given, str) else 0.0


def _as_budget(given: Any) -> Any:
    if not isinstance(number := _number_or_name(given), float):
        return number
    if not (1 <= number <= MOST_EVALUATIONS and number == int(number)):
        raise ValueError(
            f"{given!r} is not a budget. Give a whole number from 1, or a name such as paper"
        )
    return int(number)


def _as_time_limit(given: Any) -> Any:
    if isinstance(number := _number_or_name(given), float) and not 0 < number < math.inf:
        raise ValueError(f"{given} is not a time limit. It must be above 0, and finite")
    return number


def _as_tunings(given: Any) -> Any:
    if (number := _number_or_name(given)) == "auto":
        return number
    if not (isinstance(number, float) and 1 <= number <= 1000 and number == int(number)):
        raise ValueError(f"{given!r} is not a number of tunings. Give one from 1 to 1000, or auto")
    return int(number)


Sources = Annotated[list[Any], BeforeValidator(as_list)]
Budget = Annotated[int | str | None, BeforeValidator(_as_budget)]
Seconds = Annotated[float | None, Field(gt=0)]
TimeLimit = Annotated[float | str | None, BeforeValidator(_as_time_limit)]
Tunings = Annotated[int | Literal["auto"], BeforeValidator(_as_tunings)]
Clock = Literal["wall", "cpu"]
Margin = Annotated[float | None, Field(gt=0)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


class Settings(BaseModel):
    """The base of all models of settings. It refuses unknown keys, infinity and NaN."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class _SecondsFlags(Settings):
    seconds: Seconds = None
    timeout: Seconds = None


def check_seconds(**flags: float | None) -> float | None:
    """Return the value of `seconds` or `timeout`, and refuse it unless it is finite and above 0."""
    checked = validated(_SecondsFlags, flags, flag)
    return checked.seconds or checked.timeout


class EntrantSettings(Settings):
    """One entry of a study's `algorithms`."""

    algorithm: Any
    label: str | None = Field(default=None, min_length=1, max_length=80)
    params: dict[str, Any] = {}
    tune: bool = True


class Study(Settings):
    """The keys of a study file, which are the names of the flags."""

    format: int = STUDY_FORMAT
    name: str
    description: str = ""
    problem: Any = None
    algorithms: list[EntrantSettings] = Field(min_length=1, max_length=200)
    instances: Sources = []
    train: Sources = []
    references: Path | None = None
    budget: Budget = None
    seconds: TimeLimit = None
    clock: Clock = "wall"
    runs: int = Field(default=10, ge=1)
    trials: int = Field(default=20, ge=0, le=10_000)
    train_runs: int = Field(default=1, ge=1)
    tunings: Tunings = 1
    tuner: Any = defaults.TUNER
    seed: Seed = 0
    hints: bool = True
    equal_hints: bool = False
    decoder: str | None = None
    objectives: Objectives = []
    lookahead: Lookahead = None
    forecast: bool = False
    focus: str | None = None
    margin: Margin = None
    ablate: Any = None
    # These keys say where and how the study is run. They do not change its results.
    fresh: bool = False
    workers: int | None = Field(default=None, ge=1, le=1024)
    scheduler: str | None = None
    timeout: Seconds = None
    memory: int | None = Field(default=None, ge=300)
    store: Annotated[str | None, BeforeValidator(lambda given: given and str(given))] = None
    out: Path | None = None

    @field_validator("format")
    @classmethod
    def _check_format(cls, version: int) -> int:
        if version > STUDY_FORMAT:
            raise ValueError(f"this rspbench reads formats up to {STUDY_FORMAT}. Upgrade it")
        return version

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if name in (COMPARISONS, SOLVES) or name.endswith(TUNING_SUFFIX):
            raise ValueError(f"the store keeps '{name}' for itself. Choose another name")
        if not name.strip() or len(name) > 200 or not name.isprintable():
            raise ValueError("give 1 to 200 printable characters")
        return name

    @field_validator("algorithms", mode="before")
    @classmethod
    def _as_tables(cls, given: Any) -> list[Any]:
        tables = []
        for entry in as_list(given):
            if isinstance(entry, str):
                tables += [{"algorithm": name.strip()} for name in entry.split(",") if name.strip()]
            else:
                tables.append(dict(entry) if isinstance(entry, Mapping) else {"algorithm": entry})
        return tables


class Options(dict[str, Any]):
    """The options for the problem's reader.

    It also knows which keys of the study came from the study file, so that a message can name the
    file or the flag.
    """

    def __init__(
        self, values: Mapping[str, Any], file: Path | None = None, in_file: Any = ()
    ) -> None:
        super().__init__(
            {python_name(key): value for key, value in values.items() if value is not None}
        )
        self._file, self._in_file = file, set(in_file)

    def place(self, where: Where) -> str:
        """Return where a key was given, for a message: its place in the study file, or its flag."""
        in_file = where and where[0] in self._in_file
        return f"{self._file}: {describe(where)}" if in_file else flag(where)

    @contextmanager
    def naming_the_file(self, key: str) -> Iterator[None]:
        """Name the study file in an error, if that is where the key was written."""
        try:
            yield
        except InputError as error:
            if key not in self._in_file:
                raise
            raise InputError(f"{self.place((key,))}: {error}") from None


def built_in_studies() -> dict[str, Path]:
    """Return the file of each built-in study, by name."""
    folders = [entry.plugin.studies for entry in Registry("problem").all() if entry.plugin.studies]
    return {file.stem: file for folder in folders for file in sorted(folder.glob("*.toml"))}


def load_study(
    study: str | PathLike[str] | None, overrides: Mapping[str, Any]
) -> tuple[Study, Options]:
    """Load a study, and apply the flags or keywords that override it.

    Args:
        study: A TOML file or the name of a built-in study. None means the default study.
        overrides: The flags or keywords. One that is None counts as not given.

    Returns:
        The study's own keys, and the options for the problem's reader.
    """
    given = {python_name(key): value for key, value in overrides.items() if value is not None}
    file, is_built_in = _find_study(str(study or defaults.STUDY))
    written = {python_name(key): value for key, value in read_document(file).items()}
    # A flag also replaces the keys that belong with it.
    replaced = {"train"} if given.keys() & {"instances", "problem"} else set()
    replaced |= {"budget", "seconds"} if given.keys() & {"budget", "seconds"} else set()
    if is_built_in and given.keys() & {"instances", "problem"}:
        replaced |= {"instances", "problem"}
    # Scripts rely on one tuning where they give only flags, and on getting the runs they ask for.
    if is_built_in and written.get("tunings") == "auto" and ("runs" in given or not study):
        replaced |= {"tunings"} if given else set()
    if not study and "ablate" in given and "algorithms" not in given:
        given["algorithms"] = [given["ablate"]]
    written = {k: v for k, v in written.items() if k not in replaced and k not in given}
    merged = {"name": file.stem, **_resolve_paths(file.parent, written), **given}
    if is_built_in and "runs" not in given and (tunings := str(merged.get("tunings"))).isdecimal():
        merged["runs"] = max(merged["runs"], int(tunings))  # every tuning needs a test run
    options = {k: merged.pop(k) for k in list(merged) if k not in Study.model_fields}
    found = Options(options, file, {"algorithms", *written} - given.keys())
    if options:
        fields = _reader_fields(merged.get("problem"))
        for key in options.keys() - fields.keys():  # first, as a typo explains a missing key
            hint = suggest(key, [*Study.model_fields, *fields])
            raise InputError(f"{found.place((key,))} is unknown. {hint}")
        for key in options.keys() & written.keys():
            if Path in (fields[key], *get_args(fields[key])) and isinstance(found[key], str):
                found[key] = str(_from_folder(file.parent, found[key]))
    return validated(Study, merged, found.place), found


def _reader_fields(problem: Any) -> dict[str, Any]:
    """Return the type of each reader option of this problem, or of all problems if it is None."""
    registry = Registry("problem")
    problems = [registry.one(problem)] if problem else registry.all()
    models = [entry.plugin.ReadOptions for entry in problems]
    return {key: field.annotation for model in models for key, field in model.model_fields.items()}


def _find_study(study: str) -> tuple[Path, bool]:
    """Return the study's file, and whether it is a built-in study."""
    path, built_in = Path(study).expanduser(), built_in_studies()
    if path.suffix.lower() == ".toml":
        return path, False
    if study in built_in:
        return built_in[study], True
    if path.exists():
        raise InputError(
            f"{study} is not a study, which is a .toml file. For instances, use "
            f"--instances {study}."
        )
    known = [*built_in, *map(str, Path().glob("*.toml"))]
    raise InputError(f"There is no study '{study}'. {suggest(study, known)}")


def _resolve_paths(folder: Path, written: dict[str, Any]) -> dict[str, Any]:
    """Make the paths in a study file start from that file's folder, and leave names unchanged."""

    def resolved(value: Any, always: bool = False) -> Any:
        if isinstance(value, list):
            return [resolved(entry) for entry in value]
        if isinstance(value, dict) and "algorithm" in value:
            return value | {"algorithm": resolved(value["algorithm"])}
        if not isinstance(value, str) or "://" in value:
            return value
        path = _from_folder(folder, value)
        is_file = always or split_file_name(value) or (path.exists() and _is_path(value))
        is_file = is_file or bool(not path.exists() and find_part(path))
        return str(path) if is_file else value

    if isinstance(written.get("algorithms"), str):
        written = written | {"algorithms": [n.strip() for n in written["algorithms"].split(",")]}
    keys = written.keys() & {*_PATH_KEYS, *_NAME_OR_PATH_KEYS}
    keys -= {"store"} if is_uri(str(written.get("store"))) else set()
    return written | {key: resolved(written[key], key in _PATH_KEYS) for key in keys}


def _from_folder(folder: Path, written: str) -> Path:
    return folder / Path(written.replace("\\", "/")).expanduser()


def _is_path(value: str) -> bool:
    """Whether the value means a path. The name of a plugin or a suite wins over a folder's name."""
    if not value.replace("-", "").replace("_", "").isalnum():
        return True
    names = [e.name for kind in ("algorithm", "problem") for e in Registry(kind).all()]
    suites = [name for entry in Registry("problem").all() for name in entry.plugin.suites()]
    return value not in (*names, *suites)


def as_flags(settings: Mapping[str, Any]) -> str:
    """Return the settings as command-line flags, quoted for a shell."""
    words: list[str] = []
    for key, value in settings.items():
        name = flag((key,))
        if isinstance(value, bool):
            words.append(name if value else name.replace("--", "--no-", 1))
        else:
            words += [word for entry in as_list(value) for word in (name, str(entry))]
    return shlex.join(words)
