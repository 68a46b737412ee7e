"""Skewness and kurtosis, against moments summed from the exact distribution."""

import pytest
import sympy as sp

import symmoran as sm
from symmoran.formulas.context import Context
from symmoran.formulas.exact import ExactRun

CHAINS = {
    "hawk-dove": sm.moran([[0, 3], [1, 2]], N=9, mu="1/7"),
    "everywhere": sm.moran([[4, 1], [3, 2]], N=7, w="1/2", mu="1/9", mutation="everywhere"),
    "never at 0": sm.birth_death("(5-i)/5*(6-i)/7", "i/5*(i-1)/5", N=5),
}


def _shape(chain):
    entries = [sm.evaluate(sm.stationary_distribution(chain), k=k) for k in range(chain.N + 1)]
    mean = sum(k * p for k, p in enumerate(entries))
    second, third, fourth = (
        sum((k - mean) ** power * p for k, p in enumerate(entries)) for power in (2, 3, 4)
    )
    return {
        sm.stationary_skewness: third / second / sp.sqrt(second),
        sm.stationary_kurtosis: fourth / second**2 - 3,
    }


@pytest.mark.parametrize("name", CHAINS)
def test_exact_values_closed_forms_and_recurrences_agree_with_the_moments(name):
    chain = CHAINS[name]
    for constructor, expected in _shape(chain).items():
        formula = constructor(chain)
        rates = Context(chain, formula.quantity).rates
        run = ExactRun(formula.quantity, rates, (0, chain.N))
        run.numerics = formula.numerics
        for value in (sm.evaluate(formula), formula.expr.doit(), run.value({})):
            assert abs(sp.N(value - expected, 40)) < 1e-35


def test_a_binomial_has_the_textbook_shape():
    N, p = sp.symbols("N p")
    chain = sm.birth_death("p*(N-i)/N", "(1-p)*i/N")
    values = {N: 11, p: sp.Rational(1, 5)}
    variance = N * p * (1 - p)
    expected = {
        sm.stationary_skewness: (1 - 2 * p) / sp.sqrt(variance),
        sm.stationary_kurtosis: (1 - 6 * p * (1 - p)) / variance,
    }
    for constructor, textbook in expected.items():
        ours = constructor(chain).cases[0].expr
        assert not ours.has(sp.Sum)
        assert sp.simplify((ours - textbook).subs(values)) == 0


def test_a_single_state_has_no_shape():
    with pytest.raises(sm.SymmoranError, match="ends in state 0"):
        sm.stationary_skewness(sm.birth_death("i*(4-i)/20", "i/8", N=4))
