"""The Wolfram Language definitions, run under Mathics3, against direct products."""

from fractions import Fraction

import mpmath
import pytest

import symmoran as sm
from symmoran.check.points import Point
from tests.chains import QUANTITIES, formula
from tests.languages import run_mathics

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
