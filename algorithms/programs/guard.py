"""Kills a program with all its children. As a script, it does so when the worker has died.

A worker that is killed cannot clean up. So each program has this script beside it, which waits for
the end of a pipe from the worker. It imports little before then, to take little of the run's time.
"""

import os
import sys

_MOST_ROUNDS, _PAUSE_SECONDS = 500, 0.002


def kill_session(leader: int) -> None:
    """Kill every process in the session that `leader` began, and every descendant of those."""
    import signal
    import time
    from contextlib import suppress

    with suppress(OSError):
        os.killpg(leader, signal.SIGSTOP)  # so that they start no others meanwhile
    doomed: set[int] = set()
    for _ in range(_MOST_ROUNDS):
        doomed = _living(leader, doomed)
        if not doomed:
            return
        for pid in doomed:
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(_PAUSE_SECONDS)


def _living(leader: int, known: set[int]) -> set[int]:
    from contextlib import suppress

    import psutil

    found = set()
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            is_member = pid in known or os.getsid(pid) == leader
            if is_member and pid not in found:
                process = psutil.Process(pid)
                if process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
                    found |= {pid, *(child.pid for child in process.children(recursive=True))}
    return found


def _guard(library_folder: str, scratch: str) -> None:
    leader = sys.stdin.read()
    import shutil

    sys.path.append(library_folder)  # for psutil
    if leader:
        kill_session(int(leader))
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _guard(*sys.argv[1:])
