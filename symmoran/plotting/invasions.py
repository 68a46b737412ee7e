"""The invasion diagram: abundances in the nodes, and an arrow where a mutant beats drift."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from symmoran.errors import SymmoranError, TooLargeError
from symmoran.formulas.evaluation import read_values
from symmoran.formulas.formula import Formula
from symmoran.plotting.canvas import GREY
from symmoran.solving.section import Section
from symmoran.strategies.closed_form import OfStrategies
from symmoran.strategies.quantities import abundance, invasion_matrix

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NODES = 12
_NEUTRAL = 1e-9  # how near N rho must be to 1


class Invasions(NamedTuple):
    """The numbers of a diagram."""

    names: tuple[str, ...]
    shares: np.ndarray
    relative_chances: np.ndarray  # N rho, by [resident, mutant]

    @classmethod
    def of(cls, formula: Formula, values: Mapping[str, Any]) -> "Invasions":
        """Those of a formula's model, at a number for each symbol."""
        if not isinstance(formula, OfStrategies):
            raise SymmoranError(
                f"An invasion diagram shows exact values, and not the {formula.title}."
            )
        model, given = formula.model, read_values(formula, values)
        if len(model.names) > MOST_NODES:
            raise TooLargeError(
                f"A diagram of more than {MOST_NODES} strategies cannot be read. Give a sequence of"
                " values for one symbol, to plot the abundances against it."
            )
        shares, chances = (Section(f(model), given, []) for f in (abundance, invasion_matrix))
        shares.require_values("The diagram")
        found, matrix = shares({}, log=False), chances({}, log=False)
        if np.isnan(found).any():
            shares.explain({})
            raise SymmoranError("There are no abundances at these values.")
        return cls(model.names, found, matrix / matrix[0, 0])


def draw_invasions(ax: "Axes", invasions: Invasions) -> None:
    """An arrow points from the resident to the mutant, and a dashed line joins a neutral pair."""
    from matplotlib.patches import Circle

    names, shares, relative_chances = invasions
    turns = np.arange(len(names)) / len(names) - 0.5 / len(names) * (len(names) % 2 == 0)
    centres = np.column_stack([np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)])
    radius, size = min(0.3, 0.62 * np.sin(np.pi / len(names))), 10 if len(names) <= 6 else 7
    for index, (name, share, centre) in enumerate(zip(names, shares, centres)):
        ax.add_patch(Circle(centre, radius, color=f"C{index}", alpha=0.12 + 0.5 * share, lw=0))
        ax.add_patch(Circle(centre, radius, fill=False, color=f"C{index}", linewidth=1.2))
        ax.text(centre[0], centre[1], _percent(share), ha="center", va="center", fontsize=size)
        _name_node(ax, name, centre, radius, size)
    for resident, mutant in np.argwhere(relative_chances > 1 + _NEUTRAL):
        is_mutual = relative_chances[mutant, resident] > 1 + _NEUTRAL
        tail, head = _between(centres[resident], centres[mutant], radius, 0.06 * is_mutual)
        _arrow(ax, tail, head, relative_chances[resident, mutant], is_labelled=len(names) <= 6)
    is_neutral = abs(relative_chances - 1) <= _NEUTRAL
    for one, other in np.argwhere(np.triu(is_neutral & is_neutral.T, 1)):
        ends = _between(centres[one], centres[other], radius, 0)
        ax.plot(*np.transpose(ends), "--", color=GREY, linewidth=0.9)
    ax.set(xlim=(-1.7, 1.7), ylim=(centres[:, 1].min() - 0.55, centres[:, 1].max() + 0.55))
    ax.set_aspect("equal")
    ax.set_axis_off()


def _percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def _name_node(ax: "Axes", name: str, centre: np.ndarray, radius: float, size: float) -> None:
    """Outside the ring: beside a node at its sides, and else above or below."""
    if abs(centre[1]) < 0.45:
        place = centre + [np.sign(centre[0]) * (radius + 0.05), 0]
        alignment = {"ha": "left" if centre[0] > 0 else "right", "va": "center"}
    else:
        place = centre + [0, np.sign(centre[1]) * (radius + 0.04)]
        alignment = {"ha": "center", "va": "bottom" if centre[1] > 0 else "top"}
    ax.text(place[0], place[1], name, fontsize=size, parse_math=False, **alignment)  # type: ignore[arg-type]


def _between(one: np.ndarray, other: np.ndarray, radius: float, aside: float) -> list[np.ndarray]:
    along = (other - one) / np.linalg.norm(other - one)
    shift = aside * np.array([along[1], -along[0]])
    return [one + along * (radius + 0.02) + shift, other - along * (radius + 0.02) + shift]


def _arrow(ax: "Axes", tail: np.ndarray, head: np.ndarray, times: float, is_labelled: bool) -> None:
    width = min(0.9 + 0.5 * np.log(times), 3) * (1 if is_labelled else 0.5)
    style = {"arrowstyle": "-|>", "color": "0.15", "linewidth": width}
    ax.annotate("", tuple(head), tuple(tail), arrowprops=style | {"shrinkA": 0, "shrinkB": 0})
    if is_labelled:  # off the middle, where the diagonals of the ring cross
        place = tail + (head - tail) * (0.45 if np.linalg.norm(head - tail) < 1.2 else 0.25)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        ax.text(
            place[0], place[1], rf"${times:.3g}/N$", ha="center", va="center", fontsize=8, bbox=box
        )
