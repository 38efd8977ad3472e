"""The tables with a row for each entrant, pair or kind of failure."""

from collections import defaultdict

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    MISSING,
    budget_percent,
    format_interval,
    format_number,
    join_sentences,
    join_words,
    p_value,
    points,
)
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.notes import (
    budget_note,
    friedman_note,
    name_of_test,
)
from rspbench.analysis.pairs import Pair
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import MIN_BOOTSTRAP_INSTANCES
from rspbench.messages.notes import count
from rspbench.records.study import RunRecord, TrialRecord
from rspbench.reporting.table import Cell, Row, Table

_MAX_FAILURES = 40
_MAX_MESSAGE_LENGTH = 3000
DAGGER_NOTE = "A dagger (†) marks a mean that leaves out failed runs."


def name_cell(sample: Sample) -> Cell:
    """Return a cell with the entrant's label, which the report shows with its colour."""
    return Cell(sample.label, entrant=sample.label)


def ranking_table(findings: Findings) -> Table:
    """Return the table of the entrants, best first."""
    columns = [_ranking_columns(findings, sample) for sample in findings.ranked]
    header: Row = list(columns[0])
    rows = [list(each.values()) for each in columns]
    align = "rl" + "r" * (len(header) - 2)
    return Table("ranking", "Ranking", align, header, rows, _ranking_note(findings))


def _ranking_columns(findings: Findings, sample: Sample) -> dict[str, Cell | str]:
    """Return one entrant's cells in the ranking, by the heading of their column."""
    mode = findings.mode
    row: dict[str, Cell | str] = {
        "#": str(findings.place(sample)),
        "Algorithm": name_cell(sample),
        "Mean rank": f"{findings.mean_rank(sample):.2f}",
    }
    if findings.tuning_pairs:
        default, tuned = _gap_headings(mode)
        row[default] = _gap(findings.variants(sample)[0], mode)
        row[tuned] = _gap(sample, mode) if sample.variant == "tuned" else MISSING
    else:
        row[f"Mean {mode.heading}"] = _gap(sample, mode)
    row["95% interval"] = mode.format_interval(*sample.gap_interval)
    row |= {each.heading: each.text(each.value(sample)) for each in mode.columns if each.heading}
    row["Seconds"] = _seconds(sample.seconds)
    if any(each.failures for each in findings.ranked):
        row["Failed"] = f"{sample.failures}/{len(sample.runs)}"
    return row


def _ranking_note(findings: Findings) -> str:
    mode = findings.mode
    over = "instances and tunings" if findings.has_several_tunings else "instances"
    interval = f"The 95% confidence interval is of the mean {mode.gap} over {over}, in percent."
    if len(findings.references) < MIN_BOOTSTRAP_INSTANCES:
        interval = f"A confidence interval needs at least {MIN_BOOTSTRAP_INSTANCES} instances."
    tuned = (
        f"For a tuned entrant, every column except Default {mode.heading} describes the runs with "
        "its tuned parameters."
    )
    return join_sentences(
        findings.mode.reference_note,
        interval,
        "Seconds is the mean time of a run.",
        mode.columns_note,
        tuned if findings.tuning_pairs else "",
        _dagger_note(findings),
        budget_note(findings),
        friedman_note(findings),
    )


def _gap_headings(mode: CostMode) -> list[str]:
    return [f"Default {mode.heading}", f"Tuned {mode.heading}"]


def _gap(sample: Sample, mode: CostMode) -> str:
    if sample.failures and not sample.succeeded:
        return "failed"
    return mode.percent(sample.mean_gap) + ("†" if sample.failures else "")


def _dagger_note(findings: Findings) -> str:
    samples = (sample for final in findings.ranked for sample in findings.variants(final))
    return DAGGER_NOTE if any(s.failures and s.succeeded for s in samples) else ""


def _seconds(seconds: float) -> str:
    if seconds < 0.001:
        return "<0.001"
    return f"{seconds:.3f}" if seconds < 100 else format_number(seconds, 3)


def pairs_table(findings: Findings) -> Table:
    """Return the table of the tests and effect sizes for every pair of entrants."""
    rows: list[Row] = [
        [name_cell(p.a), name_cell(p.b), *_pair_cells(findings, p), _better_side(p)]
        for p in findings.pairs
    ]
    header: Row = ["A", "B", *_pair_headings(findings), "Better"]
    note = _pair_note(findings, "A", "B")
    align = "ll" + "r" * (len(header) - 3) + "l"
    return Table("pairs", "Every pair of entrants", align, header, rows, note)


def _pair_headings(findings: Findings) -> Row:
    tests = ["p, instances", "p, tunings"] if findings.has_several_tunings else ["p"]
    return ["W/T/L", "Lead", "95% interval", "A12", *tests, "Holm p"]


def _pair_note(findings: Findings, a: str, b: str) -> str:
    """Explain the columns of a table in which `a` is compared with `b`."""
    gap = f"mean {findings.mode.gap}"
    return join_sentences(
        f"W/T/L counts the instances on which {a} wins, ties and loses. Lead is the {gap} of {b} "
        f"minus that of {a}, in percentage points. A12 is the probability that a run of {a} beats "
        f"a run of {b} on the same instance. The p-values are two-sided, from "
        f"{name_of_test(findings)}.",
        "The larger of the two is used." if findings.has_several_tunings else "",
        "Holm p is corrected for all the tests in this table, and is bold if it is at most 0.05. "
        "The confidence intervals of the lead are not corrected, so one may exclude zero although "
        "the test is not significant. One may also include zero although the test is significant, "
        "because the test over instances uses ranks and the interval is for the mean.",
        findings.mode.reference_note,
    )


def _better_side(pair: Pair) -> str:
    return {pair.a: "A", pair.b: "B", None: MISSING}[pair.better]


def tuning_effect_table(findings: Findings) -> Table:
    """Return the table that compares each tuned entrant with its defaults."""
    mode = findings.mode
    rows: list[Row] = [
        [
            *(name_cell(p.a), _gap(p.b, mode), _gap(p.a, mode), *_pair_cells(findings, p)),
            p.better.variant if p.better else MISSING,
        ]
        for p in findings.tuning_pairs
    ]
    header: Row = ["Algorithm", *_gap_headings(mode), *_pair_headings(findings), "Better"]
    note = _pair_note(findings, "the tuned variant", "the default variant")
    note = join_sentences(note, _dagger_note(findings))
    align = "l" + "r" * (len(header) - 2) + "l"
    return Table("tuning-effect", "Tuned against default", align, header, rows, note)


def _pair_cells(findings: Findings, pair: Pair) -> Row:
    over_tunings = MISSING if pair.p_tunings is None else p_value(pair.p_tunings)
    return [
        f"{pair.wins}/{pair.ties}/{pair.losses}",
        points(pair.lead),
        format_interval(*pair.lead_interval),
        f"{pair.a12:.2f}",
        p_value(pair.p_instances),
        *([over_tunings] if findings.has_several_tunings else []),
        Cell(p_value(pair.p_holm), bold=pair.better is not None),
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
    rows = [_fairness_row(findings, sample) for sample in findings.ranked]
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
