"""The tables with a row for each entrant, pair or kind of failure."""

import math
from collections import defaultdict

from rspbench.analysis.findings import Findings
from rspbench.analysis.notes import (
    IGD_NOTE,
    budget_note,
    friedman_note,
    name_of_test,
    reference_note,
)
from rspbench.analysis.pairs import Pair
from rspbench.analysis.samples import Sample
from rspbench.analysis.terms import Terms
from rspbench.analysis.wording import MISSING, amount, listing, p_value, percent, points, span
from rspbench.messages.notes import count
from rspbench.records.study import RunRecord, TrialRecord
from rspbench.reporting.table import Cell, Row, Table

_MOST_FAILURES = 40
_LONGEST_MESSAGE = 3000
_PLANS_NOTE = (
    "Plans: the searches that a run made. Changes: how often a new plan changed the announced "
    "resource or start of an item. Both are means over runs."
)


def name_cell(sample: Sample) -> Cell:
    return Cell(sample.label, entrant=sample.label)


def ranking_table(findings: Findings) -> Table:
    tuned, failed = bool(findings.tuning_pairs), any(s.failures for s in findings.ranked)
    terms = findings.terms
    header: Row = ["#", "Algorithm", "Mean rank"]
    header += _gap_columns(terms) if tuned else [f"Mean {terms.heading}"]
    header += [
        "95% interval",
        *_mode_cells(findings, findings.ranked[0]),
        "Seconds",
        *(["Failed"] if failed else []),
    ]
    rows = []
    for sample in findings.ranked:
        row: Row = [str(findings.place(sample)), name_cell(sample)]
        row += [f"{findings.mean_rank(sample):.2f}", _gap(findings.forms(sample)[0], terms)]
        if tuned:
            row.append(_gap(sample, terms) if sample.variant == "tuned" else MISSING)
        row += [terms.span(*sample.gap_interval), *_mode_cells(findings, sample).values()]
        row.append(_seconds(sample.seconds))
        rows.append(row + ([f"{sample.failures}/{len(sample.runs)}"] if failed else []))
    of_final_form = ["Rank", "interval", *["IGD+"] * bool(findings.record.objectives)]
    of_final_form += [*["plans", "changes"] * findings.has_lookahead, "seconds a run"]
    notes = [
        reference_note(findings),
        IGD_NOTE * bool(findings.record.objectives),
        _PLANS_NOTE * findings.has_lookahead,
        f"{listing(of_final_form)} are of the tuned form, where there is one." * tuned,
        "The interval includes the spread between tunings." * findings.has_several_tunings,
        _dagger_note(findings),
        budget_note(findings),
        friedman_note(findings),
    ]
    align = "rl" + "r" * (len(header) - 2)
    return Table("ranking", "Ranking", align, header, rows, " ".join(filter(None, notes)))


def _mode_cells(findings: Findings, sample: Sample) -> dict[str, str]:
    """What the ranking adds with several objectives or a lookahead, by its heading."""
    if findings.record.objectives:
        return {"IGD+": igd_text(findings.fronts.mean_igd_plus(sample))}
    if findings.has_lookahead:
        means = {"Plans": sample.mean_of("plans"), "Changes": sample.mean_of("changes")}
        return {name: f"{mean:,.1f}" if mean >= 0 else MISSING for name, mean in means.items()}
    return {}


def igd_text(distance: float) -> str:
    if 0 < distance < 0.00005:
        return "<0.0001"
    return f"{distance:,.4f}" if math.isfinite(distance) else MISSING


def _gap_columns(terms: Terms) -> Row:
    return [f"Default {terms.heading}", f"Tuned {terms.heading}"]


def _gap(sample: Sample, terms: Terms) -> str:
    if sample.failures and not sample.succeeded:
        return "failed"
    return terms.percent(sample.mean_gap) + ("†" if sample.failures else "")


def _dagger_note(findings: Findings) -> str:
    samples = (sample for final in findings.ranked for sample in findings.forms(final))
    return "†: failed runs are left out." * any(s.failures and s.succeeded for s in samples)


def _seconds(seconds: float) -> str:
    if seconds < 0.001:
        return "<0.001"
    return f"{seconds:.3f}" if seconds < 100 else amount(seconds, 3)


def pairs_table(findings: Findings) -> Table:
    rows: list[Row] = [
        [name_cell(p.a), name_cell(p.b), *_pair_cells(findings, p), _better_side(p)]
        for p in findings.pairs
    ]
    header: Row = ["A", "B", *_pair_columns(findings), "Better"]
    note = _pair_note(findings, "A", "B's") + " " + reference_note(findings)
    align = "ll" + "r" * (len(header) - 3) + "l"
    return Table("pairs", "Every pair of entrants", align, header, rows, note)


def _pair_columns(findings: Findings) -> Row:
    tests = ["p, instances", "p, tunings"] if findings.has_several_tunings else ["p"]
    return ["W/T/L", "Lead", "95% interval", "A12", *tests, "Holm p"]


