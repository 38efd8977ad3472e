"""The `solve` command that repeats one run of a study."""

import shlex
import tomllib
from functools import cache

from rspbench.records.study import RunRecord, StudyRecord


def solve_commands(record: StudyRecord) -> list[str]:
    """Return a command for each test run. It is empty for a run that was not made here."""
    if record.sources or not record.study_file:
        return [""] * len(record.runs)
    written = tomllib.loads(record.study_file).get("algorithms", [])
    specs = {
        entrant.label: entry["algorithm"] if isinstance(entry, dict) else entry
        for entrant, entry in zip(record.entrants, written, strict=False)
    }
    stored = [each for each in record.plugin_versions if each.label and each.can_run]
    specs |= {version.label: version.spec for version in stored}
    entrants = {entrant.label: entrant for entrant in record.entrants}
    built_in = {instance.name for instance in record.instances if instance.is_built_in}

    @cache
    def algorithm_flags(label: str, tuning: int | None) -> str:
        entrant = entrants[label]
        tunings = entrant.tunings or [entrant.tuned or {}]
        params = entrant.defaults if tuning is None else tunings[tuning]
        words = ["--algorithm", specs.get(label, entrant.algorithm)]
        for name, value in params.items():
            words += ["--set", f"{name}={'none' if value is None else value}"]
        if not record.optional_hints:
            words.append("--no-hints")
        for hint in (*entrant.withheld, *entrant.unavailable) if record.optional_hints else ():
            words += ["--without-hint", hint] * (hint in record.offered_hints)
        words += ["--decoder", record.decoder] if record.decoder else []
        return shlex.join(words)

    flags = {
        "--budget": record.budget,
        "--seconds": record.seconds,
        "--lookahead": record.lookahead,
    }
    flags |= {"--objectives": ",".join(record.objectives) or None, "--store": record.store or None}
    flags["--clock"] = None if record.clock == "wall" else record.clock
    given = [str(word) for pair in flags.items() if pair[1] is not None for word in pair]
    given += ["--forecast"] * record.forecast

    def command(run: RunRecord) -> str:
        place = ["--problem", record.problem]
        if run.instance not in built_in and record.id:
            place = ["--comparison", record.id[:12]]
        own = algorithm_flags(run.algorithm, run.tuning if run.variant == "tuned" else None)
        words = [*place, "--seed", str(run.seed), *given]
        return f"rspbench solve {shlex.quote(run.instance)} {own} {shlex.join(words)}"

    return list(map(command, record.runs))
