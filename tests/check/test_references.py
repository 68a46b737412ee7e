"""The direct references, against dense linear algebra in fractions and against known values."""

from decimal import Decimal
from fractions import Fraction

import pytest
import sympy as sp

import symmoran as sm
from symmoran.check.references import REFERENCES, Numbers, passage, stationary, true_value
from symmoran.check.references.direct import Direct
from symmoran.check.references.long_sums import long_sum
from symmoran.model.interpreter import long_decimals
from tests.helpers import reference

GAME, SIZE, MU = [3, 1, 5, 2], 7, Fraction(1, 10)
UP, DOWN = reference.moran_rates(GAME, SIZE, mu=MU)


@pytest.fixture(autouse=True)
def precise():
    with long_decimals():
        yield


@pytest.fixture
def chain():
    return Direct(sm.moran(GAME, N=SIZE, mu=MU), {})


def assert_same(found, expected):
    pairs = zip(found, expected, strict=True)
    assert all(abs(sp.Rational(str(ours)) - theirs) < 1e-90 for ours, theirs in pairs)


def test_a_miss_raises():
    with pytest.raises(LookupError, match="no direct reference for the quantity 'median'"):
        REFERENCES["median"]


def test_the_stationary_quantities(chain):
    entries = reference.stationary(UP, DOWN)
    mean = sum(k * p for k, p in enumerate(entries))
    second, third, fourth = (
        sum((k - mean) ** n * p for k, p in enumerate(entries)) for n in (2, 3, 4)
    )
    assert_same(stationary.probabilities(chain), entries)
    assert_same([stationary.ratio(chain, 5, 2)], [entries[2] / entries[5]])
    assert_same([stationary.mean(chain), stationary.variance(chain)], [mean, second])
    assert_same([stationary.skewness(chain).value], [(third / sp.sqrt(second) ** 3).evalf(120)])
    assert_same([stationary.kurtosis(chain).value], [fourth / second**2 - 3])


@pytest.mark.parametrize("mutant", ["A", "B"])
def test_fixation_and_its_times(chain, mutant):
    up, down = (UP, DOWN) if mutant == "A" else (DOWN[::-1], UP[::-1])
    chances, times, conditional = reference.absorption(up, down)
    starts = range(1, SIZE)
    assert_same([passage.fixation(chain, m, mutant=mutant) for m in starts], chances)
    assert_same([passage.time(chain, m, mutant=mutant) for m in starts], conditional)
    assert_same([passage.time(chain, m, conditional=False, mutant=mutant) for m in starts], times)


def test_sojourns_and_the_variance_follow_from_the_fundamental_matrix(chain):
    visits = (-reference.generator(UP, DOWN)[1:-1, 1:-1]).inv()
    found = [passage.sojourn(chain, 3, k, conditional=False) for k in range(SIZE + 1)]
    assert_same(found, [0, *visits[2, :], 0])
    means = visits * sp.ones(SIZE - 1, 1)
    variances = 2 * visits * means - means - means.multiply_elementwise(means)
    found = [passage.time_variance(chain, m, conditional=False) for m in range(1, SIZE)]
    assert_same(found, variances)


def test_hitting_in_both_directions(chain):
    generator = -reference.generator(UP, DOWN)
    below, above = generator[:4, :4].solve(sp.ones(4, 1)), generator[5:, 5:].solve(sp.ones(3, 1))
    found = [passage.hitting_time(chain, start, 4) for start in range(SIZE + 1)]
    assert_same(found, [*below, 0, *above])
    chances = generator[3:6, 3:6].solve(sp.Matrix([DOWN[3], 0, 0]))
    assert_same(
        [passage.hitting_probability(chain, m, 2, 6) for m in range(2, 7)], [1, *chances, 0]
    )


def test_known_values():
    neutral = Direct(sm.moran(w=0, N=10), {})
    assert_same([passage.sojourn(neutral, 1, k) for k in (1, 4, 9)], [10, 10, 10])
    assert round(passage.time_variance(neutral, 1), 7) == Decimal("2805.3546233")
    switch = Direct(sm.moran("4,0,3,3", N=30, w=0.5, mu=0.01), {})
    assert round(passage.hitting_time(switch, 0, 30), 2) == Decimal("396637407.93")


def test_walls_and_traps():
    trap = Direct(sm.birth_death("(i - 4)^2/64", "(i - 2)^2/64", N=6), {})  # 2 to 4 is closed
    assert [passage.fixation(trap, m) > 0 for m in range(7)] == [False] * 5 + [True] * 2
    assert passage.time(trap, 1, conditional=False) == Decimal("inf")
    assert passage.time(trap, 3).is_nan()
    assert passage.sojourn(trap, 5, 3, conditional=False) == Decimal("inf")
    assert passage.hitting_time(trap, 3, 5) == Decimal("inf")
    assert_same([passage.time(trap, 5)], [sp.Rational(64, 10)])
    one_way = Direct(sm.birth_death(1, 0, N=5), {})
    assert (passage.time(one_way, 1), passage.time_variance(one_way, 1)) == (4, 0)


def test_long_sums_agree_with_the_log_of_a_factorial():
    with long_decimals(50):
        found = long_sum(lambda x: x.ln() - (x + 7).ln(), 1, 10**15)
    expected = sp.log(5040) - sum(sp.log(10**15 + m) for m in range(1, 8))
    assert abs(sp.Rational(str(found)) - expected.evalf(40)) < 1e-17


def test_a_series_against_its_known_coefficients():
    """Second-order Fermi fixation, for the payoff difference u i + v."""
    size, u, v, beta = 7, Fraction(-1, 6), Fraction(-4, 3), Fraction(1, 4)
    series = sm.weak_selection(sm.fixation_probability(sm.fermi(GAME, N=size)), 2)
    first = (size - 1) * (u * (size + 1) + 3 * v) / (6 * size)
    second = u**2 * size**2 + 3 * u * (u + 5 * v) * size + 2 * u**2 + 15 * u * v + 30 * v**2
    second *= Fraction((size - 2) * (size - 1), 360 * size)
    found = true_value(series, Numbers({sp.Symbol("beta"): Decimal("0.25")}, {}))
    terms = [Fraction(1, size), first * beta, second * beta**2]
    assert_same(found[:2], [sum(terms), sum(map(abs, terms))])


def test_rates_by_columns_are_those_state_by_state():
    walled = sm.birth_death("(1 - i/2100)*exp(i/N)", "(i - 7)^2/3", N=2200)
    prepared, plain = Direct(walled, {}), Direct(walled, {})
    prepared.prepare_every_state()
    for state in (0, 1, 7, 2000, 2001, 2100, 2101, 2200):
        assert_same(prepared.rates(state), [sp.Rational(str(x)) for x in plain.rates(state)])
    assert (prepared.down(7), prepared.up(2100), prepared.up(2101)) == (0, 0, 0)
