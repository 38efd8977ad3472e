from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg

from rspbench import Bar, InputError, Timeline, Usage
from rspbench.reporting.figure_files import check_figure_path
from rspbench.reporting.fonts import families_for
from rspbench.reporting.gantt import draw_gantt, save_gantt
from rspbench.reporting.style import figure_style
from synthetic import AWKWARD_NAMES, timeline_of


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("new/a.svg", b"<?xml")]
)
def test_the_ending_chooses_the_format(tmp_path, name, start):
    save_gantt(timeline_of(8, 2), tmp_path / name, "week")
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["plan.docx", "plan", "folder.png", "file/plan.png"])
def test_a_path_that_cannot_take_a_figure_is_refused(tmp_path, name):
    (tmp_path / "folder.png").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=name):
        check_figure_path(tmp_path / name)


@pytest.mark.parametrize(("ships", "berths"), [(8, 2), (250, 20), (250, 2)])
def test_nearly_every_ship_is_named_and_no_names_overlap(ships, berths):
    with figure_style(""):
        figure = draw_gantt(timeline_of(ships, berths), "week")
        renderer = FigureCanvasAgg(figure).get_renderer()
        texts = [text for axes in figure.axes for text in axes.texts]
        boxes = [text.get_window_extent(renderer).frozen() for text in texts]
    names = {"".join(text.get_text().split()) for text in texts if text.get_text()[0] != "+"}
    assert len(names) >= 0.97 * ships
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_wait_is_drawn_from_readiness_to_the_start():
    timeline = Timeline(["quay"], [Bar("first", 0, 0, 5, ready=0), Bar("next", 0, 5, 9, ready=2)])
    line, dots = draw_gantt(timeline, "").axes[0].lines
    assert list(line.get_xdata()[:2]) == [2, 5]
    assert list(dots.get_xdata()) == [2]
    assert "+3 h" in [text.get_text() for text in dots.axes.texts]


def test_a_name_that_does_not_fit_is_broken_or_stands_beside_its_bar():
    bars = [Bar("CHARLOTTESCHULTE", 0, 0, 7), Bar("b", 0, 7, 50), Bar("BOHAISTAR", 0, 50, 50.3)]
    texts = draw_gantt(Timeline(["quay"], [*bars, Bar("c", 0, 90, 100)]), "").axes[0].texts
    assert texts[0].get_text() == "CHARLOTT\nESCHULTE"
    assert texts[2].get_text() == "BOHAISTAR" and 50.3 < texts[2].get_position()[0] < 51


def test_the_legend_lists_only_the_kinds_that_occur():
    timeline = Timeline(["quay"], [Bar("x", 0, 0, 1, kind=1)], kinds=["slow", "fast"])
    assert [text.get_text() for text in draw_gantt(timeline, "").legends[0].texts] == ["fast"]


def test_an_origin_turns_hours_into_its_own_local_dates():
    timeline = Timeline(["quay"], [Bar("x", 0, 0, 120)], origin="2025-07-01T06:00:00+09:00")
    axes = draw_gantt(timeline, "").axes[0]
    ticks = {label.get_text(): label.get_position()[0] for label in axes.get_xticklabels()}
    assert (ticks["Tue 1 Jul\n2025"], ticks["Wed 2 Jul"]) == (-6, 18)


@pytest.mark.parametrize("bars", [[], [Bar("instant", 0, 3, 3)]])
@pytest.mark.parametrize("origin", [None, "2025-07-01"])
def test_a_schedule_with_no_length_is_drawn(tmp_path, bars, origin):
    save_gantt(Timeline(["quay"], bars, origin=origin), tmp_path / "a.svg", "")
    assert ">quay<" in (tmp_path / "a.svg").read_text()


def test_awkward_names_stay_text_and_the_users_settings_stay_theirs(tmp_path):
    names = [*AWKWARD_NAMES, "bell\a"]
    bars = [Bar(name, lane, 0, 1) for lane, name in enumerate(names)]
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        save_gantt(replace(timeline_of(1, len(names)), bars=bars), tmp_path / "a.svg", "$x^$")
        assert (matplotlib.rcParams["text.usetex"], matplotlib.rcParams["font.size"]) == (True, 30)
    assert {*AWKWARD_NAMES, "bell"} <= set(
        ElementTree.parse(tmp_path / "a.svg").getroot().itertext()
    )


def test_korean_names_get_a_font_that_has_them():
    if not any("Nanum" in path or "CJK" in path for path in font_manager.findSystemFonts()):
        pytest.skip("needs a Korean font, such as Debian's fonts-nanum")
    fonts = [font_manager.get_font(font_manager.findfont(f)) for f in families_for("한진")[:-1]]
    assert any(font.get_char_index(ord("한")) for font in fonts)


def test_a_bar_covers_its_sections_of_a_continuous_axis_and_shows_its_detail():
    bars = [Bar("a", 10, 2, 9, ready=0, width=25, detail="QC 1-3"), Bar("b", 99, 0, 9, detail="x")]
    timeline = Timeline([str(n) for n in range(1, 101)], bars, axis="quay")
    (axes,) = draw_gantt(timeline, "").axes
    box = axes.collections[0].get_paths()[0].get_extents()
    assert (box.x0, box.x1) == (2, 9)
    assert box.intervaly / axes.get_ylim()[1] == pytest.approx([0.10, 0.35])
    assert [text.get_text() for text in axes.texts] == ["a\nQC 1-3"]  # b is too thin for any
    assert [label.get_text() for label in axes.get_yticklabels()][:3] == ["1", "10", "20"]
    assert list(axes.lines[0].get_xdata()) == [0]


def test_a_wide_bar_covers_several_lanes():
    axes = draw_gantt(Timeline(list("abc"), [Bar("x", 0, 0, 1, width=2)]), "").axes[0]
    box = axes.collections[0].get_paths()[0].get_extents()
    assert [box.y0 < middle < box.y1 for middle in axes.get_yticks()] == [True, True, False]


@pytest.mark.parametrize("axis", ["", "quay"])
def test_usage_stands_under_every_strip_with_its_limit(axis):
    usage = [Usage("yard cranes", 12, [(0, 5), (4, 14), (9, 0)]), Usage("unused", 0, [])]
    figure = draw_gantt(replace(timeline_of(120, 2), usage=usage, axis=axis), "")
    assert len(figure.axes) > 3
    for strip, cranes, unused in zip(*(figure.axes[k::3] for k in range(3)), strict=True):
        assert strip.get_xlim() == cranes.get_xlim() == unused.get_xlim()
        assert (cranes.get_ylabel(), cranes.lines[0].get_ydata()[0]) == ("yard cranes", 12)
    within, over = (area.get_paths()[0] for area in figure.axes[1].collections)
    points = [(2, 4), (2, 6), (5, 11), (5, 13), (10, 1)]
    assert [within.contains_point(point) for point in points] == [True, False, True, False, False]
    assert [over.contains_point(point) for point in points] == [False, False, False, True, False]
