"""Games in large groups, against hypergeometric sums in fractions."""

import math
import pickle
import random
from fractions import Fraction
from itertools import accumulate
from operator import mul

import mpmath
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.languages import bare_source, run_mathics, run_octave, run_r

EPS = 2.0**-52
THRESHOLD = {
    "A": "Piecewise((b, m + 1 >= M), (0, True)) - c",
    "B": "Piecewise((b, m >= M), (0, True))",
}


def mean(payoffs, type_a, type_b, *, put_back=False):
    draws = len(payoffs) - 1
    ways = [
        math.comb(draws, m) * type_a**m * type_b ** (draws - m)
        if put_back
        else math.comb(type_a, m) * math.comb(type_b, draws - m)
        for m in range(draws + 1)
    ]
    return Fraction(sum(map(mul, ways, payoffs)), sum(ways))


def mean_payoffs(of_a, of_b, size, *, put_back=False):
    """(pi_A, pi_B) at each interior state."""
    own = int(not put_back)
    return [
        (
            mean(of_a, i - own, size - i, put_back=put_back),
            mean(of_b, i, size - i - own, put_back=put_back),
        )
        for i in range(1, size)
    ]


def moran_fixation(payoffs, w):
    odds = [(1 - w + w * to_b) / (1 - w + w * to_a) for to_a, to_b in payoffs]
    return 1 / sum(accumulate(odds, mul, initial=Fraction(1)))


def random_payoffs(players):
    draw = random.Random(players)
    return [[draw.randrange(20) for _ in range(players)] for _ in "AB"]


def threshold_payoffs(players, needed, benefit, cost):
    of_a = [benefit * int(m + 1 >= needed) - cost for m in range(players)]
    return of_a, [benefit * int(m >= needed) for m in range(players)]


def log_of(fraction):
    with mpmath.workdps(40):
        return float(mpmath.log(mpmath.mpf(fraction.numerator) / fraction.denominator))


@pytest.mark.parametrize(
    ("A", "B"),
    [
        ("3*(m + 1)/players - 1", "3*m/4"),
        ("3*m/4 -1/4", [0, 0.75, 1.5, 2.25]),
        (lambda m: 3 * (m + 1) / 4 - 1, sp.Lambda(sp.Symbol("x"), 3 * sp.Symbol("x") / 4)),
        ((3 * sp.Symbol("m", integer=True) - 1) / 4, "0 3/4 3/2 9/4"),
    ],
)
def test_formulas_and_functions_give_the_listed_game(A, B):
    listed = sm.Game(A="-1/4, 1/2, 5/4, 2", B="0, 3/4, 3/2, 9/4")
    game = sm.Game(A=A, B=B, players=4)
    assert game == listed == pickle.loads(pickle.dumps(game))
    assert game.mirrored() == listed.mirrored()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"A": "b*m", "B": [1, 2]}, "size of a group"),
        ({"A": math.sqrt, "B": [1, 2]}, "size of a group"),
        ({"A": "1/m", "B": 0, "players": 5}, "no value at m = 0"),
        ({"A": "sqrt(3 - m)", "B": 0, "players": 5}, "no value at m = 4"),
        ({"A": "2^(2^m)", "B": 0, "players": 200}, "digits"),
        ({"A": [1, 2], "B": 0, "players": 5}, "so 5. They have 2 and 5"),
        ({"A": lambda m: None, "B": 0, "players": 5}, r"A\(0\) must be one real number"),
        ({"A": "m", "B": 0, "players": "2*d"}, "players must be a whole number"),
        ({"A": "m", "B": 0, "players": 201}, "limit is 200"),
    ],
)
def test_a_refusal_names_its_cause(arguments, message):
    with pytest.raises(sm.SymmoranError, match=message):
        sm.Game(**arguments)


