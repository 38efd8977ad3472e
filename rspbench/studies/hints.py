"""Decides which hints each entrant gets."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from rspbench.contract.algorithm import Algorithm
from rspbench.contract.hints import DECODERS, HINT_NAMES
from rspbench.errors import InputError, suggest


class HintRules(NamedTuple):
    """A study's `hints`, `equal_hints` and `decoder`, and for `solve` the hints to leave out."""

    optional_hints: bool = True
    equal_hints: bool = False
    decoder: str | None = None
    without: tuple[str, ...] = ()


class GivenHints(NamedTuple):
    """The hints and the decoder that one entrant gets, and the hints that it does not get."""

    hints: tuple[str, ...] = ()  # all that it gets
    required: tuple[str, ...] = ()  # those of `hints` that no rule can withhold
    withheld: tuple[str, ...] = ()  # optional hints that the study's rules deny it
    unavailable: tuple[str, ...] = ()  # optional hints that the problem does not offer
    decoder: str | None = None


def share_hints(
    algorithms: Sequence[Algorithm], problem: str, offered: Collection[str], rules: HintRules
) -> list[GivenHints]:
    """Return the help for each algorithm, in order.

    Args:
        algorithms: The entrants' algorithms.
        problem: The problem's name.
        offered: The hints that the problem offers.
        rules: The study's rules.

    Raises:
        InputError: If an algorithm or the decoder does not fit the problem.
    """
    for hint in set(rules.without).difference(HINT_NAMES):
        raise InputError(f"There is no hint '{hint}'. {suggest(hint, HINT_NAMES)}")
    if rules.decoder and rules.decoder not in (known := [h for h in DECODERS if h in offered]):
        advice = f"Choose from: {', '.join(known)}." if known else "It has none, so leave it out."
        raise InputError(f"--decoder {rules.decoder} is not a decoder of '{problem}'. {advice}")
    offered = set(offered).difference(rules.without)
    _check_algorithms_fit(algorithms, problem, offered)
    allowed = set(offered) if rules.optional_hints else set()
    if rules.equal_hints:
        required = {hint for each in algorithms for hint in (*each.requires, *each.prefers)}
        declared = [set(each.uses) for each in algorithms if not each.constructive]
        allowed &= required | allowed.intersection(*declared)
    return [_hints_for(each, offered, allowed, rules.decoder) for each in algorithms]


def _hints_for(
    algorithm: Algorithm, offered: Collection[str], allowed: set[str], decoder: str | None
) -> GivenHints:
    required = (*algorithm.requires, *(hint for hint in algorithm.prefers if hint in offered))
    optional = [hint for hint in (*algorithm.prefers, *algorithm.uses) if hint not in required]
    return GivenHints(
        hints=(*required, *(hint for hint in optional if hint in allowed)),
        required=required,
        withheld=tuple(hint for hint in optional if hint in offered and hint not in allowed),
        unavailable=tuple(hint for hint in optional if hint not in offered),
        decoder=None if algorithm.constructive else decoder,
    )


def _check_algorithms_fit(
    algorithms: Sequence[Algorithm], problem: str, offered: Collection[str]
) -> None:
    reasons = {}
    for each in algorithms:
        if each.problem not in (None, problem):
            reasons[each.name] = f"suits only the problem '{each.problem}'"
        elif missing := [hint for hint in each.requires if hint not in offered]:
            reasons[each.name] = f"requires the hint {' and '.join(missing)}, which is not offered"
    if not reasons:
        return
    fitting = dict.fromkeys(each.name for each in algorithms if each.name not in reasons)
    advice = (
        f"Enter only those that fit, which are {', '.join(fitting)}, or choose another --problem."
        if fitting
        else "Choose other algorithms, or another --problem."
    )
    lines = [f"  {name} {reason}" for name, reason in reasons.items()]
    head = f"Not every entrant fits the problem '{problem}':"
    tail = f"{advice} `rspbench list` shows what each requires and offers."
    raise InputError("\n".join([head, *lines, tail]))
