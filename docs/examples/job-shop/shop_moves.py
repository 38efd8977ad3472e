"""The compiled steps of alns.py: longest paths, and the insertion of an operation.

Here `order` lists the operations themselves, each after the earlier ones of its job. A removed
operation stays in that order, but has no machine and takes no time.
"""

import numpy as np
from numba import njit

REMOVED = -1
FORWARDS, BACKWARDS = np.int64(1), np.int64(-1)


@njit(cache=True)
def longest_paths(job_of, times, order, machine_of, direction):
    """The earliest start and finish of each operation.

    Going BACKWARDS, these are the times that must follow its finish and its start.
    """
    start, finish = np.zeros(len(order)), np.zeros(len(order))
    job_free, machine_free = np.zeros(job_of[-1] + 1), np.zeros(times.shape[1])
    for operation in order[::direction]:
        job, machine = job_of[operation], machine_of[operation]
        start[operation] = finish[operation] = job_free[job]
        if machine != REMOVED:
            start[operation] = max(job_free[job], machine_free[machine])
            finish[operation] = start[operation] + times[operation, machine]
            job_free[job] = machine_free[machine] = finish[operation]
    return start, finish


@njit(cache=True)
def insert(job_of, times, order, machine_of, operation, penalty):
    """Put a removed operation where the longest path through it, plus a penalty, is least.

    `penalty` has a number for each machine.
    """
    start, finish = longest_paths(job_of, times, order, machine_of, FORWARDS)
    after, remaining = longest_paths(job_of, times, order, machine_of, BACKWARDS)
    earliest, now, latest = free_places(job_of, order, operation)
    best, best_place = np.inf, now
    for machine, time in enumerate(times[operation]):
        if time < 0:
            continue
        head = start[operation]
        for place in range(len(order) + 1):  # before each operation of the machine, and at the end
            at_end = place == len(order)
            if not at_end and machine_of[order[place]] != machine:
                continue
            tail = after[operation] if at_end else max(after[operation], remaining[order[place]])
            score = head + time + tail + penalty[machine]
            if place >= earliest and score < best:
                best, best_place, best_machine = score, min(place, latest), machine
            if place >= latest:
                break
            head = max(head, finish[order[place]])
    machine_of[operation] = best_machine
    move(order, now, best_place - 1 if best_place > now else best_place)


@njit(cache=True)
def free_places(job_of, order, operation):
    """The place after its job's previous operation, its own place, and that of the job's next."""
    earliest, now = 0, 0
    for place, other in enumerate(order):
        if other == operation:
            now = place
        elif job_of[other] == job_of[operation]:
            if other > operation:
                return earliest, now, place
            earliest = place + 1
    return earliest, now, len(order)


@njit(cache=True)
def move(order, source, target):
    step = 1 if target > source else -1
    for place in range(source, target, step):
        order[place], order[place + step] = order[place + step], order[place]
