"""The commands `list`, `report` and `ui`."""

import signal
import sys
import time
from contextlib import suppress
from typing import Annotated, Any

import typer

import rspbench
from rspbench.analysis.formatting import readable
from rspbench.cli import flags
from rspbench.cli.flags import option
from rspbench.cli.output import print_json, show, table
from rspbench.cli.results import show_comparison, with_store
from rspbench.errors import InputError, suggest
from rspbench.messages.notes import note

_LIST_KEYS = {
    "requires": "requires",
    "uses": "uses if offered",
    "prefers": "prefers",
    "hints": "offers",
    "objectives": "objectives",
}


def list_names(
    kind: Annotated[
        str | None, typer.Argument(help="algorithms, problems, suites or studies; by default all.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Show the algorithms with their parameters, and the problems, suites and studies."""
    found = rspbench.catalogue()
    if kind is not None and kind not in found:
        raise InputError(f"There is no list '{kind}'. {suggest(kind, found)}")
    found = {kind: found[kind]} if kind else found
    if as_json:
        return print_json(found)
    for title, entries in found.items():
        show(title.upper(), *(line for entry in entries for line in _describe(entry)), "")


def _describe(entry: dict[str, Any]) -> list[str]:
    lines = [f"  {entry['name']:<17}{' ' if len(entry['name']) > 16 else ''}{entry['summary']}"]
    details = [f"{p['name']} = {p['default']}  ({p['range']})" for p in entry.get("parameters", ())]
    if entry.get("problem") and "parameters" in entry:
        details.append(f"only for the problem {entry['problem']}")
    for key, words in _LIST_KEYS.items():
        details += [f"{words}: {', '.join(entry[key])}"] if entry.get(key) else []
    if "test" in entry:
        details.append(
            f"{entry['problem']}: {entry['test']} to test on, {entry['train']} to tune on"
        )
    return lines + [f"{'':21}{detail}" for detail in details]


def report(
    comparison: Annotated[
        str | None,
        typer.Argument(
            help="The start of an id, a study's name, or latest. Without it, all are listed."
        ),
    ] = None,
    store: flags.Store = None,
    out: flags.Out = None,
    as_json: flags.Json = False,
) -> None:
    """List past comparisons, or rebuild one's report from the store."""
    if comparison is None and out is None and not as_json:
        rows = [
            (
                row.id[:8],
                f"{row.started:%Y-%m-%d %H:%M}",
                row.study,
                row.entrants,
                readable(row.qualified_headline) or row.status,
            )
            for row in rspbench.history(store).itertuples()
        ]
        show(table(("id", "started", "study", "entrants", "outcome"), rows), "")
        return note(
            "`rspbench report ID --out DIR` rebuilds one." if rows else "There are none yet."
        )
    found = rspbench.report(comparison or "latest", store=store, out=out)
    show_comparison(found, as_json, out, command=with_store(found.record.command, store))


def ui(
    store: flags.Store = None,
    port: Annotated[
        int | None, option("N", "The port; by default the first free from 5000.")
    ] = None,
) -> None:
    """Browse the history in the MLflow UI, served to this machine only."""
    from rspbench.store.location import locate_store

    is_served_here = not locate_store(store).is_web
    if is_served_here:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that the server is stopped too
    with suppress(KeyboardInterrupt), rspbench.ui(store, port=port) as link:
        print(link, flush=True)
        if is_served_here:
            note("Open that link, and close MLflow's Assistant panel. Ctrl-C stops the server.")
            while True:
                time.sleep(3600)
