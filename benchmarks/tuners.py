"""The true regret that each tuner leaves, as means of 150 tunings of 20 trials on 9 instances."""

import numpy as np

from benchmarks.landscapes import LANDSCAPES, tuned_regret
from rspbench.tuning.optuna_tpe import Tpe
from rspbench.tuning.race import Race

TUNINGS = 150


def measure() -> dict[str, float]:
    figures = {}
    for name, landscape in LANDSCAPES.items():
        untuned = landscape.regret(landscape.defaults)
        figures[f"{name}: regret of the defaults, %"] = 100 * untuned
        for label, tuner in (("tpe", Tpe), ("race", Race)):
            regrets = np.array([tuned_regret(tuner, landscape, seed) for seed in range(TUNINGS)])
            figures[f"{name}: regret after {label}, %"] = 100 * regrets.mean()
            figures[f"{name}: worse after {label}, %"] = 100 * np.mean(regrets > untuned)
    return figures
