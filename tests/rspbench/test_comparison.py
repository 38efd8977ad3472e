import csv
import json
import math
import re
import shutil
import subprocess
from base64 import b64decode
from dataclasses import replace
from html import escape
from xml.etree import ElementTree

import pandas as pd
import pytest
from rich.console import Console

from rspbench.analysis.findings import Findings
from rspbench.comparison import Comparison
from rspbench.errors import InputError
from rspbench.records.study import Curve
from rspbench.reporting.ioh import ioh_files
from rspbench.reporting.parameter_tables import parameters_table
from synthetic import AWKWARD_NAMES, BUDGET, DEFAULTS, full_study, raced_study, study_of


def program(name):
    return shutil.which(name) or pytest.skip(f"needs {name}")


def svg_text(svg):
    return "\n".join(ElementTree.fromstring(svg).itertext())


def at_80_columns(comparison):
    console = Console(width=80, color_system=None)
    with console.capture() as captured:
        console.print(comparison)
    return captured.get()


@pytest.fixture(scope="module")
def awkward():
    """Awkward names for entrants and instances, a failure, and a curve that starts late."""
    record = full_study(AWKWARD_NAMES, instances=10, runs=4)
    names = dict(zip([i.name for i in record.instances[1:]], [*AWKWARD_NAMES, "(é)"], strict=True))
    runs = [replace(run, instance=names.get(run.instance, run.instance)) for run in record.runs]
    runs[0] = replace(runs[0], status="error", cost=None, error="<i>oops</i> \x1b[2J [/red]")
    runs[1] = replace(runs[1], curve=Curve((7,), (runs[1].cost,)))
    instances = [replace(i, name=names.get(i.name, i.name)) for i in record.instances]
    return Comparison(replace(record, name="<b>x</b>", runs=runs, instances=instances))


@pytest.fixture(scope="module")
def saved(awkward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved") / "out"
    awkward.save(folder)
    return folder


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        (
            "results",
            "algorithm variant instance run seed status cost scale reference reference_kind gap "
            "evaluations seconds run_id",
        ),
        ("tuning", "algorithm trial score evaluations params"),
        ("pairs", "a a_variant b b_variant p p_holm a12 wins ties losses"),
    ],
)
def test_each_csv_starts_with_its_promised_columns_and_is_not_rounded(
    awkward, saved, name, columns
):
    read = pd.read_csv(saved / f"{name}.csv")
    assert list(read.columns[: len(columns.split())]) == columns.split()
    numbers = getattr(awkward, name).select_dtypes("number")
    pd.testing.assert_frame_equal(
        read[numbers.columns], numbers, check_dtype=False, rtol=1e-12, atol=0
    )


def test_csv_files_hold_no_formula_and_their_params_are_json(awkward, saved):
    for path in saved.glob("*.csv"):
        with path.open(encoding="utf-8") as file:
            assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    assert "'=1+1" in set(pd.read_csv(saved / "results.csv").algorithm)
    params = pd.read_csv(saved / "tuning.csv").params.map(json.loads)
    assert params.tolist() == [trial.params for trial in awkward.record.trials]


def test_no_name_leads_a_file_out_of_the_folder(saved):
    assert list(saved.parent.iterdir()) == [saved]
    assert all(re.fullmatch(r"[\w.-]+", path.name, re.ASCII) for path in saved.rglob("*"))


