"""Closed forms are recognisable, and right just as shown wherever their conditions hold."""

import random
from fractions import Fraction

import pytest
import sympy as sp

import symmoran as sm
from tests.helpers import reference
from tests.trials.model_trials import check_point, examine

N, k, mu = sp.symbols("N k mu")
bd = sm.birth_death
GENERAL_FIXATION = sm.fixation_probability(sm.moran(w="w"))


def shown(formula):
    return formula.cases[0].expr


def holds_at(formula, **values):
    return check_point(formula, {sp.Symbol(name): Fraction(x) for name, x in values.items()})


def test_the_two_urns_are_hypergeometric():
    urns = sm.stationary_distribution(bd("(N-i)^2/N^2", "i^2/N^2"))
    assert shown(urns) == sp.binomial(N, k) ** 2 / sp.binomial(2 * N, N)


def test_neutral_mutation_is_beta_binomial():
    formula = sm.stationary_distribution(sm.moran("1,1,1,1", mutation="everywhere"))
    alpha = N * mu / (1 - 2 * mu)
    expected = sp.binomial(N, k) * sp.beta(k + alpha, N - k + alpha) / sp.beta(alpha, alpha)
    point = {N: 7, k: 2, mu: sp.Rational(1, 10)}
    assert abs(shown(formula).subs(point).doit() - expected.subs(point).evalf(30)) < 1e-25
    assert shown(formula).has(sp.binomial(N, k))
    assert not shown(formula).has(sp.Sum, sp.gamma)


@pytest.mark.parametrize(
    "chain",
    [sm.moran("anticoordination"), bd("(1 - i/5)/4", "1/4"), bd("p*(N - i)", "i*(2*N - i)")],
    ids=["anticoordination", "wall", "falling factors"],
)
def test_no_alternating_sign_stands_against_reflected_gammas(chain):
    expr = shown(sm.stationary_distribution(chain))
    assert not [
        power for power in expr.atoms(sp.Pow) if power.exp.has(k) and power.base.is_negative
    ]
    assert not expr.has(sp.gamma)


def test_small_integer_games_meet_no_pole():
    """Some case holds unless a step is blocked, and it has the right value as it is shown."""
    draw, hawk_dove = random.Random(0), ((-1, 2, 0, 1), 10, Fraction(1, 2))
    games = [[draw.randint(1, 5) for _ in "abcd"] for _ in range(40)]
    points = [(game, draw.randint(2, 7), Fraction(1, draw.randint(1, 2))) for game in games]
    for game, size, w in [hawk_dove, *points]:
        values = dict(zip(sp.symbols("a b c d N w"), map(sp.Rational, (*game, size, w))))
        cases = [case for case in GENERAL_FIXATION.cases if case.holds.xreplace(values).doit()]
        chances, *_ = reference.absorption(*reference.moran_rates(game, size, w))
        assert {case.expr.xreplace(values).doit() for case in cases} == {chances[0]}, values


@pytest.mark.parametrize(
    ("up", "down", "options"),
    [
        ("(1 - i/5)/4", "1/4", {}),
        ("max(0, 1 - i/3)", "i", {}),
        ("(N - i)*(N + 1 - i)", "i*(i - 1)", {}),
        ("Piecewise((2, i < 4), (0, True))", "i", {}),
        ("2", "min(i, 3)", {}),
        ("(i - 3)^2", "1", {"mu": "1/10"}),
    ],
)
def test_distributions_close_between_walls_and_piece_by_piece(up, down, options):
    formula = sm.stationary_distribution(bd(up, down, **options))
    assert not shown(formula).has(sp.Product)
    assert "Stepwise" not in str(shown(formula))
    for size, state in [(2, 1), (4, 4), (8, 0), (8, 3), (8, 7)]:
        assert holds_at(formula, N=size, k=state)


def test_fixation_closes_above_a_wall_at_any_state():
    formula = sm.fixation_probability(bd("(i - 5)^2", "1"), "m")
    assert "No step leads up from state 5" in repr(formula)
    for size, start in [(4, 2), (5, 4), (6, 5), (9, 5), (9, 7)]:
        assert holds_at(formula, N=size, m=start)


def test_equal_gains_divide_by_nothing_that_can_vanish():
    formula = sm.fixation_probability(sm.moran([["a", -1], ["a", -1]], w="1/4"), "m")
    assert holds_at(formula, a=5, N=4, m=2)
    assert holds_at(sm.fixation_probability(sm.moran("donation", w="1/2")), b=3, c=0, N=4)


def test_a_binomial_law_has_its_skewness():
    formula = sm.stationary_skewness(bd("p*(N - i)", "q*i"))
    assert shown(formula).subs({"p": 1, "q": 3, "N": 12}).doit() == sp.Rational(1, 3)


def test_whole_arguments_give_binomials_beside_gamma_functions():
    assert shown(sm.stationary_ratio(sm.moran("3,1,5,2", mutation="everywhere"))).has(
        sp.binomial(N, k)
    )


def test_logit_response_has_a_gibbs_distribution():
    formula = sm.stationary_ratio(sm.best_response("2,0,1,3", mu=0, beta="beta"))
    assert not shown(formula).has(sp.Product)
    assert holds_at(formula, N=6, beta="1/2", j=1, k=5)


def test_sympys_lambdify_takes_the_binomials_of_a_group():
    chain = sm.fermi(sm.Game(A=[1, 5, 1], B=[2, 1, 4]), beta=1, N=3)
    assert holds_at(sm.stationary_ratio(chain), j=1, k=2)


@pytest.mark.slow
def test_roots_that_hold_a_square_root_are_shown():
    chain = sm.moran([["c", "s/N"], ["sqrt(2)", "sqrt(2)"]], w="w", mutation="everywhere")
    assert holds_at(sm.stationary_ratio(chain), c=2, s=3, N=5, w="1/2", mu="1/7", j=1, k=4)


def test_a_remark_on_the_game_is_no_condition_of_a_series():
    chain = sm.local_update([["1 + s", "T"], ["T", "c"]], w=1, max_difference=8)
    formula = sm.fixation_probability(chain, 2, form="hypergeometric")
    assert holds_at(formula, s=1, T="1/3", c=2, N=5)


@pytest.mark.slow
def test_a_sample_of_random_models():
    """`python -m tests.trials.model_trials` tries thousands."""
    points = [examine(seed) for seed in range(8)]
    assert sum(filter(None, points)) >= 10


def test_a_root_that_holds_a_minimum_is_not_taken_for_a_coordinate():
    chain = sm.pairwise([["b", "min(b, c)"], ["b", "r"]], w="w", mu="1/4", N=9)
    values = {"b": 5, "c": "7/2", "r": "11/8", "w": "1/2", "k": 2}
    point = {sp.Symbol(name): Fraction(x) for name, x in values.items()}
    assert check_point(sm.stationary_distribution(chain), point)


def test_a_case_in_which_a_rate_is_undefined_prints_no_nan():
    _, special = sm.fixation_probability(sm.cycle("donation")).cases
    assert not sp.Tuple(*special.form.definitions.values()).has(sp.nan, sp.zoo)
