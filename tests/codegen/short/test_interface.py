"""What a user of `export(..., short=True)` meets: the text, its header, its names, its refusals."""

import math
from fractions import Fraction

import numpy as np
import pytest

import symmoran as sm
from symmoran.codegen.short.languages.numpy import NumpyWriter
from symmoran.codegen.short.program import Fold
from symmoran.codegen.writing.python import defined_in
from tests.helpers.languages import program, run
from tests.helpers.short_exports import TARGETS, results

RHO = sm.fixation_probability(sm.moran(w="w"))
INSIDE = {"a": 3, "b": 0, "c": 5, "d": 1, "N": 4, "w": 0.5}  # where it is 3/83
EVERY_TARGET = ["numpy", *[pytest.param(x, marks=pytest.mark.slow) for x in TARGETS[1:]]]


def _in_numpy(formula, **options):
    return defined_in(sm.export(formula, short=True, name="f", **options), "f")


def _at(formula, **values):
    return {symbol: values[symbol.name] for symbol in formula.arguments}


def test_it_has_the_lines_of_the_printed_formula():
    source = sm.export(RHO, short=True)
    assert "payoff_a = (a * (i - 1) + b * (N - i)) / (N - 1)\n" in source
    assert "fitness_a = 1 - w + w * payoff_a\n" in source
    header = " ".join(source.split('"""')[1].split())
    assert "t(k) = product(T-(i)/T+(i), i = 1 .. k)" in header
    assert "2 <= N <= 1,000,000" in header and "9 digits up to N = 10,000" in header
    assert _in_numpy(RHO)(**INSIDE) == pytest.approx(3 / 83, rel=1e-14)


def test_a_closed_form_visits_no_state_and_keeps_its_special_cases():
    formula = sm.fixation_probability(sm.moran("r,r,1,1"))
    assert "arange" not in sm.export(formula, short=True)
    chance, near = _in_numpy(formula), 1 + Fraction(1, 2**40)
    assert (chance(1, 8), chance(0, 8)) == (1 / 8, 0)
    assert chance(float(near), 8) == pytest.approx((1 - 1 / near) / (1 - near**-8), rel=1e-14)
    assert _in_numpy(formula, log=True)(0.5, 10**6) == pytest.approx(-(10**6) * math.log(2))


@pytest.mark.parametrize("target", EVERY_TARGET)
def test_outside_the_domain_there_is_no_number(target, tmp_path):
    formula = sm.stationary_mean(sm.moran(w="w"))
    slips = [{"N": 4.5}, {"N": 1}, {"N": 10**7}, {"b": -9}, {"mu": 0}, {"mu": 2}, {"w": 7}]
    calls = [(formula, False, _at(formula, **INSIDE | {"mu": 0.1} | x)) for x in [{}, *slips]]
    inside, *outside = results(target, tmp_path, calls)
    assert inside == pytest.approx(float(sm.evaluate(formula, **INSIDE, mu=0.1)))
    assert np.isnan(outside).all()


def test_the_size_of_a_group_is_whole_and_at_most_n():
    formula = sm.fixation_probability(sm.fermi(sm.Game(A="m", B=2, players="d")))
    chance = _in_numpy(formula)
    assert chance(3, 6, 0.5) == pytest.approx(float(sm.evaluate(formula, d=3, N=6, beta=0.5)))
    assert np.isnan([chance(size, 6, 0.5) for size in (1, 2.5, 7)]).all()


def test_verify_runs_the_short_export(monkeypatch):
    def row():
        report = sm.verify(sm.fixation_probability(sm.fermi("3,0,5,1", N=5)), targets=["numpy"])
        return next(check for check in report.checks if check.name.startswith("short export"))

    assert row().passed
    monkeypatch.setitem(NumpyWriter.folds, Fold.LOG_SUM, "(np.logaddexp.reduce({}) + 1e-8)")
    assert not row().passed


def test_an_array_is_not_taken_for_a_value_at_each_state():
    with pytest.raises(TypeError):
        _in_numpy(RHO)(**INSIDE | {"w": np.array([0.1, 0.2, 0.3])})


def test_logarithms_too_large_for_nine_digits_give_nan():
    time = _in_numpy(sm.fixation_time(sm.fermi("3,1,2,2")))
    assert math.isfinite(time(10, 1e-3)) and math.isnan(time(1000, 1e9))


@pytest.mark.parametrize("target", EVERY_TARGET)
def test_parameters_may_have_the_names_of_the_code(target, tmp_path):
    chain = sm.moran([["np", "sum"], ["log_t", "payoff_a"]], N="result", w="i_2")
    formula = sm.fixation_time(chain, "lambda")
    given = {"np": 3, "sum": 1, "log_t": 5, "payoff_a": 2, "result": 6, "i_2": 0.5, "lambda": 2}
    (found,) = results(target, tmp_path, [(formula, False, _at(formula, **given))])
    assert found == pytest.approx(float(sm.evaluate(formula, **given)))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sm.export(RHO, "mathematica", short=True), "no short export for mathematica"),
        (lambda: sm.export(RHO, "r", short=True, name="cumsum"), "uses the name cumsum"),
        (lambda: sm.export(RHO.subs(N=20_000), "c", short=True), "from 2 to 10,000"),
        (lambda: sm.export(RHO, short="maybe"), "short"),
    ],
)
def test_refusals_name_their_cause(make, words):
    with pytest.raises(sm.SymmoranError, match=words):
        make()


def test_nested_integrals_are_refused():
    time = sm.diffusion_limit(sm.fixation_time(sm.fermi("3,1,5,2")))
    with pytest.raises(sm.SymmoranError, match="an integral inside an integral"):
        sm.export(time, short=True)


def test_one_c_program_includes_two_short_exports(tmp_path):
    time = sm.fixation_time(sm.moran(w="w"))
    for name, formula in {"rho": RHO, "time": time}.items():
        (tmp_path / f"{name}.c").write_text(sm.export(formula, "c", short=True))
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "rho.c"\n#include "time.c"\nint main(void) {\n'
        'printf("%.17g %.17g", fixation_probability(3, 0, 5, 1, 4, 0.5),\n'
        "fixation_time(3, 0, 5, 1, 4, 0.5)); }\n"
    )
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    run([program("cc"), *strict, "main.c", "-o", "main", "-lm"], tmp_path)
    found = list(map(float, run([tmp_path / "main"], tmp_path).stdout.split()))
    assert found == pytest.approx([3 / 83, float(sm.evaluate(time, **INSIDE))])


def test_the_command_names_the_short_form_when_the_default_is_long(cli):
    status, text, note = cli("export", "fixation", "-w", "w")
    assert status == 0 and f"{text.count(chr(10)):,} lines" in note and "--short" in note
    assert cli("export", "fixation", "-w", "w", "--short") == (0, sm.export(RHO, short=True), "")
