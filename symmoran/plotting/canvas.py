"""New figures, the look that they share, and their files."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symmoran.errors import choose
from symmoran.text.files import write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH, HEIGHT = 5, 3.5  # inches
GREY = "0.35"  # of lines that are there for comparison
# The palette of Okabe and Ito, with its faint yellow last.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442"]
LEGEND_ABOVE: dict[str, Any] = {
    "loc": "lower right",
    "bbox_to_anchor": (1, 1),
    "borderaxespad": 0,
    "frameon": False,
    "handlelength": 1.4,
    "handletextpad": 0.5,
    "columnspacing": 1,
}
LEGEND_BESIDE: dict[str, Any] = LEGEND_ABOVE | {
    "loc": "upper left",
    "bbox_to_anchor": (1.02, 1),
    "fontsize": "x-small",
    "handlelength": 2.4,
    "labelspacing": 0.4,
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def new_figure(width: float = WIDTH, height: float = HEIGHT) -> "Figure":
    """A figure that needs no screen."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def new_axes() -> "Axes":
    """Axes on a figure of pyplot's, which a notebook or `pyplot.show` displays."""
    from matplotlib import pyplot

    return add_axes(pyplot.figure(figsize=(WIDTH, HEIGHT), layout="constrained"))


def add_axes(figure: "Figure") -> "Axes":
    """Axes whose curves colour-blind readers can tell apart, unless the user has chosen colours."""
    from matplotlib import rcParams, rcParamsDefault

    ax = figure.add_subplot()
    if rcParams["axes.prop_cycle"] == rcParamsDefault["axes.prop_cycle"]:
        ax.set_prop_cycle(color=COLOURS)
    return ax


def image_format(path: Path) -> str:
    """The format that a file's ending names."""
    return choose("image format", path.suffix[1:], _UNDATED)


def save_figure(figure: "Figure", path: Path) -> None:
    """Write a PNG, PDF or SVG file, whole or not at all."""
    from matplotlib import rc_context

    kind, data = image_format(path), io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(data, format=kind, dpi=200, metadata=_UNDATED[kind])
    write_whole(path, data.getvalue())
