"""A paragraph on the method, true of this study, for the author to put in a paper."""

import re
import tomllib

from rspbench.analysis.findings import Findings
from rspbench.analysis.notes import budget_note, limited_unit, mode_name, reference_note, run_limit
from rspbench.analysis.statistics import ALPHA, FEWEST_TO_BOOTSTRAP, RESAMPLES
from rspbench.analysis.wording import listing, one_line
from rspbench.messages.notes import count
from rspbench.records.study import StudyRecord


def method_paragraph(findings: Findings) -> str:
    record = findings.record
    labels = listing(findings.samples, most=len(findings.samples))
    sentences = [
        f"We ran {labels} on {count(len(record.instances), 'instance')} of the problem "
        f"{record.problem}, with {count(record.runs_each, 'run')} on each instance and a limit of "
        f"{run_limit(findings)} per {limited_unit(findings)}.",
        *_mode(findings),
        "Every candidate solution that was scored counted as one evaluation, all algorithms had "
        "the same seeds, and each result was recomputed by a separate check.",
        budget_note(findings),
        *_hints(record),
        *_tuning(record),
        "The default parameters were those that each algorithm declares or the study set. Some "
        "may have been tuned beforehand, and that effort is not counted here.",
        *_statistics(findings),
        "" if record.objectives else reference_note(findings),
        f"The study's seed was {record.seed}.",
        *_environments(record),
    ]
    return one_line(" ".join(filter(None, sentences)))


def _mode(findings: Findings) -> list[str]:
    record = findings.record
    if record.objectives:
        return [
            f"We minimised {mode_name(record)} together. Each run kept the non-dominated solutions "
            "among all that it evaluated, in an archive of bounded size.",
            "Its cost was the share of a box that this front left undominated, which is 1 minus "
            "the normalised hypervolume. The box was fixed for each instance before any run.",
            "We also report IGD+ to the non-dominated union of all fronts of the study, with each "
            "side of the box as the unit; it depends on the set of algorithms, and no test used "
            "it.",
        ]
    if not findings.has_lookahead:
        return []
    is_named = isinstance(record.budget, str) or isinstance(record.seconds, str)
    return [
        f"Items became known over time, with {mode_name(record)}. Each run planned at "
        "the first arrival and again whenever an item became known, and items that had started "
        "stayed as they were. Its cost was that of the schedule that was carried out.",
        "A named limit was computed on the smaller instance of each plan." * is_named,
    ]


def _hints(record: StudyRecord) -> list[str]:
    used: dict[str, set[str]] = {}
    for run in record.runs:
        used.setdefault(run.algorithm, set()).update(run.hints)
    users = [f"{label} ({', '.join(sorted(hints))})" for label, hints in used.items() if hints]
    sentences = []
    if not record.optional_hints:
        sentences.append("Optional hints were withheld from all algorithms.")
    elif record.equal_hints:
        sentences.append(
            "An optional hint was given only if every searching algorithm could use it, or some "
            "algorithm required it."
        )
    if record.decoder:
        sentences.append(
            f"The problem's {record.decoder} rule completed every candidate of every searching "
            "algorithm before it was scored, within the same evaluation."
        )
    if users:
        sentences.append(f"Problem-specific hints were used by {listing(users, len(users))}.")
    elif not record.decoder:
        sentences.append("No algorithm used a problem-specific hint.")
    readers = [entrant.label for entrant in record.entrants if "instance" in entrant.hints]
    if readers and any(instance.budget for instance in record.instances):
        sentences.append(
            f"The limit on evaluations did not bound the work of {listing(readers, len(readers))}, "
            "which could read the instance."
        )
    return sentences


