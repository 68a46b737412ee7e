"""The Wolfram Language definitions, run under Mathics3, against direct products."""

import math
from fractions import Fraction

import mpmath
import pytest

import symmoran as sm
from symmoran.check.points import Point
from tests import reference
from tests.chains import QUANTITIES, formula
from tests.languages import run_mathics

MU = Fraction(1, 10)
GAMES = [(3, 1, 5, 2), (0, 1, 1, 0), (3, 0, 5, 1), (2, 2, 1, 1), (3, 1, 4, 2)]
OTHERS = {"w": 1, "mu": Fraction(1, 10), "N": 4, "j": 3, "k": 2, "start": 2, "beta": 1, "p": 0.25}


def _calls(chain, quantity, games):
    own = formula(chain, quantity)
    for game in games:
        known = OTHERS | {"q": 0.5} | dict(zip("abcdwN", game))
        yield Point(own, {symbol: Fraction(known[symbol.name]) for symbol in own.arguments})


def _check(folder, cases):
    script, points = [], []
    for index, (chain, quantity, games) in enumerate(cases):
        script.append(sm.export(formula(chain, quantity), "mathematica", name=f"f{index}"))
        for point in _calls(chain, quantity, games):
            call = f"f{index}[{', '.join(map(str, point.values.values()))}]"
            script.append(f"Print[InputForm[N[{call}]]];")
            points.append(point)
    lines = run_mathics(folder, "\n".join(script))
    assert len(lines) == len(points), lines
    for line, point in zip(lines, points):
        found = float(
            line.replace("*^", "e").replace("Infinity", "inf").replace("Indeterminate", "nan")
        )
        expected = float(mpmath.exp(float(point.log)))
        assert found == pytest.approx(expected, rel=1e-12, nan_ok=True), (
            point.formula.quantity,
            str(point),
        )


def test_every_quantity_of_the_papers_chain(tmp_path):
    _check(tmp_path, [("paper, w = 1", quantity, GAMES) for quantity in QUANTITIES])


def test_other_chains(tmp_path):
    chains = ["fermi", "local", "everywhere", "fermi, everywhere", "piecewise", "threshold"]
    cases = [
        (chain, q, [(1, 2, "1/4", 1, "1/2", 5)]) for chain in chains for q in ("ratio", "mean")
    ]
    _check(tmp_path, cases)


def test_symbols_and_protected_names(tmp_path):
    game = sm.moran([["E", "I"], ["C", "b_1"]], w="w")
    series = sm.weak_selection(sm.fixation_probability(game))
    source = sm.export(series, "mathematica")
    assert "The parameter N is called n here" in " ".join(source.split())
    expected = "1/m + s*((p + 2*q - r - 2*t)*m - (2*p + q + r - 4*t))/(6*m)"
    script = f"{source}\nPrint[Expand[fixationProbabilitySeries[p, q, r, t, m, s] - ({expected})]]"
    assert run_mathics(tmp_path, script) == ["0"]


def test_first_passage_between_walls(tmp_path):
    chain, script, expected = sm.moran("3,S,T,1", N=5, mu="1/10"), [], []
    formulas = [
        sm.fixation_time_variance(chain, 2, False),
        sm.fixation_time(chain, 2, mutant="B"),
        sm.sojourn_time(chain, 3),
        sm.hitting_probability(chain, 3, 1, 5),
        sm.hitting_time(chain, 4, 1),
        sm.selection_gradient(chain),
    ]
    for index, own in enumerate(formulas):
        script.append(sm.export(own, "mathematica", name=f"f{index}"))
        for game in ([0, 5], [2, 4]):
            point = Point(own, dict(zip(own.arguments, map(Fraction, [*game, 2]))))
            script.append(
                f"Print[InputForm[N[Abs[f{index}[{', '.join(map(str, point.values.values()))}]]]]];"
            )
            expected.append(abs(float(point.value)))
    assert list(map(float, run_mathics(tmp_path, "\n".join(script)))) == pytest.approx(expected)


def test_decimals_callers_symbols_and_late_values(tmp_path):
    """At w = 1 a step is blocked."""
    calls = [
        "stationaryMean[3, 0, 5, 1, 5, 1.0, 0.1]",
        "stationaryMean[3, 0, i, 1, 5, 1, 1/10] /. i -> 5",
        "stationaryMean[3, 0, index1, 1, 5, w, 1/10] /. {w -> 1, index1 -> 5}",
        "stationaryMean[3, 0, 5, 1, 5, w, 1/10] /. w -> 1/2",
        "10^400*stationaryRatio[1., 1., 10., 10., 500, 1., 1, 401]",
    ]
    chain = sm.moran(w="w")
    sources = [
        sm.export(f(chain), "mathematica") for f in (sm.stationary_mean, sm.stationary_ratio)
    ]
    script = "\n".join(["i; index1;", *sources, *[f"Print[InputForm[N[{x}]]];" for x in calls]])
    means = [
        sum(
            k * p
            for k, p in enumerate(
                reference.stationary(*reference.moran_rates([3, 0, 5, 1], 5, w, MU))
            )
        )
        for w in (1, 1, 1, Fraction(1, 2))
    ]
    up, down = reference.moran_rates([1, 1, 10, 10], 500)
    ratio = 10**400 * math.prod(up[i] / down[i + 1] for i in range(1, 401))
    assert list(map(float, run_mathics(tmp_path, script))) == pytest.approx(
        [*map(float, means), float(ratio)]
    )
