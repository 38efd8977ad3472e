"""Adaptive weights for each item's choices, from how often a move to each is accepted.

If most resources are poor for an item, uniform random moves would waste most evaluations.
"""

import numpy as np
from numpy.typing import NDArray

from rspbench import Solution, kernel

# One array with three parts. Each is indexed by assignment, item and choice, like `space.allowed`.
ChoiceWeights = NDArray[np.float64]
WEIGHT, TRIES, ACCEPTED = range(3)  # a weight is at most 1, and 0 only for a forbidden choice
_LEAST_WEIGHT = 0.1
_MEMORY = 0.98  # the share of the counts that is kept from one stage to the next


def initial_weights(allowed: NDArray[np.bool_]) -> ChoiceWeights:
    """A weight of 1 for each allowed choice, with no tries yet."""
    choice_weights = np.zeros((3, *allowed.shape))
    choice_weights[WEIGHT] = allowed
    return choice_weights


def update_weights(choice_weights: ChoiceWeights) -> None:
    """Weigh each choice by its rate of acceptance, against that of the item's best choice."""
    weight, tries, accepted = choice_weights
    prior = (accepted.sum() + 1) / (tries.sum() + 1)  # the rate of a choice with no tries
    rate = (weight > 0) * (accepted + 1) / (tries + 1 / prior)
    share = rate / rate.max(axis=2, keepdims=True, initial=0)
    weight[...] = (weight > 0) * np.maximum(share, _LEAST_WEIGHT)
    choice_weights[TRIES:] *= _MEMORY


@kernel
def record_trial(
    choice_weights: ChoiceWeights, before: Solution, after: Solution, item: int, accepted: bool
) -> None:
    """Count a try of each choice of `item` that a move changed, and whether it was accepted."""
    for row in range(1, len(before)):
        if after[row, item] != before[row, item]:
            choice_weights[TRIES, row - 1, item, after[row, item]] += 1
            choice_weights[ACCEPTED, row - 1, item, after[row, item]] += accepted
