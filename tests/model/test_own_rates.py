"""`birth_death`: what it takes, what it refuses, and what it warns of."""

import errno
import math
import pickle
import random
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from symmoran.cli import terminal
from symmoran.model.parser import parse
from symmoran.model.signs import bounds
from symmoran.model.values import read_value

pytestmark = pytest.mark.filterwarnings("error::symmoran.SymmoranWarning")
bd = sm.birth_death


def shares(*weights):
    return [Fraction(weight) / sum(weights) for weight in weights]


ERLANG = shares(*[Fraction(10**k, math.factorial(k)) for k in range(15)])
WALLED = [625, 625, 500, 300, 120, 24]
LAWS = {
    "Erlang's loss formula": (lambda: bd("A", "i", N=14), {"A": 10}, ERLANG),
    "an urn that never empties": (
        lambda: bd("(5-i)/5*(6-i)/5", "i/5*(i-1)/5", N=5),
        {},
        shares(0, 1, 10, 20, 10, 1),
    ),
    "two states": (lambda: bd(0.2, 0.3, N=1), {}, shares(3, 2)),
    "two states, N given later": (lambda: bd(0.2, 0.3), {"N": 1}, shares(3, 2)),
    "a wall": (lambda: bd("(1-i/5)/4", "1/4", N=6), {}, shares(*WALLED, 0)),
    "negative past a wall": (lambda: bd("(1-i/5)/4", "1/4", N=8), {}, shares(*WALLED, 0, 0, 0)),
    "a wall that a value makes": (
        lambda: bd("(1-i/K)/4", "1/4"),
        {"K": 5, "N": 8},
        shares(*WALLED, 0, 0, 0),
    ),
    "a wall below": (lambda: bd(1, "i - 3", N=5), {}, shares(0, 0, 0, 2, 2, 1)),
    "a clipped rate": (lambda: bd("max(0,1-i/3)/4", "1/4", N=5), {}, shares(9, 9, 6, 2, 0, 0)),
    "another state": (lambda: bd("N - n", "n", N=3, state="n"), {}, shares(1, 3, 3, 1)),
    "the state k": (lambda: bd("N - k", "k", N=3, state="k"), {}, shares(1, 3, 3, 1)),
    "the state N": (lambda: bd("K - N", "N", N="K", state="N"), {"K": 3}, shares(1, 3, 3, 1)),
    "lists": (lambda: bd([3, 2, 1, 0], np.arange(4)), {}, shares(1, 3, 3, 1)),
    "lists as text": (lambda: bd("[3, 2, x, 0]", "[0,1,2,3]"), {"x": 1}, shares(1, 3, 3, 1)),
    "lists without brackets": (lambda: bd("3,2,1,0", "0, 1, 2, 3"), {}, shares(1, 3, 3, 1)),
    "thousands": (lambda: bd("3,000,000", "1,000,000", N=1), {}, shares(1, 3)),
    "short lists": (lambda: bd([3, 2, 1], (1, 2, 3), N=3), {}, shares(1, 3, 3, 1)),
    "a list and a formula": (lambda: bd([3, 2, 1, 0], "i"), {}, shares(1, 3, 3, 1)),
    "pairs": (lambda: bd(1, "binomial(i + 1, 2)", N=3), {}, shares(18, 18, 6, 1)),
    "binomials": (lambda: bd("binomial(N, i)", 1, N=3), {}, shares(1, 1, 3, 9)),
    "factorials": (lambda: bd("1/factorial(i)", "i!", N=3), {}, shares(24, 24, 12, 1)),
    "a large mu": (lambda: bd(1, 1, N=2, mu=4), {}, shares(1, 4, 1)),
}


@pytest.mark.parametrize("name", LAWS)
def test_exact_laws(name):
    make, values, expected = LAWS[name]
    law = sm.stationary_distribution(make())
    assert [sm.evaluate(law, k=k, **values) for k in range(len(expected))] == expected


@pytest.mark.parametrize("name", LAWS)
def test_chains_are_stored_as_their_calls(name):
    chain = LAWS[name][0]()
    assert chain.recipe().constructor == "birth_death"
    assert pickle.loads(pickle.dumps(chain)) == chain


@pytest.mark.parametrize("name", list(LAWS)[:9])
def test_evaluated_laws(name):
    make, values, expected = LAWS[name]
    law = sm.lambdify(sm.stationary_distribution(make()))(**values)
    assert law == pytest.approx(np.array(expected, float), rel=1e-13, abs=0)


