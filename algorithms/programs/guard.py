"""Kills a program and all its children. Run as a script, it does so when the worker has died.

A worker that is killed cannot clean up. So the worker starts this script together with each
program. The script waits until a pipe from the worker is closed. Most of its imports come after
that, so that it takes little CPU time away from the run.
"""

import os
import sys

_MOST_ROUNDS, _PAUSE_SECONDS = 500, 0.002


def kill_session(leader: int) -> None:
    """Kill every process in the session that `leader` started, and all their descendants."""
    import signal
    import time
    from contextlib import suppress

    with suppress(OSError):
        os.killpg(leader, signal.SIGSTOP)  # so that they cannot start new processes meanwhile
    remaining: set[int] = set()
    for _ in range(_MOST_ROUNDS):
        remaining = _running_processes(leader, remaining)
        if not remaining:
            return
        for pid in remaining:
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(_PAUSE_SECONDS)


def _running_processes(leader: int, known: set[int]) -> set[int]:
    """Return the running processes of the session or of `known`, with their descendants."""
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


def _guard(library_folder: str, temp_folder: str) -> None:
    leader = sys.stdin.read()
    import shutil

    sys.path.append(library_folder)  # for psutil
    if leader:
        kill_session(int(leader))
    shutil.rmtree(temp_folder, ignore_errors=True)


if __name__ == "__main__":
    _guard(*sys.argv[1:])
