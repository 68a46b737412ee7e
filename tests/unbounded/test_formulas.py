"""Closed forms and exact values where N is infinite, against textbook results."""

import math
import pickle

import pytest
import sympy as sp

import symmoran as sm

a, b, c, k, m, s = sp.symbols("a b c k m s")


def queue(up, down):
    return sm.birth_death(up, down, N="inf", continuous=True)


@pytest.mark.parametrize("size", ["inf", "Infinity", "∞", math.inf, sp.oo])
def test_each_spelling_of_infinity(size):
    chain = sm.birth_death("a", "b", N=size, continuous=True)
    assert chain == queue("a", "b") == pickle.loads(pickle.dumps(chain))


@pytest.mark.parametrize(
    "ask, up, down, expected",
    [
        (sm.stationary_distribution, "a", "b", (1 - a / b) * (a / b) ** k),
        (sm.stationary_distribution, "a", "i", sp.exp(-a) * a**k / sp.factorial(k)),
        (sm.stationary_mean, "a", "b", a / (b - a)),
        (sm.stationary_variance, "c + a*i", "b*i", c * b / (b - a) ** 2),  # negative binomial
        (sm.stationary_skewness, "a", "i", 1 / sp.sqrt(a)),
        (sm.stationary_mean, "i + 1", "i + b", 1 / (b - 2)),  # Yule and Simon's law
        (lambda x: sm.average(x, "exp(s*i)"), "a", "i", sp.exp(a * (sp.exp(s) - 1))),
        (lambda x: sm.hitting_time(x, "m", 0), "a", "b", m / (b - a)),
        (lambda x: sm.hitting_time(x, 1, 0), "a*i", "b*i", -sp.log(1 - a / b) / a),
        (lambda x: sm.hitting_probability(x, "m", 0, "inf"), "b*i", "a*i", sp.Min(1, a / b) ** m),
        (lambda x: sm.derivative(sm.stationary_mean(x), "a"), "a", "b", b / (b - a) ** 2),
    ],
)
def test_closed_forms(ask, up, down, expected):
    formula = ask(queue(up, down))
    assert not formula.cases[0].expr.has(sp.Sum, sp.hyper)
    point = {a: sp.S("3/7"), b: sp.S("9/2"), c: 2, k: 3, m: 4, s: sp.S("1/5")}
    assert abs(formula.expr.subs(point).doit() / expected.subs(point) - 1).evalf(30) < 1e-25


def test_erlangs_formula():
    waits = sm.average(queue("a", "min(i, c)"), "i >= c")
    assert "average = a^c/(Z*(1 - a/c)*c!)" in str(waits)
    assert "a < c" in str(waits)
    assert float(sm.evaluate(waits, a=8, c=10)) == pytest.approx(0.409180150796, abs=1e-12)
    assert waits.expr.subs({a: 8, c: 10}).doit() == sm.evaluate(waits, a=8, c=10)


def test_what_does_not_close_is_named_or_stays_a_series():
    assert "1F1(1; b + 1; a)" in str(sm.stationary_mean(queue("a", "b + i")))
    ricker = sm.stationary_distribution(queue("1 + 3*i*exp(-i/10)", "i"))
    assert "j = 0 .. oo" in str(ricker)
    weights = [sp.Float(1, 60)]
    for i in range(200):
        weights.append(weights[-1] * (1 + 3 * i * sp.exp(-sp.Float(i, 60) / 10)) / (i + 1))
    assert abs(sm.evaluate(ricker, k=4).evalf(50) * sum(weights) / weights[4] - 1) < 1e-48


def test_values_outside_the_closed_form_are_worked_out():
    mean = sm.stationary_mean(queue("a", "min(i, c)"))
    assert mean.expr.subs({a: 0, c: 2}).doit() == 0
    # One server and a half: the weights are 1, 1, 2/3, 4/9 and so on.
    assert mean.expr.subs({a: 1, c: sp.S("3/2")}).doit() == sp.S("9/4")
    assert mean.expr.subs({a: 3, c: 2}).doit() is sp.nan


def test_what_diverges_is_infinite():
    yule = queue("i + 1", "i + b")
    assert sm.evaluate(sm.stationary_mean(yule), b=2) == sp.oo
    assert sm.evaluate(sm.average(queue(1, 2), "-3^i")) == -sp.oo
    assert sm.evaluate(sm.average(queue(1, 2), "1 - 3^i")) == -sp.oo
    assert sm.evaluate(sm.hitting_time(queue("i", "i"), 1, 0)) == sp.oo
    with pytest.raises(sm.SymmoranError, match="an infinite variance"):
        sm.evaluate(sm.stationary_skewness(yule), b=3)


def test_a_wall_keeps_a_time_finite():
    chain = queue("3*(i - 2)^2", "i")
    finite = sm.birth_death("3*(i - 2)^2", "i", N=5)
    assert sm.evaluate(sm.hitting_time(chain, 2, 0)) == sm.evaluate(sm.hitting_time(finite, 2, 0))
    assert sm.lambdify(sm.hitting_time(chain, "m", 0))([2, 3]).tolist() == [3, math.inf]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: sm.stationary_mean(queue(3, 2)), "no stationary distribution.*tends to 3/2"),
        (lambda: sm.evaluate(sm.stationary_mean(queue("a", 1)), a=1), "do not fall"),
        (lambda: sm.stationary_mean(queue("i + 1", "i + 1")), r"fall only as i\^\(-1\)"),
        (lambda: sm.stationary_mean(queue("max(i - 2, 0)", "(i - 4)^2")), "never rises past"),
        (lambda: sm.stationary_mean(queue("7/2 - i", "i")), "negative at state i = 4"),
        (lambda: sm.lambdify(sm.stationary_mean(queue("a", "log(i + 1)"))), "behaves for large i"),
        (lambda: queue("N - i", "i"), "the rates cannot hold it"),
        (lambda: queue([1, 1, 0], [0, 1, 1]), "a list has an end"),
        (lambda: sm.birth_death("a", "b", N="inf", mu=0.1), "no upper end for mu"),
        (lambda: sm.fixation_probability(queue("i", "i")), "needs a largest state"),
        (lambda: sm.hitting_time(queue("i", "i"), 1, "inf"), "infinity is none"),
        (lambda: sm.average(queue(1, 2), "i/N"), "f cannot hold it"),
        (lambda: sm.evaluate(sm.average(queue(1, 2), "1/(i - 3)")), "at the state i = 3"),
        (lambda: sm.relaxation_time(queue(1, 2)), "needs a largest state"),
        (lambda: sm.derivative(sm.transient_distribution(queue("a", 2)), "a"), "a largest state"),
        (lambda: sm.mean_field(queue(1, 2)), "needs a largest state"),
        (lambda: sm.simulate(queue(1, 2)), "needs a largest state"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(sm.SymmoranError, match=message):
        call()


def test_the_command_line(cli):
    model = "--t-plus", "8", "--t-minus", "min(i, 10)", "-N", "inf"
    assert cli("eval", "mean", *model, "--exact")[:2] == (0, "98781272/10250507\n")
    colony = "--t-plus", "3*i", "--t-minus", "2*i", "-N", "inf", "--start", "2"
    found = cli("eval", "hitting_probability", *colony, "--to", "0", "--before", "inf")
    assert found[:2] == (0, "0.444444444444444\n")
    rows = cli(
        "eval", "distribution", "--t-plus", 1, "--t-minus", 2, "-N", "inf", "--vary", "k=0:1"
    )
    assert rows[1].split()[2:] == ["0", "0.5", "1", "0.25"]