def test_a_power_of_the_state_vanishes_at_the_ends():
    voters = bd("(N-i)*i^q", "i*(N-i)^q", continuous=True)
    assert sm.evaluate(sm.fixation_probability(voters, 2), q=2, N=5) == Fraction(5, 16)


@pytest.mark.parametrize("question", [sm.fixation_time, sm.fixation_probability])
def test_with_one_absorbing_end_the_advice_keeps_the_model(question):
    for rates, end in ((("b*i*(N-i)/N", "g*i"), "0"), (("g*(N-i)", "b*i*(N-i)/N"), "N")):
        with pytest.raises(sm.SymmoranError, match=f"hitting_time with the target {end}"):
            question(bd(*rates, continuous=True))


def test_the_printed_equations_say_that_mutation_crosses_a_blocked_step():
    time = sm.hitting_time(sm.moran([[1, 1], [0, 1]], mu="1/9", N=2), 1, 2)
    assert "A blocked step has the rate 1/9." in str(time)
    assert sm.evaluate(time) == 4  # t1 = (1 + t0/9)/(1/2 + 1/9), and t0 = 9 + t1


def test_lists_of_the_interior_states_alone():
    rho = sm.fixation_probability(bd([0.2, 0.3, 0.2], [0.1, 0.1, 0.1], N=4))
    assert sm.evaluate(rho) == 1 / (1 + Fraction(1, 2) + Fraction(1, 6) + Fraction(1, 12))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("(i<5)*2", "Piecewise((2, i < 5), (0, True))"),
        ("1 + 2(2 <= i < 5)", "Piecewise((3, (i >= 2) & (i < 5)), (1, True))"),
        ("((i>1) && (i<4))/2", "Piecewise((1/2, (i > 1) & (i < 4)), (0, True))"),
        ("((i<5)*2 + ((i==3)))", "Piecewise((3, i == 3), (2, i < 5), (0, True))"),
        ("Piecewise((1, (i<5)*i > 2), (2, True))", "Piecewise((1, 2 < i < 5), (2, True))"),
        (r"(i \leq 2)", "Piecewise((1, i < 3), (0, True))"),
        ("np.where(i < 3, i, 2)", "min(i, 2)"),
        ("ifelse((i < 3), i, pmax(2, 1))", "min(i, 2)"),
        ("np.exp(-i) + math.sqrt(i) + np.e", "exp(-i) + sqrt(i) + exp(1)"),
        ("np.minimum(i, 2)*np.power(i, 2)", "min(i, 2)*i^2"),
        ("Exp[-i] + \\exp{i}", "exp(-i) + exp(i)"),
        ("b.*i.^2./N + 2.*i", "b*i^2/N + 2*i"),
        ("p[0]*i + A[0, 1] + A[1][0]", "p_0*i + A_0_1 + A_1_0"),
        (r"\varepsilon_1 i + \varphi(N - i)", "varepsilon_1*i + varphi*(N - i)"),
        (r"r_{\mathrm{max}} i", "r_max*i"),
    ],
)
def test_rates_as_other_languages_spell_them(typed, meant):
    up, expected = (bd(rate, 1, N=7).t_plus for rate in (typed, meant))
    assert all(sp.expand((up - expected).subs("i", state)) == 0 for state in range(8))


def test_a_comparison_in_a_rate_is_evaluated():
    law = sm.lambdify(sm.stationary_distribution(bd("1 + (i<2)*2", "i", N=4)))()
    assert law == pytest.approx(np.array(shares(8, 24, 36, 12, 3), float), rel=1e-13)


def test_a_float_payoff_still_closes():
    typed, meant = (sm.moran([[x, "1/5"], [1, 1]]) for x in (3 * 2 / 5 - 1, "1/5"))
    assert typed == meant
    assert not sm.fixation_probability(typed).cases[0].expr.has(sp.Sum)


def test_rounded_complements_are_probabilities():
    for percent in range(1, 100):
        chain = bd(percent / 100, 1 - percent / 100)
        assert chain.t_plus + chain.t_minus == 1


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (3 * 2 / 5 - 1, "1/5"),
        (1 / 3, "1/3"),
        (0.1 + 0.2, "3/10"),
        (np.float64(1) - 0.999, "1/1000"),
        (3 * 1e-5, "3/100000"),
        (sp.Float(2 / 7), "2/7"),
        (0.333333, "0.333333"),
        (math.pi, "3.141592653589793"),
        (1 + 1e-15, "1.000000000000001"),
        (2.0**53 - 1, "9007199254740991"),
        (0.1 + 0.2 - 0.3, "5.551115123125783e-17"),
        ("0.19999999999999996", "0.19999999999999996"),
    ],
)
def test_a_float_next_to_a_simple_fraction_is_that_fraction(given, meant):
    assert read_value(given, "w") == Fraction(meant)


