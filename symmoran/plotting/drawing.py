"""`plot`: which kind of figure the given values ask for."""

from typing import TYPE_CHECKING, Any

import numpy as np

from symmoran.asymptotics.mean_field import MeanField
from symmoran.errors import SymmoranError, TooLargeError, expect
from symmoran.errors.isolation import isolated
from symmoran.formulas.formula import Formula
from symmoran.plotting import in_time
from symmoran.plotting.approximations import draw_drift
from symmoran.plotting.canvas import new_axes
from symmoran.plotting.curves import Curves
from symmoran.plotting.diagram import draw_diagram
from symmoran.plotting.grid import Grid, Variable, is_sequence
from symmoran.plotting.invasions import Invasions, draw_invasions
from symmoran.plotting.labels import as_label
from symmoran.plotting.pictures import draw_own_picture
from symmoran.plotting.states import is_distribution
from symmoran.strategies.simplex.field import SimplexField

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DECADES_ACROSS = 100


@isolated
def plot(
    formula: Formula | MeanField | SimplexField,
    /,
    ax: "Axes | None" = None,
    *,
    log: bool | None = None,
    log_x: bool | None = None,
    log_y: bool = False,
    gaussian: bool = False,
    label: str | None = None,
    **values: Any,
) -> "Axes":
    """Draw on matplotlib axes, new ones by default, and return them.

    values: numbers for the free symbols, and sequences for one or two. One sequence gives a curve.
        A second gives a family of curves if it has up to 8 values, and else a phase diagram with
        the first across. The state k counts as a sequence if it is left out. Abundances give
        a curve for each strategy, or with no sequence the invasion diagram.
    log: a logarithmic scale for the values, which reaches past what a double can hold. By
        default it is taken for values over many decades, but not for a distribution or abundances.
    log_x, log_y: logarithmic axes. By default, a sequence in geometric steps gets one.
    gaussian: beside a distribution, the Gaussian of the same mean and variance.
    label: the curve's entry in the legend, or the label of the colour bar. It is shown as typed,
        except for math such as $x^2$.

    A limit for large N is drawn beside the exact curve, and a mean field as its drift. The
    distribution and the mean field of three strategies are drawn on the triangle.
    """
    label = as_label(label)
    if (drawn := draw_own_picture(formula, ax, values, bool(log), label)) is not None:
        return drawn
    if isinstance(formula, MeanField):
        return draw_drift(formula, ax, label, values)
    expect(formula, Formula, "pass a quantity, such as stationary_distribution(chain)")
    assert isinstance(formula, Formula)
    if "from" in formula.axes:
        entries = in_time.matrix_entries(formula, values)
        ax = new_axes() if ax is None else ax
        in_time.draw_matrix(ax, entries, label or formula.title)
        return ax
    values = in_time.with_usual_times(formula, values)
    if formula.shape and not any(map(is_sequence, values.values())):
        invasions = Invasions.of(formula, values)
        ax = new_axes() if ax is None else ax
        draw_invasions(ax, invasions)
        return ax
    grid = Grid(formula, values)
    is_in_use = ax is not None and ax.has_data()  # then its scales stay as they are
    if log is None:
        log = (
            ax.get_yscale() == "log"
            if ax and is_in_use and not grid.is_diagram
            else not in_time.is_over_time(grid) and grid.spans_decades
        )
    log = log or (log_y and not grid.is_diagram)
    if log_x is None:
        log_x = not is_in_use and _spans_decades(grid.first)
    grid, approximation = _with_exact_curve(grid, values, log)
    if gaussian and (
        grid.is_diagram or not (is_distribution(grid.formula) and grid.is_over_states)
    ):
        raise SymmoranError("The Gaussian goes only with a distribution over its states.")
    grid.results(log)  # so that a refusal leaves no empty figure behind
    ax = new_axes() if ax is None else ax
    if log_x:
        ax.set_xscale("log", nonpositive="mask")
    if grid.is_diagram:
        assert grid.second is not None
        for variable, is_log, set_scale in (
            (grid.first, log_x, ax.set_xscale),
            (grid.second, log_y, ax.set_yscale),
        ):
            if _needs_log_axis(variable, is_log):
                set_scale("log")
        if in_time.is_course(grid) and not log:
            in_time.draw_course(ax, grid, label)
        else:
            draw_diagram(ax, grid, log, label)
        return ax
    is_exact_beside_another = (gaussian or approximation) and grid.second is None
    curves = Curves(ax, grid, log, label or ("exact" if is_exact_beside_another else None))
    if gaussian:
        curves.add_gaussian()
    if approximation:
        curves.add_approximation(*approximation)
    in_time.mark_mean_time(curves)
    curves.finish()
    return ax


def _with_exact_curve(
    grid: Grid, values: dict[str, Any], log: bool
) -> tuple[Grid, tuple[np.ndarray, str] | None]:
    """For a limit, the exact formula's grid, and the limit's results and name to go beside it."""
    behind = None if grid.is_diagram else grid.formula.approximated
    if behind is None:
        return grid, None
    grid.results(log)
    try:
        exact = Grid(behind[0], values)
        exact.results(log)
    except TooLargeError:
        return grid, None
    return exact, (grid.section(exact.points, log=log), behind[1])


def _spans_decades(variable: Variable) -> bool:
    points = variable.points
    return _needs_log_axis(variable, False) and points.max() >= _DECADES_ACROSS * points.min()


def _needs_log_axis(variable: Variable, is_asked_for: bool) -> bool:
    """Values in geometric steps would make cells of very different sizes on a linear one."""
    points = np.unique(variable.points)
    if points[0] <= 0:
        if is_asked_for:
            raise SymmoranError(f"A logarithmic axis needs positive values of {variable.symbol}.")
        return False
    steps = np.diff(points)
    return is_asked_for or bool(steps.size and steps[-1] > 8 * steps[0])
