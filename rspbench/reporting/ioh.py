"""Convergence traces in IOHprofiler's format, which IOHanalyzer and iohinspector read."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import variant_label
from rspbench.analysis.samples import Sample
from rspbench.records.study import RunRecord

_FORMAT_VERSION = "0.3.18"  # of IOHexperimenter, whose layout this follows

Trace = dict[int, float]  # the best cost so far, by the number of evaluations


def ioh_files(findings: Findings) -> Iterator[tuple[str, str]]:
    """Yield the path and the text of each file.

    Each variant of each entrant gets a folder, and each instance is a function in IOHprofiler's
    terms.
    """
    if not findings.has_results or findings.record.sources:
        return
    samples = [sample for each in findings.samples.values() for sample in each.values()]
    for number, sample in enumerate(samples, start=1):
        # The number keeps apart names that differ only in case or in characters dropped here.
        name = re.sub(r"[^A-Za-z0-9]+", "-", f"{sample.label[:40]} {sample.variant}").strip("-")
        for index, runs in enumerate(sample.runs_by_instance):
            if not runs:
                continue
            budget = findings.mode.evaluations_of_failure(runs)
            traces = [_trace(run, budget) for run in runs]
            info = _info(findings, sample, index, traces)
            folder, data = f"{number:02}-{name}", info["scenarios"][0]["path"]
            # JSON has no infinity, but readers parse a number that overflows as infinity.
            text = re.sub(r'(?<="y": )Infinity', "1e999", json.dumps(info))
            yield f"{folder}/IOHprofiler_f{index + 1}.json", text
            yield f"{folder}/{data}", "".join(map(_lines, traces))


def _trace(run: RunRecord, budget: int) -> Trace:
    """Return the run's convergence curve in the form that the readers need.

    A failed run spends its whole budget and reaches no target, so that expected running times are
    right. Readers take evaluation 1 as the start of a run, so it is always present. The R reader
    needs two rows, so a run of one evaluation repeats its cost at evaluation 2.
    """
    if run.status != "ok" or run.cost is None:
        return {1: math.inf, max(budget, 2): math.inf}
    steps = {1: math.inf, **dict(zip(run.curve.evaluations, run.curve.costs, strict=True))}
    return steps | {run.evaluations: run.cost, max(run.evaluations, 2): run.cost}


def _info(findings: Findings, sample: Sample, index: int, traces: list[Trace]) -> dict[str, Any]:
    record = findings.record
    instance = record.instances[index]
    scenario = {
        "dimension": instance.size,
        "path": f"data_f{index + 1}/IOHprofiler_f{index + 1}_DIM{instance.size}.dat",
        "runs": list(map(_summary, sample.runs_by_instance[index], traces)),
    }
    name = variant_label(sample.label, sample.variant)
    about = [sample.variant, findings.mode.name]
    return {
        "version": _FORMAT_VERSION,
        "suite": record.problem,
        "function_id": index + 1,
        "function_name": instance.name,
        "maximization": False,
        "algorithm": {"name": name, "info": ", with ".join(filter(None, about))},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [scenario],
    }


def _summary(run: RunRecord, trace: Trace) -> dict[str, Any]:
    spent = found = last = max(trace)
    if run.status == "ok":
        spent, found = run.evaluations, max(run.curve.evaluations, default=run.evaluations)
    return {"instance": 1, "evals": spent, "best": {"evals": found, "y": trace[last], "x": []}}


def _lines(trace: Trace) -> str:
    return "evaluations raw_y\n" + "".join(f"{at} {cost}\n" for at, cost in trace.items())
