import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import DirectSums, assert_falls_as_stated, logarithm

a, b, c, d, N = sp.symbols("a b c d N")
CHAINS = {
    "dominance of A": sm.moran("4,3,2,1"),
    "dominance of B": sm.fermi("1,1,2,3", beta=1),
    "coordination": sm.moran("5,1,3,2", fitness="exponential"),
    "coexistence": sm.moran("1,3,5,2"),
    "coexistence with equal barriers": sm.local_update("1,3,3,1"),
    "a border": sm.moran("3,2,1,2"),
    "three players": sm.fermi(sm.Game(A=[1, 6, 1], B=[2, 2, 2]), beta=1),
}


@pytest.mark.parametrize(
    "game, value", [("4,3,2,1", "2/3"), ("1,3,2,1", "2/3"), ("1,3,3,1", "1/3")]
)
def test_the_limits_of_antal_and_scheuring(game, value):
    assert sm.large_population(sm.fixation_probability(sm.moran(game))).expr == sp.S(value)


def _assert_approaches(formula, exact):
    limit = sm.large_population(formula)
    assert_falls_as_stated(
        *limit.cases,
        lambda n: logarithm(sm.evaluate(limit, N=n)) - exact(DirectSums(formula.chain, N=n)),
    )


@pytest.mark.parametrize("name", CHAINS)
def test_fixation_approaches_the_exact_value(name):
    for start in (sp.S.One, N / 4, N - 2):
        formula = sm.fixation_probability(CHAINS[name], start)
        _assert_approaches(formula, lambda sums, m=start: sums.log_fixation(m.subs(N, sums.size)))


@pytest.mark.parametrize(
    "name, start, conditional",
    [
        *[(name, 1, True) for name in CHAINS],
        *[(name, 2, False) for name in list(CHAINS)[:4]],
        ("dominance of B", "N/2", True),
        ("coordination", "N/2", False),
        ("coexistence", "3*N/4", True),
        ("three players", "N/20", False),
    ],
)
def test_times_approach_the_exact_value(name, start, conditional):
    formula = sm.fixation_time(CHAINS[name], start, conditional)
    (state,) = formula.states
    _assert_approaches(formula, lambda sums: sums.log_time(state.subs(N, sums.size), conditional))


def test_the_time_grows_as_n_log_n_or_exponentially():
    quick, slow = (
        sm.large_population(sm.fixation_time(sm.moran(g))) for g in ("4,3,2,1", "1,3,2,1")
    )
    assert sp.limit(quick.expr / (N * sp.log(N)), N, sp.oo) == sp.S("5/2")
    assert logarithm(slow.expr.subs(N, 2000)) > 1.8 * logarithm(slow.expr.subs(N, 1000))


def test_b_as_the_mutant_is_the_mirrored_game():
    for_b = sm.large_population(sm.fixation_probability(sm.moran("1,2,3,4"), mutant="B"))
    assert for_b.expr == sp.S("2/3")


@pytest.mark.slow
def test_the_general_game_lists_its_cases_and_numbers_pick_one():
    general = sm.large_population(sm.fixation_probability(sm.moran()))
    first = general.cases[0]
    assert (first.name, first.expr) == ("dominance of A", 1 - d / b)
    assert {b > d, a > c} <= set(first.condition.args)
    assert "Case: coordination" in str(general) and "border" not in str(general)
    assert "border" in sm.latex(general, cases=True)
    assert sm.evaluate(general, a=1, b=3, c=3, d=1) == sp.S("1/3")
    assert sm.evaluate(general, a=2, b=2, c=2, d=2) == 1 / N


def test_a_large_number_for_the_start_is_read_as_a_share():
    chain = sm.moran("5,1,3,2", N=4000)
    found = sm.evaluate(sm.large_population(sm.fixation_probability(chain, 1000)))
    assert logarithm(found) == pytest.approx(DirectSums(chain).log_fixation(1000), abs=0.05)


def test_a_product_of_formulas_has_the_product_of_their_limits():
    rho = sm.fixation_probability(sm.moran("4,3,2,1"))
    assert sm.large_population(sm.combine("N*x", x=rho)).expr == 2 * N / 3
    with pytest.raises(sm.SymmoranError, match="may cancel"):
        sm.large_population(sm.combine("x - 2/3", x=rho))


@pytest.mark.parametrize(
    "formula, reason",
    [
        (sm.fixation_probability(sm.cycle("4,3,2,1")), "kink or a jump"),
        (sm.stationary_mean(sm.birth_death("2", "i")), "outgrows"),
        (sm.fixation_time(sm.moran("4,3,2,1"), "N - 1"), "mutant='B'"),
        (sm.fixation_time_variance(sm.moran()), "No limit for large N"),
        (sm.stationary_mean(sm.birth_death("2", "i", N="inf")), "infinite already"),
        (sm.moran(), "pass a quantity"),
    ],
    ids=range(6),
)
def test_what_has_no_limit_is_refused_with_the_reason(formula, reason):
    with pytest.raises(sm.SymmoranError, match=reason):
        sm.large_population(formula)
