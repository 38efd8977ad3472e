"""Writes the files of a saved comparison."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from rspbench.analysis import frames
from rspbench.analysis.tuning import runs_per_full_trial
from rspbench.analysis.verdict import verdict
from rspbench.files.folders import write_files
from rspbench.files.spreadsheet import escaped, write_table
from rspbench.records.sources import Files
from rspbench.records.study import StudyRecord
from rspbench.reporting.folder import is_user_file, staged_save
from rspbench.reporting.ioh import ioh_files
from rspbench.reporting.latex import latex_document, latex_table, latex_text
from rspbench.reporting.markdown import markdown_table, markdown_text
from rspbench.reporting.method import method_paragraph
from rspbench.reporting.report import Report

_STUDY = "study.toml"


def save_exports(report: Report, folder: Path, study_files: Files) -> None:
    """Write the CSV files, the report, the study, the files for a paper and IOHanalyzer's."""
    findings = report.findings
    report.draw(with_pdf=True)
    with staged_save(folder, keep=_STUDY) as staging:
        # A column with missing values holds floats, which would be written as 0.0 and 1.0.
        whole = {"tuning": "Int64"}
        results = frames.results_frame(findings).astype(whole | {"budget": "Int64"})
        write_frame(results, staging / "results.csv")
        if "fronts" in findings.mode.figures:
            write_frame(frames.fronts_frame(findings).astype(whole), staging / "fronts.csv")
        if any(run.logs for run in findings.record.runs):
            write_frame(frames.logs_frame(findings.record.runs).astype(whole), staging / "logs.csv")
        trials = frames.tuning_frame(findings.record.trials, runs_per_full_trial(findings.record))
        write_frame(trials, staging / "tuning.csv")
        write_frame(frames.pairs_frame(findings), staging / "pairs.csv")
        write_frame(frames.ranking_frame(findings), staging / "ranking.csv")
        if findings.record.ablate:
            write_frame(frames.ablation_frame(findings), staging / "ablation.csv")
        for name, text in _new_best_files(findings.record):
            _write(staging / "new-best" / name, text)
        _write(staging / "report.html", report.html)
        # Keep the user's own study.toml, because this study may have been run from it.
        study = "study-as-run.toml" if is_user_file(folder, _STUDY) else _STUDY
        if findings.record.study_file:
            _write(staging / study, findings.record.study_file)
        write_files(staging / "study", study_files)
        for name, content in _paper_files(report):
            _write(staging / "paper" / name, content)
        for name, text in ioh_files(findings):
            _write(staging / "iohanalyzer" / name, text)


def _new_best_files(record: StudyRecord) -> Iterator[tuple[str, str]]:
    """Yield each solution that beats a best known cost, and its schedule."""
    stems: set[str] = set()
    for number, best in enumerate(record.new_best):
        stem = re.sub(r"[^\w-]+", "_", best.instance)[:80]
        stem += f"-{number}" * (stem.lower() in stems)
        stems.add(stem.lower())
        fields = {key: getattr(best, key) for key in ("instance", "algorithm", "cost", "solution")}
        yield f"{stem}.json", json.dumps(fields, ensure_ascii=False) + "\n"
        if best.schedule_csv.strip():
            yield f"{stem}.csv", best.schedule_csv


def _paper_files(report: Report) -> Iterator[tuple[str, str | bytes]]:
    method = method_paragraph(report.findings)
    yield "method.tex", latex_text(method) + "\n"
    yield "method.md", markdown_text(method) + "\n"
    yield "verdict.md", "\n\n".join(map(markdown_text, verdict(report.findings))) + "\n"
    for name, table in report.tables.items():
        yield f"tables/{name}.tex", latex_table(table)
        yield f"tables/{name}.md", markdown_table(table)
    for name, chart in report.charts.items():
        for file_format, content in chart.files.items():
            yield f"figures/{name}.{file_format}", content
    captions = {name: chart.caption for name, chart in report.charts.items()}
    yield "all.tex", latex_document(report.findings.record.name, list(report.tables), captions)


def write_frame(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame as a CSV file.

    The file has no byte order mark, which would disturb scripts. People also open these files in
    spreadsheets, so text that looks like a formula is escaped.
    """
    rows = [{key: escaped(cell) for key, cell in row.items()} for row in frame.to_dict("records")]
    write_table(rows, path, columns=list(frame.columns), for_excel=False)


def _write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
