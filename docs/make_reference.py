"""Writes docs/api.md from the docstrings of the public names. `make docs` runs it."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import GenericAlias
from typing import Any

from griffe import Docstring

PAGE = Path(__file__).with_name("api.md")
SECTIONS = {
    "Running and reading studies": (
        "compare analyse analyze Comparison tune TuneResult sweep history report ui catalogue"
    ),
    "Stored source": "versions Version restore",
    "Single instances": "solve SolveResult bound BoundResult load generate references",
    "Writing an algorithm": (
        "algorithm Algorithm Search Range When Solution kernel below declared_inputs new check "
        "Finding"
    ),
    "Writing a problem": (
        "problem Problem Space Started Suite Schedule Timeline Bar Usage Bound read_text "
        "read_text_and_encoding read_grids Grid Row parse_number read_document "
        "validated note suggest"
    ),
    "Writing a tuner": "tuner Tuner Domain",
    "Errors": "InputError RunError",
}
MODULES = ("external", "pymoo_adapter", "operators")
_ALIASES = {
    "Solution": "The type of a solution: a numpy array of 64-bit integers. See `Space`.",
    "Started": "The type of the items that have started: a dict from each item to its start time "
    "and its tuple of choices.",
}
_HEAD = """# Python API

This page is generated from the docstrings by `make docs`. Import these names from `rspbench`, or
from the module that the heading names. They keep working in later releases.
"""


def public_names() -> Iterator[tuple[str, str, Any]]:
    """Each public object, after its section's title and its name."""
    rspbench = import_module("rspbench")
    for title, names in SECTIONS.items():
        yield from ((title, name, getattr(rspbench, name)) for name in names.split())
    for module in (import_module(f"rspbench.algorithms.{name}") for name in MODULES):
        yield from ((module.__name__, name, getattr(module, name)) for name in module.__all__)


def members(owner: Any) -> Iterator[tuple[str, Any]]:
    """The public methods and properties that a class itself defines."""
    kinds = (property, cached_property, staticmethod, classmethod)
    for name, member in vars(owner).items() if inspect.isclass(owner) else ():
        if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, kinds)):
            yield name, member if isinstance(member, kinds[:2]) else getattr(owner, name)


def signature(thing: Any) -> inspect.Signature | None:
    """Without annotations and `self`; None for what is not called with arguments of its own."""
    if inspect.isclass(thing) and "\nArgs:" not in (inspect.getdoc(thing) or ""):
        return None
    if not callable(thing) or isinstance(thing, GenericAlias):
        return None
    declared = inspect.signature(getattr(thing, "py_func", thing)).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in declared if p.name != "self"])


def reference() -> str:
    """The whole page."""
    parts, last_title = [_HEAD], ""
    for title, name, thing in public_names():
        parts += [f"## {title}\n"] * (title != last_title)
        last_title = title
        parts += [f"### {name}\n\n{_ALIASES[name]}\n"] if name in _ALIASES else _entry(name, thing)
        for member, value in members(thing):
            parts += _entry(f"{name}.{member}", value, "####")
    return "\n".join(parts)


def _entry(name: str, thing: Any, level: str = "###") -> list[str]:
    parts = [f"{level} {name}\n"]
    if (arguments := signature(thing)) is not None:
        parts.append(f"`{name.rpartition('.')[2]}{arguments}`\n".replace("<factory>", "..."))
    options = {"returns_multiple_items": False, "returns_named_value": False, "warnings": False}
    for section in Docstring(inspect.getdoc(thing) or "").parse("google", **options):
        kind = section.kind.value
        if kind == "text":
            parts.append(f"{section.value}\n")
        elif kind in ("returns", "yields"):
            parts.append(f"**{kind.title()}:** {_one_line(section.value[0].description)}\n")
        else:
            items = [
                f"- `{getattr(item, 'name', None) or item.annotation}`: "
                f"{_one_line(item.description)}\n"
                for item in section.value
            ]
            parts += [f"**{kind.title()}**\n", "".join(items)]
    return parts


def _one_line(text: str) -> str:
    return re.sub(r"\s+", " ", text)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
