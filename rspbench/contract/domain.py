"""The values over which a parameter is tuned. Plain data, which the store keeps too."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Domain:
    """The values that a tuner may give a parameter.

    Args:
        kind: "int" or "float" for a range, or "choice".
        low: The lower end of a range, included.
        high: The upper end of a range, included.
        log: Whether the range is searched on a logarithmic scale.
        choices: The values of a choice.
        when: The parameter is tuned only while each parameter named here has one of the values
            listed for it. It is empty for a parameter that is always tuned.
    """

    kind: Literal["int", "float", "choice"]
    low: float = 0
    high: float = 0
    log: bool = False
    choices: tuple[Any, ...] = ()
    when: dict[str, tuple[Any, ...]] = field(default_factory=dict, hash=False)

    def is_active(self, domains: Mapping[str, "Domain"], params: Mapping[str, Any]) -> bool:
        """Whether its conditions hold, and those of the parameters that they name.

        Args:
            domains: The domains of the algorithm's other parameters, by name.
            params: A setting of those parameters.
        """
        return all(
            name in params
            and params[name] in values
            and (name not in domains or domains[name].is_active(domains, params))
            for name, values in self.when.items()
        )

    def contains(self, value: Any) -> bool:
        """Return whether a value lies in the domain. A parameter's default need not.

        Args:
            value: A value of the parameter.
        """
        if self.kind == "choice":
            return value in self.choices
        return value is not None and self.low <= value <= self.high

    def rounded(self, value: float, digits: int = 4) -> float:
        """Round a value of a range. It gets more digits in a narrow range, and close to 1.

        Args:
            value: A value of the parameter.
            digits: The fewest significant digits.
        """
        room = min(self.high - self.low, abs(1 - value) or 1)
        extra = math.floor(math.log10(abs(value) / room)) - 1 if value and room > 0 else 0
        return float(f"{value:.{digits + max(extra, 0)}g}")

    def distribution(self) -> Any:
        """Return the domain as one of Optuna's distributions."""
        from optuna import distributions

        if self.kind == "choice":
            return distributions.CategoricalDistribution(self.choices)
        if self.kind == "float":
            return distributions.FloatDistribution(self.low, self.high, self.log)
        return distributions.IntDistribution(int(self.low), int(self.high), self.log)
