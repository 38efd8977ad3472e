"""What the user can do about a verdict. Unlike the verdict, this names flags and hints."""

import math

from rspbench.analysis.caveats import ONE_TUNING, caveats
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import one_line
from rspbench.analysis.sample_size import sample_size
from rspbench.analysis.verdict import headline, qualified_headline
from rspbench.records.study import STATISTICS


def advice(findings: Findings, command: str = "") -> list[str]:
    """Return the advice. The last line has the command that would settle the verdict, if any.

    Args:
        findings: The study's analysis.
        command: The command that repeats the study; by default the one in its record.
    """
    found, record = caveats(findings), findings.record
    is_one_tuning = any(caveat.tag == ONE_TUNING for caveat in found)
    if record.sources:  # nothing was run, so no flag helps
        return ["To settle it, tune each algorithm several times."] if is_one_tuning else []
    chosen = [trial.trial for trial in record.trials if trial.chosen]
    lines = ["Every tuning kept the defaults. More --trials may find better settings."]
    lines = lines if chosen and not any(chosen) else []
    lines += [caveat.advice for caveat in found if caveat.advice]
    if flags := {"tunings": "auto"} if is_one_tuning else _larger_study(findings):
        words = (command or record.command).split(" ")
        for name, value in flags.items():
            words = [*_without_flag(words, f"--{name}"), f"--{name}", str(value)]
        lines.append(one_line(f"To settle it, run: {' '.join(words)}"))
    return lines


def _larger_study(findings: Findings) -> dict[str, int]:
    """Return the flags that would settle an open verdict, if it needs no further instances."""
    if not findings.has_results or not (pair := findings.open_pair):
        return {}
    record, size = findings.record, sample_size(pair, findings.record.margin)
    if size.instances or not size.settles:
        return {}
    if not record.trials:
        return {"runs": size.runs}
    tunings = size.tunings or record.tunings_each
    each = math.ceil(size.runs / tunings) or max(record.runs_each // record.tunings_each, 1)
    return {"tunings": tunings, "runs": tunings * each}


def _without_flag(words: list[str], flag: str) -> list[str]:
    before = ["", *words]
    return [w for w, b in zip(words, before, strict=False) if flag not in (w.split("=")[0], b)]


def change_note(findings: Findings) -> str:
    """Say why a rebuilt report differs from the one that was stored. Return '' if it does not."""
    stored = findings.stored_headline
    is_same = stored in (headline(findings), qualified_headline(findings))
    if not stored or (is_same and findings.record.statistics == STATISTICS):
        return ""
    return one_line(
        f'An earlier release stored this comparison with the verdict "{stored}", which the '
        f"history keeps. {'Its p-values and intervals' if is_same else 'This rebuilt report'} "
        f"differ{'' if is_same else 's'} because rspbench now tests the gaps instead of cost / "
        "scale, uses one test for instances and tunings, needs no correction to name a winner, "
        "and tags only what could explain the result."
    )
