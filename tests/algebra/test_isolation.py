"""Calling symmoran leaves the state of the host as it was, under threads too."""

import decimal
import multiprocessing
import pickle
import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import mpmath
import pytest
import sympy as sp
from sympy.core.random import randint, rng
from sympy.printing.numpy import SciPyPrinter

import symmoran as sm
from symmoran.errors.isolation import SYMBOLIC_WORK

N, r = sp.symbols("N r")


def _constant_fitness(fitness, size):
    return (1 - 1 / fitness) / (1 - fitness**-size)


@pytest.fixture
def eager_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def test_threads_get_right_values_and_leave_the_precision(eager_threads):
    function = sp.lambdify([N, r], sm.fixation_probability(sm.moran("r,r,1,1")).expr)

    def work(size):
        limit = sm.large_population(
            sm.fixation_probability(sm.fermi([[size, size], [1, 1]], beta=1))
        )
        return str(limit), [function(size, 1 + 2.0**-n) for n in range(1, 30)]

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(work, range(3, 11)))
    assert mpmath.mp.prec == 53
    for size, (text, values) in enumerate(results, 3):
        assert f"exp(-{size - 1})" in text
        exact = [_constant_fitness(sp.Rational(str(1 + 2.0**-n)), size) for n in range(1, 30)]
        assert values == pytest.approx(list(map(float, exact)), rel=1e-14)


def test_the_hosts_precision_does_not_reach_our_numbers():
    function = sp.lambdify([N, r], sm.fixation_probability(sm.moran("r,r,1,1")).expr)
    with mpmath.workprec(5):
        assert function(10, 2) == 512 / 1023


def test_sympys_mpmath_module_follows_the_hosts_precision():
    function = sp.lambdify([N, r], sm.fixation_probability(sm.moran("r,r,1,1")).expr, "mpmath")
    with mpmath.workdps(80):
        value = function(10, 2)
        assert type(value) is mpmath.mpf
        assert abs(value * 1023 - 512) < 1e-75


def test_the_host_draws_its_own_random_numbers_meanwhile(eager_threads):
    twin = random.Random()
    twin.setstate(rng.getstate())
    chain = sm.birth_death("(i^2 + a*i + 17)*(a*i + b + 3)", "(i^2 + b*i + 19)*(i + a*b)")
    worker = threading.Thread(target=lambda: str(sm.stationary_ratio(chain)))
    worker.start()
    drawn = []
    while worker.is_alive():
        drawn.append(randint(0, 10**9))
    assert drawn == [twin.randint(0, 10**9) for _ in drawn]
    assert rng.getstate() == twin.getstate()
    assert vars(rng) == vars(twin)


def test_the_hosts_decimal_context_is_neither_used_nor_marked():
    strict = decimal.Context(prec=3, traps=list(decimal.getcontext().traps))
    with decimal.localcontext(strict) as context:
        chain = sm.moran([[0.1 + 0.2, 1], [2, 1.5]], N=6, mu=0.25)
        assert sm.evaluate(sm.fixation_probability(chain)).is_Rational
        sm.simulate(chain, steps=200, seed=1)
        assert not any(context.flags.values())


def test_sympys_printers_stay_as_they_are_and_harmonic_numbers_come_out_right():
    assert all("symmoran" not in getattr(x, "__module__", "") for x in vars(SciPyPrinter).values())
    time = sm.fixation_time(sm.moran(w=0), conditional=False)
    series = sm.weak_selection(sm.fixation_time(sm.moran("neutral", w="w"), conditional=False))
    assert time.cases[0].expr == N * sp.harmonic(N - 1)
    for expr in (time.expr, time.cases[0].expr, 2 * series.expr / 2):
        assert sp.lambdify(N, expr, "scipy")(4) == pytest.approx(4 * (1 + 1 / 2 + 1 / 3))
    assert sp.lambdify(N, time.expr)(10**9) == pytest.approx(1e9 * float(mpmath.harmonic(1e9)))


def _derive():
    sys.exit(0 if sm.evaluate(sm.fixation_probability(sm.moran("neutral", N=4))) * 4 == 1 else 1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_child_that_is_forked_during_another_threads_turn_can_work():
    has_turn, is_done = threading.Event(), threading.Event()

    def hold():
        with SYMBOLIC_WORK:
            has_turn.set()
            is_done.wait()

    threading.Thread(target=hold).start()
    has_turn.wait()
    child = multiprocessing.get_context("fork").Process(target=_derive, daemon=True)
    child.start()
    is_done.set()
    child.join(120)
    assert child.exitcode == 0


@pytest.mark.slow
def test_a_function_from_sympys_lambdify_runs_in_another_process():
    function = sp.lambdify([N, r], sm.fixation_probability(sm.moran("r,r,1,1")).expr, "math")
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(10, 2))"
    sent = cloudpickle.dumps(function, pickle.HIGHEST_PROTOCOL)
    done = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True)
    assert float(done.stdout) == 512 / 1023


@pytest.mark.parametrize("rewrite", [sp.simplify, sp.expand, sp.cancel])
def test_a_harmonic_number_cancels_against_one_written_by_hand(rewrite):
    time = sm.fixation_time(sm.moran(w=0), conditional=False)
    size = sp.Symbol("N")
    by_hand = (size + 1) * sp.harmonic(size - 1) - sp.harmonic(size - 1)
    assert rewrite(time.cases[0].expr - by_hand) == 0
