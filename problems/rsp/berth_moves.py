"""For `--lookahead`: choose among identical berths so that ships keep the one announced to them."""

from collections import defaultdict
from math import inf, isclose
from typing import NamedTuple

from rspbench import Started

from .model import RspModel
from .replanning import services

# The search keeps this many states, divided by the number of berths. With up to four berths that
# is all of them, so the result is optimal.
_BEAM = 120

_State = frozenset[tuple[int, float]]  # each berth that is occupied, and until when


class _Path(NamedTuple):
    """The berths of the ships so far, as a linked list from the last ship to the first."""

    penalty: int
    berth: int
    before: "_Path | None"


def with_fewest_moves(
    instance: RspModel, planned: Started, announced: Started, started: Started
) -> Started:
    """Return the plan with the same starts and speeds, at the berths that change the least.

    This is dynamic programming over the ships in order of start. Any free berth will do for a
    ship, so every state can be completed.

    Args:
        instance: The whole instance.
        planned: The new plan.
        announced: What the plan before it gave the ships that have not started.
        started: The ships that have started.
    """
    queue = sorted(services(instance, planned))
    promised = {ship: berth for ship, (_, (berth, _)) in announced.items()}
    claims = defaultdict(list)  # by berth: the starts of the ships it was promised to, last first
    for service in reversed(queue):
        claims[promised.get(service.ship)].append(service.start)
    at_work = [(service.berth, service.finish) for service in services(instance, started)]
    paths = {frozenset([*enumerate(instance.free_from or ()), *at_work]): _Path(0, -1, None)}
    for start, finish, ship, _, _ in queue:
        # Ties go to the berth that is claimed last.
        berths = sorted(range(instance.berths), key=lambda berth: -(claims[berth] or [inf])[-1])
        weight = _weight_of_move(announced, ship, start)
        longer: dict[_State, _Path] = {}
        for state, path in paths.items():
            busy = {berth: until for berth, until in state if until > start}
            free = [berth for berth in berths if berth not in busy]
            # One berth without a claim is as good as another.
            for berth in (berth for berth in free if claims[berth] or berth == free[0]):
                after = frozenset([*busy.items(), (berth, finish)])
                penalty = path.penalty + weight * (berth != promised.get(ship))
                if after not in longer or penalty < longer[after].penalty:
                    longer[after] = _Path(penalty, berth, path)
        best_first = sorted(longer.items(), key=lambda pair: pair[1].penalty)
        paths = dict(best_first[: max(_BEAM // instance.berths, 1)])
        claims[promised.get(ship)].pop()
    best, moved = next(iter(paths.values())), dict(planned)
    for service in reversed(queue):
        moved[service.ship] = service.start, (best.berth, planned[service.ship][1][1])
        best = best.before or best
    return moved


def _weight_of_move(announced: Started, ship: int, start: float) -> int:
    """A ship whose start changes must be told anyway, so all such moves weigh less than another."""
    if ship not in announced:
        return 0
    keeps_its_start = isclose(announced[ship][0], start, rel_tol=1e-13, abs_tol=1e-9)
    return len(announced) if keeps_its_start else 1
