"""Two workers against one, on runs of about a second."""

from statistics import fmean

from benchmarks.studies import timed_tests, warm_study


def measure() -> dict[str, float]:
    study = {"algorithms": "pacs", "instances": "paper-25", "budget": "paper", "runs": 12}
    timings = []
    for workers in (1, 2):
        with warm_study(**study, workers=workers) as context:
            timings.append(timed_tests(context))
    (one, runs), (two, _) = timings
    return {"one worker / two": one / two, "seconds a run": fmean(run.seconds for run in runs)}
