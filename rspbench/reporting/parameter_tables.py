"""The tables that describe the entrants, their tuned parameters and their tuning trials."""

import math
from collections import Counter
from statistics import median_low

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import MISSING, format_number, format_value, join_words
from rspbench.analysis.tuning import (
    MIN_TRIALS_FOR_IMPORTANCE,
    active_values,
    chosen_settings,
    chosen_trial,
    importances,
    runs_per_full_trial,
    tunings_of,
    widenable_end,
)
from rspbench.records.study import Domain, EntrantRecord, Params
from rspbench.reporting.table import Cell, Row, Table

_MAX_TRIAL_ROWS = 250  # for each entrant, to keep the report small
_MAX_TUNING_COLUMNS = 5


def entrants_table(findings: Findings) -> Table:
    """Return the table of each entrant's algorithm, defaults and hints."""
    rows: list[Row] = [
        [
            Cell(entrant.label, entrant=entrant.label),
            entrant.algorithm,
            entrant.summary,
            ", ".join(
                f"{name} = {format_value(value)}" for name, value in entrant.defaults.items()
            ),
            _hints(entrant),
            entrant.source[:12],
        ]
        for entrant in findings.record.entrants
    ]
    header: Row = ["Entrant", "Algorithm", "Description", "Defaults", "Hints given", "Code digest"]
    return Table("entrants", "The entrants", "llllll", header, rows)


def _hints(entrant: EntrantRecord) -> str:
    lacking = {"withheld": entrant.withheld, "not offered": entrant.unavailable}
    notes = [f"{why}: {', '.join(hints)}" for why, hints in lacking.items() if hints]
    return "; ".join([", ".join(entrant.hints) or "none", *notes])


def parameters_table(findings: Findings) -> Table:
    """Return a table with a row for each tuned parameter, and a column for each tuning."""
    tuned = _tuned_entrants(findings)
    shares = {entrant.label: importances(findings.record, entrant) for entrant in tuned}
    tunings = findings.record.tunings_each
    rows = [row for each in tuned for row in _parameter_rows(each, shares[each.label], tunings)]
    note = (
        "A value is flagged if it is within 2% of an end of its range, because a wider range might "
        "contain a better value. The natural limits 0 and, for a probability, 1 are not flagged. "
        "Importance is a share that shows how strongly the best trials agree on a parameter "
        "(Optuna's PED-ANOVA). It is only a rough guide."
    )
    if any(domain.when for entrant in tuned for domain in entrant.domains.values()):
        note += (
            " A parameter is inactive while its condition does not hold. Its importance is "
            "computed from the trials in which it was active."
        )
    if unknown := [label for label, found in shares.items() if not found]:
        note += (
            f" No importance is given for {join_words(unknown)}, because it needs at least "
            f"{MIN_TRIALS_FOR_IMPORTANCE} successful trials with different scores."
        )
    values = [f"Tuning {number}" for number in range(tunings)] if tunings > 1 else ["Tuned"]
    if tunings > _MAX_TUNING_COLUMNS:
        values = ["Tuned"]
        note += (
            " Tuned gives the median and the range of the chosen values, or how often each was "
            "chosen. tuning.csv has them all."
        )
    header: Row = ["Algorithm", "Parameter", "Range", "Default", *values, "Importance", "Flag"]
    align = "lllr" + "r" * len(values) + "rl"
    return Table("parameters", "The values that tuning chose", align, header, rows, note)


def _tuned_entrants(findings: Findings) -> list[EntrantRecord]:
    entrants = {entrant.label: entrant for entrant in findings.record.entrants}
    return [entrants[s.label] for s in findings.ranked if entrants[s.label].tuned is not None]