def test_the_advice_past_the_limit_gives_the_same_chain():
    of_a, of_b = [2 * m + 1 for m in range(300)], [3 * m for m in range(300)]
    chain = sm.moran([[of_a[-1], of_a[0]], [of_b[-1], of_b[0]]], N=310)
    expected = moran_fixation(mean_payoffs(of_a, of_b, 310), 1)
    assert sm.evaluate(sm.fixation_probability(chain)) == expected


@pytest.mark.parametrize(
    ("players", "size", "put_back", "target"),
    [
        (11, 11, False, "numpy"),
        (40, 55, False, "mpmath"),
        (200, 230, False, "numpy"),
        (200, 30, True, "c"),
    ],
)
@pytest.mark.slow
def test_exact_values_and_evaluators(players, size, put_back, target):
    of_a, of_b = random_payoffs(players)
    chain = sm.moran(sm.Game(A=of_a, B=of_b), w="w", self_interaction=put_back)
    payoffs = mean_payoffs(of_a, of_b, size, put_back=put_back)
    formula, expected = sm.fixation_probability(chain), moran_fixation(payoffs, Fraction(1, 2))
    assert sm.evaluate(formula, N=size, w=0.5) == expected
    value = sm.lambdify(formula, target, log=True)(N=size, w=0.5)
    assert abs(value - log_of(expected)) < 64 * EPS * math.sqrt(size)
    for_b = moran_fixation([pair[::-1] for pair in payoffs[::-1]], Fraction(1, 2))
    assert sm.evaluate(sm.fixation_probability(chain, mutant="B"), N=size, w=0.5) == for_b


def summed_payoffs(payoffs, size, count):
    """The sum of the mean payoffs with 0 to count - 1 players of type A among the other N - 1.

    It counts the groups whose member with the rank m + 1 is among the first `count` of the N.
    """
    players = len(payoffs)
    ways = [math.comb(count, n) * math.comb(size - count, players - n) for n in range(players + 1)]
    total = sum(map(mul, ways, accumulate(payoffs, initial=0)))
    return Fraction(total) / math.comb(size - 1, players - 1)


@pytest.mark.parametrize("target", ["numpy", "c"])
@pytest.mark.slow
def test_a_huge_population_meets_the_error_bound(target):
    """However weak selection is, the steps of the payoffs must not be smoothed over."""
    of_a, of_b = random_payoffs(200)
    ratio = sm.stationary_ratio(sm.fermi(sm.Game(A=of_a, B=of_b)))
    evaluator = sm.lambdify(ratio, target, log=True)
    for size, beta in ((10**5, 2.0**-30), (10**6, 0.5), (10**12, 2.0**-40)):
        j, k = size // 7, size - size // 7  # where the rates' common factor is the same
        gain = summed_payoffs(of_a, size, k) - summed_payoffs(of_a, size, j)
        loss = summed_payoffs(of_b, size, k) - summed_payoffs(of_b, size, j)
        edges = [mean(of_a, x - 1, size - x) - mean(of_b, x, size - x - 1) for x in (j, k)]
        # The sums of A's payoffs run from j + 1 to k, and those of B's from j to k - 1.
        gain += mean(of_a, j - 1, size - j) - mean(of_a, k - 1, size - k)
        expected = beta * float(gain - loss)
        expected += math.log1p(math.exp(beta * edges[1])) - math.log1p(math.exp(beta * edges[0]))
        error = abs(evaluator(N=size, beta=beta, j=j, k=k) - expected)
        assert error < 64 * EPS * (math.sqrt(size) + 2 * abs(expected))


