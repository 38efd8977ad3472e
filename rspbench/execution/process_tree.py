"""A process and its descendants, whose memory is counted together and which end together."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from rspbench.execution.machine import MEGABYTE

_LISTING_SECONDS = 0.5  # listing the descendants reads every process on the machine
# This script's input closes when our process ends in any way. It then kills the process group.
_WATCHDOG = 'read line; kill -s KILL -- "-$0"'


class ProcessTree:
    """Starts a command with pipes to it. Ctrl-C does not reach it, since its owner handles that.

    `options` go to `subprocess.Popen`.
    """

    def __init__(
        self, command: Sequence[str], environment: Mapping[str, str], **options: Any
    ) -> None:
        options.setdefault("stdout", subprocess.PIPE)
        self.process: subprocess.Popen[bytes] = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Windows
            **options,
        )
        self._top = psutil.Process(self.process.pid)
        self._descendants: set[psutil.Process] = set()
        self._listed = time.monotonic()
        self._is_killed = False
        self._watchdog: subprocess.Popen[bytes] | None = None
        if sys.platform != "win32":
            with suppress(OSError):
                self._watchdog = subprocess.Popen(
                    ["/bin/sh", "-c", _WATCHDOG, str(self.process.pid)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
        if sys.platform == "linux":
            with suppress(OSError):  # if memory runs out, Linux should kill it and not the study
                Path(f"/proc/{self.process.pid}/oom_score_adj").write_text("1000")

    def exceeds(self, megabytes: float) -> bool:
        """Whether the processes together hold more memory than this."""
        if time.monotonic() - self._listed > _LISTING_SECONDS:
            self._list_descendants()
        members = [self._top, *self._descendants]
        if sum(map(_resident, members)) <= megabytes * MEGABYTE:
            return False
        # Forked processes share pages. Counting each page once is slow, so it is done last.
        return len(members) == 1 or sum(map(_proportional, members)) > megabytes * MEGABYTE

    def kill(self) -> None:
        """Kill every process, and wait until the top one has ended."""
        if self._is_killed:  # its id may be another process's by now
            return
        self._is_killed = True
        self._list_descendants()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        for descendant in self._descendants:  # some may have left the process group
            with suppress(psutil.Error):
                descendant.kill()
        for process in filter(None, (self._watchdog, self.process)):
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()  # type: ignore[union-attr]

    def _list_descendants(self) -> None:
        """Update the list. A process stays on it while it runs, even if its parent has ended."""
        found = {process for process in self._descendants if process.is_running()}
        with suppress(psutil.Error):
            found.update(self._top.children(recursive=True))
        self._descendants, self._listed = found, time.monotonic()


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


def _proportional(process: psutil.Process) -> int:
    """A process's bytes. Linux divides a shared page among its users; other systems omit it."""
    try:
        memory = process.memory_full_info()
    except psutil.Error:
        return _resident(process)
    return int(getattr(memory, "pss", memory.uss))