DIP = "1 - 2*exp(-(i - 123456789)^2)"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bd(DIP, 1, N=10**9), "negative at state i = 123456789"),
        (lambda: bd(1, "(2*i - 2*10^8 - 1)^2 - 2", N=10**9), "T- is negative at .* 100000001"),
        (lambda: bd("Piecewise((-1, i == 54321), (1, True))", 1, N=10**6), "i = 54321"),
        (lambda: bd("exp(-i)/(i - 7777)^2", 1, N=10**5), "not a finite real .* i = 7777"),
        (lambda: bd("sqrt(9000 - i)", 1, N=10**4), "not a finite real .* i = 9001"),
        (lambda: bd("9/2 - i", 1, N=9), "negative at state i = 5"),
        (lambda: bd("5 - i", 1, N=9, mu=0.1), "negative at state i = 6"),
        (lambda: bd("-i", 1), "negative at state i = 1"),
        (lambda: bd(-1, 1, N=1), r"T\+\(0\) = -1 is negative"),
        (lambda: bd("p[i]", 1), "as a list"),
        (lambda: bd("i % 2", 1), "no meaning"),
        (lambda: bd(1, 1, N=0), "N >= 1"),
        (lambda: bd("N - k", "k"), "state='k'"),
        (lambda: bd("n + i", "n", state="n"), "clashes"),
        (lambda: bd("N", "N", state="N"), "both the state and N"),
        (lambda: bd(1, 1, state=3), "must be a name"),
        (lambda: bd(1, 1, continuous="no"), "True or False"),
        (lambda: bd([1, 2, 0], [0, 1]), "one entry for each state"),
        (lambda: bd([1, 2, 0], [0, 1, 2], N=7), "and N is 7"),
        (lambda: bd([1, -2, 0], [0, 1, 2]), "negative at state i = 1"),
        (lambda: bd("factorial(10^9)", 1), "digits"),
        (lambda: sm.simulate(bd("i", "i", N=5)), "continuous=True"),
        (lambda: sm.fixation_probability(sm.aspiration()), "no fixation"),
        (lambda: sm.fixation_probability(sm.best_response("0,1,1,0", mu=0)), "no fixation"),
    ],
)
def test_a_refusal_names_its_cause(call, message):
    with pytest.raises(sm.SymmoranError, match=message):
        call()


def test_bounds_hold_every_value():
    draw = random.Random(0)
    shapes = "({}+{}) ({}-{}) ({}*{}) min({},{}) max({},{}) Piecewise(({},i<9),({},True))".split()
    shapes += ["tanh({})", "abs({})", "({})^2", "exp(-({})^2/99)", "1/(1+({})^2)"]

    def text(depth):
        if not depth:
            return draw.choice(["i", "(i-7)", "3", "binomial(i,2)", "binomial(20,i)", "i!/9!"])
        return draw.choice(shapes).format(text(depth - 1), text(depth - 1))

    for _ in range(60):
        expr, low = parse(text(2)), draw.randrange(1, 12)
        interval = bounds(expr, low, low + 3)
        for state in range(low, low + 4):
            value = float(expr.subs("i", state))
            assert interval.a - 1e-300 <= value <= interval.b + 1e-300, expr


REFLECTED = "Piecewise((1,i==0),(1/2,True))"


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda: bd("(N-n)/N", "n/N"), "state='n'"),
        (lambda: bd("b*I*(N-I)/N", "g*I"), "state='I'"),
        (lambda: bd("2*N", "(1+N/5)*N", N=20), "state='N'"),
        (lambda: bd("r*N", "N^2/K"), "state='N'"),
        (lambda: bd("1 - q/N", "q/N"), "state='q'"),
        (lambda: bd("N - n", "n", state="m"), "do not hold the state m"),
        (lambda: sm.fixation_time(bd(REFLECTED, "1/2", N=10), 1, False), "absorbs.*hitting_time"),
        (lambda: bd(0.25, "mu", N=3, mu=0.5), "symbol mu"),
        (lambda: bd("i/N", "1/2", N="K"), "so for K"),
        (lambda: sm.moran("N,0,1,1", N="K"), "so for K"),
        (lambda: bd([1, 2], [3, 4]), "pass N=2"),
    ],
)
def test_a_warning_names_the_cure(call, cure):
    with pytest.warns(sm.SymmoranWarning, match=cure) as caught:
        made = call()
    assert [warning.filename for warning in caught] == [__file__]
    assert pickle.loads(pickle.dumps(made)) == made  # and without a second warning