def _parameter_rows(entrant: EntrantRecord, shares: dict[str, float], tunings: int) -> list[Row]:
    chosen = [active_values(entrant, params) for params in chosen_settings(entrant)]
    rows: list[Row] = []
    for name, domain in entrant.domains.items():
        ends = Counter(widenable_end(domain, each[name]) for each in chosen if name in each)
        flag = join_words(
            f"at the {end} end" + (f" in {times} of {len(chosen)}" if len(chosen) > 1 else "")
            for end, times in ends.items()
            if end
        )
        rows.append(
            [
                "" if rows else Cell(entrant.label, entrant=entrant.label),
                *(name, _range(domain), format_value(entrant.defaults.get(name))),
                *_chosen_values(name, domain, chosen, tunings),
                Cell(f"{shares[name]:.0%}", bar=shares[name]) if name in shares else MISSING,
                Cell(flag, bold=True) if flag else "",
            ]
        )
    return rows


def _chosen_values(name: str, domain: Domain, chosen: list[Params], tunings: int) -> list[str]:
    """Return a cell for each tuning, or one that sums them up if there are many."""
    texts = [format_value(each[name], domain) if name in each else "inactive" for each in chosen]
    if tunings <= _MAX_TUNING_COLUMNS:
        return texts + [MISSING] * (tunings - len(texts))
    numbers = [each[name] for each in chosen if each.get(name) is not None]
    if domain.kind == "choice" or len(set(numbers)) < 2:
        return [", ".join(f"{text} ({times})" for text, times in Counter(texts).most_common())]
    middle, low, high = (format_value(pick(numbers), domain) for pick in (median_low, min, max))
    return [f"{middle} ({low} to {high})"]


def _range(domain: Domain) -> str:
    if domain.kind == "choice":
        values = ", ".join(map(format_value, domain.choices))
    else:
        values = f"{format_value(domain.low)} to {format_value(domain.high)}"
        values += ", log" if domain.log else ""
    conditions = " and ".join(
        f"{name} = {' or '.join(map(format_value, held))}" for name, held in domain.when.items()
    )
    return f"{values}; when {conditions}" if conditions else values


def _assignments(entrant: EntrantRecord, params: Params) -> str:
    values = active_values(entrant, params)
    return ", ".join(
        f"{name}={format_value(value, entrant.domains.get(name))}" for name, value in values.items()
    )


def trial_tables(findings: Findings) -> list[Table]:
    """Return a table for each tuned entrant, with the runs and the outcome of its trials."""
    return [
        _trials_table(findings, entrant, number)
        for number, entrant in enumerate(_tuned_entrants(findings), start=1)
        if tunings_of(findings.record, entrant.label)
    ]


def _trials_table(findings: Findings, entrant: EntrantRecord, number: int) -> Table:
    record = findings.record
    tunings = tunings_of(record, entrant.label)
    most = max(_MAX_TRIAL_ROWS // len(tunings), 1)
    rows: list[Row] = []
    for trials in tunings:
        chosen = chosen_trial(trials)
        best = sorted(trials, key=lambda t: math.inf if t.score is None else t.score)[:most]
        shown = {0, chosen.trial, *(trial.trial for trial in best)}
        for trial in (trial for trial in trials if trial.trial in shown):
            texts = [str(trial.tuning)] if len(tunings) > 1 else []
            texts += [str(trial.trial), f"{trial.runs or runs_per_full_trial(record):,}"]
            texts += [trial.status if trial.score is None else format_number(trial.score)]
            texts += [trial.reason or ("chosen" if trial is chosen else "")]
            texts += [_assignments(entrant, trial.params)]
            rows.append([Cell(text, bold=trial is chosen) for text in texts])
    note = (
        "The chosen trial is bold, and trial 0 has the defaults. The score is the mean "
        f"{findings.mode.score} on the training instances."
    )
    if len(rows) < sum(map(len, tunings)):
        note += " Only the best trials are shown; tuning.csv has them all."
    header: Row = ["Tuning"] if len(tunings) > 1 else []
    header += ["Trial", "Runs", "Score", "Outcome", "Setting"]
    align = "r" * (len(header) - 2) + "ll"
    return Table(f"trials-{number}", f"The trials of {entrant.label}", align, header, rows, note)
