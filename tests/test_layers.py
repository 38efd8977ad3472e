"""Imports go one way, and the core meets the plugin folders only as it meets a user's plugin.

.importlinter holds the layers. It cannot see which names are imported, nor that the plugin folders
are installed inside `rspbench`, so those two rules are checked here.
"""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

import rspbench
from support import ROOT

FOLDERS = ("algorithms", "problems", "tuning")


def test_the_layers_hold():
    command = [sys.executable, "-c", "from importlinter.cli import lint_imports_command as c; c()"]
    done = subprocess.run([*command, "--no-cache"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and " 0 broken" in done.stdout, done.stdout + done.stderr


def imports_in(folder):
    for file in sorted((ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((file, 0, alias.name, []) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield file, node.level, node.module or "", [alias.name for alias in node.names]


@pytest.mark.parametrize("folder", FOLDERS)
def test_plugins_import_only_public_names_and_their_own_files(folder):
    for file, level, module, names in imports_in(folder):
        assert level <= len(file.relative_to(ROOT / folder).parts), file
        if not level and module.partition(".")[0] in ("rspbench", *FOLDERS):
            assert module == "rspbench" and names and set(names) <= set(rspbench.__all__), file


def test_the_core_imports_no_plugin():
    for file, _, module, names in imports_in("rspbench"):
        if file.parent.name != "templates":  # text for users' files
            for path in (module, *(f"{module}.{name}" for name in names)):
                assert not path.startswith(tuple(f"rspbench.{name}" for name in FOLDERS)), file


def test_every_public_name_exists():
    assert all(getattr(rspbench, name).__name__ for name in rspbench.__all__)


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "rspbench", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & {"numpy", "numba", "mlflow", "pandas", "pydantic"}


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["cluster"], *extras["cp-sat"]]
    declared = {re.match(r"[\w-]+", each)[0].lower() for each in required}
    imports = (found for folder in ("rspbench", *FOLDERS) for found in imports_in(folder))
    packages = {module.partition(".")[0] for _, level, module, _ in imports if not level}
    homes = packages_distributions()
    undeclared = {
        package
        for package in packages - {*sys.stdlib_module_names, "rspbench"}
        if not declared & {name.lower().replace("_", "-") for name in homes[package]}
    }
    assert not undeclared
