"""What a comparison says and shows with several objectives, and with a lookahead."""

import json
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from rspbench import Comparison, InputError
from rspbench.analysis.anytime import progress
from rspbench.analysis.findings import Findings
from rspbench.analysis.fronts import attainment_surface
from rspbench.reporting.fronts import draw_front, save_front
from rspbench.reporting.ioh import ioh_files
from rspbench.reporting.method import method_paragraph
from rspbench.reporting.report import Report
from synthetic import BUDGET, full_study, study_of, with_fronts, with_lookahead

THREE = ("waiting", "handling", "makespan")
PLAIN = full_study(("a", "b", "c"), instances=8, runs=3, trials=4)
FRONTS, ROLLING = with_fronts(PLAIN, points=8), with_lookahead(PLAIN)


def without(record, label):
    return replace(
        record,
        entrants=[entrant for entrant in record.entrants if entrant.label != label],
        runs=[run for run in record.runs if run.algorithm != label],
        trials=[trial for trial in record.trials if trial.algorithm != label],
    )


def words_of(figure):
    return " ".join(text.get_text() for text in figure.findobj(lambda a: hasattr(a, "get_text")))


@pytest.mark.parametrize("names", [THREE[:2], THREE])
def test_igd_plus_follows_its_definition(names):
    record = with_fronts(study_of({"a": [[110, None]], "b": [[112, 120]]}, [100]), names, points=9)
    sides = np.ptp(record.instances[0].box, axis=1)
    found = np.vstack([run.front for run in record.runs if run.front]) / sides
    union = [p for p in found if sum(all(q <= p) for q in found) == 1]
    expected = [
        np.mean([np.linalg.norm((run.front / sides - p).clip(0), axis=1).min() for p in union])
        if run.front
        else np.nan
        for run in record.runs
    ]
    comparison = Comparison(record)
    assert comparison.results.igd_plus.tolist() == pytest.approx(expected, nan_ok=True)
    means = comparison.ranking.set_index("algorithm").igd_plus.to_dict()
    assert means == pytest.approx({"a": expected[0], "b": np.mean(expected[2:])})


def test_a_gap_is_the_share_itself_and_only_igd_plus_changes_with_the_entrants():
    all_three, two = Comparison(FRONTS).results, Comparison(without(FRONTS, "a")).results
    kept = all_three[all_three.algorithm != "a"]
    assert two.gap.tolist() == kept.gap.tolist() == kept.cost.tolist()
    assert two.igd_plus.mean() < kept.igd_plus.mean()
    curves = progress(Findings(FRONTS)).gaps.values()
    assert min(gaps[:, -1].min() for gaps in curves) == 0  # the best front is the last target


@pytest.mark.parametrize("least", range(1, 8))
def test_an_attainment_surface_bounds_what_so_many_runs_dominate(least):
    rng, failed = np.random.default_rng(least), study_of({"a": [None]}).runs[0]
    fronts = rng.integers(0, 9, (6, 4, 3))
    runs = [failed, *(replace(failed, status="ok", front=front.tolist()) for front in fronts)]
    surface = attainment_surface(runs, least, (0, 2))
    for point in product(range(9), repeat=2):
        attained = (fronts[:, :, [0, 2]] <= point).all(axis=2).any(axis=1).sum()
        assert (surface <= point).all(axis=1).any() == (attained >= least)


def test_a_study_of_fronts_speaks_of_no_gap_and_saves_its_fronts(tmp_path):
    failed = replace(FRONTS.runs[0], status="error", cost=None, front=())
    comparison = Comparison(replace(FRONTS, runs=[failed, *FRONTS.runs[1:]]))
    comparison.save(tmp_path)
    page = re.sub(r"<style>.*</style>|<[^>]*>", " ", comparison.html(), flags=re.S)
    for text in (page, " ".join(str(comparison).split())):
        assert not re.search(r"\bgaps?\b|cost / scale|reference", text, re.I)
        assert "undominated" in text and ("IGD+" in text) == ("no test uses it" in text)
    assert "IGD+" in page
    saved = pd.read_csv(tmp_path / "fronts.csv")
    assert list(saved) == ["algorithm", "variant", "instance", "run", "tuning", *THREE[:2]]
    assert saved[list(THREE[:2])].to_numpy() == pytest.approx(
        np.vstack([run.front for run in FRONTS.runs[1:]])
    )
    Comparison(PLAIN).save(tmp_path)
    assert not (tmp_path / "fronts.csv").exists() and Comparison(PLAIN).fronts.empty
    assert not {"igd_plus", "plans"} & set(pd.read_csv(tmp_path / "results.csv"))


