"""The tables with a row for each pair, tuned entrant or kind of failure, and on fairness."""

from collections import defaultdict

from rspbench.analysis.ablation import components
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    MISSING,
    budget_percent,
    format_interval,
    join_sentences,
    join_words,
    margin_text,
    p_value,
    points,
)
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.notes import (
    correction_note,
    name_of_test,
)
from rspbench.analysis.pairs import Pair
from rspbench.analysis.samples import Sample
from rspbench.messages.notes import count
from rspbench.records.study import RunRecord, TrialRecord
from rspbench.reporting.table import Cell, Row, Table

_MAX_FAILURES = 40
_MAX_MESSAGE_LENGTH = 3000
DAGGER_NOTE = "A dagger (†) marks a mean that leaves out failed runs."


def name_cell(sample: Sample) -> Cell:
    """Return a cell with the entrant's label, which the report shows with its colour."""
    return Cell(sample.label, entrant=sample.label)


def gap_headings(mode: CostMode) -> list[str]:
    """Return the headings of the columns of default and tuned gaps."""
    return [f"Default {mode.heading}", f"Tuned {mode.heading}"]


def gap_text(sample: Sample | None, mode: CostMode) -> str:
    """Format a sample's mean gap, with a dagger if it leaves out failed runs."""
    if sample is None:
        return MISSING
    if sample.failures and not sample.succeeded:
        return "failed"
    return mode.percent(sample.mean_gap) + ("†" if sample.failures else "")


def dagger_note(findings: Findings) -> str:
    """Explain the dagger, if any mean gap has one."""
    samples = (sample for final in findings.ranked for sample in findings.variants(final))
    return DAGGER_NOTE if any(s.failures and s.succeeded for s in samples) else ""


def pairs_table(findings: Findings) -> Table:
    """Return the table of the tests and effect sizes for every pair of entrants."""
    rows: list[Row] = [
        [name_cell(p.a), name_cell(p.b), *_pair_cells(findings, p), _better_side(p)]
        for p in findings.pairs
    ]
    header: Row = ["A", "B", *_pair_headings(findings), "Better"]
    note = _pair_note(findings, "A", "B", correction_note(findings))
    align = "ll" + "r" * (len(header) - 3) + "l"
    return Table("pairs", "Every pair of entrants", align, header, rows, note)


def _pair_headings(findings: Findings) -> Row:
    equivalent = [] if findings.record.margin is None else ["Equivalent"]
    return [
        *["Instances"] * findings.has_missing,
        "W/T/L",
        "Lead",
        "95% interval",
        *equivalent,
        "A12",
        "p",
        "Corrected p",
    ]


def _pair_note(findings: Findings, a: str, b: str, correction: str) -> str:
    """Explain the columns of a table in which `a` is compared with `b`."""
    gap, margin = f"mean {findings.mode.gap}", findings.record.margin
    return join_sentences(
        f"W/T/L counts the instances on which {a} wins, ties and loses. Lead is the {gap} of {b} "
        f"minus that of {a}, in percentage points.",
        f"The two are equivalent if its interval lies within ±{margin_text(margin)} and they fail "
        "equally often."
        if margin is not None
        else "",
        f"A12 is the probability that a run of {a} beats a run of {b} on the same instance. The "
        f"p-values are two-sided, from {name_of_test(findings)}.",
        correction,
        "A pair is compared on the instances that both have; pairs.csv names the others."
        * findings.has_missing,
        "A corrected p is bold if the difference is significant. Any other interval reaches zero.",
        findings.mode.reference_note,
    )


def _better_side(pair: Pair) -> str:
    return {pair.a: "A", pair.b: "B", None: MISSING}[pair.better]


def tuning_effect_table(findings: Findings) -> Table:
    """Return the table that compares each tuned entrant with its defaults."""
    mode = findings.mode
    rows: list[Row] = [
        [
            *(name_cell(p.a), gap_text(p.b, mode), gap_text(p.a, mode), *_pair_cells(findings, p)),
            p.better.variant if p.better else MISSING,
        ]
        for p in findings.tuning_pairs
    ]
    header: Row = ["Algorithm", *gap_headings(mode), *_pair_headings(findings), "Better"]
    correction = "Holm's correction is over the rows of this table."
    note = _pair_note(findings, "the tuned variant", "the default variant", correction)
    note = join_sentences(note, dagger_note(findings))
    align = "l" + "r" * (len(header) - 2) + "l"
    return Table("tuning-effect", "Tuned against default", align, header, rows, note)


