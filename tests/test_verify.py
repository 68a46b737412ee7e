from dataclasses import replace

import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.roots import RootTable
from symmoran.algebra.symbols import Label
from symmoran.check.proofs import prove
from symmoran.codegen import closed
from tests.chains import formula
from tests.languages import targets_at_hand


@pytest.mark.parametrize("quantity", ["ratio"])
def test_the_papers_chain(quantity):
    report = sm.verify(formula("paper", quantity), targets=targets_at_hand())
    assert report, report
    names = {check.name for check in report.checks}
    assert {"complex roots", "negative payoffs", "nearly degenerate", "N = 2 and 3"} <= names
    assert "<table>" in report._repr_html_()


@pytest.mark.parametrize(
    ("form", "root"), [("gamma", "N5"), ("pochhammer", "N6"), ("paper", "N2"), ("paper", "N3")]
)
def test_one_wrong_root_fails_the_proof(form, root):
    case = sm.stationary_ratio(sm.moran(), form).cases[0]
    definitions = case.form.definitions
    wrong = definitions | {Label(root): definitions[Label(root)] + 1}
    assert prove("", case).passed
    assert not prove("", replace(case, form=replace(case.form, definitions=wrong))).passed


def test_a_fault_in_the_algebra_fails_verify(monkeypatch):
    solve = RootTable._solve
    monkeypatch.setattr(
        RootTable, "_solve", lambda *x: tuple(root + sp.S.Half for root in solve(*x))
    )
    report = sm.verify(sm.stationary_ratio(sm.moran("3,1,5,2")), targets=["numpy"])
    assert not report
    assert {check.kind for check in report.checks if not check.passed} == {"proof", "exact"}
    assert "FAILED" in repr(report)


def test_a_small_fault_in_the_generator_fails_verify(monkeypatch):
    rising = closed.LogRising
    monkeypatch.setattr(closed, "LogRising", lambda *x: rising(*x) * (1 + sp.Rational(1, 10**10)))
    report = sm.verify(sm.stationary_ratio(sm.moran("3,1,5,2")), targets=["numpy"])
    assert {check.kind for check in report.checks if not check.passed} == {"numpy"}


def test_a_check_that_cannot_run_is_no_pass(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    report = sm.verify(sm.stationary_ratio(sm.moran("3,1,5,2")), targets=["c"])
    assert not report
    assert "No C compiler" in repr(report)


def test_a_huge_fixed_population_is_checked_at_a_smaller_one():
    report = sm.verify(sm.fixation_probability(sm.moran("3,1,5,2", N=10**9)), targets=[])
    assert report, report
    assert "at smaller N" in repr(report)
