"""A comparison as one JSON object. Programs read its keys, so never rename one."""

import math
from dataclasses import asdict
from typing import Any

from rspbench.analysis import frames
from rspbench.analysis.advice import advice, change_note
from rspbench.analysis.caveats import caveats
from rspbench.analysis.findings import Findings
from rspbench.analysis.tuning import chosen_settings
from rspbench.analysis.verdict import headline, verdict

_RUN_KEYS = ("algorithm", "variant", "instance", "run", "seed", "status", "error")
_TRIAL_KEYS = ("algorithm", "tuning", "trial", "params", "status", "error")


def json_object(findings: Findings, run_id: str) -> dict[str, Any]:
    """Return the object. It holds only what JSON allows, so a missing number is None."""
    record = findings.record
    chosen = {entrant.label: chosen_settings(entrant) for entrant in record.entrants}
    failed_trials = [trial for trial in record.trials if trial.status != "ok"]
    return _without_nan(
        {
            "id": run_id or None,
            "headline": headline(findings),
            "winner": findings.winner.label if findings.winner else None,
            "caveats": [caveat.tag for caveat in caveats(findings)],
            "verdict": verdict(findings),
            "advice": list(filter(None, [change_note(findings), *advice(findings)])),
            "ranking": frames.ranking_frame(findings).to_dict("records"),
            "pairs": frames.pairs_frame(findings).to_dict("records"),
            "best_params": {label: settings[0] for label, settings in chosen.items() if settings},
            "failures": [_fields(run, _RUN_KEYS) for run in findings.failures],
            "versions": {v.label: v.number for v in record.plugin_versions if v.label},
            "failed_trials": [_fields(trial, _TRIAL_KEYS) for trial in failed_trials],
        }
    )


def _fields(record: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    values = asdict(record)
    return {key: values[key] for key in keys}


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_without_nan, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