@pytest.mark.parametrize("target", ["numpy", "r", "matlab", "mathematica"])
@pytest.mark.slow
def test_a_threshold_game_with_symbols_in_each_language(target, tmp_path):
    players, size = {"mathematica": (11, 11), "numpy": (200, 260)}.get(target, (50, 70))
    game = sm.Game(**THRESHOLD, players=players)
    formula = sm.fixation_probability(sm.moran(game, w=0.25))
    expected = [
        moran_fixation(mean_payoffs(*threshold_payoffs(players, M, 8, 1), size), Fraction(1, 4))
        for M in (3, 30)
    ]
    if target == "mathematica":
        script = (
            sm.export(formula, target, name="rho") + f"Print[rho[3, 8, 1, {size}] // InputForm]"
        )
        assert Fraction("".join(run_mathics(tmp_path, script)).replace(" ", "")) == expected[0]
        return
    if target == "numpy":
        logs = sm.lambdify(formula, log=True)(M=[3, 30], b=8, c=1, N=size)
    else:
        runner, vector = (run_r, "c(3, 30)") if target == "r" else (run_octave, "[3, 30]")
        sources = {"rho": bare_source(formula, target, "rho", log=True)}
        (logs,) = runner(tmp_path, sources, f"show(rho({vector}, 8, 1, {size}));")
    assert list(logs) == pytest.approx(list(map(log_of, expected)), rel=64 * EPS, abs=1e-13)


def test_the_expression_and_the_series_are_exact():
    of_a, of_b = random_payoffs(12)
    formula = sm.fixation_probability(sm.moran(sm.Game(A=of_a, B=of_b), w="w"))
    payoffs = mean_payoffs(of_a, of_b, 15)
    value = formula.expr.subs({"N": 15, "w": sp.Rational(1, 3)}).doit()
    assert value == moran_fixation(payoffs, Fraction(1, 3))
    slope = sum(accumulate(to_a - to_b for to_a, to_b in payoffs)) / 15**2
    assert sm.evaluate(sm.weak_selection(formula), N=15, w=1) == Fraction(1, 15) + slope


@pytest.mark.parametrize("name", ["aspiration", "best_response", "local_update", "pairwise"])
def test_other_rules_agree_with_their_exact_rates(name):
    options = {"aspiration": {"beta": 0.5, "level": 3}}.get(name, {"mu": 0.125})
    majority = sm.Game(A=lambda m: 1 + (m > 5), B=lambda m: 1 + (m < 5), players=11)
    for game in (majority, sm.Game(*random_payoffs(11))):  # the first has a tie at N = 23
        chain = getattr(sm, name)(game, N=23, **options)
        rates = [
            [float(chain.end_rates[0]), *[float(rate.subs("i", i) or 0.125) for i in range(1, 23)]]
            for rate in (chain.t_plus, chain.t_minus)
        ]
        weights = np.cumprod([1, *np.divide(rates[0], [*rates[1][1:], float(chain.end_rates[1])])])
        expected = weights / weights.sum()
        for own, order in ((chain, 1), (chain.mirrored(), -1)):
            values = sm.lambdify(sm.stationary_distribution(own))()
            assert values[::order] == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_negative_fitness_is_found_only_where_the_mean_is_negative():
    dip = {"A": "Piecewise((-depth, m == 100), (1, True))", "B": 1, "players": 200}
    formula = sm.fixation_probability(sm.moran(sm.Game(**dip), N=10**4))
    assert np.isnan(sm.lambdify(formula)(depth=[15, 18])).tolist() == [False, True]
    sm.moran(sm.Game(**dip).substitute({sp.Symbol("depth"): sp.Integer(15)}), N=10**4)
    with pytest.raises(sm.SymmoranError, match="fitness of A is negative"):
        sm.evaluate(formula, depth=18)


def test_the_command_line_takes_formulas(cli):
    game = f"A={THRESHOLD['A']}, B={THRESHOLD['B']}, players=50"
    words = "-N 60 -w 0.25 --set M=10 --set b=8 --set c=1 --exact".split()
    expected = moran_fixation(mean_payoffs(*threshold_payoffs(50, 10, 8, 1), 60), Fraction(1, 4))
    assert cli("eval", "fixation", "--game", game, *words) == (0, f"{expected}\n", "")
