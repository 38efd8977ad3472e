"""The commands `new` and `check`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

import rspbench
from rspbench.cli import flags
from rspbench.cli.flags import option
from rspbench.cli.output import show
from rspbench.cli.problem_flags import problem_options
from rspbench.errors import InputError
from rspbench.messages.notes import count

_RIVALS = "pacs,pymoo-ga"
new = typer.Typer(no_args_is_help=True, help="Write a small working plugin as a start for yours.")
Name = Annotated[str, typer.Argument(help="The plugin's name; the file is NAME.py.")]


@new.command()
def algorithm(
    name: Name,
    compiled: Annotated[bool, option(None, "Compiled with numba.", "--compiled")] = False,
    pymoo: Annotated[bool, option(None, "A wrapper of a pymoo algorithm.", "--pymoo")] = False,
    program: Annotated[
        bool, option(None, "A wrapper of a program, and that program in NAME.cpp.", "--program")
    ] = False,
    original: Annotated[
        str | None, option("NAME", "A copy of this built-in algorithm, such as pacs.", "--from")
    ] = None,
) -> None:
    """Write NAME.py with an algorithm."""
    given = {"compiled": compiled, "pymoo": pymoo, "program": program}
    styles: list[Any] = [style for style, is_given in given.items() if is_given] or ["plain"]
    if len(styles) > 1:
        names = " and ".join(f"--{style}" for style in styles)
        raise InputError(f"{names} are different templates. Give one of them.")
    path = rspbench.new("algorithm", name, style=styles[0], from_=original)
    source = path.with_suffix(".cpp") if program else None
    words = f"--algorithms {shlex.quote(f'{path},{original or _RIVALS}')} --tunings auto"
    for entry in rspbench.catalogue()["algorithms"] if original else ():
        if entry["name"] == original:
            words += f" --problem {entry['problem']}" if entry["problem"] else ""
            words += " --objectives waiting,handling" if entry["multi_objective"] else ""
    _next_steps(path, words, source)


@new.command()
def problem(name: Name) -> None:
    """Write NAME.py with a problem."""
    path = rspbench.new("problem", name)
    _next_steps(path, f"--problem {shlex.quote(str(path))} --algorithms anneal,aea,random-search")


def _next_steps(path: Path, compare_flags: str, source: Path | None = None) -> None:
    if source:
        build = shlex.join(["g++", "-O2", "-o", str(source.with_suffix("")), str(source)])
        show(f"Wrote {path} and {source}. Edit them, then:", f"  {build}")
    else:
        show(f"Wrote {path}. Edit it, then:")
    show(f"  rspbench check {shlex.quote(str(path))}")
    show(f"  rspbench compare --name {shlex.quote(path.stem)} {compare_flags}")


def check(
    plugin: Annotated[str, typer.Argument(metavar="FILE.py|NAME", help="The plugins to test.")],
    problem: Annotated[
        str | None,
        option("NAME|FILE.py", "The problem to try an algorithm on; by default one that fits."),
    ] = None,
    instances: Annotated[
        list[str] | None, option("SUITE|FILE|FOLDER", "Instances to try; by default a suite's.")
    ] = None,
    timeout: flags.Timeout = None,
    *,
    context: typer.Context,
) -> None:
    """Test a plugin in a few seconds, and say how to fix what is wrong."""

    options = problem_options(context)
    findings = rspbench.check(
        plugin, problem=problem, instances=instances or (), timeout=timeout, **options
    )
    marks = {"ok": "ok  ", "warning": "WARN", "fault": "FAIL"}
    for finding in findings:
        show(f"{marks[finding.level]}  {finding.plugin}: {finding.test}")
        show(*(f"      {line}" for line in finding.detail.splitlines()))
    faults = sum(finding.level == "fault" for finding in findings)
    show("", f"{count(faults, 'fault')} to mend." if faults else "No faults.")
    if faults:
        raise typer.Exit(1)
