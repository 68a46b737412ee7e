import csv
import math
import re
from types import SimpleNamespace

import pytest
import sympy as sp

from symmoran.paper import printed, reproduction
from symmoran.paper.equations import compare_equations
from symmoran.paper.figures import Scaling
from tests.helpers.languages import program, run


@pytest.mark.slow
def test_the_whole_reproduction(cli, tmp_path):
    pdflatex = program("pdflatex")
    code, table, _ = cli("paper", "-o", "out")
    assert code == 0, table
    assert all(f"Eq. ({number})" in table for number in range(2, 16))
    assert all(figure in table for figure in ("2.060", "0.872", "0.627", "-1.500"))
    assert re.findall(r"derived (\S+),", table) == ["-1/2", "-1", "-3/2"]
    folder = tmp_path / "out"
    names = [f"{n}.{e}" for n in ("figure1", "figure2", "agents") for e in ("pdf", "png", "csv")]
    assert {path.name for path in folder.iterdir()} == {*names, "report.tex", "report.pdf"}
    rows = list(csv.reader((folder / "figure1.csv").read_text().splitlines()))
    assert float(rows[11][2]) == pytest.approx(math.comb(100, 60) / math.comb(100, 50), rel=1e-13)
    log = run([pdflatex, "-interaction=nonstopmode", "report.tex"], folder).stdout
    assert not re.search("Overfull", log)


def test_each_misprint_would_be_caught(monkeypatch):
    for name in ("NEUTRAL_RATE", "CONSTANT_STEP", "BINOMIAL", "FACTORED_STEP", "GAMMA_FORMULA"):
        monkeypatch.setattr(printed, name, getattr(printed, name) * sp.Rational(101, 100))
    failed = [finding.where for finding in compare_equations() if not finding.holds]
    assert failed == ["Eq. (6)", "Eq. (8)", "Eq. (11)", "Eq. (14)", "Eq. (15)"]


def test_a_wrong_leading_form_would_be_caught():
    scaling = Scaling()
    scaling.limits["anticoordination"] = SimpleNamespace(expr=printed.N / 5)
    scaling.limits["constant fitness"] = scaling.limits["Prisoner's Dilemma"]
    assert [finding.holds for finding in scaling.findings()] == [False, False, True, True]


def test_a_failed_comparison_exits_1(cli, monkeypatch):
    monkeypatch.setitem(printed.DECAY_EXPONENTS, "anticoordination", 2.0)
    monkeypatch.setattr(reproduction, "compare_equations", list)  # the other parts take long
    monkeypatch.setattr(reproduction, "cautions", lambda scaling: [])
    for study in ("Agents", "Scaling"):
        monkeypatch.setattr(reproduction, study, lambda: SimpleNamespace(findings=list))
    code, table, _ = cli("paper")
    assert (code, table.count("FAILS")) == (1, 1)
