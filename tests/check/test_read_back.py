"""`verify` fails when the final text or LaTeX is spoiled, or a mean field, or a numeric method."""

import decimal
import re
from dataclasses import replace

import mpmath
import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.precision import mp
from symmoran.asymptotics import mean_field
from symmoran.check import chains, printed, regimes
from symmoran.check.reading import Unreadable, read_latex, read_text
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.plain_printer import PlainPrinter
from tests.helpers.spoiling import spoil_source


def failures(subject, targets=()):
    report = sm.verify(subject, targets=targets)
    return {check.name: check.detail for check in report.checks if not check.passed}


def spoil_page(monkeypatch, writer, old, new):
    write = getattr(printed, writer)
    monkeypatch.setattr(printed, writer, lambda *x, **y: re.sub(old, new, write(*x, **y)))


def dilemma():
    return sm.fixation_probability(sm.moran("3,1,5,2"))


def test_swapped_limits_of_a_sum_in_latex(monkeypatch):
    def swapped(printer, expr):
        index, first, last = map(printer.flat, expr.limits[0])
        return rf"\sum_{{{index}={last}}}^{{{first}}} ", ""

    assert not failures(dilemma())
    monkeypatch.setattr(PaperPrinter, "operator_ends", swapped)
    assert failures(dilemma())["as printed: generic"].startswith("the LaTeX is wrong at N=")


def test_swapped_arguments_of_a_rising_factorial_in_text(monkeypatch):
    monkeypatch.setattr(
        PlainPrinter, "_print_Rising", lambda p, x: p._call("rising", *x.args[::-1])
    )
    assert failures(dilemma())["as printed: generic"].startswith("the text is wrong at N=")


@pytest.mark.parametrize(
    ("writer", "old", "new", "detail"),
    [
        ("as_plain", r"\^\(-N\)", "^N", "the text is wrong"),
        ("as_plain", "r > 0", "r < 0", "the text alone leaves out"),
        ("as_latex", r"\\geq 2", r"\\leq 2", "the LaTeX alone leaves out"),
        ("as_latex", r"r\^\{-N\}", "q^{-N}", "the LaTeX cannot be read: q is not defined"),
        ("as_latex", r"\}\.", "}).", "the LaTeX cannot be read: ) is out of place"),
    ],
)
def test_a_change_to_the_final_string(monkeypatch, writer, old, new, detail):
    spoil_page(monkeypatch, writer, old, new)
    found = failures(sm.fixation_probability(sm.moran("r,r,1,1")))
    assert next(iter(found.values())).startswith(detail)


def test_the_page_of_a_limit_is_read_too(monkeypatch):
    limit = sm.diffusion_limit(sm.fixation_probability(sm.fermi("3,1,2,2")))
    assert not failures(limit)
    spoil_page(monkeypatch, "as_latex", "{erf}", "{erfi}")
    assert list(failures(limit)) == ["as printed"]


@pytest.mark.parametrize(
    ("read", "page"),
    [
        (read_text, "    y = sum(W(j), j = 0 .. N)/2^N\n    W(k) = {1 if k = 0; k! otherwise}"),
        (
            read_latex,
            r"\begin{equation*} y = 2^{-N}\, \sum_{j=0}^{N} W(j), \end{equation*} where"
            r" \begin{align*} W(0) &= 1, \\ W(k) &= \Gamma(k \\ &\quad + 1). \end{align*}",
        ),
    ],
)
def test_a_page_written_by_hand(read, page):
    with mp.workdps(30):
        assert read(page).at({"N": mp.mpf(3)}).result() == (1 + 1 + 2 + 6) / 8
        with pytest.raises(Unreadable, match="N is not defined"):
            read(page).at({}).result()


FIELDS = {
    "symbols": lambda: sm.mean_field(sm.fermi()),
    "a number for N": lambda: sm.mean_field(sm.moran("hawk-dove", w="w", N=50)),
    "a root with no formula": lambda: sm.mean_field(
        sm.fermi("snowdrift", beta=1, mu=0.1, mutation="everywhere")
    ),
    "rates that grow with N": lambda: sm.mean_field(
        sm.birth_death("b*i*(N - i)/N", "g*i", continuous=True)
    ),
}


@pytest.mark.parametrize("make", FIELDS.values(), ids=FIELDS)
@pytest.mark.slow
def test_stable_and_unstable_swapped(monkeypatch, make):
    report = sm.verify(make())
    assert report, report
    assert len(report.checks) == 3
    stability, opposite = mean_field.stability, {"stable": "unstable", "unstable": "stable"}
    monkeypatch.setattr(mean_field, "stability", lambda point: opposite[stability(point)])
    assert list(failures(make())) == ["fixed points and their stability"]


def test_a_missing_fixed_point_and_a_wrong_diffusion(monkeypatch):
    field = FIELDS["a number for N"]()
    monkeypatch.setattr(mean_field.MeanField, "fixed_points", field.fixed_points[::2])
    monkeypatch.setattr(mean_field.MeanField, "diffusion", field.diffusion * sp.Rational(99, 100))
    found = failures(replace(field))
    assert "is missing" in found["fixed points and their stability"]
    assert "the diffusion" in found["drift and diffusion"]


def test_a_mean_field_on_the_command_line(cli):
    code, output, _ = cli("verify", "mean-field", "--game", "hawk-dove", "-w", "1/2")
    assert (code, "fixed points and their stability" in output) == (0, True), output


@pytest.mark.slow
def test_a_wrong_sign_in_the_terms_of_euler_and_maclaurin(monkeypatch):
    def of_panels(formula):
        return [regime for regime in regimes.regimes(formula) if regime.steepness]

    monkeypatch.setattr(chains, "regimes", of_panels)  # the others take long
    formula = sm.fixation_time(sm.moran("3,1,5,2", w="w"))
    assert not failures(formula, ["numpy"])
    spoil_source(monkeypatch, "-1 / 720", "1 / 720")
    assert list(failures(formula, ["numpy"])) == ["N = 300,002, on steep panels"]


@pytest.mark.slow
def test_a_loose_tolerance_of_the_quadrature(monkeypatch):
    formula = sm.diffusion_limit(sm.fixation_time(sm.fermi("3,1,5,2")))
    assert not failures(formula, ["numpy"])
    spoil_source(monkeypatch, "(1e-11 +", "(1e-2 +")
    assert failures(formula, ["numpy"])


@pytest.mark.parametrize(
    "make",
    [
        lambda: sm.fixation_probability(sm.moran("3,1,5,2", N=6, w="w")),
        lambda: sm.abundance(sm.rare_mutation([[1, 2, 3], [3, 1, 2], [2, 2, 1]], "fermi", N=5)),
    ],
)
def test_the_hosts_contexts_are_neither_used_nor_changed(make):
    strict = decimal.Context(prec=3, traps=list(decimal.getcontext().traps))
    with decimal.localcontext(strict) as own, mpmath.workdps(5):
        report = sm.verify(make(), targets=["numpy", "mpmath"])
        assert report, repr(report)
        assert "none failed" in repr(report)
        assert not any(own.flags.values())
        assert mpmath.mp.dps == 5
