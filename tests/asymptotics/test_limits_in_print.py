"""Large-N forms read as an author would write them."""

import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import DirectSums

N, r = sp.symbols("N r")
NUMBERS = {"beta": 1, "mu": sp.Rational(1, 10)}


def _variance(**options):
    chain = sm.fermi("snowdrift", mutation="everywhere", **options)
    return sm.large_population(sm.stationary_variance(chain))


def test_a_result_is_simplified_under_its_own_conditions():
    cases = sm.large_population(sm.fixation_probability(sm.moran("r,r,1,1"))).cases
    assert [case.expr for case in cases[:2]] == [1 - 1 / r, (1 - r) * r ** (N - 1)]
    arrivals, service = sp.symbols("lambda mu")
    queue = sm.large_population(sm.stationary_mean(sm.birth_death(arrivals, service)))
    assert queue.cases[1].expr == arrivals / (service - arrivals)
    lengths = sm.large_population(sm.stationary_distribution(sm.birth_death(arrivals, service)))
    geometric = (arrivals / service) ** sp.Symbol("k") * (service - arrivals) / service
    assert lengths.cases[1].expr == geometric


def test_a_root_with_no_formula_is_named_and_its_decimals_stand_once():
    limit = _variance(**NUMBERS)
    text = str(limit)
    assert "variance = N/Phi''(x_star)" in text and "solves t+(x) = t-(x)" in text
    assert text.count("0.397161115679") == sm.latex(limit, steps=True).count("0.3971611") == 1
    assert sm.verify(limit, targets=["numpy"])


@pytest.mark.slow
def test_such_a_root_may_depend_on_symbols():
    limit = _variance(beta="beta", mu="mu")
    assert "just one solution" in str(limit) and "just three solutions" in str(limit)
    assert "InnerRoot" not in str(limit) + sm.latex(limit, steps=True, cases=True)
    exact = DirectSums(limit.chain, N=50_000, **NUMBERS).moments()[1]
    values = {sp.Symbol(name): value for name, value in NUMBERS.items()} | {N: 50_000}
    assert float(limit.expr.subs(values)) == pytest.approx(exact, rel=1e-3)
    assert float(sm.evaluate(limit, N=50_000, **NUMBERS)) == pytest.approx(exact, rel=1e-3)
    with pytest.raises(sm.SymmoranError, match="depend on beta, mu"):
        sm.lambdify(limit)


def test_the_kind_of_landscape_picks_the_case():
    chain = sm.fermi("3,0,0,2", beta=2, mu="mu", mutation="everywhere")
    mean = sm.large_population(sm.stationary_mean(chain))
    for mu, kind in (("1/50", "stable, unstable, stable"), ("1/2", "coexistence")):
        (case,) = [x for x in mean.cases if x.condition.subs("mu", sp.S(mu)) == sp.true]
        exact = DirectSums(chain, N=20_000, mu=mu).moments()[0]
        assert kind in case.name
        assert float(case.expr.subs({"mu": sp.S(mu), N: 20_000})) == pytest.approx(exact, rel=1e-3)


def test_own_rates_get_no_words_of_game_theory():
    chain = sm.birth_death("R*i*(N - i)/N", "i", continuous=True)
    weak = sm.birth_death("(1 + s)*i*(N - i)", "i*(N - i)")
    subjects = [
        sm.mean_field(chain),
        sm.large_population(sm.hitting_time(chain, 1, 0)),
        sm.diffusion_limit(sm.hitting_probability(weak, "N/2", "N")),
    ]
    text = " ".join(sm.latex(subject, steps=True, cases=True) for subject in subjects)
    for word in (
        "dominance",
        "coexistence",
        "replicator",
        "player",
        "mutant",
        "selection",
        "neutral",
    ):
        assert word not in text
