import math
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.integrals import approximately
from tests.helpers.languages import run_mathics, run_octave, run_r, targets_at_hand


def _error_function_formula(a, b, c, d, size, beta, start):
    """The logarithm. Where erf is next to 1 or to -1, its distance from that is taken."""
    with mpmath.workdps(60):
        bend, slope = (mpmath.mpf(x) * size * beta for x in (a - b - c + d, b - d))
        places = [slope + bend * x for x in (0, mpmath.mpf(start) / size, 1)]
        function = mpmath.erfc if bend > 0 else mpmath.erfi
        unit = mpmath.sign(places[1] + places[0]) * mpmath.sqrt(2 * abs(bend))
        low, middle, high = (function(place / unit) for place in places)
        return float(mpmath.log((middle - low) / (high - low)))


@cache
def _subjects():
    """Formulas whose code has cases, integrals in integrals, and powers at the ends."""
    return [
        (sm.diffusion_limit(sm.fixation_probability(sm.fermi(), "m")), (1, 2, 2, 4, 200, 1, 3)),
        (sm.large_population(sm.fixation_probability(sm.moran("a,1,3,2"))), (5, 100)),
        (sm.large_population(sm.stationary_distribution(sm.moran("0,3,1,2", mu=1))), (50, 49)),
        (sm.diffusion_limit(sm.fixation_time(sm.fermi("1,1,2,2", beta="1/8"))), (16,)),
    ]


@cache
def _exact_values():
    values = [sm.evaluate(f, **dict(zip(map(str, f.arguments), point))) for f, point in _subjects()]
    first = math.exp(_error_function_formula(*_subjects()[0][1]))
    return [first, *[float(approximately(value, 15)) for value in values[1:]]]


@pytest.mark.parametrize("target", targets_at_hand())
def test_error_functions_neither_cancel_nor_overflow(target):
    evaluator = sm.lambdify(_subjects()[0][0], target, log=True)
    for point in [
        (4, 3, 2, 2, 100, 1, 1),  # erf is 1 to every digit of a double
        (1, 2, 2, 4, 200, 1, 3),
        (0, 3, 1, 2, 1000, 1.5, 500),  # erfi is past 1e300
        (0, 1, 4, 2, 500, 1, 1),
        (1, 0, 0, 1, 1000, 1e-12, 7),
        (3 + 1e-9, 0, 4, 1, 100, 0.05, 2),
    ]:
        expected = _error_function_formula(*point)
        assert float(evaluator(*point)) == pytest.approx(expected, rel=1e-12, abs=1e-12)
    assert float(evaluator(1, 0, 0, 1, 1e12, 1, 5e11)) == pytest.approx(math.log(0.5), abs=1e-3)
    assert float(evaluator(3, 0, 4, 1, 100, 0.01, 1)) == pytest.approx(
        math.log(math.expm1(0.01) / math.expm1(1))
    )
    ends = evaluator(3, 0, 5, 1, 10, np.array([1, 1, 0]), np.array([0, 10, 5]))
    assert list(map(float, ends)) == pytest.approx([-math.inf, 0, math.log(0.5)])


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
@pytest.mark.slow
def test_python_gives_the_exact_values(target):
    found = [float(sm.lambdify(formula, target)(*point)) for formula, point in _subjects()]
    assert found == pytest.approx(_exact_values(), rel=1e-12, abs=0)


@pytest.mark.parametrize("target, run", [("r", run_r), ("matlab", run_octave)])
@pytest.mark.slow
def test_r_and_matlab_give_them_too(target, run, tmp_path):
    sources = {f"f{n}": sm.export(f, target, name=f"f{n}") for n, (f, _) in enumerate(_subjects())}
    calls = [f"show(f{n}({str(list(x))[1:-1]}));" for n, (_, x) in enumerate(_subjects())]
    found = [value for (value,) in run(tmp_path, sources, "\n".join(calls))]
    assert found == pytest.approx(_exact_values(), rel=1e-12, abs=0)


@pytest.mark.slow
def test_mathematica_gives_them_too(tmp_path):
    lines = []
    for n, (formula, point) in enumerate(_subjects()[:3]):
        lines.append(sm.export(formula, "mathematica", name=f"f{n}"))
        lines.append(f"Print[InputForm[N[Log[f{n}{list(point)}]]]];")
    found = [float(line) for line in run_mathics(tmp_path, "\n".join(lines))]
    assert found == pytest.approx(np.log(_exact_values()[:3]), rel=1e-10)


@pytest.mark.slow
def test_an_array_of_games_meets_every_case():
    general = sm.large_population(sm.fixation_probability(sm.moran(w="w")))
    games = [
        (4, 3, 2, 1, 0.5),
        (1, 3, 3, 1, 0.1),
        (1, 3, 5, 2, 1),
        (5, 1, 3, 2, 1e-6),
        (3, 1, 5, 2, 1),
        (3, 2, 1, 2, 0.5),
        (2, 2, 2, 2, 1),
        (4, 3, 2, 1, 0),
    ]
    *payoffs, w = np.transpose(games)
    evaluator = sm.lambdify(general, log=True)
    for game, found in zip(games, evaluator(*payoffs, 10**9, w)):
        exact = sm.evaluate(general, N=10**9, **dict(zip("abcdw", game)))
        assert found == pytest.approx(float(sp.log(approximately(exact, 40))), rel=1e-12)
    assert np.isnan(evaluator(-1, 3, -2, 1, 100, 1))  # a fitness is negative
