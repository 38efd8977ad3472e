"""A container's limits, read from folders laid out as Linux lays them out."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from rspbench.execution import pool, worker
from rspbench.execution.machine import kills_for_memory, usable_cores, usable_megabytes
from rspbench.execution.pool import LocalPool
from rspbench.execution.process_tree import ProcessTree
from rspbench.execution.progress import TimeLeft
from rspbench.records.run import Limits
from support import is_running, run_study, started, wait_for, write, write_algorithm

MB = 2**20
LAYOUTS = {
    "version 2, in a container": (
        "0::/",
        {"cpu.max": "350000 100000", "memory.max": 300 * MB, "memory.events": "oom 9\noom_kill 2"},
    ),
    "version 2, limited further up": (
        "0::/slurm/job/step",
        {
            "slurm/job/step/cpu.max": "max 100000",
            "slurm/job/step/memory.max": "max",
            "slurm/job/step/memory.events": "oom_kill 2",
            "slurm/job/cpu.max": "150000 50000",
            "slurm/job/memory.high": 300 * MB,
            "slurm/memory.max": 900 * MB,
            "slurm/memory.events": "oom_kill 77",
        },
    ),
    "version 1, with the host's paths": (
        "5:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n1:name=systemd:/\n0::/",
        {
            "cpu,cpuacct/cpu.cfs_quota_us": 300000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "memory/memory.limit_in_bytes": 300 * MB,
            "memory/memory.oom_control": "oom_kill_disable 0\nunder_oom 0\noom_kill 2",
        },
    ),
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(groups, files):
        write("proc/self/cgroup", groups)
        for name, text in files.items():
            write(f"sys/fs/cgroup/{name}", f"{text}\n")
        return tmp_path

    return lay_out


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_limits_of_a_control_group_are_found(machine, layout):
    root = machine(*LAYOUTS[layout])
    assert (usable_cores(root), usable_megabytes(root), kills_for_memory(root)) == (3, 300, 2)


def test_without_limits_the_whole_machine_is_used(machine, tmp_path):
    whole = (64, psutil.virtual_memory().total // MB)
    assert (usable_cores(tmp_path), usable_megabytes(tmp_path)) == whole
    files = {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}
    machine("3:cpu:/\n4:memory:/", files | {"memory/memory.limit_in_bytes": 2**63 - 4096})
    assert (usable_cores(tmp_path), usable_megabytes(tmp_path)) == whole
    assert usable_cores(machine("0::/", {"cpu.max": "20000 100000"})) == 1


@pytest.mark.parametrize(("megabytes", "expected"), [(500, (1, 400)), (40_000, (8, 4000))])
def test_the_default_workers_fit_in_the_memory(monkeypatch, megabytes, expected):
    monkeypatch.setattr(pool, "usable_cores", lambda: 8)
    monkeypatch.setattr(pool, "usable_megabytes", lambda: megabytes)
    workers = LocalPool(None, Limits())
    assert (workers.size, workers._limits.memory) == expected


def test_a_kill_that_linux_counts_as_for_memory_is_out_of_memory(store, machine, monkeypatch):
    root = machine("0::/", {"memory.events": "oom_kill 0"})
    monkeypatch.setattr(worker, "kills_for_memory", lambda: kills_for_memory(root))
    counter = "with open('sys/fs/cgroup/memory.events', 'w') as file: file.write('oom_kill 1')"
    write_algorithm("mine.py", f"{counter}\nos.kill(os.getpid(), signal.SIGKILL)")
    counted, uncounted = run_study(["mine.py"], runs=1)[1]
    assert counted.status == "out-of-memory" and "killed by the system" in counted.error
    assert uncounted.status == "crashed"


FAMILY = """
import os, subprocess, sys, time
shared = b"x" * 60 * 2**20
for _ in range(3):
    if not os.fork():
        time.sleep(300)
hoard = "x = b'x' * 150 * 2**20; print(flush=True); import time; time.sleep(300)"
print(flush=True)
sys.stdin.readline()
subprocess.run([sys.executable, "-c", hoard], start_new_session=True)
"""


def test_children_count_towards_the_memory_and_end_with_the_worker(monkeypatch):
    monkeypatch.setattr("rspbench.execution.process_tree._LISTING_SECONDS", 0)
    tree = ProcessTree([sys.executable, "-c", FAMILY], os.environ)
    try:
        tree.process.stdout.readline()
        assert tree.exceeds(55) and not tree.exceeds(150)  # the forks share their pages
        tree.process.stdin.write(b"\n")
        tree.process.stdin.flush()
        tree.process.stdout.readline()
        assert tree.exceeds(200)
        family = psutil.Process(tree.process.pid).children(recursive=True)
    finally:
        tree.kill()
    assert len(family) == 4 and wait_for(lambda: not any(map(is_running, family)), 20)


def test_a_workers_children_end_when_the_study_is_killed():
    script = (
        "import os, time; from rspbench.execution.process_tree import ProcessTree; "
        "tree = ProcessTree(['sh', '-c', 'sleep 300 & echo $! > pid; wait'], os.environ); "
        "print(flush=True); time.sleep(300)"
    )
    with started([sys.executable, "-c", script], stdout=subprocess.PIPE) as study:
        study.stdout.readline()
        pid = wait_for(lambda: Path("pid").exists() and Path("pid").read_text())
        program = psutil.Process(int(pid))
        study.send_signal(signal.SIGKILL)
        assert wait_for(lambda: not is_running(program), 20)


def test_the_time_left_does_not_count_compilation():
    moment = 0
    forecast, forecasts = TimeLeft(100, lambda: moment), []
    for run in range(20):
        if run in (0, 3, 11):
            moment += 60
            forecast.update(is_compiling=True)
        for _ in range(2):
            forecast.update(is_compiling=False)
            moment += 1
        forecast.done += 1
        forecast.update(is_compiling=False)
        forecasts.append(forecast.seconds_left())
    assert forecasts == [None, *(2 * (100 - done) for done in range(2, 21))]
    assert str(forecast) == "20/100 runs, 2:40 left"