def _tuning(record: StudyRecord) -> list[str]:
    tuned = list(dict.fromkeys(trial.algorithm for trial in record.trials))
    if not tuned:
        return ["No parameter was tuned in this study."]
    name, tunings = _tuner_name(record), record.tunings_each
    method = {"race": "by racing", "tpe": "with Optuna's TPE sampler"}.get(name)
    runs = record.trials_each * len(record.train_instances) * record.train_runs_each
    sentences = [
        f"We tuned {listing(tuned, len(tuned))} {method or f'with the tuner {name}'} on "
        f"{count(len(record.train_instances), 'training instance')}, none of which was a test "
        "instance.",
        _training_source(record.training),
        f"Each tuning tried {count(record.trials_each, 'setting')}, the first of them the "
        f"defaults, and spent {count(runs, 'run')}.",
    ]
    if name == "race":
        sentences.append(
            "The race screened each setting that Optuna proposed on a few runs that all settings "
            "shared, ran the best few and the defaults on fresh seeds, and kept the defaults "
            "unless the evidence was against them."
        )
    if tunings > 1:
        sentences.append(
            f"Each of these algorithms was tuned {tunings} times independently, and the test runs "
            "on an instance used the chosen settings in turn."
        )
    else:
        sentences.append(
            "Each of these algorithms was tuned once, so the results describe the chosen settings "
            "and not the variation between tunings."
        )
    return sentences


def _tuner_name(record: StudyRecord) -> str:
    """An older record names its tuner only in the study file, and only if it was not `tpe`."""
    return record.tuner or tomllib.loads(record.study_file).get("tuner", "tpe")


def _training_source(note: str) -> str:
    """The terminal's note on the training instances, as a whole sentence that names no flag."""
    if not note.startswith("Tuned on "):
        return note
    source = note.removeprefix("Tuned on ").removesuffix(".").partition(", as no --train")[0]
    if "--train" in source:
        return "They were chosen for that purpose."
    if named := re.fullmatch(r"[\d,]+ instances?: (.*)", source):
        return f"They came from {named[1]}."
    return f"They were {source}."


def _statistics(findings: Findings) -> list[str]:
    scaled = "each cost was divided by a fixed scale of its instance and"
    scores = "the undominated shares were" if findings.record.objectives else scaled
    sentences = [f"The instance was the statistical unit: {scores} averaged over seeds."]
    if findings.pairs:
        form = ", in their tuned form where they had one," if findings.tuning_pairs else ""
        sentences.append(
            f"The algorithms{form} were compared by two-sided Wilcoxon signed-rank tests over the "
            "instances on which they did not tie."
        )
    if findings.tuning_pairs:
        sentences.append(
            "Each tuned algorithm was compared with its defaults by a two-sided Wilcoxon "
            "signed-rank test."
        )
    if findings.has_several_tunings:
        sentences.append(
            "Where an algorithm was tuned, a difference also had to hold in the same direction in "
            "Welch's t-test on the mean of each tuning, and the larger of the two p-values counted."
        )
    families = [
        f"the {count(len(family), noun)}{rest}"
        for family, noun, rest in (
            (findings.pairs, "pair", " of algorithms"),
            (findings.tuning_pairs, "comparison", " with defaults"),
        )
        if len(family) > 1
    ]
    if findings.pairs or findings.tuning_pairs:
        holm = ", after Holm's correction over " + " and separately over ".join(families)
        sentences.append(
            f"The level of significance was {ALPHA}{holm if families else ''}. The effect size is "
            "Vargha and Delaney's A12, computed on each instance and averaged."
        )
    if len(findings.references) >= FEWEST_TO_BOOTSTRAP:
        wider = ", widened by the t-interval over tunings" if findings.has_several_tunings else ""
        sentences.append(
            f"Intervals are 95% percentile bootstrap intervals from {RESAMPLES:,} resamples of "
            f"the instances{wider}."
        )
    if findings.failures:
        sentences.append(
            f"{count(len(findings.failures), 'run')} failed; on each instance an algorithm was "
            f"ranked behind all that failed less often, and mean {findings.terms.gap}s leave "
            "failed runs out."
        )
    return sentences


def _environments(record: StudyRecord) -> list[str]:
    """Where the test runs were made. A reused run keeps its own machine and versions."""

    def place(machine: str, versions: dict[str, str]) -> str:
        named = [f"{name} {version}" for name, version in versions.items()]
        return f"on {machine or 'an unrecorded machine'}" + f", using {listing(named, 99)}" * any(
            named
        )

    here, total = place(record.machine, record.versions), len(record.runs)
    if not record.other_environments:
        return [f"It ran {here}."]
    sentences = [
        f"Of its {count(total, 'test run')}, {each.runs:,} had been made earlier "
        f"{place(each.machine, each.versions)}."
        for each in record.other_environments
    ]
    rest = total - sum(each.runs for each in record.other_environments)
    return [*sentences, f"The {'rest were' if rest else 'analysis was'} made {here}."]
