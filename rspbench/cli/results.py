"""The command `analyse`, and how every command shows a comparison."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import rspbench
from rspbench.cli import flags
from rspbench.cli.output import print_json, show
from rspbench.messages.redaction import masked_address

if TYPE_CHECKING:
    from rspbench.comparison import Comparison


def analyse(
    sources: Annotated[
        list[str],
        typer.Argument(
            help="CSV files, workbooks, --out folders or stored comparisons. A table has a row for "
            "each run (algorithm, instance, cost), or a row for each instance and a column for "
            "each algorithm."
        ),
    ],
    focus: flags.Focus = None,
    margin: flags.Margin = None,
    references: flags.References = None,
    out: flags.Out = None,
    store: flags.Store = None,
    track: Annotated[
        bool, flags.option(None, "--no-track opens no store.", "--track/--no-track")
    ] = True,
    as_json: flags.Json = False,
    maximise: Annotated[
        bool, flags.option(None, "Higher values are better.", "--maximise", "--maximize")
    ] = False,
) -> None:
    """Give a verdict on results that already exist, from any program."""
    comparison = rspbench.analyse(
        *sources,
        focus=focus,
        margin=margin,
        references=references,
        out=out,
        store=store,
        track=track,
        maximise=maximise,
    )
    show_comparison(comparison, as_json, out, ui_command(store) if track else "")


def show_comparison(
    comparison: "Comparison", as_json: bool, out: str | None, ui: str = "", command: str = ""
) -> None:
    """Print the ranking, the verdict, where the rest is, and last any advice.

    Args:
        comparison: What to show.
        as_json: Print one JSON object instead.
        out: The folder of the report, if it was saved.
        ui: The command that opens its store, if that is worth saying.
        command: The command that repeats the study; by default the one in its record.
    """
    from rich.console import Group

    from rspbench.analysis.advice import advice
    from rspbench.comparison import findings_of
    from rspbench.reporting.json_output import json_object
    from rspbench.reporting.terminal import terminal_view

    findings = findings_of(comparison)
    if as_json:
        return print_json(json_object(findings, comparison.run_id))
    report = f"The report is {Path(out, 'report.html')}" if out else "Add --out DIR for a report."
    show(Group(*terminal_view(findings)), "", report, *[f"Browse it with: {ui}"] * bool(ui))
    show(*advice(findings, command))


def own_command() -> str:
    """Return the command line of this process, with any password masked."""
    words = [masked_address(word) if "://" in word else word for word in sys.argv[1:]]
    return shlex.join(["rspbench", *words]) if "compare" in words else ""


def with_store(command: str, store: str | None) -> str:
    """Return the command with this store as its flag, and any password masked."""
    if not store:
        return command
    return f"{command} --store {shlex.quote(masked_address(store) if '://' in store else store)}"


def ui_command(store: str | None) -> str:
    """Return the command that opens this store in the UI."""
    is_masked = store and "://" in store and masked_address(store) != store
    remark = "  # with your credentials in place of ***" if is_masked else ""
    return with_store("rspbench ui", store) + remark
