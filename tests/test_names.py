"""Any parameter name works in every target, or is renamed with a note."""

import pytest
import sympy as sp

import symmoran as sm
from tests.c_builds import unoptimised
from tests.languages import run_mathics, run_octave, run_r

NAMES = "R S T P E I beta gamma lambda c pi log double np x0 β b_1 size game if result self"
HOSTILE = ['x"""; import os #', "*/ y /*", r"\input{z}", "*) w (*", "a b\n%"]
SYMBOLS = [*map(sp.Symbol, NAMES.split()), *map(sp.Symbol, HOSTILE)]
TERMS = [(n + 1) * symbol for n, symbol in enumerate(SYMBOLS)]
CHAIN = sm.moran([[sum(TERMS[n::4]) for n in (0, 1)], [sum(TERMS[n::4]) for n in (2, 3)]], N=6)
FORMULAS = {"ratio": sm.stationary_ratio(CHAIN), "fixation": sm.fixation_probability(CHAIN)}


def _point(formula):
    values = {symbol.name: 1 + n % 3 for n, symbol in enumerate(formula.arguments)}
    return values, float(sm.evaluate(formula, **values))


@pytest.mark.parametrize("target", ["numpy", "mpmath", "c"])
@pytest.mark.parametrize("quantity", FORMULAS)
def test_in_python_by_the_original_names(quantity, target):
    values, expected = _point(FORMULAS[quantity])
    evaluator = sm.lambdify(FORMULAS[quantity], target)
    assert evaluator(**values) == pytest.approx(expected, rel=1e-13)
    renamed = "double" if target == "c" else "lambda"
    assert f"{renamed} is called {renamed}_ here" in " ".join(evaluator.__doc__.split())
    assert not any(name in evaluator.source for name in HOSTILE)


@pytest.mark.parametrize(("target", "runner"), [("r", run_r), ("matlab", run_octave)])
def test_in_r_and_matlab(target, runner, tmp_path):
    sources = {f"my_{q}": sm.export(f, target, name=f"my_{q}") for q, f in FORMULAS.items()}
    points = list(map(_point, FORMULAS.values()))
    calls = [f"show({name}{tuple(values.values())});" for name, (values, _) in zip(sources, points)]
    found = runner(tmp_path, sources, "\n".join(calls))
    assert [row[0] for row in found] == pytest.approx([value for _, value in points], rel=1e-13)


def test_in_mathematica(tmp_path):
    values, expected = _point(FORMULAS["ratio"])
    call = f"Print[InputForm[N[stationaryRatio{list(values.values())}]]]"
    (line,) = run_mathics(tmp_path, sm.export(FORMULAS["ratio"], "mathematica") + call)
    assert float(line) == pytest.approx(expected, rel=1e-13)


def test_in_latex():
    tex = sm.latex(FORMULAS["ratio"])
    assert all(name in tex for name in (r"\beta", r"\lambda", "b_{1}", "x_{0}", r"\mathit{double}"))
    assert r"\input" not in tex
    assert "%" not in tex


def test_names_that_the_c_methods_use():
    names = "MILD UNFIT ROUNDER RESTRICT Curve NODES height walk"
    payoff = sum(map(sp.Symbol, names.split()))
    formula = sm.fixation_probability(sm.moran([[payoff, payoff], [4, 4]]))
    found = unoptimised(formula)(**dict.fromkeys(names.split(), 1), N=3)
    assert found == pytest.approx(1 / (1 + 1 / 2 + 1 / 4), rel=1e-14)
