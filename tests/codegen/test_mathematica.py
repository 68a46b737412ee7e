"""The Wolfram Language definitions, run under Mathics3, against direct products.

Mathics3 takes seconds to start, so one run answers the questions of all the tests.
"""

import math
from fractions import Fraction
from functools import cache

import pytest

import symmoran as sm
from symmoran.model.registry import RULES
from symmoran.quantities import quantity_names
from tests.helpers import language_cases as cases
from tests.helpers import reference
from tests.helpers.languages import bare_source, run_mathics

pytestmark = pytest.mark.slow

MU = Fraction(1, 10)
VALUES = {"N": 4, "w": 1, "beta": "1/2", "mu": MU, "j": 3, "k": 2, "m": 2, "n": 3, "S": 2, "T": 3}
# Equal slopes, two zero slopes, and blocked steps: the closed form has a case for each.
DEGENERATE = [(3, 1, 5, 2), (0, 1, 1, 0), (3, 0, 5, 1), (2, 2, 1, 1), (3, 1, 4, 2)]


@cache
def name_of(formula):
    return f"f{name_of.cache_info().currsize}"


def question(formula, late="", **changed):
    """(formula, call, true value). A `late` argument is a symbol until the closed form is out."""
    point = cases.point_at(formula, **VALUES | changed)
    texts = {symbol.name: str(value) for symbol, value in point.values.items()}
    call = f"{name_of(formula)}[{', '.join((texts | {late: 'x'} if late else texts).values())}]"
    return formula, f"{call} /. x -> {texts[late]}" if late else call, float(point.value)


def of_degenerate_games():
    formulas = sm.stationary_ratio(sm.moran()), sm.fixation_probability(sm.moran(), "m")
    return [question(x, **dict(zip("abcd", game))) for x in formulas for game in DEGENERATE]


def of_every_quantity():
    """At S = 0 a step is blocked."""
    chain = sm.moran([[1, "S"], [3, 0]], N=4, mu=MU)
    formulas = [cases.questions(chain, name)[-1] for name in quantity_names()]
    formulas.append(sm.fixation_time(chain, 2, mutant="B"))
    return [x for formula in formulas for x in (question(formula, "S"), question(formula, S=0))]


def of_every_rule():
    chains = [cases.chain_of(rule) for rule in RULES if rule != "moran"]
    chains.append(sm.birth_death("Piecewise((S/8, i < N/2), (1/2, True))", "i/(2*N)"))
    fermi = cases.chain_of("fermi")
    both = sm.combine("x/y", x=sm.fixation_probability(fermi), y=sm.stationary_ratio(fermi))
    return [question(formula) for formula in (*map(sm.stationary_ratio, chains), both)]


def of_decimals_and_callers_symbols():
    """At w = 1 a step is blocked. Ten to the -400 is below any double."""
    mean = sm.stationary_mean(sm.moran([[3, 0], ["T", 1]], w="w"))
    ratio = sm.stationary_ratio(sm.moran())

    def true_mean(w):
        shares = reference.stationary(*reference.moran_rates([3, 0, 5, 1], 5, w, MU))
        return float(sum(k * share for k, share in enumerate(shares)))

    up, down = reference.moran_rates([1, 1, 10, 10], 500)
    tiny = math.prod(up[i] / down[i + 1] for i in range(1, 401))
    calls = {
        "[5, 5, 1.0, 0.1]": 1,
        "[i, 5, 1, 1/10] /. i -> 5": 1,
        "[index1, 5, w, 1/10] /. {w -> 1, index1 -> 5}": 1,
        "[5, 5, w, 1/10] /. w -> 1/2": Fraction(1, 2),
    }
    return [
        *[(mean, name_of(mean) + call, true_mean(w)) for call, w in calls.items()],
        (ratio, f"10^400*{name_of(ratio)}[1., 1., 10., 10., 500, 1, 401]", float(10**400 * tiny)),
    ]


def of_a_series_in_protected_names():
    series = sm.weak_selection(sm.fixation_probability(sm.moran([["E", "I"], ["C", "b_1"]], w="w")))
    known = "1/m + s*((p + 2*q - r - 2*t)*m - (2*p + q + r - 4*t))/(6*m)"
    return [(series, f"Expand[{name_of(series)}[p, q, r, t, m, s] - ({known})]", 0)]


GROUPS = [
    of_degenerate_games,
    of_every_quantity,
    of_every_rule,
    of_decimals_and_callers_symbols,
    of_a_series_in_protected_names,
]


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    """For each group, (call, what was printed, true value)."""
    asked = [(group, *entry) for group in GROUPS for entry in group()]
    formulas = dict.fromkeys(formula for _, formula, _, _ in asked)
    script = ["i; index1;", *[bare_source(x, "mathematica", name_of(x)) for x in formulas]]
    script += [f"Print[InputForm[N[{call}]]];" for _, _, call, _ in asked]
    lines = run_mathics(tmp_path_factory.mktemp("mathics"), "\n".join(script))
    assert len(lines) == len(asked), lines
    return [(group, call, line, true) for (group, _, call, true), line in zip(asked, lines)]


def test_against_direct_products(answers):
    wrong = []
    for group, call, line, true in answers:
        found = float(line.replace("*^", "e").replace("Indeterminate", "nan"))
        if found != pytest.approx(true, rel=1e-12, abs=0, nan_ok=True):
            wrong.append((group.__name__, call, found, true))
    assert wrong == []


def test_an_export_replaces_an_earlier_one_of_its_name(tmp_path):
    """The first has a rule for numbers, which would come before the second's only rule."""
    formulas = [sm.fixation_probability(sm.moran(game, N=20)) for game in ("r,1,2,3", "r,r,1,1")]
    script = [*[bare_source(x, "mathematica", "f") for x in formulas], "Print[InputForm[f[2]]]"]
    assert run_mathics(tmp_path, "\n".join(script)) == [str(Fraction(2**19, 2**20 - 1))]


def test_a_power_of_zero_may_have_the_exponent_zero():
    source = bare_source(sm.stationary_ratio(sm.birth_death("p", "q")), "mathematica", "f")
    assert "power[base_, exponent_] := If[TrueQ[exponent == 0], 1" in source


def test_a_renamed_parameter_is_named():
    source = sm.export(sm.stationary_ratio(sm.moran(w=0)), "mathematica")
    assert "The parameter N is called n here" in " ".join(source.split())
