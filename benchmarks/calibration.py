"""How often the verdict is right, on simulated studies whose truth is known."""

import numpy as np

from benchmarks.simulated_studies import BEST, EQUAL, Scene, first_against_last, fixed, in_rounds


def measure() -> dict[str, float]:
    figures: dict[str, float] = {}
    for name, scene in (EQUAL | BEST).items():
        figures |= {f"{name}: {key}": value for key, value in of_scene(scene).items()}
    return figures


def of_scene(scene: Scene) -> dict[str, float]:
    figures = {}
    has_best = scene.means[0] < scene.means[1]
    for prefix, study in [("", fixed), ("auto, ", in_rounds)][: 2 if scene.tunings else 1]:
        rng, rows = np.random.default_rng(0), []
        for _ in range(2000 if study is fixed and len(scene.means) == 2 else 500):
            found = study(scene, rng)
            pair = first_against_last(found)
            is_named = found.winner == "e0" if has_best else found.winner is not None
            is_covered = pair.lead_interval.low <= scene.lead / 100 <= pair.lead_interval.high
            rows.append(
                (is_named, is_covered, pair.is_equivalent(scene.lead), found.record.tunings_each)
            )
        named, covered, equivalent, tunings = np.mean(rows, axis=0)
        figures |= {f"{prefix}winner, %": 100 * named, f"{prefix}covered, %": 100 * covered}
        figures |= {f"{prefix}equivalent, %": 100 * equivalent} if scene.lead else {}
        figures |= {f"{prefix}tunings": tunings} if prefix else {}
    return figures
