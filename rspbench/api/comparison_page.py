"""What the MLflow UI shows of a comparison: its verdict, settings, files and links."""

import json
import math
import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from rspbench.analysis.edits import edit_notes
from rspbench.analysis.formatting import format_value, readable
from rspbench.api.page_links import Links, escaped
from rspbench.api.version_pages import describe_runs, gaps_by_version, version_files
from rspbench.comparison import Comparison, findings_of, report_of
from rspbench.records.study import EntrantRecord, Params, StudyRecord
from rspbench.reporting.summary_tables import failures_table
from rspbench.reporting.table import cells
from rspbench.store.names import DESCRIPTION_TAG, REPORT_FILE
from rspbench.store.runs import code_block
from rspbench.store.store import MOST_CHARACTERS, Entry, Store, valid_key
from rspbench.studies.history import UsedVersion

_MOST_SETTINGS = 20
_MOST_FAILURES = 3
_MOST_DIFF_CHARACTERS = 1500


def comparison_page(
    store: Store,
    comparison: Comparison,
    instances: Mapping[str, bytes],
    used: Sequence[UsedVersion] = (),
    *,
    will_be_saved: bool = False,
) -> Entry:
    """Return the comparison's MLflow entry, and save the views that it links to.

    Args:
        store: The open store.
        comparison: The comparison.
        instances: Each instance's JSON, by its file name.
        used: The versions of the user's plugins.
        will_be_saved: Whether its figures will be needed as PDF files too.
    """
    report_of(comparison).draw(with_pdf=will_be_saved)
    record, chosen, findings = (
        comparison.record,
        comparison.all_best_params,
        findings_of(comparison),
    )
    ranking = comparison.ranking.to_dict("records")
    mode = findings.mode
    names = {"mean_rank": "mean_rank", "mean_gap": mode.gap_metric}
    names |= {column.key: column.key for column in mode.columns if column.heading}
    metrics = {
        f"{name}.{row['algorithm']}": row[column]
        for row in ranking
        for column, name in names.items()
        if math.isfinite(row[column])
    }
    # A tuned run may be the default one, and then the store has it once.
    failed_runs = {run.run_id or number for number, run in enumerate(comparison.failures)}
    failures = len(failed_runs) + sum(trial.status != "ok" for trial in record.trials)
    metrics["failures"] = failures
    if findings.focus and math.isfinite(findings.focus.mean_gap):
        metrics["gap_percent"] = round(100 * findings.focus.mean_gap, 3)
    specs = {version.label: version.spec for version in record.plugin_versions if version.label}
    focus = specs.get(record.focus or "", "")
    curves = {
        valid_key(f"gap_by_version.{version.record.label}"): gaps
        for version in used
        if len((gaps := gaps_by_version(findings, version)).costs) > 1
    }
    describe_runs(store, record)
    links = Links(store, findings)
    tags = {
        "winner": comparison.winner or "none",
        "headline": comparison.headline,
        "qualified_headline": comparison.qualified_headline,
        "caveats": " ".join(comparison.caveats),
        "ranking": ", ".join(str(row["algorithm"]) for row in ranking),
        "version": focus or ", ".join(dict.fromkeys(specs.values())),
        "mlflow.source.git.commit": next((v.record.commit for v in used if v.is_current), ""),
        DESCRIPTION_TAG: _description(comparison, links, used, curves),
    }
    files: dict[str, str | bytes] = {
        REPORT_FILE: comparison.html(),
        "ranking.txt": str(comparison),
        **({"study.toml": record.study_file} if record.study_file else {}),
        **({"best_params.json": json.dumps(chosen, indent=2, default=str)} if chosen else {}),
        **{f"instances/{name}": text for name, text in instances.items()},
        **version_files(used),
    }
    params = _study_params(record) | {
        f"best_params.{label}": " | ".join(
            _format_params(each, findings.entrants[label]) for each in settings
        )
        for label, settings in chosen.items()
    }
    title = ", with ".join(filter(None, [record.name, mode.name]))
    # A narrow list shows only the start of a name.
    marks = ", ".join(filter(None, [focus, f"{failures} failed" if failures else ""]))
    name = f"[{marks}] " * bool(marks) + f"{title}: {readable(comparison.qualified_headline)}"
    return Entry(name, tags, params, metrics, curves, files)


