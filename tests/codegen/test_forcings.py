"""Every target runs any forcing: with parameters, N, pieces, logarithms or either sign."""

from functools import cache, partial

import mpmath
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.symbols import i
from symmoran.model.chain import SIZE
from tests.helpers.forcings import by_direct_sums, stationary_law, weighted
from tests.helpers.languages import bare_source, run_mathics, values_in
from tests.helpers.numpy_ways import forced

M = sp.Symbol("M")
CHAIN = sm.fermi("1,3,2,1", mu="1/20", mutation="everywhere")
PAYOFF_A = next(iter(dict(CHAIN.scheme.functions)))
# Each as a recurrence has it, and as a function of (state, N, M).
FORCINGS = {
    "share": (i * (SIZE - i) / SIZE**2, lambda k, n, m: k * (n - k) / n**2),
    "signed": (i / SIZE - M / 10, lambda k, n, m: k / n - m / 10),
    "tail": (sp.Piecewise((1, i <= M), (0, True)), lambda k, n, m: int(k <= m)),
    "logarithm": (
        sp.Piecewise((0, sp.Eq(i, 0)), (sp.log(i / SIZE) + 1 / i, True)),
        lambda k, n, m: mpmath.log(k / n) + 1 / k if k else 0,
    ),
    "growing": (sp.exp(M * i / 5), lambda k, n, m: mpmath.exp(m * k / 5)),
    "payoff": (M - PAYOFF_A, lambda k, n, m: m - (k - 1 + 3 * (n - k)) / (n - 1)),
    "pairs": (i - M, lambda k, n, m: k - m),
}
POSITIVE = ("share", "tail", "growing")
SMALL = [(7, 0.5, 3), (40, 2.0, 4), (600, 30.0, 5)]
LARGE = [(40_000, 1e-4, 6), (40_000, 3.0, 5)]


@cache
def formula(name):
    return weighted(CHAIN, FORCINGS[name][0], in_pairs=name == "pairs")


@cache
def law(size, beta):
    """Under the Fermi rule, with each newborn a mutant at the chance 1/20."""
    n, mu = mpmath.mpf(size), mpmath.mpf(1) / 20

    def rates(k):
        gap = ((k - 1 + 3 * (n - k)) - (2 * k + n - k - 1)) / (n - 1)
        meeting = (1 - mu) * k * (n - k) / n**2
        up = meeting / (1 + mpmath.exp(-beta * gap)) + mu * (n - k) / n
        return up, meeting / (1 + mpmath.exp(beta * gap)) + mu * k / n

    return stationary_law(rates, size)


@cache
def truth(name, size, beta, m):
    f = partial(FORCINGS[name][1], n=mpmath.mpf(size), m=mpmath.mpf(m))
    return by_direct_sums(law(size, beta), f, name == "pairs")


def row(name, point):
    return [dict(zip(("N", "beta", "M"), point))[x.name] for x in formula(name).arguments]


def assert_right(name, point, found):
    value, scale = truth(name, *point)
    if name in POSITIVE:
        log = float(mpmath.log(value))
        assert found == pytest.approx(log, abs=1e-11 * (1 + abs(log) / 100)), (name, point)
    else:
        assert found == pytest.approx(float(value), abs=1e-11 * float(scale)), (name, point)


def check_target(target, folder, points):
    cases = [(name, point) for name in FORCINGS for point in points]
    calls = [(formula(name), name in POSITIVE, row(name, point)) for name, point in cases]
    for (name, point), found in zip(cases, values_in(target, folder, calls), strict=True):
        assert_right(name, point, found)


@pytest.mark.parametrize(
    "target",
    ["numpy", "mpmath", *[pytest.param(x, marks=pytest.mark.slow) for x in ("c", "r", "matlab")]],
)
def test_each_forcing_in_each_target(target, tmp_path):
    check_target(target, tmp_path, SMALL)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["numpy", "c", "r", "matlab"])
def test_each_forcing_on_panels(target, tmp_path):
    check_target(target, tmp_path, LARGE)


@pytest.mark.parametrize("target", ["numpy", "c"])
@pytest.mark.parametrize("name", ["signed", "tail", "growing"])
@pytest.mark.slow
def test_many_games_at_once(name, target):
    betas = np.tile([0.5, 2.0, 30.0], 14)
    found = sm.lambdify(formula(name), target, log=name in POSITIVE)(N=600, beta=betas, M=5)
    for beta, value in zip(betas, found):
        assert_right(name, (600, float(beta), 5), value)


@pytest.mark.parametrize("way", ["rescaled", "careful", "careful, five states at a time"])
@pytest.mark.parametrize("name", FORCINGS)
def test_each_way_of_numpy(name, way):
    evaluator = forced(formula(name), way, log=name in POSITIVE)
    for point in SMALL:
        assert_right(name, point, evaluator(*row(name, point)))


@pytest.mark.parametrize("name", FORCINGS)
def test_exact_values_and_the_expression(name):
    values = dict(zip(formula(name).arguments, row(name, (4, sp.Rational(1, 2), 3))))
    exact = sm.evaluate(formula(name), **{x.name: value for x, value in values.items()})
    expected = float(truth(name, 4, 0.5, 3)[0])
    assert float(exact) == pytest.approx(expected, rel=1e-13)
    assert float(formula(name).expr.subs(values).doit()) == pytest.approx(expected, rel=1e-13)


def test_a_long_exact_sum_and_a_series():
    urn = sm.birth_death("(1 + s)*(N - i)/N/2", "i/N/2")  # binomial, with the odds 1 + s
    share = weighted(urn, i / SIZE - M)
    assert sm.evaluate(share, N=300, s=1, M="1/2") == sp.Rational(1, 6)
    small = weighted(urn.substitute({urn.N: sp.Integer(5)}), i / SIZE - M)
    assert (
        sp.expand(sm.weak_selection(small, intensity="s").expr)
        == sp.S.Half - M + sp.Symbol("s") / 4
    )


def test_a_forcing_without_a_value_is_refused_at_its_state():
    pole = weighted(sm.moran("neutral", N=6, mu="1/9"), 1 / (i - 2))
    with pytest.raises(sm.SymmoranError, match="state i = 2"):
        sm.evaluate(pole)
    assert not np.isfinite(sm.lambdify(pole)())


@pytest.mark.slow
def test_in_mathematica(tmp_path):
    names = ["signed", "tail", "logarithm", "pairs"]
    script = [bare_source(formula(name), "mathematica", f"f{n}") for n, name in enumerate(names)]
    script += [f"Print[InputForm[N[f{n}{row(x, (4, 2, 3))}]]]" for n, x in enumerate(names)]
    found = [float(x) for x in run_mathics(tmp_path, "\n".join(script))]
    assert found == pytest.approx([float(truth(x, 4, 2, 3)[0]) for x in names], rel=1e-12)
