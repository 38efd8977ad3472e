"""The command skips Python's last garbage collections, but only where that loses nothing."""

import subprocess
import sys
from pathlib import Path

from support import RANDOM_LOOP, write_algorithm

SCRIPT = """
import atexit, gc
from rspbench.cli.main import main

atexit.register(lambda: print("skipped" if gc.get_freeze_count() else "collected"))
main()
"""


def ending_of_solve(*flags):
    command = [sys.executable, "-P", "-c", SCRIPT, "solve", "paper-01", "--budget", "9", *flags]
    return subprocess.check_output(command, text=True).split()[-1]


def test_built_in_plugins_skip_them_and_leave_a_closed_database(store):
    assert ending_of_solve("--algorithm", "fcfs") == "skipped"
    assert [file.name for file in store.glob("mlflow.db*")] == ["mlflow.db"]


def test_a_file_that_a_users_plugin_left_open_is_still_written():
    header = "LOG = open('log.txt', 'w')"
    write_algorithm("mine.py", f"LOG.write('started')\n{RANDOM_LOOP}", header=header)
    assert ending_of_solve("--algorithm", "mine.py", "--no-track") == "collected"
    assert Path("log.txt").read_text() == "started"