def ablation_table(findings: Findings) -> Table:
    """Return the table of what each switch is worth. It has no rows without an ablation."""
    mode, full = findings.mode, findings.record.ablate
    samples = {sample.label: sample for sample in findings.ranked}
    rows: list[Row] = [
        [
            *(
                each.name,
                each.change,
                gap_text(samples[each.variant], mode),
                points(each.pair.lead),
            ),
            *(format_interval(*each.pair.lead_interval), p_value(each.pair.p_adjusted)),
            Cell(each.effect, bold=each.pair.better is not None),
        ]
        for each in components(findings)
    ]
    note = join_sentences(
        f"The full algorithm has a mean {mode.gap} of {gap_text(samples.get(full or ''), mode)}, "
        "and each variant changes one switch. Worth is the mean "
        f"{mode.gap} without the component minus that with it, in percentage points. The p-values "
        f"are from {name_of_test(findings)}.",
        correction_note(findings),
        dagger_note(findings),
    )
    header: Row = ["Component", "Variant changes", f"Variant's {mode.heading}", "Worth"]
    header += ["95% interval", "Corrected p", "Effect"]
    return Table("ablation", f"The components of {full}", "llrrrrl", header, rows, note)


def _pair_cells(findings: Findings, pair: Pair) -> Row:
    margin = findings.record.margin
    return [
        *[f"{pair.shared.sum():,}"] * findings.has_missing,
        f"{pair.wins}/{pair.ties}/{pair.losses}",
        points(pair.lead),
        format_interval(*pair.lead_interval),
        *([] if margin is None else ["yes" if pair.is_equivalent(margin) else "not shown"]),
        f"{pair.a12:.2f}",
        p_value(pair.p),
        Cell(p_value(pair.p_adjusted), bold=pair.better is not None),
    ]


def failures_table(findings: Findings) -> Table:
    """Return the failed runs and trials. An entrant's equal messages share one row."""
    failed: list[RunRecord | TrialRecord] = [*findings.failures]
    failed += [trial for trial in findings.record.trials if trial.status != "ok"]
    groups: dict[tuple[str, str, str], list[RunRecord | TrialRecord]] = defaultdict(list)
    for each in failed:
        groups[each.algorithm, each.status, each.error.strip()].append(each)
    rows: list[Row] = [
        [Cell(label, entrant=label), status, _failure_places(group), message[:_MAX_MESSAGE_LENGTH]]
        for (label, status, message), group in groups.items()
    ]
    header: Row = ["Algorithm", "Status", "In", "Message"]
    more = len(rows) - _MAX_FAILURES
    note = f"{count(more, 'more message')}: see results.csv and tuning.csv." if more > 0 else ""
    return Table("failures", "Failures", "llll", header, rows[:_MAX_FAILURES], note)


def _failure_places(failed: list[RunRecord | TrialRecord]) -> str:
    places = []
    for variant in ("default", "tuned"):
        names = [f.instance for f in failed if isinstance(f, RunRecord) and f.variant == variant]
        if names:
            runs = count(len(names), f"{variant} run")
            places.append(f"{runs} ({join_words(dict.fromkeys(names), 2)})")
    if trials := sum(isinstance(each, TrialRecord) for each in failed):
        places.append(count(trials, "tuning trial"))
    return join_words(places)


def fairness_table(findings: Findings) -> Table:
    """Return the table of the evaluations and the hints that each entrant used."""
    header: Row = ["Algorithm", "Trials", "Tuning", "Testing default", "Testing tuned"]
    header += ["Budget used", "Hints used"]
    note = (
        f"The columns Tuning and Testing count evaluations. {findings.mode.charge_note} Budget "
        "used is the mean share of the budget that a successful test run spent, with the tuned "
        "parameters if the entrant was tuned."
    )
    rows = [] if findings.record.sources else [_fairness_row(findings, s) for s in findings.ranked]
    return Table("fairness", "What each entrant was given", "lrrrrrl", header, rows, note)


def _fairness_row(findings: Findings, sample: Sample) -> Row:
    trials = [trial for trial in findings.record.trials if trial.algorithm == sample.label]
    variants = findings.variants(sample)
    tested = [f"{sum(run.evaluations for run in each.runs):,}" for each in variants]
    hints = sorted({hint for each in variants for run in each.runs for hint in run.hints})
    return [
        name_cell(sample),
        str(len(trials)),
        f"{sum(trial.evaluations for trial in trials):,}",
        *[*tested, MISSING][:2],
        budget_percent(findings.budget_share(sample)),
        ", ".join(hints) or "none",
    ]
