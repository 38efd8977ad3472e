"""The rules by which `pacs-adaptive` sets q0, rho, xi and its ants after each generation."""

import math
from typing import NamedTuple

from numba import njit

from .guided import q0_for
from .pacs import Settings

_WANTED_REPEATS = 0.25  # the share of ants with the guide's cost at which q0 stays as it is
_GAIN = 2.0  # how fast q0 reacts to another share
_FEWEST_DEVIATIONS = 0.05
_FEWER, _MORE = 0.8, 1.1  # factors on the number of ants
_FEWEST_ANTS, _MOST_ANTS_AN_ITEM = 4.0, 4.0
_PATIENCE = 20  # generations without a new best that move rho and xi half way to their limits


class Control(NamedTuple):
    """What the colony has learnt about its own search."""

    deviations: float  # an ant's mean number of exploring steps
    ants: float
    stalled: int  # generations since the last new best


@njit(cache=True)
def adapted(
    control: Control, size: int, repeated: float, is_new_best: bool, is_cycling: bool
) -> Control:
    """The control for the next generation.

    Args:
        control: That of the generation which has just ended.
        size: The number of items.
        repeated: The share of its ants that had the guide's cost, and so found nothing new.
        is_new_best: Whether it improved on the best cost.
        is_cycling: Whether its best ant had the cost of a recent guide.
    """
    deviations = control.deviations * math.exp(_GAIN * (repeated - _WANTED_REPEATS))
    # The best of few ants is found sooner, and is less likely to be the way back to an old guide.
    ants = control.ants * (_FEWER if is_new_best or is_cycling else _MORE)
    return Control(
        min(max(deviations, _FEWEST_DEVIATIONS), float(size)),
        min(max(ants, _FEWEST_ANTS), _MOST_ANTS_AN_ITEM * size),
        0 if is_new_best else control.stalled + 1,
    )


@njit(cache=True)
def settings_for(control: Control, initial: Settings, size: int) -> Settings:
    """The paper's parameters. In a stall, rho rises towards 1 and xi falls towards 0."""
    weight = _PATIENCE / (_PATIENCE + control.stalled)
    rho = initial.rho + (1 - initial.rho) * (1 - weight)
    q0 = q0_for(control.deviations, size)
    return Settings(q0, rho, initial.epsilon, initial.xi * weight, initial.preselect)
