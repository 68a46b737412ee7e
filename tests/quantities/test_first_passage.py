"""Where the chain goes and how long it takes: exact values and closed forms."""

import itertools
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy as sp

import symmoran as sm
from symmoran.check.proofs import proofs
from symmoran.check.references import Numbers, true_value
from symmoran.model.interpreter import long_decimals
from symmoran.model.numeric import Inadmissible

N, k, m, w = sp.symbols("N k m w")
SWITCH = sm.moran("4,0,3,3", N=30, w="1/2", mu="1/100")
DILEMMA = sm.moran("3,0,5,1", N=20, w="1/2")
EPIDEMIC = sm.birth_death("0.003*i*(N - i)/N", "0.002*i", N=10)
TIMES = {"conditional": (True, False), "mutant": "AB", "start": (1, "m")}
OPTIONS = {
    sm.fixation_probability: {"mutant": "AB", "start": (1, "m")},
    sm.fixation_time: TIMES,
    sm.fixation_time_variance: TIMES,
    sm.sojourn_time: {"conditional": (True, False), "start": (1, "m")},
    sm.hitting_probability: {"start": "m", "target": "n", "before": (0, "l")},
    sm.hitting_time: {"start": "m", "target": "n"},
    sm.selection_gradient: {},
}
VARIANTS = [
    pytest.param(make, dict(zip(options, chosen)), id=f"{make.__name__}{chosen}")
    for make, options in OPTIONS.items()
    for chosen in itertools.product(*options.values())
]


def by_first_steps(formula, values):
    with long_decimals(60):
        numbers = {
            sp.Symbol(name): Decimal(x.numerator) / x.denominator for name, x in values.items()
        }
        try:
            return true_value(formula, Numbers(numbers, {})).value
        except Inadmissible:
            return Decimal("nan")


def agrees(value, truth):
    if not truth.is_finite():
        return value is None if truth.is_nan() else value == sp.oo
    return value is not None and abs(sp.N(value, 50) - sp.Float(str(truth), 60)) < 1e-35


def or_refusal(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords)
    except sm.SymmoranError:
        return None


def some_states(formula, size, draw):
    own = [symbol.name for symbol in formula.arguments if symbol not in formula.parameters]
    return [{name: draw.randint(0, size) for name in own} for _ in range(4 if own else 1)]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (sm.hitting_time(EPIDEMIC, 1, 0), 1643.3435069),
        (sm.hitting_time(SWITCH, 0, "N"), 396637407.93),
        (sm.hitting_time(SWITCH, "N", 0), 4250.6365873),
        (sm.fixation_time_variance(sm.moran(w=0, N=10)), 2805.3546233),
        (sm.fixation_time(DILEMMA), 191.76643078),
        (sm.fixation_time_variance(DILEMMA), 5269.2051738),
    ],
    ids=lambda x: x if isinstance(x, float) else "",
)
def test_values_from_the_first_step_equations(formula, expected):
    assert float(sm.evaluate(formula)) == pytest.approx(expected, rel=1e-10)
    assert float(formula.expr.doit()) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("make", "options"), VARIANTS)
def test_exact_values_among_walls_and_traps(make, options):
    draw = random.Random(str(options))
    for _ in range(WALLED_CHAINS):
        size = draw.randint(1, 7)
        rates = [[Fraction(draw.choice([0, 1, 2, 3, 4]), 8) for _ in range(size)] for _ in "+-"]
        if make not in (sm.hitting_time, sm.selection_gradient):
            rates[0][0] = rates[1][-1] = 0
        chain = sm.birth_death([*rates[0], 0], [0, *rates[1]], continuous=size % 2 == 0)
        if formula := or_refusal(make, chain, **options):
            for states in some_states(formula, size, draw):
                value = or_refusal(sm.evaluate, formula, **states)
                assert agrees(value, by_first_steps(formula, states)), (rates, states, value)


@pytest.mark.parametrize(("make", "options"), VARIANTS)
def test_closed_forms(make, options):
    draw = random.Random(str(options))
    for chain in draw.sample(CLOSING, CLOSED_CHAINS):
        if not (formula := or_refusal(make, chain, **options)):
            assert chain in BLOCKED
            continue
        assert pickle.loads(pickle.dumps(formula)) == formula
        assert "\\begin{" in sm.latex(formula, steps=True)
        known = {s.name: Fraction(draw.choice([1, 1, 2]), 4) for s in formula.parameters} | {"N": 5}
        for states in some_states(formula, 5, draw):
            if not (truth := by_first_steps(formula, known | states)).is_nan():
                value = formula.expr.subs(known | states).doit()
                assert agrees(value, truth), (chain, known, states)


