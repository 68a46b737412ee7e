import math
import pickle
from fractions import Fraction

import pytest
import sympy as sp

import symmoran as sm
from tests.helpers import reference

a, b, c, d, N, r, s, w = sp.symbols("a b c d N r s w")
GENERAL = sm.moran(w="w")
RHO_A, RHO_B = (sm.fixation_probability(GENERAL, mutant=mutant) for mutant in "AB")
GAME = {"a": 3, "b": 1, "c": 5, "d": 2}


def odds_product(size, intensity):
    """rho_A/rho_B is the product of T+/T- over the interior states."""
    up, down = reference.moran_rates(list(GAME.values()), size, intensity, 0)
    return math.prod(Fraction(up[i]) / down[i] for i in range(1, size))


def test_exact_value_and_closed_form_of_a_quotient():
    quotient = sm.combine("N*x/y", x=RHO_A, y=RHO_B)
    values = GAME | {"N": 6, "w": sp.Rational(1, 2)}
    expected = 6 * odds_product(6, Fraction(1, 2))
    assert sm.evaluate(quotient, **values) == expected
    assert quotient.expr.subs(values).doit() == expected
    assert quotient.domain.subs(values)
    assert not quotient.domain.subs(values | {"b": -9})


def test_short_parts_merge_in_print():
    chain = sm.moran("r,r,1,1")
    x, y = (sm.fixation_probability(chain, mutant=mutant) for mutant in "AB")
    quotient = sm.combine("x/y", x=x, y=y)
    assert "= r^(N - 1)\n" in repr(quotient)
    assert "r^{N - 1}" in sm.latex(quotient)


def test_parts_of_different_models_are_told_apart_by_their_names():
    x, y = (sm.fixation_probability(rule("3,1,5,2")) for rule in (sm.moran, sm.fermi))
    text = repr(sm.combine("x - y", x=x, y=y))
    assert all(piece in text for piece in ("x - y", "x = rho(1)", "y = rho(1)"))


def test_names_sizes_and_nesting():
    neutral = sm.fixation_probability(sm.moran(w=0, N=8), "m")
    inner = sm.combine("N*x", x=neutral)
    assert sm.evaluate(sm.combine("x^2 + m*y", x=inner, y=neutral), m=2) == 4 + sp.Rational(1, 2)
    hidden = sm.combine("a/b", a=RHO_A, b=RHO_B)
    assert sm.evaluate(hidden, **GAME, N=4, w=1) == odds_product(4, 1)


def test_series_of_a_combination():
    favour = sm.weak_selection(sm.combine("log(x/y)", x=RHO_A, y=RHO_B))
    assert sp.expand(favour.expr - w * (a * (N - 2) + b * N - c * N - d * (N - 2)) / 2) == 0
    # The division costs an order, which has to be made up for.
    slope = sm.weak_selection(sm.combine("(x/y - 1)/w", x=RHO_A, y=RHO_B), 1)
    small = Fraction(1, 10**12)
    exact = (odds_product(5, small) - 1) / small
    assert 0 < abs(sm.evaluate(slope, **GAME, N=5, w=small) - exact) < 1e3 * small**2


def test_a_combination_of_series_is_a_series_as_far_as_it_is_known():
    x, y = (sm.weak_selection(rho, 2) for rho in (RHO_A, RHO_B))
    assert sm.combine("x/y", x=x, y=y) == sm.weak_selection(sm.combine("x/y", x=RHO_A, y=RHO_B), 2)
    assert sp.degree(sm.combine("(x - y)/w", x=x, y=y).expr, w) == 1


def test_a_neutral_part_is_a_constant_of_the_series():
    time, neutral = (sm.fixation_time(sm.moran("3,1,5,2", w=x)) for x in ("w", 0))
    relative = sm.weak_selection(sm.combine("t/t0", t0=neutral, t=time)).expr
    assert sp.cancel(relative - sm.weak_selection(time).expr / (N * (N - 1))) == 0


@pytest.mark.parametrize(
    ("chain", "options", "slope"),
    [
        (sm.moran("2,2,1,1", w="s"), {}, 1),
        (sm.moran("2,2,1,1", w="3*s"), {}, 3),
        (sm.moran("1+s,1+s,1,1"), {}, 1),
        (sm.birth_death("(1+s)*i*(N-i)", "i*(N-i)"), {}, 1),
        (sm.birth_death("(1+r*s)*i*(N-i)", "i*(N-i)"), {"intensity": "s"}, r),
    ],
)
def test_an_intensity_of_any_name(chain, options, slope):
    series = sm.weak_selection(sm.fixation_probability(chain), **options)
    assert sp.cancel(series.expr - 1 / N - slope * s * (N - 1) / (2 * N)) == 0
    assert pickle.loads(pickle.dumps(series)).expr == series.expr


def test_pickles():
    nested = sm.combine("b*x", x=sm.combine("b/a", b=RHO_A, a=RHO_B))
    values = GAME | {"N": 4, "w": 1, "b": 7}
    assert sm.evaluate(pickle.loads(pickle.dumps(nested)), **values) == sm.evaluate(
        nested, **values
    )
    series = sm.weak_selection(sm.combine("N*x", x=RHO_A))
    assert pickle.loads(pickle.dumps(series)) == series


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: sm.combine("N*x"), "the formulas in it"),
        (lambda: sm.combine("N*x", x=3), "'x' must name a quantity"),
        (lambda: sm.combine("n*x", x=RHO_A), "Did you mean 'N'"),
        (lambda: sm.combine("N*x", x=RHO_A, y=RHO_B), "does not use the formula 'y'"),
        (lambda: sm.combine("__import__('os')", x=RHO_A), "Cannot read"),
        (lambda: sm.weak_selection(sm.combine("x/w", x=RHO_A)), "no power series"),
        (lambda: sm.weak_selection(sm.combine("abs(x - y)", x=RHO_A, y=RHO_B)), "no power series"),
        (lambda: sm.weak_selection(RHO_A, intensity="ww"), "Did you mean 'w'"),
        (lambda: sm.evaluate(sm.combine("1/(N*x - 1)", x=RHO_A), N=3, w=0), "divides by zero"),
        (lambda: sm.evaluate(sm.combine("N*x", x=RHO_A), **GAME, N=1), "too small"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(sm.SymmoranError, match=message):
        attempt()


def test_a_sympy_factor_still_gives_an_expression():
    rho = sm.fixation_probability(sm.moran(w=0))
    assert N * rho == rho * N == 1