def test_every_figure_is_saved_twice_and_names_every_entrant(saved):
    figures = saved / "paper" / "figures"
    names = (
        "leads mean-gaps critical-difference convergence targets-reached gap-map quality-and-time"
    )
    for name in names.split():
        assert (figures / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        text = svg_text((figures / f"{name}.svg").read_bytes())
        assert all(entrant in text for entrant in AWKWARD_NAMES)


def test_the_latex_compiles_and_keeps_awkward_names(saved, tmp_path):
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode"]
    command += [f"-output-directory={tmp_path}", "all.tex"]
    done = subprocess.run(command, cwd=saved / "paper", capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    command = [program("pdftotext"), "-l", "1", tmp_path / "all.pdf", "-"]
    text = subprocess.run(command, capture_output=True, encoding="utf-8").stdout
    assert all(name in text for name in ["<b>x</b>", "=1+1", "& 50%", "../x", "[U+D55C]"])


def test_iohinspector_reads_every_run_and_a_failed_one_reaches_nothing(awkward, saved):
    iohinspector = pytest.importorskip("iohinspector")
    manager = iohinspector.DataManager()
    manager.add_folder(str(saved / "iohanalyzer"))
    succeeded = awkward.results.query("status == 'ok'")
    assert sorted(manager.overview["best_y"]) == [*sorted(succeeded.cost), math.inf]
    traces = manager.select(algorithms=["<b>x</b>"], function_ids=[1]).load(monotonic=False)
    finals = traces.group_by("run_id").last()
    expected = succeeded.query("algorithm == '<b>x</b>' and variant == 'default'").cost[:3]
    assert sorted(finals["raw_y"]) == pytest.approx([*sorted(expected), math.inf])
    assert finals["evaluations"].to_list() == [BUDGET] * 4


def test_every_trace_has_two_rows_and_its_index_is_strict_json():
    record = study_of({"rule": [[7, None]]})
    runs = [replace(record.runs[0], evaluations=1, curve=Curve((1,), (7.0,))), record.runs[1]]
    index, traces = (text for _, text in ioh_files(Findings(replace(record, runs=runs))))
    assert traces.split("evaluations raw_y\n")[1:] == ["1 7.0\n2 7.0\n", "1 inf\n20000 inf\n"]
    (scenario,) = json.loads(index, parse_constant=pytest.fail)["scenarios"]
    assert [run["evals"] for run in scenario["runs"]] == [1, BUDGET]


@pytest.fixture(scope="module")
def raced():
    return Comparison(raced_study(labels=["a", "b"], instances=6, runs=4))


def test_the_chosen_settings_are_those_marked_not_those_with_the_lowest_score(raced):
    chosen = raced.tuning.query("chosen")
    assert chosen.tuning.tolist() == [0, 1, 2] and chosen.runs.tolist() == [12] * 3
    assert (chosen.score.values > raced.tuning.groupby("tuning").score.min().values).all()
    settings = [DEFAULTS | json.loads(params) for params in chosen.params]
    assert (raced.best_params, raced.all_best_params) == ({"a": settings[0]}, {"a": settings})
    (stars,) = (line for line in raced.figure("tuning").axes[0].lines if line.get_marker() == "*")
    assert stars.get_xdata().tolist() == chosen.trial.tolist()
    assert f">{settings[0]['rate']:.4g}<" in raced.html() and "rate" not in str(raced)


def test_each_tuning_is_an_optuna_study_that_optuna_can_plot(raced):
    from optuna.visualization import matplotlib as plots

    study, trials = raced.optuna_study("a", 1), raced.tuning.query("tuning == 1")
    assert [trial.value for trial in study.trials] == trials.score.tolist()
    assert [trial.params for trial in study.trials] == trials.params.map(json.loads).tolist()
    assert [trial.user_attrs["chosen"] for trial in study.trials] == trials.chosen.tolist()
    with pytest.warns(Warning, match="experimental"):
        assert plots.plot_optimization_history(study).lines
    for arguments, message in [(["b"], "no tuned entrant 'b'"), (["a", 3], "numbered 0 to 2")]:
        with pytest.raises(InputError, match=message):
            raced.optuna_study(*arguments)


@pytest.mark.figures
def test_many_tunings_are_summed_up_and_lengthen_no_output():
    few, many = (raced_study(k, 5, labels=["a", "b"], instances=8, runs=16) for k in (2, 16))
    assert len(str(Comparison(many)).splitlines()) <= len(str(Comparison(few)).splitlines()) + 1
    table = parameters_table(Findings(many))
    rates = sorted(setting["rate"] for setting in many.entrants[0].tunings)
    assert table.rows[0][4] == f"{rates[7]:.4g} ({rates[0]:.4g} to {rates[-1]:.4g})"


def test_the_first_figure_shows_the_focus_against_each_rival():
    comparison = Comparison(replace(full_study(trials=0), focus="acs", margin=1.0))
    assert re.search(r'<figure id="figure-([\w-]+)', comparison.html())[1] == "leads"
    axes = comparison.figure("leads").axes[0]
    assert [each.get_text() for each in axes.get_yticklabels()] == ["pacs", "pymoo-ga", "fcfs"]
    gaps = comparison.ranking.set_index("algorithm").mean_gap
    dots = [line.get_xdata()[0] for line in axes.lines[:3]]
    assert dots == pytest.approx((gaps.drop("acs") - gaps["acs"]).tolist())
    assert "compares the entrant with acs" in comparison.html()


def test_a_record_that_marks_no_trial_chose_its_lowest_score(awkward):
    trials = awkward.tuning
    assert set(trials.query("chosen").index) == set(trials.groupby("algorithm").score.idxmin())
    assert set(trials.runs) == {4}


def test_the_tuning_of_a_run_is_saved_as_a_whole_number_or_nothing(saved):
    with (saved / "results.csv").open(encoding="utf-8") as file:
        found = {(row["variant"], row["tuning"]) for row in csv.DictReader(file)}
    assert found == {("default", ""), ("tuned", "0")}


def test_curves_hold_every_improvement_and_end_at_the_results(awkward):
    keys = ["algorithm", "variant", "instance", "run"]
    finals = awkward.curves.groupby(keys)[["cost", "gap"]].last()
    results = awkward.results.query("status == 'ok'").set_index(keys)[["cost", "gap"]]
    pd.testing.assert_frame_equal(finals, results.sort_index())
    assert len(awkward.curves) == sum(len(r.curve.costs) for r in awkward.record.runs if r.cost)
    assert Comparison(study_of({"a": [None]})).curves.empty


def test_a_figure_is_the_callers_own_and_a_wrong_name_is_corrected(awkward, tmp_path):
    figure = awkward.figure("mean-gaps")
    figure.savefig(tmp_path / "gaps.svg")  # "$x^$" would raise if it were read as maths
    figure.clear()
    assert awkward.figure("mean-gaps").axes
    with pytest.raises(InputError, match="Did you mean 'convergence'"):
        awkward.figure("convergance")


def test_a_browser_draws_the_report_with_no_outside_request_and_names_as_text(saved):
    sync_api = pytest.importorskip("playwright.sync_api")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    address, requests, complaints = (saved / "report.html").as_uri(), [], []
    with sync_api.sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=program("chromium"), args=quiet
        ).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(address)
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        ranked = page.locator("#ranking .entrant").all_inner_texts()
        assert page.locator("b, script").count() == 0
        assert "<i>oops</i>" in page.locator("#failures").inner_text()
    assert sorted(ranked) == sorted(AWKWARD_NAMES)
    assert len(widths) == 10 and all(widths)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert complaints == []


def test_the_terminal_shows_names_as_text_and_no_control_character(awkward):
    text = at_80_columns(awkward)
    assert all(name in text for name in AWKWARD_NAMES)
    assert "[/red]" in text
    assert "\x1b" not in text


def test_long_names_do_not_cut_figures_short_at_80_columns():
    costs = {"x" * 60: [[1234.0, None]] * 9, ("x" * 60, "tuned"): [[567.0, None]] * 9, "b": [1] * 9}
    text = at_80_columns(Comparison(study_of(costs)))
    assert "123,300%†" in text and "56,600 to 56,600" in text
    assert "…" not in text


def test_a_notebook_shows_a_table_and_the_verdict(awkward):
    page = awkward._repr_html_()
    assert "<table" in page and escape("<b>x</b>") in page
    assert "<b>" not in page and "$x^$" not in page


def test_the_short_answers():
    comparison = Comparison(study_of({"b": [None] + [2] * 8, "a": [1] * 9}), "abc")
    assert (comparison.winner, comparison.run_id) == ("a", "abc")
    assert repr(comparison) == "<Comparison 'made-up': a beats b>"
    assert [run.instance for run in comparison.failures] == ["case-1"]
    assert comparison.ranking.failures.tolist() == [0, 1]
    assert " ".join(comparison.verdict.split()) in " ".join(str(comparison).split())


def timed_only(record):
    instances = [replace(instance, budget=None) for instance in record.instances]
    return replace(record, budget=None, seconds=2.0, instances=instances)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "record",
    [
        study_of({"a": [[0, 0]] * 6, "b": [[0, 0]] * 6, "c": [[0, 0]] * 6}),
        study_of({"a": [5]}),
        study_of({"a": [[None, None]], "b": [[None, None]]}),
        study_of({"a": [3], ("a", "tuned"): [None]}),
        timed_only(study_of({"a": [[-5, -4, -3, None], [None] * 4], "b": [[None] * 4] * 2})),
    ],
    ids=["all zero", "one run", "all failed", "tuned failed", "timed, negative and failing"],
)
@pytest.mark.figures
def test_a_degenerate_study_shows_no_nan_anywhere(record):
    comparison = Comparison(record)
    page, *figures = re.split(r"base64,([^\"]*)", comparison.html())
    shown = [page, *figures[1::2], *(svg_text(b64decode(svg)) for svg in figures[::2])]
    shown += [str(comparison), comparison._repr_html_()]
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(shown))
    assert comparison.winner is None
    assert comparison.pairs[["p", "p_holm", "a12"]].notna().all(axis=None)


def test_saving_over_a_larger_study_leaves_none_of_it_and_spares_the_users_study(saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "out")
    (folder / "study.toml").write_text("# mine")
    Comparison(study_of({"a": [None]})).save(folder)
    assert not (folder / "iohanalyzer").exists() and not (folder / "paper" / "figures").exists()
    assert pd.read_csv(folder / "tuning.csv").empty
    assert (folder / "study.toml").read_text() == "# mine"
    assert (folder / "study-as-run.toml").read_text() == 'name = "made-up"\n'
