"""How the time to read a call list grows with its rows, and the time to print its plan."""

import csv
import gc
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from datetime import datetime, timedelta
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from unittest.mock import patch

from openpyxl import Workbook

from rspbench.cli.main import main
from rspbench.problems.rsp.call_list.reader import read_calls
from rspbench.problems.rsp.options import CallListOptions

FEW_ROWS = 500
PLANNED_CALLS = 10_000


def measure() -> dict[str, float]:
    """Ratios of CPU time: ten times the rows over `FEW_ROWS`, and a table over `--json`."""
    ratios = {}
    with TemporaryDirectory() as folder:
        for kind in ("csv", "xlsx"):
            path = Path(folder, f"calls.{kind}")
            _seconds(path, 10)  # imports and caches would flatter the ratio
            few = _seconds(path, FEW_ROWS, reads=10)  # so that both are timed about as long
            many = _seconds(path, 10 * FEW_ROWS)
            ratios[f"{kind}, {10 * FEW_ROWS:,} rows / {FEW_ROWS}"] = many / few
        path = Path(folder, "calls.csv")
        _write(path, 10)
        _seconds_to_solve(path)  # loads the compiled code, which both would otherwise share
        _write(path, PLANNED_CALLS)
        as_table, as_json = _seconds_to_solve(path), _seconds_to_solve(path, "--json")
        ratios[f"solve {PLANNED_CALLS:,} calls, as a table / with --json"] = as_table / as_json
    return ratios


def _seconds_to_solve(path: Path, *flags: str) -> float:
    command = ["rspbench", "solve", str(path), "--berths=3", "--algorithm=fcfs-fast", "--no-track"]
    gc.collect()
    start = process_time()
    with (
        patch.object(sys, "argv", [*command, *flags]),
        redirect_stdout(StringIO()) as printed,
        redirect_stderr(StringIO()),
        suppress(SystemExit),
    ):
        main()
    seconds = process_time() - start
    if printed.getvalue().count("Ship ") != len(path.read_text().splitlines()) - 1:
        raise RuntimeError("the plan was not printed whole")
    return seconds


def _seconds(path: Path, count: int, reads: int = 1) -> float:
    _write(path, count)
    gc.collect()  # the writer's garbage is not the reader's to pay for
    start = process_time()
    for _ in range(reads):
        calls = read_calls(path, CallListOptions()).calls
    seconds = (process_time() - start) / reads
    if len(calls) != count:
        raise RuntimeError(f"{path.name}: read {len(calls)} of {count} calls")
    return seconds


def _write(path: Path, count: int) -> None:
    rows: list[list[object]] = [["Vessel", "ETA", "Discharge", "Load"]]
    for index in range(count):
        arrival = datetime(2024, 1, 15) + timedelta(minutes=97 * index)
        cell = f"{arrival:%d/%m/%Y %H:%M}" if path.suffix == ".csv" else arrival
        rows.append([f"Ship {index}", cell, 200 + index % 900, 100 + index % 700])
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
