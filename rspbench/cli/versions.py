"""The commands `versions` and `restore`."""

import math
import shlex
from typing import Annotated

import typer

import rspbench
from rspbench.cli import flags
from rspbench.cli.flags import option
from rspbench.cli.output import show, table
from rspbench.errors import InputError
from rspbench.messages.notes import note


def versions(
    name: Annotated[
        str | None, typer.Argument(help="An algorithm, a problem or a tuner; by default all.")
    ] = None,
    diff: Annotated[
        tuple[int, int] | None, option("A B", "Print what changed from version A to version B.")
    ] = None,
    get: Annotated[int | None, option("N", "Write the files of version N to --out.")] = None,
    out: Annotated[str | None, option("DIR", "The folder for --get.")] = None,
    store: flags.Store = None,
) -> None:
    """List the stored versions of your code, compare two, or get one back."""
    if (get is None) != (out is None):
        raise InputError("--get and --out belong together, as in: --get 2 --out old")
    if name is None and (diff or out):
        raise InputError("Name the algorithm, as in: rspbench versions mine --diff 1 2")
    found = rspbench.versions(name, store=store)

    def numbered(number: int) -> "rspbench.Version":
        if match := next((each for each in found if each.number == number), None):
            return match
        raise InputError(
            f"There is no version {number} of {name}. The newest is {found[-1].number}."
        )

    if diff:
        show(numbered(diff[0]).diff(numbered(diff[1])).removesuffix("\n") or "No file differs.")
    if get is not None and out is not None:
        (version := numbered(get)).save(out)
        note(f"Wrote {', '.join(version.files)} to {out}.")
        for thing, reason in version.left_out.items():
            note(f"Not stored: {thing}, because {reason}.")
    if not (diff or out):
        _show_versions(found)


def _show_versions(found: "list[rspbench.Version]") -> None:
    from rspbench.analysis.formatting import percent

    if not found:
        return note("There are none yet. A comparison stores the source of your own plugins.")
    rows = [
        {
            "version": f"{each.name}@{each.number}",
            "stored": f"{each.created:%Y-%m-%d %H:%M}",
            "commit": each.commit[:7] + "+" * each.commit.endswith("+changes"),
            "study": each.study,
            "runs": each.runs or None,
            "failed": each.failures or None,
            "mean gap": percent(each.mean_gap) + "†" * bool(each.failures) if each.runs else "",
            "mean cost": each.mean_cost if math.isfinite(each.mean_cost) else None,
            "changes": each.changes,
        }
        for each in found
    ]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    show(table(columns, ([row[column] for column in columns] for row in rows)), "")
    dagger = " A dagger (†) marks means that leave out failed runs."
    has_failed = any(each.failures for each in found)
    return note("The results are those of each version's latest comparison." + dagger * has_failed)


def restore(
    comparison: Annotated[
        str, typer.Argument(help="The start of an id, a study's name, or latest.")
    ],
    out: Annotated[str, option("DIR", "The folder to write.")],
    store: flags.Store = None,
) -> None:
    """Write a past comparison's study, source and instances, so that it can run again."""
    rspbench.restore(comparison, out=out, store=store)
    note(f"To run it again: cd {shlex.quote(out)} && rspbench compare study.toml")
