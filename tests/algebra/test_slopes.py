"""`sympy.diff` of a formula's `expr`, at its special cases and between them."""

import math

import pytest
import sympy as sp

import symmoran as sm

N, r, w = sp.symbols("N r w")


def _direct_fixation(chain, size):
    odds = [(chain.t_minus / chain.t_plus).subs({chain.state: n, N: size}) for n in range(1, size)]
    return 1 / sum(math.prod(odds[:count]) for count in range(size))


@pytest.mark.parametrize(
    "chain, symbol, point, order",
    [
        (sm.moran("r,r,1,1"), r, 1, 1),
        (sm.moran("r,r,1,1"), r, 1, 2),
        (sm.moran("r,r,1,1"), r, 3, 1),
        (sm.moran("3,0,5,1", w="w"), w, 0, 1),
        (sm.moran("3,0,5,1", w="w"), w, sp.S.Half, 1),
        (sm.moran("r,2,1,3", w="1/2"), r, 2, 1),
        (sm.fermi("2,2,1,1", beta="w"), w, 0, 2),
        (sm.birth_death("r*i*(N - i)", "i*(N - i)"), r, 1, 1),
    ],
    ids=range(8),
)
def test_the_derivative_is_that_of_the_direct_product(chain, symbol, point, order):
    derivative = sm.fixation_probability(chain).expr.diff(symbol, order)
    expected = _direct_fixation(chain, 5).diff(symbol, order).subs(symbol, point)
    assert derivative.subs({symbol: point, N: 5}).doit() == expected
    assert sp.lambdify([symbol, N], derivative)(float(point), 5) == pytest.approx(float(expected))


def test_the_slopes_at_neutrality():
    constant, dilemma = (
        sm.fixation_probability(sm.moran(g, w=x)).expr for g, x in [("r,r,1,1", 1), ("3,0,5,1", w)]
    )
    assert constant.diff(r).subs({r: 1, N: 10}).doit() == sp.S("9/20")
    assert dilemma.diff(w).subs({w: 0, N: 20}).doit() == sp.S("-29/40")


def test_at_a_kink_it_stays_unevaluated():
    derivative = sm.fixation_probability(sm.birth_death("1 + abs(r)*i", "1", N=3)).expr.diff(r)
    assert not derivative.subs(r, 0).doit().is_Number


def test_a_special_case_that_cannot_be_solved_for_keeps_its_value():
    expr = sm.fixation_probability(sm.birth_death("a*b", "c*d")).expr
    assert expr.subs({"a": 1, "b": 6, "c": 2, "d": 3, N: 5}).doit() == sp.S("1/5")
