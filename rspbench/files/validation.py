"""Reading TOML and JSON files, and checking a user's data against pydantic models."""

import json
import keyword
import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from rspbench.errors import InputError, suggest
from rspbench.files.text import read_text, read_text_and_encoding

_MAX_NESTING = 20
_MAX_ERRORS = 200_000  # describing more would take gigabytes
_LONG_KEY = re.compile(r"""\.(?:[\w "'-]++\.){100}""")
_LOOKALIKES = ("Zs", "Zl", "Cf", "Pi", "Pf")  # Unicode's spaces, invisible marks and curly quotes
M = TypeVar("M", bound=BaseModel)
Where = tuple[int | str, ...]  # the keys and indices that lead to a value in a document


def read_document(path: Path, *, quiet: bool = False) -> dict[str, Any]:
    """Read a TOML or JSON file.

    Args:
        path: The file. It is TOML if its name ends in `.toml`, and otherwise JSON.
        quiet: Do not mention a guessed encoding, because the file will be read again.

    Returns:
        The file's top-level table or object.

    Raises:
        InputError: If the file cannot be read, or its syntax is wrong.
    """
    text = read_text_and_encoding(path)[0] if quiet else read_text(path)
    is_toml = path.suffix.lower() == ".toml"
    language = "TOML" if is_toml else "JSON"
    for what, size, most in (
        ("characters", len(text) * is_toml, 2_000_000),
        ("values", text.count(","), 50_000 if is_toml else 5_000_000),
        ("keys and lists", sum(map(text.count, "=:[{")), 100_000 if is_toml else 1_000_000),
    ):
        if size > most:
            raise InputError(f"{path} has more than {most:,} {what}. Is it the right file?")
    try:
        if is_toml and _LONG_KEY.search(text):  # the parser's time grows with its square
            raise RecursionError
        document = (
            tomllib.loads(text)
            if is_toml
            else json.loads(text, object_pairs_hook=_without_repeated_keys)
        )
    except RecursionError:
        document = None
    except ValueError as error:
        advice = "Correct the syntax there." if text.strip() else "The file is empty."
        if "\\" in text and ("escape" in str(error).lower() or "hex value" in str(error)):
            advice = "Write a path with / in place of \\."
        elif lookalike := _lookalike_in(_character_at(error, text)):
            advice = f"At that place it has {lookalike}. Type a plain space or quotation mark."
        raise InputError(f"{path} is not valid {language}: {error}. {advice}") from None
    else:
        if not isinstance(document, dict):
            raise InputError(f"{path} must hold one JSON object, in {{ }}.")
    if document is None or _is_too_deep(document):
        raise InputError(
            f"{path} is nested more than {_MAX_NESTING} levels deep. Is it the right file?"
        )
    return document


def _is_too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(_MAX_NESTING):
        members = (each.values() if type(each) is dict else each for each in level)
        level = [member for each in members for member in each if type(member) in (dict, list)]
    return any(level)


def _character_at(error: ValueError, text: str) -> str:
    """The character at which a parser stopped."""
    if isinstance(error, json.JSONDecodeError):
        return text[error.pos : error.pos + 1]
    if place := re.search(r"line (\d+),? column (\d+)", str(error)):
        return text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
    return ""


def _lookalike_in(text: str) -> str:
    """The name of the first invisible character, unusual space or curly quote, or empty text."""
    for character in text[:1000]:
        if not character.isascii() and unicodedata.category(character) in _LOOKALIKES:
            return f"a {unicodedata.name(character, 'mark').lower()} (U+{ord(character):04X})"
    return ""


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"one object has the key '{key}' twice")
    return found


def _values_in(document: Any) -> Iterator[tuple[Where, Any]]:
    """Yield the lists, objects and truth values in a document, each with its position."""
    stack: list[tuple[Where, Any]] = [((), document)]
    while stack:
        where, value = stack.pop()
        yield where, value
        if isinstance(value, dict | list):
            members = value.items() if isinstance(value, dict) else enumerate(value)
            stack += [((*where, k), m) for k, m in members if isinstance(m, (dict, list, bool))]


