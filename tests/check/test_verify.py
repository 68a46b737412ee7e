"""Each sampled check of `verify` fails when it should, and its report says what was done."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.roots import RootTable
from symmoran.asymptotics.cases import LimitCase
from symmoran.check import chains, exact
from symmoran.check.points import Point
from symmoran.codegen.plans import closed
from symmoran.formulas.derivation import Derivation
from symmoran.formulas.stating import cases
from symmoran.quantities.fixation import Fixation
from tests.helpers.languages import targets_at_hand
from tests.helpers.spoiling import spoil_evaluators, spoil_source

SHORT = "short export, on the scale of 9 digits"
GAME = "3,1,5,2"


def failed(report):
    return [(check.kind, check.name) for check in report.checks if not check.passed]


def failed_kinds(report):
    return {kind for kind, _ in failed(report)}


def small_fixation():
    return sm.fixation_probability(sm.moran(GAME, N=6, w="w"))


def test_the_papers_chain():
    report = sm.verify(sm.stationary_ratio(sm.moran()), targets=targets_at_hand())
    assert report, report
    names = {check.name for check in report.checks}
    assert {"complex roots", "negative payoffs", "nearly degenerate", "N = 2 and 3"} <= names
    assert "<table>" in report._repr_html_()
    proved = sum(check.kind == "proof" for check in report.checks)
    tally = f"{proved} proved, {len(report.checks) - proved} sampled, 0 skipped; none failed."
    assert repr(report).splitlines()[-1] == tally


@pytest.mark.parametrize(
    "make",
    [
        lambda: sm.stationary_distribution(sm.moran("3,0,5,1")),
        lambda: sm.fixation_probability(sm.local_update(GAME, w=0, max_difference="D")),
        lambda: sm.hitting_time(sm.birth_death("2", "min(i, 3)", N=5), 1, "N"),
        lambda: sm.combine("N*x - 1", x=sm.fixation_probability(sm.moran(GAME, N=50))),
    ],
)
def test_no_false_alarm(make):
    report = sm.verify(make(), targets=[])
    assert report, report
    assert not report.skipped


def test_a_fault_in_the_algebra_fails_verify(monkeypatch):
    solve = RootTable._solve
    monkeypatch.setattr(
        RootTable, "_solve", lambda *x: tuple(root + sp.S.Half for root in solve(*x))
    )
    report = sm.verify(sm.stationary_ratio(sm.moran("3,1,7,2", N=20)), targets=["numpy"])
    assert not report
    assert failed_kinds(report) == {"proof", "exact"}
    assert "FAILED" in repr(report)


def test_a_formula_without_any_proof_fails(monkeypatch):
    monkeypatch.setattr(chains, "proofs", lambda formula: [])
    assert failed_kinds(sm.verify(small_fixation(), targets=[])) == {"proof"}


def test_exact_values_are_held_to_forty_digits(monkeypatch):
    factor, formula = 1 + sp.Rational(1, 10**39), small_fixation()
    monkeypatch.setattr(exact, "evaluate", lambda *x, **y: sm.evaluate(*x, **y) * factor)
    assert failed(sm.verify(formula, targets=[])) == [("exact", "evaluate")]
    monkeypatch.setattr(Derivation, "expr", formula.expr * factor)
    assert ("exact", "formula.expr") in failed(sm.verify(small_fixation(), targets=[]))


def test_a_pole_that_the_printed_conditions_allow_is_found(monkeypatch):
    monkeypatch.setattr(cases, "pole_conditions", lambda case: [])
    report = sm.verify(sm.stationary_ratio(sm.moran("1,b,3,1"), "paper"), targets=[])
    assert ("exact", "as printed: generic") in failed(report)
    assert failed_kinds(report) == {"exact"}


def test_a_small_fault_in_the_generator_fails_verify(monkeypatch):
    rising = closed.LogRising
    monkeypatch.setattr(closed, "LogRising", lambda *x: rising(*x) * (1 + sp.Rational(1, 10**10)))
    report = sm.verify(sm.stationary_ratio(sm.moran(GAME, N=100)), targets=["numpy"])
    assert failed_kinds(report) == {"numpy"}


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, 0.0])
def test_what_is_no_number_is_an_error(monkeypatch, value):
    spoil_evaluators(monkeypatch, lambda _: lambda w: np.full(np.shape(w), value)[()])
    assert ("numpy", "random values") in failed(sm.verify(small_fixation(), targets=["numpy"]))


def test_a_number_outside_the_domain_is_an_error():
    outside = Point(small_fixation(), {sp.Symbol("w"): -5})
    assert (outside.error(math.nan), outside.error(Decimal(-1))) == (0, math.inf)


def test_a_dropped_carry_is_caught_at_the_models_own_size(monkeypatch):
    carry = "before, shape = self.last[name], self.shape"
    spoil_source(monkeypatch, carry, f"{carry}; before = before / 2 if shape[0] > 3000 else before")
    monkeypatch.setattr(chains, "regime_points", lambda *_: {})  # those with N free take long
    report = sm.verify(sm.fixation_time(sm.moran(w=0, N=30_000)), targets=["numpy"])
    assert failed(report) == [("numpy", "the model's own N = 30,000")]


def test_a_time_that_is_wrong_only_past_1e5_is_caught(monkeypatch):
    def wrong_when_large(function):
        return lambda N: function(N) * np.where(N > 1e5, 1.37, 1)

    spoil_evaluators(monkeypatch, wrong_when_large)
    formula = sm.fixation_time(sm.birth_death("1/2", "1/2"), conditional=False)
    report = sm.verify(formula, targets=["numpy"])
    assert failed(report) == [("numpy", "N = 300,002")]


def test_a_wrong_series_fails_though_its_evaluator_follows_it(monkeypatch):
    series = Fixation.series

    def wrong_at_the_last_order(quantity, expansion):
        right = series(quantity, expansion)
        *terms, last = right.bulk.terms
        return replace(right, bulk=replace(right.bulk, terms=[*terms, last + last / 10**6]))

    monkeypatch.setattr(Fixation, "series", wrong_at_the_last_order)
    formula = sm.weak_selection(sm.fixation_probability(sm.moran("4,1,5,3", w="w")), 2)
    report = sm.verify(formula, targets=["numpy"])
    assert failed_kinds(report) == {"proof", "exact", "numpy"}
    assert ("exact", "evaluate") in failed(report)
    assert [name for kind, name in failed(report) if kind == "numpy"] == ["weak selection", SHORT]
    assert "N up to 1e15, against the series itself" in repr(report)


@pytest.mark.parametrize("limit", [sm.large_population, sm.diffusion_limit])
def test_a_limit_must_be_approached_as_fast_as_it_says(monkeypatch, limit):
    monkeypatch.setattr("symmoran.check.limits._SIZES", (100, 400, 1600))
    formula = limit(sm.fixation_probability(sm.moran("4,3,2,1", w="1/2")))
    report = sm.verify(formula, targets=["numpy"])
    assert report, report
    assert "against the formula itself" in repr(report)
    at = LimitCase.at
    with monkeypatch.context() as patch:
        patch.setattr(LimitCase, "at", lambda *x: at(*x) * sp.Rational(101, 100))
        assert failed_kinds(sm.verify(formula, targets=["numpy"])) == {"exact", "numpy"}
    monkeypatch.setattr(LimitCase, "error", sp.Symbol("N") ** -2)
    assert failed_kinds(sm.verify(formula, targets=[])) == {"exact"}


def test_a_combination_fails_with_one_of_its_parts(monkeypatch):
    derive = Fixation.derive
    monkeypatch.setattr(Fixation, "derive", lambda *x: replace(derive(*x), shown=sp.S.Half))
    part = sm.fixation_probability(sm.moran("2,1,5,2", N=5))
    rows = failed(sm.verify(sm.combine("N*x", x=part), targets=["numpy"]))
    assert {("proof", "x: generic"), ("exact", "formula.expr")} <= set(rows)
    # The short export is the printed formula. The evaluator follows the recurrences.
    assert [name for kind, name in rows if kind == "numpy"] == [SHORT]


def test_a_missing_compiler_fails_only_if_c_was_asked_for(cli, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    words = "verify", "fixation", "--game", GAME, "-N", "6"
    code, output, _ = cli(*words)
    assert (code, output.endswith("1 skipped; none failed.\n")) == (0, True), output
    assert "No C compiler" in output
    code, output, _ = cli(*words, "--target", "c")
    assert (code, "FAILED: 1 failed" in output, "No C compiler" in output) == (1, True, True)


def test_a_regime_without_a_point_is_a_named_skip():
    report = sm.verify(sm.fixation_probability(sm.fermi("1,b,2,1", N=5)), targets=["numpy"])
    assert report, report
    assert ("evaluators", "outside the domain", "no such point was found") in report.skipped


def test_a_huge_fixed_population_is_checked_at_a_smaller_one():
    report = sm.verify(sm.fixation_probability(sm.moran(GAME, N=10**9), "N - 1"), targets=[])
    assert report, report
    assert "at smaller N" in repr(report)
    assert [skip.name for skip in report.skipped] == ["evaluate at N = 1,000,000,000"]


def test_no_mutation_is_inside_the_domain_of_a_hitting_time():
    chain = sm.fermi(GAME, beta=1, N=5)
    no_mutation = {sp.Symbol("mu"): Fraction(0)}
    assert Point(sm.hitting_time(chain, 3, 2), no_mutation).value == Decimal("inf")
    assert not Point(sm.stationary_mean(chain), no_mutation).is_inside


def test_no_mutation_is_inside_the_domain_of_a_ratio():
    ratio = sm.stationary_ratio(sm.fermi(GAME, beta=0, N=4, mutation="everywhere"))
    values = dict(zip(ratio.arguments, map(Fraction, (0, 1, 2))))  # mu, j, k
    assert Point(ratio, values).value == Decimal(3) / 4  # T+(1)/T-(2) = (1 * 3)/(2 * 2)
