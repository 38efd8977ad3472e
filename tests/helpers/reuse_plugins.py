"""Plugins whose results show what they read, and a pool for the tests of reuse."""

from concurrent.futures import Future
from dataclasses import replace

from rspbench.execution.jobs import InputQuery, Job
from rspbench.execution.worker import Worker
from rspbench.records.run import Limits
from support import RSP_DATA, write, write_algorithm

CASE = str(RSP_DATA / "paper-8x2.json")
HEADER = "import glob, importlib, subprocess, sys; from pathlib import Path"
READ = "Path('data.txt').read_text()"
HELPER = "importlib.import_module('hel' + 'per')"


def write_counter(count, header="", path="mine.py", **options):
    """A plugin that evaluates as many solutions as the expression `count` gives."""
    body = f"for _ in range(int({count})):\n    search.evaluate(search.random_solution())"
    return write_algorithm(path, body, header=f"{HEADER}\n{header}", **options)


def write_program(path, text):
    write(path, f"#!/bin/sh\n{text}\n").chmod(0o755)


class OneWorker:
    """A pool whose process serves many studies, since starting one takes a second."""

    size, studies = 1, 0

    def __init__(self):
        self.worker = Worker()

    def start(self):
        """Start a new process, which has the environment as it is now."""
        self.stop()
        self.worker = Worker()
        self.worker.run(InputQuery(()), Limits())

    def stop(self):
        self.worker.close()

    def close(self):
        """End a study, and keep the process."""
        OneWorker.studies += 1

    def submit(self, job, on_activity=None):
        future = Future()
        if isinstance(job, Job):  # so that each study loads its plugins anew
            digest = f"{job.algorithm.digest} {self.studies}"
            job = replace(job, algorithm=replace(job.algorithm, digest=digest))
        future.set_result(self.worker.run(job, Limits()))
        return future

    def result(self, future):
        return future.result()
