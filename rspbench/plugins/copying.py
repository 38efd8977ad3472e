"""Makes the source of a user's own copy of a built-in algorithm."""

import ast
import keyword
import re
from pathlib import Path

from rspbench.contract.registration import Registration
from rspbench.digests.sources import built_in_name, dependencies

_RELATIVE_IMPORT = re.compile(r"^(\s*from )(\.+)(?=\w)", re.M)


def copied_files(entry: Registration, name: str) -> dict[str, str]:
    """Return the text of each file of the copy, by its path. The algorithm's own has none.

    The files of its family that it imports go into a package beside it. All else that it imports
    is public, so the copy keeps working in later releases.

    Args:
        entry: The built-in algorithm.
        name: The name under which the copy is registered.
    """
    file = Path(entry.file).resolve()
    is_in_family = built_in_name(file).count("/") > 1
    helpers = [
        each for each in dependencies(file)[1:] if each.parent == file.parent and is_in_family
    ]
    function = entry.plugin.function.__name__
    own = _with_only(file.read_text("utf-8"), function)
    identifier, package = name.replace("-", "_"), f"{name.replace('-', '_')}_parts"
    used = {getattr(node, "id", "") for node in ast.walk(ast.parse(own))}
    if keyword.iskeyword(identifier) or identifier in used:
        identifier += "_"
    own = re.sub(rf"^def {function}\(", f"def {identifier}(", own, flags=re.M)
    if identifier.endswith("_"):
        own = re.sub(r"^@algorithm$", "@algorithm()", own, flags=re.M)
        own = re.sub(r"^@algorithm\(", f'@algorithm(name="{name}", ', own, flags=re.M)
    files = {"": _with_imports_from(own, f"{package}." if is_in_family else "")}
    if helpers:
        files[f"{package}/__init__.py"] = f'"""The parts of {name}, copied from {entry.name}."""\n'
    for helper in helpers:
        text = _with_only(helper.read_text("utf-8"), "")
        files[f"{package}/{helper.name}"] = _with_imports_from(text, ".")
    return files


def _with_only(source: str, wanted: str) -> str:
    """Remove every algorithm but this one, since the others would register their names again."""
    lines = source.splitlines(keepends=True)
    for node in reversed(ast.parse(source).body):
        if not isinstance(node, ast.FunctionDef) or node.name == wanted:
            continue
        if any(ast.unparse(each).startswith("algorithm") for each in node.decorator_list):
            del lines[node.decorator_list[0].lineno - 3 : node.end_lineno]  # with two blank lines
    return "".join(lines)


def _with_imports_from(source: str, family: str) -> str:
    """Make imports of the family's files start with `family`, and all others absolute."""

    def start(match: re.Match[str]) -> str:
        return match[1] + (family if match[2] == "." and family else "rspbench.algorithms.")

    return _RELATIVE_IMPORT.sub(start, source)
