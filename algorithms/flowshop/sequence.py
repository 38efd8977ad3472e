"""A partial order of jobs, with Taillard's acceleration for finding a job's best position.

A head is the time at which a machine has finished the first k jobs of the order. A tail is the
time from when a machine starts the last k jobs until the end of the schedule. With both, all
positions for one more job can be tried in O(jobs x machines) time.

Two things save more time. Heads and tails that a move does not affect are not computed again. And
they are stored by machine, so that the compiler can vectorise the loop over the positions.
"""

from typing import NamedTuple

import numpy as np
from numba import int32, njit, uint64
from numpy.typing import NDArray

from rspbench import kernel

_BLOCK = 32  # positions are tried in whole blocks, so that no slow scalar loop is left over
# `_update_table` takes this many machines at once. The last group is padded with idle machines.
_GROUP = 5
_LENGTH, _VALID_HEADS, _VALID_TAILS = range(3)

Table = NDArray[np.int32]


class Sequence(NamedTuple):
    """An order of some of the jobs, with its heads and tails.

    Change it only through this module's functions, which record which heads and tails are valid.
    """

    times: Table  # by job and machine
    order: NDArray[np.int64]  # the first `counts[_LENGTH]` entries are in use
    heads: Table  # [1 + machine, k]: of the first k jobs; the first and last rows are zeros
    tails: Table  # [1 + machine, jobs - k]: of the last k jobs
    finish: NDArray[np.int32]  # by position: when the new job leaves the current machine
    makespans: NDArray[np.int32]  # by position
    counts: NDArray[np.int64]  # the numbers of jobs, of valid heads and of valid tails


@njit(cache=True)
def neh_sequence(times: Table) -> Sequence:
    """NEH: take the jobs by decreasing total time, and insert each at its best position.

    Args:
        times: The processing times, by job and machine.

    Returns:
        A sequence of all jobs. Ties go to the lower job number and to the earlier position.
    """
    jobs, machines = len(times), -(-times.shape[1] // _GROUP) * _GROUP
    width = (jobs + _BLOCK) | 1  # odd, so that the rows do not compete for the same cache sets
    sequence = Sequence(
        np.zeros((jobs, machines), np.int32),
        np.zeros(jobs, np.int64),
        np.zeros((machines + 2, width), np.int32),
        np.zeros((machines + 2, width), np.int32),
        np.zeros(width, np.int32),
        np.zeros(width, np.int32),
        np.zeros(3, np.int64),
    )
    totals = np.zeros(jobs, np.int64)
    for job in range(jobs):
        for machine in range(times.shape[1]):
            sequence.times[job, machine] = times[job, machine]
            totals[job] += times[job, machine]
    for _ in range(jobs):  # a selection sort: numba takes seconds to compile `argsort`
        longest = 0
        for job in range(jobs):
            longest = job if totals[job] > totals[longest] else longest
        totals[longest] = -1
        insert_best(sequence, longest)
    return sequence


@kernel
def restore(sequence: Sequence, order: NDArray[np.int64]) -> None:
    """Make the sequence a copy of `order`."""
    for position in range(len(order)):
        sequence.order[position] = order[position]
    counts = sequence.counts
    counts[_LENGTH], counts[_VALID_HEADS], counts[_VALID_TAILS] = len(order), 0, 0


@kernel
def remove_at(sequence: Sequence, position: int) -> int:
    """Remove the job at `position`, and return it."""
    order, counts = sequence.order, sequence.counts
    job, length = order[position], counts[_LENGTH] - 1
    for place in range(position, length):
        order[uint64(place)] = order[uint64(place + 1)]
    counts[_LENGTH] = length
    counts[_VALID_HEADS] = min(counts[_VALID_HEADS], position)
    counts[_VALID_TAILS] = min(counts[_VALID_TAILS], length - position)
    return job


@kernel
def insert_best(sequence: Sequence, job: int) -> int:
    """Insert `job` at the earliest position that gives the least makespan. Return that makespan."""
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


@kernel(inline=True)
def _update_heads_and_tails(sequence: Sequence) -> None:
    times, order, heads, tails, _, _, counts = sequence
    length = counts[_LENGTH]
    _update_table(heads, times, order, counts[_VALID_HEADS], length, 1, 1)
    _update_table(
        tails, times, order, length - 1 - counts[_VALID_TAILS], -1, -1, len(order) - length
    )


@kernel(inline=True)
def _update_table(
    table: Table,
    times: Table,
    order: NDArray[np.int64],
    start: int,
    stop: int,
    step: int,
    shift: int,
) -> None:
    """Compute heads (step 1) or tails (step -1) at the positions `range(start, stop, step)`.

    Five machines are kept in registers at a time, so that the processor can overlap their work.
    Indices are unsigned here and elsewhere, so that numba does not test for negative ones.
    """
    machines = times.shape[1]
    for group in range(machines // _GROUP):
        first = _GROUP * group if step > 0 else machines - 1 - _GROUP * group
        i0, i1, i2 = uint64(first), uint64(first + step), uint64(first + 2 * step)
        i3, i4 = uint64(first + 3 * step), uint64(first + 4 * step)
        previous, rows = table[1 + first - step], table[1:]
        k = uint64(start + shift - step)
        a, b, c, d, e = rows[i0, k], rows[i1, k], rows[i2, k], rows[i3, k], rows[i4, k]
        for position in range(start, stop, step):
            job, k = uint64(order[uint64(position)]), uint64(position + shift)
            a = rows[i0, k] = int32(max(a, previous[k]) + times[job, i0])
            b = rows[i1, k] = int32(max(b, a) + times[job, i1])
            c = rows[i2, k] = int32(max(c, b) + times[job, i2])
            d = rows[i3, k] = int32(max(d, c) + times[job, i3])
            e = rows[i4, k] = int32(max(e, d) + times[job, i4])


@kernel(inline=True)
def _try_positions(sequence: Sequence, job: int) -> None:
    """Fill `sequence.makespans` with the makespan for each position at which `job` could go."""
    times, order, heads, tails, finish, makespans, counts = sequence
    shift = len(order) - counts[_LENGTH]
    positions = (counts[_LENGTH] // _BLOCK + 1) * _BLOCK
    for position in range(positions):
        finish[position] = makespans[position] = 0
    for machine in range(times.shape[1]):
        time = times[job, machine]
        for position in range(positions):
            leaves = int32(max(finish[position], heads[1 + machine, position]) + time)
            end = int32(leaves + tails[1 + machine, uint64(shift + position)])
            finish[position], makespans[position] = leaves, max(makespans[position], end)
