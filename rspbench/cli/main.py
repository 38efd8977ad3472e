"""The `rspbench` command. Each subcommand imports what it needs, so that --help is quick."""

import atexit
import gc
import os
import sys
import traceback
from typing import Annotated

import typer

from rspbench import __version__
from rspbench.cli import browsing, plugins, results, solving, studies, versions
from rspbench.cli.grouped_help import StudyCommand
from rspbench.cli.problem_flags import GeneratesInstances, ReadsInstances
from rspbench.errors import InputError, RunError
from rspbench.messages.notes import note
from rspbench.messages.redaction import redacted

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (studies.compare, studies.tune, studies.sweep):
    app.command(cls=StudyCommand)(_command)
app.command(cls=ReadsInstances)(solving.solve)
app.command(cls=ReadsInstances)(solving.bound)
app.command()(results.analyse)
app.command("analyze", hidden=True)(results.analyse)
app.command()(browsing.report)
app.command()(browsing.ui)
app.command()(versions.versions)
app.command()(versions.restore)
app.command("list")(browsing.list_names)
app.command(cls=GeneratesInstances)(solving.generate)
app.command(cls=ReadsInstances)(solving.references)
app.add_typer(plugins.new, name="new")
app.command(cls=ReadsInstances)(plugins.check)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rspbench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find out whether a metaheuristic is really better: tuned, tracked and fair comparisons.

    Start with `rspbench compare`, then `rspbench ui`.
    """


def _skip_final_collections() -> None:
    """Skip Python's garbage collections at exit, which are slow once numba has been loaded.

    They are kept if any plugin of a user was loaded, because it may hold an unflushed file.
    """
    if loading := sys.modules.get("rspbench.plugins.loading"):
        from rspbench.contract.registration import registrations
        from rspbench.digests.sources import origin_of

        files = {*map(str, loading.plugin_files), *(entry.file for entry in registrations)}
        if all(origin_of(file) in ("core", "built-in") for file in files):
            gc.freeze()


def main() -> None:
    """Run the command. It exits with 2 on bad input, and with 1 on a failed run."""
    atexit.unregister(_skip_final_collections)  # in case `main` is called again
    atexit.register(_skip_final_collections)
    gc.set_threshold(100_000)  # imports and numba make many objects, and hardly any garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="rspbench")
    except (InputError, RunError) as error:
        note(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        note(f"Error: {os.fsdecode(error.filename or 'a file')}: {error.strerror or error}.")
        sys.exit(2)
    except Exception as error:
        # Python's own traceback would show any password that a library put into the message.
        if (trace := "".join(traceback.format_exception(error))) == redacted(trace):
            raise
        note(trace)
        sys.exit(1)
