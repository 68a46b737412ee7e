import math
import pickle
from fractions import Fraction
from itertools import combinations

import pytest
import sympy as sp

import symmoran as sm

GAME, POINT = [[3, 1], [5, 2]], {"N": 5, "i": 2}
PAYOFF_A, PAYOFF_B = Fraction(3 + 3 * 1, 4), Fraction(2 * 5 + 2 * 2, 4)
FERMI = 1 / (1 + math.exp(PAYOFF_B - PAYOFF_A))


@pytest.mark.parametrize(
    ("chain", "expected"),
    [
        (sm.moran(GAME), 2 * PAYOFF_A / (2 * PAYOFF_A + 3 * PAYOFF_B) * 3 / 5),
        (sm.moran(GAME, self_interaction=True), 2 * 9 / (2 * 9 + 3 * 16) * 3 / 5),
        (sm.moran(GAME, fitness="1 + w*payoff"), 2 * 2.5 / (2 * 2.5 + 3 * 4.5) * 3 / 5),
        (sm.moran(GAME, fitness="exponential"), 2 / (2 + 3 * math.exp(2)) * 3 / 5),
        (sm.moran(GAME, mu=0.1, mutation="everywhere"), (0.9 * 3 + 0.1 * 10.5) / 13.5 * 3 / 5),
        (sm.fermi(GAME, beta=1), 3 / 5 * 2 / 5 * FERMI),
        (sm.fermi(GAME, beta=1, role_model="others"), 3 / 5 * 2 / 4 * FERMI),
        (sm.fermi(GAME, beta=1, mu=0.1, mutation="everywhere"), 0.6 * (0.9 * 0.4 * FERMI + 0.1)),
        (sm.local_update(GAME), 3 / 5 * 2 / 5 * (0.5 + (PAYOFF_A - PAYOFF_B) / (2 * 4))),
        (sm.pairwise(GAME), 3 / 5 * 2 / 5 * PAYOFF_A / (PAYOFF_A + PAYOFF_B)),
    ],
)
def test_each_rule_at_one_state(chain, expected):
    assert float(chain.t_plus.subs(POINT)) == pytest.approx(float(expected), rel=1e-14)


def test_groups_are_drawn_without_replacement():
    A, B, population = [1, 2, 7, 3], [4, 0, 5, 9], [1, 1, 1, 0, 0, 0, 0]
    pools = (A, population[1:]), (B, population[:-1])
    total_a, total_b = (sum(x[sum(group)] for group in combinations(pool, 3)) for x, pool in pools)
    chain = sm.moran(sm.Game(A=A, B=B), N=7)
    assert (chain.t_plus / chain.t_minus).subs("i", 3) == sp.Rational(total_a, total_b)


def test_chains_and_formulas_pickle():
    formula = sm.fixation_probability(sm.fermi(sm.Game(A="1,x,3", B="0,2,2")), "m")
    assert pickle.loads(pickle.dumps(formula)).expr == formula.expr


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sm.moran([[3, -1], [5, 1]], N=10), "negative at state i = 1.*0 <= w <= 1/2"),
        (lambda: sm.moran([[1, 2, 3], [4, 5, 6]]), "2x2"),
        (lambda: sm.moran(N=1), "N >= 2"),
        (lambda: sm.moran(N=2.5), "whole number"),
        (lambda: sm.moran(mu=2), r"outside \[0, 1\]"),
        (lambda: sm.moran("k,0,1,1"), "clashes"),
        (lambda: sm.moran(fitnes="linear"), "Did you mean 'fitness'"),
        (lambda: sm.moran(fitness="exponental"), "Did you mean 'exponential'"),
        (lambda: sm.moran(sm.Game(A=[1, 2, 4], B=[0, 0, 1]), N=2), "N >= 3"),
        (lambda: sm.birth_death("1 - 3*i/N", "1/10", N=10), r"T\+ is negative at state i = 4"),
        (lambda: sm.stationary_mean(sm.moran(mu=0)), "no unique stationary"),
        (
            lambda: sm.stationary_mean(sm.birth_death("(i-2)^2/99", "(i-3)^2/99", N=6)),
            "falls apart",
        ),
        (lambda: sm.fixation_time(sm.moran("3,0,5,1")), "never takes over"),
        (lambda: sm.weak_selection(sm.fixation_probability(sm.moran())), "must be a symbol"),
        (lambda: sm.evaluate(sm.stationary_ratio(sm.moran(N=5)), j=0, k=2), "1 <= j <= 4"),
        (lambda: sm.evaluate(sm.stationary_mean(sm.moran()), muu=1), "Did you mean 'mu'"),
        (lambda: sm.stationary_ratio([[3, 0], [5, 1]]), "Expected a Chain"),
        (lambda: sm.lambdify(sm.stationary_ratio(sm.moran()), "r"), "Use export"),
        (lambda: sm.export(sm.stationary_ratio(sm.moran()), "nunpy"), "Did you mean 'numpy'"),
        (lambda: sm.export(sm.stationary_ratio(sm.moran()), name="f(); x"), "cannot name"),
        (lambda: sm.export(sm.stationary_ratio(sm.moran(w="1e-400"))), "mpmath"),
    ],
)
def test_an_error_names_its_cause(call, message):
    with pytest.raises(sm.SymmoranError, match=message):
        call()
