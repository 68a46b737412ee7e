import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import symmoran as sm

N, MU = sp.symbols("N mu")
NEUTRAL = sm.moran("neutral", mutation="everywhere")
URN = sm.birth_death("(N - i)/N", "i/N")
GAME = sm.moran("1,3,2,1", w="w", mu="1/10", mutation="everywhere")


def collective_risk(**options):
    keeps = "Piecewise((1, {} >= 3), (3/10, True))"
    game = sm.Game(A=keeps.format("m + 1") + " - 1/10", B=keeps.format("m"), players=6)
    return sm.fermi(game, beta=5, mu="1/100", mutation="everywhere", **options)


def chances(chain, **values):
    """By detailed balance, in fractions."""
    size, rates = values["N"], sp.Tuple(chain.t_plus, chain.t_minus).subs(values, simultaneous=True)
    weights = [sp.S.One]
    for state in range(size):
        weights.append(weights[-1] * rates[0].subs("i", state) / rates[1].subs("i", state + 1))
    return [weight / sum(weights) for weight in weights]


@pytest.mark.parametrize(
    ("f", "value"), [("members >= 3", 0.893309721487), ("payoff", 0.858526571514)]
)
def test_a_collective_risk(f, value):
    assert sm.lambdify(sm.average(collective_risk(), f))(N=50) == pytest.approx(value, abs=1e-12)


def test_heterozygosity_closes():
    found = sm.average(sm.stationary_distribution(NEUTRAL), "2*i*(N - i)/N^2")
    assert sp.cancel(found.cases[0].expr - MU * (N - 1) / (1 + 2 * MU * (N - 1))) == 0
    assert not found.is_signed


def test_the_tail_of_a_queue_closes():
    tail = sm.average(sm.birth_death(1, 2), "i >= 3").cases[0].expr
    assert not tail.has(sp.Sum)
    assert tail.subs(N, 5) == sp.Rational(4 + 2 + 1, 63)


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_a_tail_keeps_its_digits(target):
    tail = sm.lambdify(sm.average(URN, "i >= M"), target, log=True)
    ways = sum(math.comb(2000, state) for state in range(1900, 2001))
    assert float(tail(N=2000, M=1900)) == pytest.approx(
        math.log(ways) - 2000 * math.log(2), rel=1e-13
    )
    assert tail(N=20, M=21) == -math.inf


def payoffs(i, size):
    return Fraction(i - 1 + 3 * (size - i), size - 1), Fraction(2 * i + size - i - 1, size - 1)


@pytest.mark.parametrize(
    ("f", "by_hand"),
    [
        ("k^2 - N", lambda i, n: i * i - n),
        ("2 <= i < 5", lambda i, n: 2 <= i < 5),
        ("i == 0", lambda i, n: i == 0),
        ("1/(i + 1) + mu", lambda i, n: Fraction(1, i + 1) + Fraction(1, 10)),
        ("abs(i - N/2)", lambda i, n: abs(i - Fraction(n, 2))),
        ("payoff_a - payoff_b", lambda i, n: payoffs(i, n)[0] - payoffs(i, n)[1]),
        ("payoff", lambda i, n: (i * payoffs(i, n)[0] + (n - i) * payoffs(i, n)[1]) / n),
        ("members == 1", lambda i, n: Fraction(2 * i * (n - i), n * (n - 1))),
        ("i*members^2", lambda i, n: i * Fraction(2 * i * (n - i) + 4 * i * (i - 1), n * (n - 1))),
        ("members > i", lambda i, n: 0),
        (sp.Symbol("i") > 2, lambda i, n: i > 2),
        (lambda i: i >= 3, lambda i, n: i >= 3),
        (lambda i, n: max(i, n - i), lambda i, n: max(i, n - i)),
        (lambda i: i % 3, lambda i, n: i % 3),
        (np.arange(7) ** 2, lambda i, n: i * i),
        (5, lambda i, n: 5),
    ],
)
def test_each_way_to_give_f(f, by_hand):
    chain = sm.moran("1,3,2,1", N=6, w="w", mu="1/10", mutation="everywhere")
    terms = enumerate(chances(chain, N=6, w=sp.S.Half))
    expected = sum(sp.Rational(Fraction(by_hand(i, 6))) * chance for i, chance in terms)
    formula = pickle.loads(pickle.dumps(sm.average(chain, f)))
    assert sm.evaluate(formula, w="1/2") == expected
    assert formula.expr.subs("w", sp.S.Half).doit() == expected
    assert sm.lambdify(formula)(w=0.5) == pytest.approx(float(expected), rel=1e-13)
    assert sm.latex(formula, steps=True)


