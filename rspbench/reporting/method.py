"""Describes the method of a study in one paragraph, which its author can put in a paper."""

import tomllib

from rspbench.analysis.ablation import components
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_sentences, join_words, margin_text, one_line
from rspbench.analysis.hints import hints_note
from rspbench.analysis.notes import budget_note, correction_note, runs_phrase, tunings_phrase
from rspbench.analysis.statistics import ALPHA, MIN_INSTANCES, ROUND_LEVEL
from rspbench.analysis.tuning import runs_per_full_trial
from rspbench.messages.notes import count
from rspbench.records.study import AUTO_ROUNDS, StudyRecord

# The built-in tuners use no model in this many trials, the defaults included. A test checks that.
_RANDOM_TRIALS = 5


def method_paragraph(findings: Findings) -> str:
    """Return the paragraph. It mentions only what this study actually did."""
    record = findings.record
    labels = join_words(findings.samples, limit=None)
    if record.sources:
        tunings = tunings_phrase(findings)
        return one_line(
            join_sentences(
                f"We analysed results of {labels} on {count(len(record.instances), 'instance')}, "
                f"with {runs_phrase(findings)} on each instance"
                + (f" and {tunings} of each tuned algorithm." if tunings else "."),
                f"They were read from {join_words(record.sources)}, and were not checked again.",
                "Each pair was compared on the instances that both have. Where some lack an "
                "instance, the ranks of the others were stretched to the usual range."
                * findings.has_missing,
                *findings.mode.method,
                hints_note(record),
                *_statistics(findings),
            )
        )
    paragraph = join_sentences(
        f"We ran {labels} on {count(len(record.instances), 'instance')} of the problem "
        f"{record.problem}, with {runs_phrase(findings)} on each instance and a limit of "
        f"{findings.mode.limit}.",
        *findings.mode.method,
        _ablation(findings),
        "Every candidate solution that was scored counted as one evaluation. All algorithms had "
        "the same seeds, and the cost of each result was recomputed by a separate check.",
        budget_note(findings),
        *_hints(record),
        *_tuning(record),
        "The default parameters were those that each algorithm declares, unless the study set "
        "others. They may have been tuned before this study, and that effort is not counted here.",
        *_statistics(findings),
        f"The study's seed was {record.seed}.",
        *_environments(record),
    )
    return one_line(paragraph)


def _ablation(findings: Findings) -> str:
    if not (found := components(findings)):
        return ""
    changes = join_words((each.change for each in found), limit=None)
    tuned = ", and the other parameters were tuned for each variant" * bool(findings.record.trials)
    return (
        f"Each variant of {findings.record.ablate} changed one switch: {changes}. All other "
        f"switches were held fixed{tuned}."
    )


def _hints(record: StudyRecord) -> list[str]:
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
            "algorithm before it was scored, at no extra cost in evaluations."
        )
    if any(each.hints or each.withheld or each.unavailable for each in record.entrants):
        sentences += ["A hint is knowledge of the problem.", hints_note(record)]
    elif not record.decoder:
        sentences.append("No algorithm had a problem-specific hint.")
    readers = [entrant.label for entrant in record.entrants if "instance" in entrant.hints]
    if readers and any(instance.budget for instance in record.instances):
        sentences.append(
            f"{join_words(readers, limit=None)} could read the instance, and could therefore do "
            "work that the limit on evaluations did not count."
        )
    return sentences


def _tuning(record: StudyRecord) -> list[str]:
    tuned = list(dict.fromkeys(trial.algorithm for trial in record.trials))
    if not tuned:
        return ["No parameter was tuned in this study."]
    name, tunings = _tuner_name(record), record.tunings_each
    method = {"race": "by racing", "tpe": "with Optuna's TPE sampler"}.get(name)
    runs = record.trials_each * runs_per_full_trial(record)
    sentences = [
        f"We tuned {join_words(tuned, limit=None)} {method or f'with the tuner {name}'} on "
        f"{count(len(record.train_instances), 'training instance')}, none of which was a test "
        "instance.",
        record.training_source or record.training,
        f"Each tuning made {count(runs, 'run')} and tried {count(record.trials_each, 'setting')}, "
        "starting with the defaults.",
    ]
    if name in ("race", "tpe") and record.trials_each > 1:
        sentences.append(_proposals(name, record.trials_each))
    if name == "race" and record.trials_each > 1:
        sentences.append(
            "The race screened all settings on the same few instances and seeds, and then compared "
            "the best ones with the defaults on new seeds. It kept the defaults unless these runs "
            "gave evidence against them."
        )
    if record.auto_tunings:
        done = {each.label: len(each.tunings) for each in record.entrants if each.tunings}
        counts = join_words((f"{number} for {label}" for label, number in done.items()), None)
        sentences.append(
            "Tuning was repeated independently in rounds, with a test after "
            f"{join_words(map(str, AUTO_ROUNDS))} tunings. "
            "It stopped as soon as there was a winner, the leaders were equivalent "
            "or only more instances could help. "
            "An algorithm that the leader had beaten got no further round. The number "
            f"of tunings was {counts}, and each had its own test runs."
        )
    elif tunings > 1:
        sentences.append(
            f"Each of these algorithms was tuned {tunings} times independently, and the test runs "
            "on an instance used the chosen settings in turn."
        )
    else:
        sentences.append(
            "Each of these algorithms was tuned once, so the results describe the chosen settings "
            "and do not include the variation between tunings."
        )
    return sentences


