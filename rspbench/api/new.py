"""`new`: write a small working plugin from a template, or copy a built-in algorithm."""

import keyword
import re
from pathlib import Path
from typing import Literal

from rspbench import plugins
from rspbench.contract.registration import plugin_name
from rspbench.digests.sources import origin_of
from rspbench.errors import InputError, suggest
from rspbench.plugins.copying import copied_files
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
    from_: str | None = None,
) -> Path:
    """Write a small working plugin as a start for your own. It never overwrites a file.

    Args:
        kind: The kind of plugin.
        name: The plugin's name, which may start with a folder. The file is NAME.py.
        style: For an algorithm: plain Python, compiled with numba, a wrapper of a pymoo algorithm,
            or a wrapper of a program. The last also writes the program's source, NAME.cpp.
        from_: A built-in algorithm to copy, in place of a template. Unedited, the copy gives the
            same costs. The files that it shares with others go into the folder NAME_parts.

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
    registered = plugin_name(path.stem.replace("-", "_"), None)
    if from_ is None:
        texts = _from_templates(kind, style, path, registered)
    elif (kind, style) == ("algorithm", "plain"):
        texts = _copy_of(from_, path, registered)
    else:
        raise InputError("--from copies a built-in algorithm, so it takes no template. Give one.")
    # Compiling the program would overwrite a file that has its name.
    executable = [path.with_suffix("")] if style == "program" else []
    folders = {target.parent for target in texts} - {path.parent}
    for target in (*texts, *executable, *folders):
        if target.exists() or target.is_symlink():
            raise InputError(f"{target} exists already, and is left as it is. Choose another name.")
    for entry in Registry(kind).all():
        if entry.name == registered:
            raise InputError(
                f"'{registered}' is taken by {short_path(entry.file)}. Choose another name."
            )
    for target, text in texts.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    return path


def _from_templates(kind: str, style: str, path: Path, name: str) -> dict[Path, str]:
    templates = [Path(plugins.__path__[0], "templates", file) for file in _TEMPLATES[kind][style]]
    texts = {each.suffix: _renamed(each.read_text("utf-8"), kind, name) for each in templates}
    return {
        path.with_suffix(end): text.replace("FILE_STEM", path.stem) for end, text in texts.items()
    }


def _copy_of(original: str, path: Path, name: str) -> dict[Path, str]:
    known = {e.name: e for e in Registry("algorithm").all() if origin_of(e.file) == "built-in"}
    if original not in known:
        raise InputError(f"There is no built-in algorithm '{original}'. {suggest(original, known)}")
    files = copied_files(known[original], name)
    return {path.parent / file if file else path: text for file, text in files.items()}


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