def test_a_state_without_weight_may_be_a_pole():
    chain = sm.birth_death("N - i", "i - 1")  # 1 plus a binomial
    expected = sum(sp.binomial(3, i - 1) / (8 * i) for i in range(1, 5))
    assert sm.evaluate(sm.average(chain, "1/i"), N=4) == expected
    assert sm.lambdify(sm.average(chain, "1/i"))(N=4) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: sm.average(URN, "log(i)"), "state i = 0"),
        (lambda: sm.average(URN, "1/(N - i)"), "state i = N"),
        (lambda: sm.average(URN, "1/(i - 3)"), "state i = 3"),
        (lambda: sm.evaluate(sm.average(URN, "1/(2*i - N)"), N=8), "state i = 4"),
        (lambda: sm.evaluate(sm.average(URN, "sqrt(M - i)"), N=8, M=7), "state i = 8"),
        (lambda: sm.average(GAME, "1/members"), "members = 0"),
        (lambda: sm.average(URN, "payoff"), "only a game"),
        (lambda: sm.average(sm.cycle(), "members"), "well-mixed"),
        (lambda: sm.average(URN, [1, 2, 3]), "needs N = 2"),
        (lambda: sm.average(URN, "i + j"), "clashes"),
        (lambda: sm.average("i", URN), "not over a str"),
        (lambda: sm.average(sm.fixation_time(sm.moran()), "i"), "no average over the conditional"),
        (lambda: sm.average(sm.moran(mu=0), "i"), "absorbing"),
        (lambda: sm.large_population(sm.average(GAME.substitute({}), "i >= N/2")), "smooth"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(sm.SymmoranError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("mutation", "f"),
    [("everywhere", "payoff"), ("everywhere", "w*i + (members >= 1)"), ("boundary", "i >= 2")],
)
def test_the_series_for_a_general_n(mutation, f):
    chain = sm.moran("1,3,2,1", w="w", mu="1/10", mutation=mutation)
    series = sm.weak_selection(sm.average(chain, f), 2).expr.subs(N, 5).doit()
    w = sp.Symbol("w")
    exact = sm.evaluate(sm.average(chain, f), N=5)
    assert sp.expand(series) == sum(
        exact.diff(w, n).subs(w, 0) * w**n / sp.factorial(n) for n in range(3)
    )


@pytest.mark.parametrize(
    ("limit", "chain", "f", "values"),
    [
        (sm.large_population, sm.moran("1,3,2,1", mu="1/9"), "payoff", {}),
        (sm.large_population, sm.moran("1,3,2,1", mu="1/9"), "(3*i - 2*N)^2", {}),
        (sm.large_population, sm.moran("3,0,5,1", w="1/2", mu="1/9"), "i*(N - i)", {}),
        (sm.large_population, sm.moran("1,5,0,3", w="1/2", mu="1/9"), "i*(N - i)", {}),
        (sm.large_population, sm.fermi("2,1,1,2", beta=1, mu="1/9"), "exp(i/N)", {}),
        (sm.diffusion_limit, NEUTRAL, "2*i*(N - i)/N^2", {"mu": 1e-4}),
        (
            sm.diffusion_limit,
            sm.fermi("1,3,2,1", mutation="everywhere"),
            "payoff - 2",
            {"mu": 1e-4, "beta": 3e-4},
        ),
    ],
)
def test_large_n_forms(limit, chain, f, values):
    exact = sm.average(chain, f)
    found, expected = (sm.lambdify(x)(N=10**4, **values) for x in (limit(exact), exact))
    assert found == pytest.approx(expected, rel=5e-3)


MODEL = sm.rare_mutation([[3, 0, 3], [5, 1, 2], [3, 1, "z"]], names=list("CDT"), N=4, w="1/2")


@pytest.mark.parametrize(
    ("f", "values"),
    [
        ("payoff", [3, 1, 2]),
        ({"C": 1, "T": "u"}, [1, 0, 7]),
        (sp.Matrix([[1, -2, N]]), [1, -2, 4]),
    ],
)
def test_over_strategies(f, values):
    shares = sm.evaluate(sm.abundance(MODEL), z=2)
    expected = sum(value * share for value, share in zip(values, shares))
    formula = sm.average(sm.abundance(MODEL), f)
    given = {symbol.name: {"z": 2, "u": 7}[symbol.name] for symbol in formula.arguments}
    for own, value in ((formula, expected), (1 - formula, 1 - expected)):
        own = pickle.loads(pickle.dumps(own))
        assert sm.evaluate(own, **given) == value
        assert sm.lambdify(own)(**given) == pytest.approx(float(value), rel=1e-13)
    assert str(formula).count("W_0 =") == 1


@pytest.mark.slow
def test_verify():
    assert sm.verify(sm.average(collective_risk(N=9), "payoff"), targets=["numpy"])


def test_verify_where_a_step_is_blocked_and_f_has_a_logarithm():
    chain = sm.birth_death("N - i", "r*i")
    assert sm.verify(sm.average(chain, "log(1 + i)*abs(i - N/3)"), targets=[])