def _proposals(tuner: str, trials: int) -> str:
    """Say where the settings after the defaults came from. Few trials never reach a model."""
    if trials <= _RANDOM_TRIALS:
        return "The other settings were drawn at random."
    models = "a Gaussian process or " * (tuner == "race") + "a tree-structured Parzen estimator"
    return (
        f"The next {_RANDOM_TRIALS - 1} settings were drawn at random, and the rest were proposed "
        f"by {models}."
    )


def _tuner_name(record: StudyRecord) -> str:
    """Return the tuner's name. An older record has it only in its study file, unless it is tpe."""
    return record.tuner or tomllib.loads(record.study_file).get("tuner", "tpe")


def _statistics(findings: Findings) -> list[str]:
    gaps, margin = f"{findings.mode.gap}s", findings.record.margin
    pairs = [*findings.pairs, *findings.tuning_pairs]
    sentences = [f"We averaged the {gaps} of the runs on each instance."]
    if findings.pairs:
        tuned = ", with their tuned parameters where they had any," if findings.tuning_pairs else ""
        sentences.append(f"The algorithms{tuned} were compared in pairs on these {gaps}.")
    if findings.tuning_pairs:
        sentences.append("Each tuned algorithm was compared with its defaults.")
    if any(pair.has_several_tunings for pair in pairs):
        sentences.append(
            "Where tuning was repeated, we used the two-sided test of Obuchowski, Rockette and "
            "Hillis on the mean difference, which treats both instances and tunings as random "
            "samples. Tied instances were left out. So that one outlier could not hide a steady "
            "lead, each lead was capped at three times the upper quartile of the absolute leads. "
            "Because lucky tunings also vary little, the leader's variance between tunings was "
            "multiplied by the squared ratio of the two means, but by at most 2."
        )
    if not all(pair.has_several_tunings for pair in pairs):
        sentences.append(
            f"{'Otherwise we' if findings.has_several_tunings else 'We'} used Wilcoxon's two-sided "
            "signed-rank test over the instances on which the two did not tie."
        )
    if pairs:
        sentences.append(f"The level of significance was {ALPHA}.")
    if findings.record.auto_tunings and findings.has_several_tunings:
        sentences.append(
            f"To allow for the rounds, p-values were multiplied by {ALPHA / ROUND_LEVEL:g}, and "
            "intervals were widened to match."
        )
    if len(findings.pairs) > 1:
        sentences += [
            "A winner had to pass the test against each rival, which needs no correction.",
            correction_note(findings),
        ]
    if len(findings.tuning_pairs) > 1:
        sentences.append("The comparisons with defaults had a Holm correction of their own.")
    if len(findings.references) >= MIN_INSTANCES:
        sentences.append(
            "Confidence intervals are 95% t-intervals, lengthened on the far side from zero to "
            "allow for skew. The interval of a difference includes zero if the difference is not "
            "significant."
        )
    if pairs and margin is not None:
        sentences.append(
            f"Two algorithms were called equivalent if the interval of their difference lay within "
            f"{margin_text(margin)} of zero (two one-sided tests, each at {ALPHA / 2})."
        )
    if findings.failures:
        sentences.append(
            f"{count(len(findings.failures), 'run')} failed. On each instance, an algorithm was "
            "ranked behind all that failed less often there. Mean "
            f"{findings.mode.gap}s leave out the failed runs."
        )
    return sentences


def _environments(record: StudyRecord) -> list[str]:
    """Say where the test runs were made. A reused run keeps its own machine and versions."""

    def place(machine: str, versions: dict[str, str]) -> str:
        packages = join_words((f"{name} {number}" for name, number in versions.items()), limit=None)
        where = f"on {machine or 'an unrecorded machine'}"
        return f"{where}, using {packages}" if packages else where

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