def _study_params(record: StudyRecord) -> dict[str, Any]:
    if record.sources:
        return {"suite": ", ".join(record.sources), "instances": len(record.instances)}
    sources = tomllib.loads(record.study_file).get("instances", [])
    names = [re.split(r"[/\\]", source)[-1] for source in sources]
    is_tuned = bool(record.trials_each)
    return {
        "problem": record.problem,
        "suite": ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else ""),
        "instances": len(record.instances),
        "budget": record.budget or "",
        "time_limit": record.seconds or "",
        "runs": record.runs_each,
        "trials": record.trials_each,
        "tunings": record.tunings_each if is_tuned else "",
        "tuner": record.tuner if is_tuned else "",
        "seed": record.seed,
        "hints": record.optional_hints,
        "equal_hints": record.equal_hints,
        "decoder": record.decoder or "",
        "focus": record.focus or "",
        "margin": "" if record.margin is None else record.margin,
        "objectives": ",".join(record.objectives),
        "lookahead": "" if record.lookahead is None else record.lookahead,
        "forecast": record.forecast or "",
    }


def _description(
    comparison: Comparison, links: Links, used: Sequence[UsedVersion], charts: Collection[str]
) -> str:
    """Return the Markdown description: the main links, the verdict, and then the details.

    The links come first because the UI collapses all but the first lines, and a hidden link cannot
    be clicked. A tag's length is limited, so a paragraph that does not fit is left out. The report
    has all the paragraphs.
    """
    findings = findings_of(comparison)
    first, *rest = escaped(comparison.verdict).splitlines()
    groups = [[links.report(), *links.failures(), *links.sources(used, charts)], links.runs()]
    main = filter(None, (", ".join(filter(None, group)) for group in groups))
    text = f"{'. '.join(main)}.\n\n{first[: MOST_CHARACTERS // 4]}"
    causes = [
        f"**{escaped(label.text)}**: {escaped(f'{status.text} in {places.text}')}\n\n"
        + code_block(message.text[:400])
        for label, status, places, message in map(cells, failures_table(findings).rows)
    ]
    diffs = [
        f"From {escaped(version.earlier)} to {escaped(version.record.spec)}:\n\n"
        + code_block(version.diff.rstrip(), "diff")
        for version in used
        if 0 < len(version.diff) <= _MOST_DIFF_CHARACTERS
    ]
    paragraphs = [*rest, *causes[:_MOST_FAILURES], *map(escaped, edit_notes(findings))]
    paragraphs += [*links.tunings(), *diffs, *map(escaped, comparison.advice)]
    in_file = "The settings that tuning chose are in `best_params.json`, under Artifacts."
    for paragraph in paragraphs:
        if len(text) + len(paragraph) + len(in_file) + 4 <= MOST_CHARACTERS:
            text += f"\n\n{paragraph}"
    settings = [
        f"- **{escaped(label)}**{f', tuning {number}' if tunings[1:] else ''}: "
        + escaped(_format_params(setting, findings.entrants[label]))
        for label, tunings in comparison.all_best_params.items()
        for number, setting in enumerate(tunings)
    ]
    chosen = "\n".join(["The settings that tuning chose:\n", *settings])
    is_long = len(settings) > _MOST_SETTINGS or len(text) + len(chosen) + 2 > MOST_CHARACTERS
    return text + f"\n\n{in_file if is_long else chosen}" * bool(settings)


def _format_params(setting: Params, entrant: EntrantRecord) -> str:
    return ", ".join(f"{n} = {format_value(v, entrant.domains.get(n))}" for n, v in setting.items())