def test_an_objective_may_have_the_name_of_a_column():
    fronts = Comparison(replace(FRONTS, objectives=("run", "cost"))).fronts
    assert list(fronts)[-2:] == ["objective.run", "cost"] and set(fronts.run) == {0, 1, 2}


@pytest.mark.parametrize(("names", "figure"), [(THREE[:2], "attainment"), (THREE, "fronts")])
def test_the_figures_draw_the_box_and_name_whom_they_cannot_show(names, figure):
    costs = {"near": [[101, 102, None]], "far": [[900] * 3], "broken": [[None] * 3]}
    record = with_fronts(study_of(costs, [100]), names)
    axes = Report(Findings(record)).charts[figure].draw().axes[0]
    assert axes.patches[0].get_bbox().get_points().T.tolist() == [[0, 900], [2e5, 8e5]]
    assert "not in view: far and broken (failed)" in " ".join(axes.texts[0].get_text().split())
    if figure == "fronts":  # the median of three runs, of which one failed, is the worse one
        drawn = [line.get_xydata().tolist() for line in axes.lines]
        assert np.array(record.runs[1].front)[:, :2].tolist() in drawn


def test_one_front_is_plotted_with_its_points_numbered_from_one(tmp_path):
    points = np.array([[1.0, 9, 5], [4, 4, 7], [9, 1, 2]])
    for axes in draw_front(points, THREE, 1, "title").axes:
        numbers = {text.get_text(): tuple(text.xy) for text in axes.texts}
        assert numbers.keys() == {"1", "2", "3"}
        assert numbers["2"] == tuple(axes.lines[-1].get_xydata()[0])
    save_front([(3, 4)], ["a", "$b^$"], 0, tmp_path / "one.svg", "a single point")
    assert "picked: point 1, a 3.00, $b^$ 4.00" in (tmp_path / "one.svg").read_text()


def test_with_a_lookahead_every_gap_is_labelled_and_no_curve_is_drawn():
    comparison, report = Comparison(ROLLING), Report(Findings(ROLLING))
    texts = [report.tables[name].note for name in report.tables.keys() - {"parameters", "fairness"}]
    texts += [comparison.verdict, method_paragraph(report.findings)]
    for name in ("mean-gaps", "gap-map", "quality-and-time"):
        texts += [report.charts[name].caption, words_of(report.charts[name].draw())]
    assert all("proved optimum with full knowledge" in " ".join(text.split()) for text in texts)
    assert "a lookahead of 24 hours, 20,000 evaluations per plan" in comparison.html()
    assert "converge?" not in comparison.html() and "converge?" in Comparison(PLAIN).html()
    with pytest.raises(InputError, match="no figure 'convergence'"):
        comparison.figure("convergence")
    assert "convergence" in Report(Findings(with_lookahead(PLAIN, plans=1))).charts
    assert "found by a with a lookahead of 24 hours" in words_of(comparison.figure("schedule-1"))
    assert comparison.ranking[["plans", "changes"]].to_numpy().tolist() == [[5, 3]] * 3
    assert comparison.results.changes.tolist() == [run.changes for run in ROLLING.runs]


def test_the_best_in_a_study_with_a_lookahead_is_not_called_full_knowledge():
    verdict = Comparison(with_lookahead(study_of({"a": [5], "b": [6]}))).verdict
    assert "in this study under the lookahead" in verdict and "full knowledge" not in verdict


def test_the_budget_of_a_run_is_that_of_all_its_plans():
    record = study_of({"all": [5], "half": [6], "rule": [7], "broken": [None]})
    spent = {"all": BUDGET, "half": BUDGET // 2, "rule": 1, "broken": 3}
    runs = [replace(run, evaluations=spent[run.algorithm]) for run in record.runs]
    record = with_lookahead(replace(record, runs=runs))
    named = replace(record, budget="paper")
    assert Comparison(record).results.budget.tolist() == [5 * BUDGET] * 4
    assert Comparison(named).results.budget.isna().all()
    assert Comparison(record).ranking.budget_share.tolist()[:2] == [1, 0.5]
    assert "half spent 50.0%; rule spent 1 evaluation per plan" in method_paragraph(
        Findings(record)
    )
    method = method_paragraph(Findings(named))
    assert "the 'paper' budget per plan" in method and "20,000" not in method
    assert "budget: rule spent 1 evaluation per plan." in method
    for each in (record, named):
        info = json.loads(dict(ioh_files(Findings(each)))["04-broken-default/IOHprofiler_f1.json"])
        assert info["scenarios"][0]["runs"][0]["evals"] == 5 * BUDGET
        assert info["algorithm"]["info"] == "default, with a lookahead of 24"
