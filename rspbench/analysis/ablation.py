"""What each switch of an algorithm is worth, measured against the full algorithm."""

import math
from typing import Any, NamedTuple

import numpy as np

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import format_value, join_words, points
from rspbench.analysis.pairs import Pair

HELPS, HARMS, UNCLEAR = "helps", "harms", "no significant effect"


class Component(NamedTuple):
    """One change of one switch.

    `pair.a` has the component and `pair.b` lacks it. For a bool, the component is the value True.
    For any other switch it is the value that the full algorithm has.
    """

    parameter: str
    full: Any
    changed: Any
    variant: str  # the label of the entrant with the change
    pair: Pair

    @property
    def is_bool(self) -> bool:
        return isinstance(self.full, bool) and isinstance(self.changed, bool)

    @property
    def name(self) -> str:
        """Such as `restarts`, or `move = swap (against insert)`."""
        if self.is_bool:
            return self.parameter
        return (
            f"{self.parameter} = {format_value(self.full)} (against {format_value(self.changed)})"
        )

    @property
    def change(self) -> str:
        return f"{self.parameter} from {format_value(self.full)} to {format_value(self.changed)}"

    @property
    def effect(self) -> str:
        return {self.pair.a: HELPS, self.pair.b: HARMS, None: UNCLEAR}[self.pair.better]


def components(findings: Findings) -> list[Component]:
    """Return the components of the ablated entrant, the most helpful first. There may be none."""
    full = next((s for s in findings.ranked if s.label == findings.record.ablate), None)
    found = []
    for pair in findings.pairs_of(full) if full else ():
        if change := findings.entrants[pair.b.label].change:
            name, value = change
            own = findings.entrants[pair.a.label].defaults[name]
            is_added = own is False and value is True
            found.append(
                Component(name, own, value, pair.b.label, pair.reversed() if is_added else pair)
            )
    return sorted(found, key=lambda each: -np.nan_to_num(each.pair.lead))


def ablation_sentence(findings: Findings) -> str:
    """Say which components help, which harm, and which do neither. It may be ''."""
    if not (found := components(findings)):
        return ""

    def described(each: Component) -> str:
        pair = each.pair
        if pair.better and not pair.fails_equally:
            return f"{each.name} (counting failed runs)"
        if pair.better:
            return f"{each.name} (by {points(abs(pair.lead))} points)"
        return each.name + f" (within {points(pair.within)} points)" * math.isfinite(pair.within)

    verbs = {HELPS: ("helps", "help"), HARMS: ("harms", "harm")}
    verbs[UNCLEAR] = (f"has {UNCLEAR}", f"have {UNCLEAR}")
    groups = {effect: [described(c) for c in found if c.effect == effect] for effect in verbs}
    clauses = [f"{join_words(g, 6)} {verbs[e][len(g) > 1]}" for e, g in groups.items() if g]
    return f"In {findings.record.ablate}, {'; '.join(clauses)}."