WALLED_CHAINS, CLOSED_CHAINS = 4, 2
BLOCKED = [sm.moran("3,0,5,1"), sm.moran("1,1,0,2")]
CLOSING = [
    sm.moran(w=0),
    sm.moran("3,1,5,2", w="1/2"),
    *BLOCKED,
    sm.fermi("2,1,3,1"),
    sm.birth_death("p", "q"),
    sm.birth_death("1/3", "1/3", continuous=True),
]


def test_neutral_sojourn_times_close():
    neutral = sm.moran(w=0)
    assert sm.sojourn_time(neutral).cases[0].expr == N
    assert sm.sojourn_time(neutral, conditional=False).cases[0].expr == N / k


def test_the_gamblers_ruin_closes():
    walk = sm.birth_death("p", "q")
    for formula in (sm.fixation_time(walk, "m", False), sm.hitting_time(walk, "m", "N")):
        assert not formula.cases[0].expr.has(sp.Sum)


def test_b_is_not_taken_as_a_difference():
    chain = sm.moran("5,5,1,1", N=100)
    assert sm.evaluate(sm.fixation_probability(chain, mutant="B")) == sp.Rational(4, 5**100 - 1)


@pytest.mark.parametrize(
    ("make", "states"),
    [
        (lambda chain: sm.fixation_probability(chain, "m", mutant="B"), {"m": 2}),
        (lambda chain: sm.fixation_time(chain, mutant="B"), {}),
        (sm.sojourn_time, {"k": 3}),
        (lambda chain: sm.sojourn_time(chain, "m", False), {"k": 2, "m": 4}),
        (lambda chain: sm.hitting_probability(chain, "m", 1, "N - 1"), {"m": 3}),
        (sm.selection_gradient, {"k": 2}),
    ],
)
def test_series_leave_out_only_the_next_order(make, states):
    formula, values = make(sm.moran("3,1,5,2", w="w")), states | {"N": 6, "w": Fraction(1, 10**9)}
    series = sm.evaluate(sm.weak_selection(formula, 2), **values)
    assert abs(series - sp.Float(str(by_first_steps(formula, values)), 60)) < 1e-23


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sm.hitting_time(DILEMMA, 1, 21), "target = 21 is out of range"),
        (lambda: sm.hitting_probability(DILEMMA, 7, 5, 2), "start = 7 is not between before = 2"),
        (lambda: sm.hitting_probability(DILEMMA, 5, 5, 5), "two different states"),
        (lambda: sm.sojourn_time(DILEMMA, "k"), "Call the start m"),
        (lambda: sm.fixation_time(DILEMMA, mutant="C"), "Unknown mutant"),
        (lambda: sm.fixation_time(EPIDEMIC), "hitting_time"),
        (lambda: sm.fixation_time(sm.moran("1,1,0,1", N=5), mutant="B"), "type B"),
        (lambda: sm.fixation_time_variance(sm.birth_death(2, 1, N=4)), "continuous=True"),
    ],
)
def test_refusals_name_the_cause(ask, message):
    with pytest.raises(sm.SymmoranError, match=message):
        ask()


@pytest.mark.parametrize("conditional", [True, False])
@pytest.mark.parametrize("chain", [sm.moran(w=0), sm.birth_death(1, 1, continuous=True)])
def test_the_neutral_variance_closes(chain, conditional):
    formula = sm.fixation_time_variance(chain, 1, conditional)
    closed = formula.cases[0].expr
    assert not closed.has(sp.Sum)
    for size in (2, 3, 10):
        assert agrees(closed.subs(N, size), by_first_steps(formula, {"N": size}))
    assert [row.status for row in proofs(formula)] == ["proved"]


def test_the_neutral_switch_closes():
    formula = sm.hitting_time(sm.moran(w=0, mu="1/7"), 0, "N")
    assert sp.expand(formula.cases[0].expr) == 7 * N + N**2 * sp.harmonic(N - 1)
    assert agrees(formula.expr.subs(N, 9).doit(), by_first_steps(formula, {"N": 9}))