def validated(
    model: type[M],
    data: Mapping[str, Any],
    place: str | Callable[[Where], str],
    also_known: Iterable[str] = (),
) -> M:
    """Check a user's data against a pydantic model, and explain the first error in plain words.

    Args:
        model: The class that the data must fit.
        data: The keys and values, as read from a file or given as flags.
        place: The file's name, or a function that says where a key came from.
        also_known: Further keys to suggest in place of a misspelt one.

    Returns:
        The data as an object of that class.

    Raises:
        InputError: If the data do not fit the model.
    """

    def at(where: Where) -> str:
        return place(where) if callable(place) else f"{place}: {describe(where, data)}".rstrip(": ")

    try:
        checked = model.model_validate(data)
    except ValidationError as failure:
        if failure.error_count() > _MAX_ERRORS:
            raise InputError(
                f"{at(())} has {failure.error_count():,} wrong or missing values. Check a few of "
                "its entries first, in a smaller file."
            ) from None
        errors = failure.errors(include_url=False)
        # An unknown key is reported first, because it is often a misspelling of a missing one.
        error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
        where = _without_union_members(error["loc"], data)
        if error["type"] == "extra_forbidden":
            known = [*_keys_at(model, where[:-1]), *(also_known if len(where) == 1 else ())]
            raise InputError(
                f"{at(where)} is unknown. {suggest(str(where[-1])[:200], known)}"
            ) from None
        given = error["input"]
        lookalike = (
            _lookalike_in(given) if isinstance(given, str) and not given.isprintable() else ""
        )
        aside = f" It holds {lookalike}, which is hard to see. Type it again." if lookalike else ""
        raise InputError(_message(at(where), error) + aside) from None
    for where, value in _values_in(data):  # pydantic would read true as 1
        if isinstance(value, bool) and type(_value_at(checked, where)) in (int, float):
            raise InputError(f"{at(where)} must be a number, not {str(value).lower()}.")
    return checked


def describe(where: Where, data: Any = None) -> str:
    """A position as text, such as `ships[3].arrival`, with the entry's name if it has one."""
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{_as_key(step)}" for step in where)
    entry = _value_at(data, where[:-1]) if len(where) > 1 else None
    name = entry.get("name") if isinstance(entry, dict) else None
    return path.removeprefix(".")[:200] + (f" ({name[:40]})" if isinstance(name, str) else "")


def flag(where: Where) -> str:
    """The command-line flag for the first key of `where`."""
    return "--" + _as_key(str(where[0])).replace("_", "-") if where else "the options"


def python_name(key: str) -> str:
    """The Python name of a key: `date-order` becomes `date_order`, and `from` becomes `from_`."""
    name = key.replace("-", "_")
    return f"{name}_" if keyword.iskeyword(name) else name


def _as_key(name: str) -> str:
    return name[:-1] if name.endswith("_") and keyword.iskeyword(name[:-1]) else name


def _message(place: str, error: Any) -> str:
    context, given = error.get("ctx", {}), repr(error["input"])
    given = given if len(given) <= 60 else f"{given[:57]}..."
    bounds = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
    if error["type"] == "missing":
        return f"{place} is missing. Add it."
    if error["type"] == "value_error":
        return f"{place}: {str(context['error']).rstrip('.')}."
    if error["type"] == "too_short":
        return f"{place} is empty or too short. Give at least {context['min_length']}."
    if error["type"] == "too_long":
        return f"{place} has too many entries. Give at most {context['max_length']:,}."
    for key in bounds.keys() & context.keys():
        return f"{place} is {given}, but must be {bounds[key]} {context[key]:,.10g}."
    if not error["msg"].startswith("Input should be "):
        return f"{place} is {given}: {error['msg']}."
    if error["type"] == "model_type":
        return f"{place} is {given}, but must be an object with keys."
    wanted = error["msg"].removeprefix("Input should be ").split(", unable")[0].split(", got")[0]
    for jargon, plain in (("tuple", "list"), ("a valid ", "a "), ("a integer", "a whole number")):
        wanted = wanted.replace(jargon, plain)
    return f"{place} is {given}, but must be {wanted}."


def _without_union_members(where: Where, data: Any) -> Where:
    """pydantic's position of an error, without the names of the union members that it tried."""
    kept: Where = ()
    for step in where:
        holder = _value_at(data, kept)
        if isinstance(step, int) or (
            isinstance(holder, dict) and (step in holder or step == where[-1])
        ):
            kept += (step,)
    return kept


def _value_at(value: Any, where: Where) -> Any:
    for step in where:
        try:
            value = getattr(value, str(step)) if isinstance(value, BaseModel) else value[step]
        except (AttributeError, LookupError, TypeError):
            return None
    return value


def _keys_at(model: Any, where: Where) -> list[str]:
    for step in where:
        if isinstance(step, str) and model and step in model.model_fields:
            model = _model_in(model.model_fields[step].annotation)
    return list(model.model_fields) if model else []


def _model_in(annotation: Any) -> Any:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
