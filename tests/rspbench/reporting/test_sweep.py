import numpy as np
import pandas as pd
import pytest

from rspbench.reporting.sweep import draw_sweep, save_sweep


def sweep(values, instances=2, log=False):
    """Cost is 1 + the value's position + a tenth of the instance's number, give or take 0.01."""
    rows = [
        (parameter, value, f"case-{case}", 1 + position + case / 10 + luck, position == 1, log)
        for parameter, options in values.items()
        for position, value in enumerate(options)
        for case in range(instances)
        for luck in (-0.01, 0.01)
    ]
    columns = ["parameter", "value", "instance", "relative_cost", "is_default", "log"]
    return pd.DataFrame(rows, columns=columns)


def test_each_parameter_has_a_panel_with_a_line_for_each_instance_and_the_default_marked():
    figure = draw_sweep(sweep({"q0": [0.9, 0.6, 0.1], "beta": [1, 2]}), "pacs")
    assert [axes.get_xlabel() for axes in figure.axes] == ["q0", "beta"]
    _, second, default = figure.axes[0].lines
    assert second.get_xydata() == pytest.approx(np.array([[0.1, 3.1], [0.6, 2.1], [0.9, 1.1]]))
    assert default.get_xdata()[0] == 0.6


def test_many_instances_become_their_mean_which_has_a_hole_where_one_failed():
    frame = sweep({"size": [1, 10, 100]}, instances=11, log=True)
    frame.loc[(frame.value == 100) & (frame.instance == "case-0"), "relative_cost"] = np.nan
    axes = draw_sweep(frame, "").axes[0]
    mean, _, failed = axes.lines
    assert mean.get_ydata() == pytest.approx([1.5, 2.5, np.nan], nan_ok=True)
    assert list(failed.get_xdata()) == [100]
    assert axes.get_xscale() == "log"


def test_choices_are_named_along_the_axis():
    figure = draw_sweep(sweep({"move": ["$x^$", "insert"], "greedy": [True, False]}), "")
    ticks = [[label.get_text() for label in axes.get_xticklabels()] for axes in figure.axes]
    assert ticks == [["$x^$", "insert"], ["True", "False"]]


def test_a_sweep_in_which_every_run_failed_is_saved_and_says_so(tmp_path):
    frame = sweep({"size": [1, 10], "move": ["a", "b"]}, log=True).assign(relative_cost=np.nan)
    save_sweep(frame, tmp_path / "sweep.svg", "$x^$")
    assert "runs failed" in (tmp_path / "sweep.svg").read_text()


def test_a_conditional_parameter_is_labelled_with_what_made_it_active():
    frame = sweep({"size": [1, 10], "move": ["a", "b"]})
    frame["condition"] = frame.parameter.map({"size": "move = b", "move": ""})
    labels = [axes.get_xlabel() for axes in draw_sweep(frame, "").axes]
    assert labels == ["size\n(with move = b)", "move"]
