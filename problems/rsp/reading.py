"""Making an instance, or a suite of weeks, from a call list and a terminal."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

from rspbench import InputError, Suite, note, read_document, validated

from .call_list.calls import CallList
from .call_list.reader import Reading, read_calls
from .model import RspModel
from .options import WAITING_COST, CallListOptions

R = TypeVar("R", bound=RspModel)


def read_call_list(problem: type[R], path: Path, options: CallListOptions) -> R | Suite:
    """The instance in a call list, or with `options.weekly` a suite of its weeks.

    Args:
        problem: The class of the instances.
        path: The list, as text or as a workbook.
        options: How to read it, and the terminal that serves its calls.

    Raises:
        InputError: If the list or the terminal file is damaged or ambiguous.
    """
    terminal = _read_terminal(problem, options)
    reading = read_calls(path, options)
    if "berths" not in terminal:
        raise InputError(
            f"{path}: a call list does not say how many berths there are. Add --berths N, or "
            "describe the terminal with --terminal FILE."
        )
    _report(reading, terminal, options)

    def instance(name: str, calls: CallList) -> R:
        ships = [vars(call) for call in calls.calls]
        fields = _with_origin(terminal, calls.origin) | {"name": name, "ships": ships}
        return problem.model_validate(fields)

    if not options.weekly and not options.week:
        return instance(path.stem, reading)
    if reading.origin is None:
        terminal.pop("origin", None)  # that is the list's hour 0, but each week has its own
    weeks = [instance(f"{path.stem}-{label}", week) for label, week in reading.weeks().items()]
    if options.week:
        return weeks[0].model_copy(update={"name": f"{path.stem}-{options.week}"})
    if len(weeks) < 2:
        raise InputError(f"{path}: all its calls are in one week. Leave out --weekly.")
    split = max(1, len(weeks) // 3)
    train, test = weeks[:split], weeks[split:]
    for remark in weeks[0].remarks():
        note(f"{path}: {remark}")
    note(
        f"Cut into {len(weeks)} weeks: {len(train)} to tune on, then {len(test)} to test on. "
        f"To plan one, give its name in place of the file's: {path.parent / test[0].name}"
    )
    description = f"the first {len(train)} of the {len(weeks)} weeks of {path.name}"
    return Suite(description, test=test, train=train)


def _read_terminal(problem: type[RspModel], options: CallListOptions) -> dict[str, Any]:
    """The keys of an instance except its name and ships. Flags override the terminal file."""
    flags = options.model_dump(include={"berths", "waiting_cost"}, exclude_none=True)
    if options.terminal is None:
        return flags
    document = read_document(options.terminal.expanduser())
    if document.pop("ships", None):
        raise InputError(
            f"{options.terminal} has ships, but with --terminal they come from the call list. "
            "Remove the key 'ships'."
        )
    for key, usual in (("problem", "rsp"), ("format", 1)):
        if (found := document.pop(key, usual)) not in (usual, problem.problem_name):
            raise InputError(
                f"{options.terminal} has {key} {found!r:.60}, but must have {usual!r}."
            )
    place = f"{options.terminal}{' with --berths' if 'berths' in flags else ''}"
    placeholder = {"ships": [{"arrival": 0, "containers": 0}]}
    checked = validated(problem, document | flags | placeholder, place)
    return {key: getattr(checked, key) for key in checked.model_fields_set - {"name", "ships"}}


def _with_origin(terminal: dict[str, Any], origin: datetime | None) -> dict[str, Any]:
    """The terminal with a new hour 0. If it had an `origin`, `free_from` keeps its dates."""
    if origin is None:
        return terminal
    fields = terminal | {"origin": origin}
    if (own := terminal.get("origin")) and terminal.get("free_from"):
        if not (own.tzinfo and origin.tzinfo):
            own = own.replace(tzinfo=origin.tzinfo)
        shift = (own - origin) / timedelta(hours=1)
        fields["free_from"] = [hour + shift for hour in terminal["free_from"]]
    return fields


def _report(reading: Reading, terminal: dict[str, Any], options: CallListOptions) -> None:
    """Write to stderr what was read and what was assumed."""
    assumptions = list(reading.assumptions)
    if not terminal.get("speeds") and not terminal.get("equipment"):
        assumptions.append("the handling speeds are the paper's three (--terminal)")
    if "waiting_cost" not in terminal:
        assumptions.append(f"an hour's wait costs {WAITING_COST:g} (--waiting-cost)")
    if terminal.get("free_from") and not (terminal.get("origin") and reading.origin):
        if options.weekly or options.week:
            assumptions.append("'free_from' counts from the start of the week")
        elif reading.origin:
            assumptions.append(f"'free_from' counts from {reading.origin:%Y-%m-%d %H:%M}")
    note(reading.headline)
    if assumptions:
        note(f"Assumed: {'; '.join(assumptions)}.")
    for remark in reading.remarks:
        note(remark)
