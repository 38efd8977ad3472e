"""A partial order of jobs, with Taillard's acceleration for finding a job's best position.

A head is the time at which a machine has finished the first jobs of the order. A tail is the
time from its start of the last jobs to the end. With both, all positions for one more job are
tried in O(jobs x machines). Two things save further time: heads and tails that a move leaves
valid are kept, and they are stored by machine, so that the loop over positions is vectorised.
"""

from typing import NamedTuple

import numpy as np
from numba import int32, njit, uint64
from numpy.typing import NDArray

_BLOCK = 32  # positions are tried in whole blocks, so that no slow scalar loop is left over
_LENGTH, _VALID_HEADS, _VALID_TAILS = range(3)

# Nothing in these functions allocates, so reference counting would only cost time.
_njit_without_refcounts = njit(cache=True, _nrt=False)


class Sequence(NamedTuple):
    """Change it only through this module's functions, which keep track of what is valid."""

    times: NDArray[np.int32]  # by job and machine
    order: NDArray[np.int64]  # the first `counts[_LENGTH]` entries are in use
    heads: NDArray[np.int32]  # [machine, k]: of the first k jobs
    tails: NDArray[np.int32]  # [machine, jobs - k]: of the last k jobs
    finish: NDArray[np.int32]  # by position: when the new job leaves the current machine
    makespans: NDArray[np.int32]  # by position
    counts: NDArray[np.int64]


@njit(cache=True)
def neh_sequence(times: NDArray[np.int32]) -> Sequence:
    """NEH: take the jobs by falling total time, and insert each at its best position.

    Args:
        times: The processing times, by job and machine.

    Returns:
        A sequence of all jobs. Ties go to the lower job number and to the earlier position.
    """
    jobs, machines = times.shape
    width = (jobs + _BLOCK) | 1  # odd, so that the rows do not compete for the same cache sets
    sequence = Sequence(
        times,
        np.zeros(jobs, np.int64),
        np.zeros((machines, width), np.int32),
        np.zeros((machines, width), np.int32),
        np.zeros(width, np.int32),
        np.zeros(width, np.int32),
        np.zeros(3, np.int64),
    )
    totals = np.zeros(jobs, np.int64)
    for job in range(jobs):
        for machine in range(machines):
            totals[job] += times[job, machine]
    for _ in range(jobs):  # a selection sort: numba takes seconds to compile `argsort`
        longest = 0
        for job in range(jobs):
            longest = job if totals[job] > totals[longest] else longest
        totals[longest] = -1
        insert_best(sequence, longest)
    return sequence


@_njit_without_refcounts
def restore(sequence: Sequence, order: NDArray[np.int64]) -> None:
    """Make the sequence a copy of `order`."""
    for position in range(len(order)):
        sequence.order[position] = order[position]
    counts = sequence.counts
    counts[_LENGTH], counts[_VALID_HEADS], counts[_VALID_TAILS] = len(order), 0, 0


@_njit_without_refcounts
def remove_at(sequence: Sequence, position: int) -> int:
    """Take out the job at `position`, and return it."""
    order, counts = sequence.order, sequence.counts
    job, length = order[position], counts[_LENGTH] - 1
    for place in range(position, length):
        order[uint64(place)] = order[uint64(place + 1)]
    counts[_LENGTH] = length
    counts[_VALID_HEADS] = min(counts[_VALID_HEADS], position)
    counts[_VALID_TAILS] = min(counts[_VALID_TAILS], length - position)
    return job


@_njit_without_refcounts
def insert_best(sequence: Sequence, job: int) -> int:
    """Insert `job` at the earliest position that gives the least makespan, and return that."""
    order, counts, makespans = sequence.order, sequence.counts, sequence.makespans
    length = counts[_LENGTH]
    _update_heads_and_tails(sequence)
    _try_positions(sequence, job)
    least = makespans[0]
    for place in range(length + 1):
        least = min(least, makespans[place])
    position = 0
    while makespans[uint64(position)] != least:
        position += 1
    for place in range(length, position, -1):
        order[uint64(place)] = order[uint64(place - 1)]
    order[position] = job
    counts[_LENGTH] = length + 1
    counts[_VALID_HEADS], counts[_VALID_TAILS] = position, length - position
    return least


@_njit_without_refcounts
def _update_heads_and_tails(sequence: Sequence) -> None:
    """Indices are unsigned here and below, which spares numba's test for negative ones."""
    times, order, heads, tails, _, _, counts = sequence
    (jobs, machines), length = times.shape, counts[_LENGTH]
    for k in range(counts[_VALID_HEADS], length):
        job, time = uint64(order[k]), 0
        for machine in range(machines):
            time = max(time, heads[machine, uint64(k)]) + times[job, machine]
            heads[machine, uint64(k + 1)] = time
    for k in range(counts[_VALID_TAILS], length):
        job, time = uint64(order[length - 1 - k]), 0
        for step in range(machines):
            machine = uint64(machines - 1 - step)
            time = max(time, tails[machine, uint64(jobs - k)]) + times[job, machine]
            tails[machine, uint64(jobs - k - 1)] = time


@_njit_without_refcounts
def _try_positions(sequence: Sequence, job: int) -> None:
    times, _, heads, tails, finish, makespans, counts = sequence
    shift = len(times) - counts[_LENGTH]
    positions = (counts[_LENGTH] // _BLOCK + 1) * _BLOCK
    for position in range(positions):
        finish[position] = makespans[position] = 0
    for machine in range(len(heads)):
        time = times[job, machine]
        for position in range(positions):
            leaves = int32(max(finish[position], heads[machine, position]) + time)
            end = int32(leaves + tails[machine, uint64(shift + position)])
            finish[position], makespans[position] = leaves, max(makespans[position], end)
