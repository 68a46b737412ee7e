"""Truncated series against SymPy's own, which is far slower."""

import pytest
import sympy as sp

from symmoran.algebra.composed_series import NoSeries, expand_in, known_coefficients, series_with
from symmoran.algebra.field import Field
from symmoran.algebra.series import Series, TooFewTerms, taylor_coefficients

x, a, b = sp.symbols("x a b")
FIELD = Field(a, b)


def by_sympy(expr, count):
    expansion = sp.series(expr, x, 0, count).removeO()
    return [sp.cancel(expansion.coeff(x, order)) for order in range(count)]


def in_field(expr, count):
    return [FIELD.read(term) for term in by_sympy(expr, count)]


def written(series, count):
    return [sp.cancel(FIELD.write(series.coefficient(order))) for order in range(count)]


@pytest.mark.parametrize(
    "expr", [sp.exp(a * x) / (1 + b * x), (2 + x) ** -3 * sp.tanh(a * x), sp.log(1 + a * x + x**2)]
)
def test_taylor_coefficients(expr):
    assert [sp.cancel(term) for term in taylor_coefficients(expr, x, 3)] == by_sympy(expr, 4)


def test_arithmetic_keeps_a_term_for_each_order():
    first, second = a * x + x**2, 1 + b * x
    left, right = Series(in_field(first, 4)), Series(in_field(second, 4))
    found = (left * left - right) / right
    assert written(found, 4) == by_sympy((first**2 - second) / second, 4)
    assert len((left * left).terms) == 4


def test_dividing_by_leading_zeros_costs_those_orders():
    top, bottom = a * x + x**3, x + b * x**2
    left, right = (
        Series.starting_anywhere(FIELD.arithmetic, in_field(e, 4)) for e in (top, bottom)
    )
    assert written(left * right**-1, 3) == by_sympy(top / bottom, 3)
    with pytest.raises(TooFewTerms):
        (left / right).coefficient(3)


def test_a_difference_that_cancels_is_not_taken_for_zero():
    series = Series.starting_anywhere(FIELD.arithmetic, in_field(1 + a * x, 2))
    with pytest.raises(TooFewTerms):
        bool(series - series)
    assert not Series.zero(FIELD.arithmetic)


def test_an_expression_in_known_series():
    known = {a: series_with(by_sympy(sp.exp(b * x), 4))}
    found = known_coefficients(expand_in(sp.sqrt(a) * (a - 1) / x, x, known, 4))
    expected = by_sympy(sp.exp(b * x / 2) * (sp.exp(b * x) - 1) / x, 3)
    assert [sp.cancel(term) for term in found] == expected


@pytest.mark.parametrize("expr", [1 / x, sp.sqrt(x), sp.Abs(x), sp.log(x)])
def test_a_pole_a_root_or_a_kink_has_no_series(expr):
    with pytest.raises(NoSeries):
        known_coefficients(expand_in(expr, x, {}, 3))
