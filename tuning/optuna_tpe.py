"""The tuner `tpe`: Optuna's tree-structured Parzen estimator, with an ask-and-tell interface."""

from collections.abc import Mapping
from typing import Any

from rspbench import Domain, tuner

from .optuna_study import Allows, OptunaStudy, allow_all, tpe_sampler


@tuner
class Tpe:
    """Tries the defaults, four random settings, and then TPE's proposals, each on all runs."""

    def __init__(
        self,
        domains: Mapping[str, Domain],
        defaults: Mapping[str, Any],
        seed: int,
        allows: Allows = allow_all,
    ) -> None:
        self._study = OptunaStudy(domains, tpe_sampler(seed), seed, allows)
        self._next: Mapping[str, Any] | None = defaults

    def ask(self) -> dict[str, Any]:
        setting, self._next = self._study.ask(self._next), None
        return setting

    def tell(self, score: float | None) -> None:
        self._study.tell(score)
