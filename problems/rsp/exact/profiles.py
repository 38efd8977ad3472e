"""How a label stores the shared equipment: for each amount, the hour from which that much is free.

Ships are served in the order of their starts, so the free equipment can only grow after the last
start. Only the amounts that are sums of needs matter, and each is one column of a label's state.
If one label is no later than another in every column, it can copy any completion of the other. So
dominance works just as it does with berths alone.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Integers

# A resource with more amounts than this is rounded down, which only weakens the bound.
_MOST_AMOUNTS = 256
_MOST_CUTS = 4
_LARGEST_CUT = 32  # in units; a finer cut adds many columns and little strength

Resource = tuple[tuple[int, ...], int]  # the need of each speed, and the limit


class Profile(NamedTuple):
    """The resources are the kinds of shared equipment, and valid inequalities derived from them."""

    capacity: Floats  # by resource: the most that can be in use
    usage: Floats  # by speed: one berth, and then the need of each resource
    resource: Integers  # by column: its resource as an index of `usage`, so from 1
    units: Floats  # by column: its amount minus that of the column before
    needed: Integers  # by speed and resource: the column of its need, or -1 if it needs none
    added: Integers  # by speed and column: the column of that amount plus its need, or -1


def build_profile(need: Integers, limit: Integers, berths: int) -> Profile:
    """Return the profile. `need` is by speed and kind of equipment, and `limit` is by kind."""
    kinds = [
        (tuple(needs), most) for needs, most in zip(need.T.tolist(), limit.tolist(), strict=True)
    ]
    resources = [_coarsened(kind) for kind in [*kinds, *_cuts(kinds, berths)]]
    speeds, amounts = range(len(need)), [_amounts(resource) for resource in resources]
    pairs = [(index, amount) for index, sums in enumerate(amounts) for amount in sums[1:]]
    column = {pair: number for number, pair in enumerate(pairs)}
    needs = [[resource[0][speed] for resource in resources] for speed in speeds]
    return Profile(
        capacity=np.array([sums[-1] for sums in amounts], float),
        usage=np.array([[1, *row] for row in needs], float),
        resource=np.array([index + 1 for index, _ in pairs], np.int64),
        units=np.array([step for sums in amounts for step in np.diff(sums)], float),
        needed=np.array(
            [[column.get(pair, -1) for pair in enumerate(row)] for row in needs], np.int64
        ),
        added=np.array(
            [[column.get((i, amount + row[i]), -1) for i, amount in pairs] for row in needs],
            np.int64,
        ),
    )


def _amounts(resource: Resource) -> list[int]:
    """Return the sums of needs within the limit, from 0 up. Stop early if there are too many."""
    (needs, limit), sums, newest = resource, {0}, {0}
    while newest and len(sums) <= _MOST_AMOUNTS:
        newest = {
            total + need for total in newest for need in needs if total + need <= limit
        } - sums
        sums |= newest
    return sorted(sums)


def _coarsened(resource: Resource) -> Resource:
    """Halve the needs and the limit, rounding down, until there are few enough amounts."""
    while len(_amounts(resource)) > _MOST_AMOUNTS:
        resource = tuple(need // 2 for need in resource[0]), resource[1] // 2
    return resource


def _cuts(kinds: list[Resource], berths: int) -> list[Resource]:
    """Return valid inequalities that raise the Lagrangian bound, each as a further resource.

    With 12 cranes, prices alone would let a ship with 9 work beside a fraction of a ship with 5.
    The cuts round the needs by a dual-feasible function. So every set of ships that fits within the
    limit also satisfies the cuts.
    """
    gains: dict[Resource, float] = {}
    for needs, limit in kinds:
        given = np.array(needs)
        for unit in set(needs) - {0}:
            whole = limit // unit
            large = 2 * (whole - (limit - given) // unit)
            rounded = np.select(
                [2 * given > limit, 2 * given == limit], [large, whole], given // unit * 2
            )
            gain = (rounded / (2 * whole) - given / limit).max()
            if gain > 1e-9 and whole <= _LARGEST_CUT and berths * rounded.max() > 2 * whole:
                divisor = int(np.gcd.reduce([*rounded, 2 * whole]))
                gains[tuple((rounded // divisor).tolist()), 2 * whole // divisor] = gain
    return sorted(gains, key=gains.__getitem__, reverse=True)[:_MOST_CUTS]
