"""Factored rational functions and their sums, against SymPy's arithmetic and sums term by term."""

import random

import pytest
import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.double_sums import InteriorSums, harmonic_numbers
from symmoran.algebra.field import Field, is_zero, tidy
from symmoran.algebra.geometric_sums import geometric_sum
from symmoran.algebra.monomials import by_monomial
from symmoran.algebra.polynomial_sums import partial_sums
from symmoran.algebra.signs import States
from symmoran.algebra.split import split_rates
from symmoran.algebra.symbols import i
from symmoran.errors import TooLargeError

a, b, r, N = sp.symbols("a b r N")
NUMBERS = {a: sp.Rational(3, 7), b: sp.Rational(-5, 11), r: sp.Rational(2, 3), N: sp.Integer(9)}


def random_function(draw, depth=3):
    if not depth:
        return draw.choice([a, b, i, N]) + draw.randint(1, 5)
    left, right = random_function(draw, depth - 1), random_function(draw, depth - 1)
    return draw.choice([left + right, left * right, left / right, left - 2 * right])


@pytest.mark.parametrize("seed", range(20))
def test_tidying_keeps_the_value_and_shows_a_zero(seed):
    expr, point = random_function(random.Random(seed)), NUMBERS | {i: sp.Rational(13, 17)}
    assert tidy(expr).xreplace(point) == expr.xreplace(point)
    assert is_zero(expr - sp.together(expr)) and not is_zero(expr - sp.together(expr) + a)


@pytest.mark.parametrize("term", [sp.S.One, a * i**3 - i, (N - i) ** 2 * (i + b) / a])
def test_the_partial_sums_of_a_polynomial(term):
    field = Field(term, i)
    sums = field.write(partial_sums(field, field.read(term)))
    direct = sum(term.subs(i, state) for state in range(2, 8))
    assert sp.expand(sums.subs(i, 8) - sums.subs(i, 2) - direct) == 0


@pytest.mark.parametrize("term", [r**i, (a + i) * r**i, i**2 * r**i + b * r**-i + i])
def test_geometric_sums(term):
    direct = sum(term.subs(i, state) for state in range(1, 9))
    assert geometric_sum(term, sp.S.One, N - 1).xreplace(NUMBERS) == direct.xreplace(NUMBERS)


def test_sums_with_poles_at_the_ends():
    lower, upper = (a + i) / (i * (N - i)), i / (N - i) + b
    field = Field(lower, upper, *harmonic_numbers(N))
    sums = InteriorSums(field, N)
    low, high = ([x.subs(NUMBERS).subs(i, n) for n in range(1, 9)] for x in (lower, upper))
    pairs = sum(x * y for place, x in enumerate(low) for y in high[place + 1 :])
    assert field.write(sums.single(field.read(lower))).subs(NUMBERS) == sum(low)
    assert field.write(sums.ordered(field.read(lower), field.read(upper))).subs(NUMBERS) == pairs


@pytest.mark.parametrize(
    ("expr", "sign"), [(i * (N - i), 1), (i - N, -1), (2 * i - N, 0), (i - 1, 0), (a * i, 0)]
)
def test_the_sign_at_every_interior_state(expr, sign):
    assert States(sp.S.One, N - 1, N, 2, {}, {}).sign(expr) == sign


def test_what_two_rates_share():
    common = i * (N - i) / (a * i + b)
    assert tuple(split_rates(a * common, (b + i) * common)) == (a, b + i, common)


def test_monomials_leave_their_coefficients_as_they_are():
    terms = by_monomial((sp.log(N) * a + 1) ** 2 / b + (i + 1) ** 9 * a / b, {a, b}, {b})
    assert terms == {a**2 / b: sp.log(N) ** 2, a / b: 2 * sp.log(N) + (i + 1) ** 9, 1 / b: 1}
    with pytest.raises(ValueError, match="no polynomial"):
        by_monomial(b / a, {a, b}, {b})


def test_work_past_a_budget_is_refused():
    with pytest.raises(TooLargeError), Budget(10).applied():
        tidy((a + b + i) ** 12 + (a - N) ** 12 / (i + r))