def _pair_note(findings: Findings, a: str, b: str) -> str:
    larger = " The larger of the two counts." if findings.has_several_tunings else ""
    return (
        f"W/T/L: the instances that {a} wins, ties and loses. Lead: how far its mean "
        f"{findings.terms.gap} is lower, in percentage points. "
        f"A12: the chance that one of its runs beats one of {b} on the same "
        f"instance. p: {name_of_test(findings)}, two-sided.{larger} Holm p is corrected for "
        "all the tests in this table, and is bold where it is at most 0.05. The intervals are not "
        "corrected, so one may exclude zero where the test is not significant."
    )


def _better_side(pair: Pair) -> str:
    return {pair.a: "A", pair.b: "B", None: MISSING}[pair.better]


def tuning_effect_table(findings: Findings) -> Table:
    terms = findings.terms
    rows: list[Row] = [
        [
            *(name_cell(p.a), _gap(p.b, terms), _gap(p.a, terms), *_pair_cells(findings, p)),
            p.better.variant if p.better else MISSING,
        ]
        for p in findings.tuning_pairs
    ]
    header: Row = ["Algorithm", *_gap_columns(terms), *_pair_columns(findings), "Better"]
    note = _pair_note(findings, "the tuned form", "the default's")
    note = " ".join(filter(None, [note, reference_note(findings), _dagger_note(findings)]))
    align = "l" + "r" * (len(header) - 2) + "l"
    return Table("tuning-effect", "Tuned against default", align, header, rows, note)


def _pair_cells(findings: Findings, pair: Pair) -> Row:
    over_tunings = MISSING if pair.p_tunings is None else p_value(pair.p_tunings)
    return [
        f"{pair.wins}/{pair.ties}/{pair.losses}",
        points(pair.lead),
        span(*pair.lead_interval),
        f"{pair.a12:.2f}",
        p_value(pair.p_instances),
        *([over_tunings] if findings.has_several_tunings else []),
        Cell(p_value(pair.p_holm), bold=pair.better is not None),
    ]


def failures_table(findings: Findings) -> Table:
    """Failed runs and trials, with those of one entrant that share a message on one row."""
    failed: list[RunRecord | TrialRecord] = [*findings.failures]
    failed += [trial for trial in findings.record.trials if trial.status != "ok"]
    groups: dict[tuple[str, str, str], list[RunRecord | TrialRecord]] = defaultdict(list)
    for each in failed:
        groups[each.algorithm, each.status, each.error.strip()].append(each)
    rows: list[Row] = [
        [Cell(label, entrant=label), status, _where(group), message[:_LONGEST_MESSAGE]]
        for (label, status, message), group in groups.items()
    ]
    header: Row = ["Algorithm", "Status", "In", "Message"]
    more = len(rows) - _MOST_FAILURES
    note = f"{count(more, 'more message')}: see results.csv and tuning.csv." if more > 0 else ""
    return Table("failures", "Failures", "llll", header, rows[:_MOST_FAILURES], note)


def _where(failed: list[RunRecord | TrialRecord]) -> str:
    places = []
    for variant in ("default", "tuned"):
        names = [f.instance for f in failed if isinstance(f, RunRecord) and f.variant == variant]
        if names:
            runs = count(len(names), f"{variant} run")
            places.append(f"{runs} ({listing(dict.fromkeys(names), 2)})")
    if trials := sum(isinstance(each, TrialRecord) for each in failed):
        places.append(count(trials, "tuning trial"))
    return listing(places)


def fairness_table(findings: Findings) -> Table:
    header: Row = ["Algorithm", "Trials", "Tuning", "Testing default", "Testing tuned"]
    header += ["Budget used", "Hints used"]
    charge = "one search's budget" if findings.has_lookahead else "its whole budget"
    note = (
        "The evaluations spent in tuning, and in testing the default and the tuned form. A failed "
        f"training run is charged {charge}. Budget used: the mean share that a successful "
        "test run of the final form spent."
    )
    if findings.has_lookahead:
        note += " Each plan has its own budget, and the figures are for all plans together."
    if isinstance(findings.record.budget, str) and not findings.has_curves:
        note += " A named budget differs from plan to plan, so the share used is not known."
    rows = [_fairness_row(findings, sample) for sample in findings.ranked]
    return Table("fairness", "What each entrant was given", "lrrrrrl", header, rows, note)


def _fairness_row(findings: Findings, sample: Sample) -> Row:
    trials = [trial for trial in findings.record.trials if trial.algorithm == sample.label]
    forms = findings.forms(sample)
    tested = [f"{sum(run.evaluations for run in form.runs):,}" for form in forms]
    hints = sorted({hint for form in forms for run in form.runs for hint in run.hints})
    share = findings.budget_share(sample)
    return [
        name_cell(sample),
        str(len(trials)),
        f"{sum(trial.evaluations for trial in trials):,}",
        *[*tested, MISSING][:2],
        percent(min(share, 0.999) if share < 1 else share),
        ", ".join(hints) or "none",
    ]
