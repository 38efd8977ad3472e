"""The colours, fonts and matplotlib settings that all figures share."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from rspbench.analysis.formatting import one_line
from rspbench.reporting.fonts import families_for

WIDTH = 8.0  # inches
TEXT_COLOUR = "#222222"
GREY = "#666666"

_FONT_SUBSETTER = logging.getLogger("fontTools.subset")
_SETTINGS = {
    "font.size": 9,
    "text.parse_math": False,  # dollar signs in a name must not start a formula
    "text.color": TEXT_COLOUR,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.fonttype": "none",  # keep text as text, which is small, searchable and fits any script
    "svg.hashsalt": "rspbench",
    "pdf.fonttype": 42,  # journals refuse Type 3
}
# The first seven are Okabe and Ito's colour-blind palette. The markers tell the others apart.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288", "#8C8C8C", "#8C510A"),
)
_MARKERS = "os^DvPX*<>phd"
_DASHES = ("-", "--", "-.", ":")


class EntrantStyle(NamedTuple):
    """How one entrant is drawn in every figure. The fields are matplotlib's keywords."""

    color: str
    marker: str
    linestyle: str

    def line(self) -> dict[str, Any]:
        """Return the keywords for a line with markers."""
        return self._asdict()

    def dot(self) -> dict[str, Any]:
        """Return the keywords for markers without a line."""
        return self._asdict() | {"linestyle": "none"}


def entrant_style(index: int) -> EntrantStyle:
    """Return the style of the entrant at this index in the study's list."""
    dashes = _DASHES[index // 4 % len(_DASHES)]
    return EntrantStyle(_COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)], dashes)


@contextmanager
def figure_style(text: str) -> Iterator[None]:
    """Apply the shared settings inside the block, and restore the user's afterwards.

    Draw and save a figure inside the block. `text` holds all the names that the figure will show,
    so that fonts can be chosen for them.
    """
    settings: Any = ["default", _SETTINGS | {"font.family": families_for(text)}]
    with matplotlib.style.context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `families_for` has already warned
        level = _FONT_SUBSETTER.level
        _FONT_SUBSETTER.setLevel(logging.ERROR)  # it logs every font table that a PDF leaves out
        try:
            yield
        finally:
            _FONT_SUBSETTER.setLevel(level)


def shortened(name: str, most: int = 28) -> str:
    """Shorten a name for a figure. The middle is cut, as names often differ at the end."""
    name = one_line(name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis with 1, 10, 100, because mathematical text is turned off."""
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else range(1, 10)
    axis.set_major_locator(LogLocator(subs=tuple(steps), numticks=12))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
