"""Collects the source of the user's plugins, once a study has shown what they read."""

from pathlib import Path

from rspbench.contract.registration import Registration
from rspbench.digests.sources import content, digest_of, is_built_in, origin_of
from rspbench.errors import RunError
from rspbench.plugins.loading import plugin_files
from rspbench.plugins.rebuilding import RebuiltFile, signature_of
from rspbench.plugins.serialising import SerialisedPlugin, search_path_of, serialise
from rspbench.plugins.user_traceback import short_path
from rspbench.records.sources import Snapshot
from rspbench.reuse.inputs import (
    OF_PROBLEM,
    OTHER_PROCESS,
    SET_BY_SCRIPT,
    UNDECLARED,
    Input,
    Inputs,
    content_state,
)
from rspbench.reuse.snapshot import take_snapshot
from rspbench.studies.context import StudyContext
from rspbench.studies.participants import Entrant


def is_users(entry: Registration) -> bool:
    """Whether a plugin is neither built in nor installed."""
    return origin_of(entry.file) == "user"


def problem_source(context: StudyContext) -> Snapshot:
    """Return the source of the study's problem."""
    plan, inputs = context.plan, dict(context.plan.problem_inputs)
    for read in context.inputs.values():
        inputs |= {found: state for found, state in read.items() if _is_of_problem(found, read)}
    return _snapshot(plan.problem, plan.serialised_problem, inputs)


def tuner_source(tuner: Registration) -> Snapshot:
    """Return the source of a tuner."""
    return _snapshot(tuner, serialise(tuner), {})


def entrant_source(context: StudyContext, entrant: Entrant) -> Snapshot:
    """Return the source of an entrant's algorithm."""
    read, own = context.inputs[entrant.label], entrant.serialised
    # An algorithm that imports the problem's file cannot load without that file's data.
    shares_code = bool(own.sources.keys() & context.plan.serialised_problem.sources.keys())
    inputs = {f: state for f, state in read.items() if shares_code or not _is_of_problem(f, read)}
    return _snapshot(entrant.entry, own, inputs)


def check_isolation(context: StudyContext, entrant: Entrant) -> None:
    """Raise RunError if a stored version has read today's form of one of its own files."""
    assert entrant.stored
    read = context.inputs[entrant.label]
    states = {
        f.name: s for f, s in read.items() if f.kind == "file" and not _is_of_problem(f, read)
    }
    states |= {path: content_state(text) for path, text in entrant.serialised.sources.items()}
    for path, state in states.items():
        copy = entrant.stored.copy_of(path)
        if copy and Path(copy).is_file() and content_state(Path(copy).read_bytes()) != state:
            raise RunError(
                f"{entrant.stored.spec} finds {short_path(path)} by an absolute path, and so has "
                "not read its own version of that file. Write its files with `rspbench versions "
                "--get`, make the path start from __file__, and enter that copy."
            )


def _is_of_problem(found: Input, read: Inputs) -> bool:
    is_set_in_problem = found.kind == SET_BY_SCRIPT and found.name.startswith("problem ")
    return is_set_in_problem or Input(OF_PROBLEM, found.name, sent=True) in read


def _snapshot(entry: Registration, serialised: SerialisedPlugin, inputs: Inputs) -> Snapshot:
    main = Path(serialised.file)
    code = {Path(path): text for path, text in serialised.sources.items()}
    fault, signature, left_out = "", "", {}
    if serialised.pickled:
        rebuilt, signature = RebuiltFile(entry), signature_of(entry.plugin)
        code |= {path: content(path) for path in rebuilt.helpers if not is_built_in(path)}
        main = Path.cwd() / f"{''.join(c if c.isalnum() else '_' for c in entry.name)}.py"
        main = main.with_stem(f"{main.stem}_defined") if main in code else main
        code[main] = rebuilt.text.encode()
        if lacking := ", ".join(dict.fromkeys(rebuilt.lacking)):
            fault = f"{lacking} could not be written as source"
    elif main in plugin_files:  # what it read while it was loaded here
        inputs = plugin_files[main].watcher.inputs | inputs
    prefix = f"{entry.kind} "
    names = [f.name for f in inputs if f.kind == SET_BY_SCRIPT and f.name.startswith(prefix)]
    if names:
        fault = f"a script changed {', '.join(sorted(n.removeprefix(prefix) for n in names))}"
    if OTHER_PROCESS in inputs and Input(UNDECLARED, "start another process", sent=True) in inputs:
        left_out["what its other processes read"] = "it is not declared with inputs="
    return take_snapshot(
        main,
        code,
        inputs,
        search_path_of(list(code)),
        kind=entry.kind,
        name=entry.name,
        left_out=left_out,
        unstored={"values": serialised.digest} if fault else {},
        fault=fault,
        signature=signature,
        code=serialised.digest,
        built_in=digest_of(serialised.built_in),
    )
