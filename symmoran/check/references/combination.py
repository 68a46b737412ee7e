"""A combination: its expression, with the true values of its parts put in."""

from decimal import Decimal
from typing import TYPE_CHECKING, Any

from symmoran.check.references.direct import ZERO
from symmoran.check.references.lookup import REFERENCES, Numbers, Truth, true_value
from symmoran.model.interpreter import compiled

if TYPE_CHECKING:
    from symmoran.formulas.formula import Formula

_NUDGE = Decimal("1e-30")


@REFERENCES.register("combination")
def combination(formula: "Formula", numbers: Numbers) -> Truth:
    """Each part's own error reaches the result, as far as the expression passes it on."""
    function = compiled(formula.expression)
    parts = {label: true_value(part, numbers) for label, part in formula.parts.items()}
    scope = {**numbers.values, **{label: part.value for label, part in parts.items()}}
    value = function(scope)
    if not value.is_finite():
        return Truth(value)
    passed_on = ZERO
    for label, part in parts.items():
        size = part.value if part.scale is None else part.scale
        if size and size.is_finite():
            change = abs(function(scope | {label: part.value + _NUDGE * size}) - value) / _NUDGE
            passed_on += change * (1 + abs(size.ln()))
    if formula.is_signed:
        return Truth(value, scale=abs(value) + passed_on)
    return Truth(value, inherited=passed_on / value if value else ZERO)


@REFERENCES.register("Formula.subs")
def pinned(formula: Any, numbers: Numbers) -> Truth:
    """The true value of the formula within, at the fixed values."""
    fixed = {symbol: compiled(value)(dict(numbers.values)) for symbol, value in formula.pins}
    return true_value(formula.inner, numbers._replace(values={**numbers.values, **fixed}))
