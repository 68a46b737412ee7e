"""The results that have a picture of their own, and are no curves over their symbols."""

from collections.abc import Mapping
from functools import singledispatch
from typing import TYPE_CHECKING, Any

from symmoran.errors import SymmoranError
from symmoran.plotting.grid import is_sequence
from symmoran.plotting.triangle import draw_field, draw_long_run
from symmoran.strategies.simplex.field import SimplexField
from symmoran.strategies.simplex.quantities import OnSimplex
from symmoran.strategies.simplex.series import SimplexSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@singledispatch
def draw_own_picture(
    subject: Any, ax: "Axes | None", values: Mapping[str, Any], log: bool, label: str | None
) -> "Axes | None":
    """The axes with the picture, or None if these values ask for none."""
    return None


draw_own_picture.register(SimplexField, draw_field)


@draw_own_picture.register(OnSimplex)
def _of_the_long_run(formula: OnSimplex, ax: Any, values: Mapping[str, Any], *style: Any) -> Any:
    are_curves = formula.observables and (
        any(map(is_sequence, values.values())) or not formula.shape
    )
    return None if are_curves else draw_long_run(formula, ax, values, *style)


@draw_own_picture.register(SimplexSeries)
def _of_a_series(series: SimplexSeries, ax: Any, values: Mapping[str, Any], *style: Any) -> None:
    if not any(map(is_sequence, values.values())):
        raise SymmoranError("A series is drawn against one of its symbols. Give that a sequence.")
