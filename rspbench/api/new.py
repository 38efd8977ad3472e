"""`new`: write a small working plugin from a template."""

import keyword
import re
from pathlib import Path
from typing import Literal

from rspbench import plugins
from rspbench.contract.registration import plugin_name
from rspbench.errors import InputError, suggest
from rspbench.plugins.registry import Registry
from rspbench.plugins.user_traceback import short_path

_TEMPLATES = {
    "algorithm": {
        "plain": ["plain.py"],
        "compiled": ["compiled.py"],
        "pymoo": ["wrapper.py"],
        "program": ["program.py", "program.cpp"],
    },
    "problem": {"plain": ["problem.py"]},
}


def new(
    kind: Literal["algorithm", "problem"],
    name: str,
    *,
    style: Literal["plain", "compiled", "pymoo", "program"] = "plain",
) -> Path:
    """Write a small working plugin as a start for your own. It never overwrites a file.

    Args:
        kind: The kind of plugin.
        name: The plugin's name, which may start with a folder. The file is NAME.py.
        style: For an algorithm: plain Python, compiled with numba, a wrapper of a pymoo algorithm,
            or a wrapper of a program. The last also writes the program's source, NAME.cpp.

    Returns:
        The path of NAME.py.

    Raises:
        InputError: If the name is taken or cannot name a plugin, or a file exists already.
    """
    if style not in _TEMPLATES.get(kind, {}):
        known = [f"{s} {k}" for k, styles in _TEMPLATES.items() for s in styles]
        raise InputError(f"There is no template of a {style} {kind}. {suggest('', known)}")
    path = Path(f"{name.removesuffix('.py')}.py")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", path.stem):
        raise InputError(
            f"'{name}' cannot name a plugin. Start with a letter, and use letters, digits, - and _."
        )
    templates = [Path(plugins.__path__[0], "templates", file) for file in _TEMPLATES[kind][style]]
    targets = [path.with_suffix(template.suffix) for template in templates]
    # Compiling the program would overwrite a file that has its name.
    executable = [path.with_suffix("")] if style == "program" else []
    for target in (*targets, *executable):
        if target.exists() or target.is_symlink():
            raise InputError(f"{target} exists already, and is left as it is. Choose another name.")
    registered = plugin_name(path.stem.replace("-", "_"), None)
    for entry in Registry(kind).all():
        if entry.name == registered:
            raise InputError(
                f"'{registered}' is taken by {short_path(entry.file)}. Choose another name."
            )
    path.parent.mkdir(parents=True, exist_ok=True)
    for template, target in zip(templates, targets, strict=True):
        text = _renamed(template.read_text("utf-8"), kind, registered)
        with target.open("x", encoding="utf-8") as file:
            file.write(text.replace("FILE_STEM", path.stem))
    return path


def _renamed(template: str, kind: str, name: str) -> str:
    """Put the plugin's name into a template.

    If the name cannot be the Python identifier, as with `class`, it is given in the decorator.
    """
    words = name.split("-")
    identifier = "_".join(words) if kind == "algorithm" else "".join(map(str.capitalize, words))
    imported = re.findall(r"\w+", " ".join(re.findall(r"import (.*)", template)))
    is_taken = keyword.iskeyword(identifier) or identifier in (*imported, "max", "int")
    if is_taken or plugin_name(identifier, None) != name:
        identifier = f"{identifier}_"
        template = template.replace(f"@{kind}(", f'@{kind}(name="{name}", ')
        template = template.replace(f"@{kind}\n", f'@{kind}(name="{name}")\n')
    return re.sub(r"my_plugin|MyPlugin", identifier, template.replace("my-plugin", name))