def test_ordinary_chains_give_no_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sm.fixation_time(bd("p", "q"), 1, False)
        bd("1/2 + s/N", "1/2"), bd("2*N", "(1+N/5)*N", N=20, state="N")
        bd("lambda", "mu"), bd("x*i", "n"), bd("i/K", "1/2", N="K"), bd("i/N", 1, N=5, mu=0.1)
    assert caught == []


def test_the_command_line(cli):
    urn = ["eval", "mean", "--t-plus", "(N-n)/N", "--t-minus", "n/N", "-N", "6", "--exact"]
    assert cli(*urn, "--state", "n", "--continuous") == (0, "3\n", "")
    code, _, messages = cli(*urn, "--set", "n=3")
    assert (code, messages.count("\n")) == (0, 1)
    assert messages.startswith("Warning: The rates do not hold the state i")
    queue = ["eval", "mean", "--t-plus", "1/4", "-N", "1", "--exact", "--mu", "1/2", "--t-minus"]
    assert cli(*queue, "mu")[1] == "1/3\n"
    assert "--set mu=" in cli(*queue, "mu")[2]
    assert cli(*queue, "mu_1", "--set", "mu_1=1") == (0, "1/2\n", "")
    assert "--state does not go with the rule" in cli("eval", "--state", "n")[2]


@pytest.mark.parametrize(
    ("question", "up", "down", "expected", "warning"),
    [
        ("fixation -N 2", "0.7", "1-0.7", "7/10", ""),
        ("distribution -N 14 -k 14 --set A=10", "A", "i", ERLANG[14], ""),
        ("distribution -N 5 -k 3", "(5-i)/5*(6-i)/5", "i/5*(i-1)/5", "10/21", ""),
        ("distribution -N 1 -k 0", ".2", ".3", "3/5", ""),
        ("distribution -N 5 -k 2", "max(0,1-i/3)/4", "1/4", "3/13", ""),
        ("distribution -N 3 -k 2", "binomial(N,i)", "factorial(i)", "6/17", ""),
        ("distribution -k 1", "3,2,1,0", "[0,1,2,3]", "3/8", ""),
        ("time -N 10 --unconditional", REFLECTED, "1/2", "9", "absorbs"),
        ("hitting_time -N 10 --start 1 --target 10", REFLECTED, "1/2", "99", ""),
        ("fixation -N K --set K=2", "i/N", "1/2", "1/2", "so for K"),
    ],
)
def test_rates_as_askers_type_them(cli, question, up, down, expected, warning):
    code, output, messages = cli(
        "eval", *question.split(), "--t-plus", up, "--t-minus", down, "--exact"
    )
    assert (code, output, bool(messages)) == (0, f"{expected}\n", bool(warning))
    assert warning in messages


def test_windows_reports_a_closed_pipe_as_an_invalid_argument(monkeypatch, tmp_path):
    def closed(text):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "out").open("w") as stream, monkeypatch.context() as patch:
        stream.write = closed
        patch.setattr(sys, "stdout", stream)
        with pytest.raises(sm.SymmoranError, match="Cannot write"):
            patch.setattr(sys, "platform", "linux")
            terminal.emit("text")
        patch.setattr(sys, "platform", "win32")
        terminal.emit("text")


def test_a_run_in_continuous_time_weighs_states_by_their_waits():
    run = sm.simulate(bd(10, "i", N=14, continuous=True), steps=40_000, seed=1)
    expected = np.array(ERLANG, float)
    assert np.all(abs(run.histogram - expected)[3:] < 4 * run.error[3:])
    assert np.all(abs(np.diff(run.states)) == 1)
    jumps_per_time = 2 * 10 * (1 - expected[-1])
    assert 40_000 / run.times[-1] == pytest.approx(jumps_per_time, rel=0.03)


def test_an_absorbed_run_stays_for_ever():
    run = sm.simulate(bd(0, "5*i", N=3, continuous=True), steps=50, start=3, seed=1)
    assert run.histogram.tolist() == [1, 0, 0, 0]
    assert np.isfinite(run.times).tolist() == [True] * 4 + [False] * 47
