"""The cores and memory that this process may use, within the limits of a container or a job.

Linux keeps such limits in control groups (cgroups), of version 1 or 2. `root` stands for the
root of the file system, so that tests can replace it.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

MEGABYTE = 2**20
_ROOT = Path("/")


def usable_cores(root: Path = _ROOT) -> int:
    """The number of cores that can be busy at once. It is rounded down, to keep run times fair."""
    cores = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    for group in _control_groups("cpu", root):
        quota = _numbers(group / "cpu.max") or (
            _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        )
        if len(quota) == 2 and min(quota) > 0:
            cores.append(quota[0] // quota[1])
    return max(min(count or 1 for count in cores), 1)


def usable_megabytes(root: Path = _ROOT) -> int:
    """The machine's memory, or the lowest limit on this process's group if that is less."""
    limits = [
        limit
        for group in _control_groups("memory", root)
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes")
        for limit in _numbers(group / name)
        if limit > 0
    ]
    return int(min([psutil.virtual_memory().total, *limits]) // MEGABYTE)


def kills_for_memory(root: Path = _ROOT) -> int:
    """How many processes Linux has killed for lack of memory, in this group or on the machine."""
    counters = [
        group / name
        for group in _control_groups("memory", root)
        for name in ("memory.events", "memory.oom_control")
    ]
    for file in [*counters, root / "proc/vmstat"]:
        if found := re.search(r"^oom_kill (\d+)", _text(file), re.MULTILINE):
            return int(found[1])
    return 0


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """This process's group, then its ancestors. A container sees its own group as the root."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(path.strip("/"))
            for mount in dict.fromkeys([controllers, controllers and controller]):
                yield from (root / "sys/fs/cgroup" / mount / up for up in (group, *group.parents))


def _numbers(file: Path) -> list[int]:
    """The numbers in a file. There are none if it is missing, or says `max` for no limit."""
    try:
        return [int(word) for word in _text(file).split()]
    except ValueError:
        return []


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
