"""Limits for large N in a figure: beside the exact curve, and the drift of a mean field."""

from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symmoran.asymptotics.mean_field import MeanField, mean_field
from symmoran.errors import SymmoranError, unknown_keyword
from symmoran.model.values import read_value
from symmoran.plotting.canvas import GREY, new_axes
from symmoran.plotting.fixed_points import mark_fixed_points
from symmoran.plotting.labels import players_of_a

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = np.linspace(0, 1, 1001)


def draw_drift(
    field: MeanField, ax: "Axes | None", label: str | None, values: dict[str, Any]
) -> "Axes":
    """The drift over the share of A players, with its fixed points."""
    symbols = {symbol.name: symbol for symbol in field.chain.parameters()}
    for name in values.keys() - symbols.keys():
        raise unknown_keyword("This mean field", name, symbols)
    given = {symbols[name]: read_value(value, name) for name, value in values.items()}
    field = mean_field(field.chain.substitute(given))
    if missing := sorted(map(str, field.drift.free_symbols - {field.x})):
        raise SymmoranError(f"The plot needs a number for {', '.join(missing)}.")
    # With a dummy, no name of the user's reaches the code that SymPy runs.
    function = sp.lambdify(field.x, field.drift, "numpy", dummify=True)
    with np.errstate(all="ignore"):
        drift = function(_SHARES) + 0 * _SHARES
    ax = new_axes() if ax is None else ax
    (line,) = ax.plot(_SHARES, drift, label=label)
    ax.axhline(0, color=GREY, linewidth=0.7, zorder=1)
    mark_fixed_points(ax, _SHARES, drift, line.get_color())
    ax.set(xlabel=f"share of {players_of_a(field.chain)} ${field.x}$", ylabel="drift")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
