"""`latex` of a list: the model once, each definition once, and numbers with labels."""

import re
from subprocess import check_output

import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.precision import mp
from symmoran.check.reading import read_latex
from tests.helpers.languages import program


def five_formulas():
    chain = sm.fermi(sm.Game("b*theta(m - 2) - c", "b*theta(m - 3)", players=6))
    rho = sm.fixation_probability(chain)
    laws = sm.selection_gradient(chain), sm.stationary_distribution(chain)
    return [*laws, rho, sm.weak_selection(rho), sm.large_population(rho)]


@pytest.mark.slow
def test_five_formulas_of_a_threshold_game_fit_one_page(tmp_path):
    tex = sm.latex(five_formulas(), width="twocolumn", document=True)
    for definition in (r"\pi_A(i) &=", r"\Delta\pi(i) =", "T^{+}(i) &=", "We write"):
        assert tex.replace(" &=", " =").count(definition.replace(" &=", " =")) == 1
    labels = re.findall(r"\\label\{(.*?)\}", tex)
    assert (
        len(set(labels)) == len(labels) == len(re.findall(r"begin\{(equation|align|gather)", tex))
    )
    assert {"eq:model", "eq:fixation_probability", "eq:fixation_probability_series"} <= set(labels)
    words = re.sub(r"(?s)\$.*?\$|\\begin\{(equation|align|gather)\}.*?\\end\{\1\}", "", tex)
    assert not re.search(r"(?<![\\\w.])[b-zN](?![\w}])", words.split("begin{document}")[1])
    (tmp_path / "a.tex").write_text(tex)
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    log = check_output(command, cwd=tmp_path, text=True)
    assert "(1 page," in log
    assert "Overfull" not in log


def test_one_letter_has_one_meaning_and_all_values_are_right():
    chain = sm.moran("3,1,5,2", w="w")
    formulas = [sm.fixation_probability(chain), sm.fixation_time(chain), sm.stationary_mean(chain)]
    page = read_latex(sm.latex(formulas))
    for rows in page.definitions.values():
        assert len({(row.left, row.condition) for row in rows}) == len(rows)
    values = {"N": 7, "w": sp.Rational(1, 3), "mu": sp.Rational(1, 5)}
    with mp.workdps(40):
        reading = page.at({"N": mp.mpf(7), "w": mp.mpf(1) / 3, r"\mu": mp.mpf(1) / 5})
        for formula, name in zip(formulas, (r"\rho_{1}", r"\tau^{A}_{1}", r"\langle k \rangle")):
            exact = sm.evaluate(formula, **{s.name: values[s.name] for s in formula.arguments})
            assert float(reading.result(name)) == pytest.approx(float(exact), rel=1e-14)


def test_each_model_is_stated_before_its_formulas():
    formulas = [sm.fixation_probability(rule("donation")) for rule in (sm.fermi, sm.local_update)]
    tex = sm.latex(formulas)
    assert re.findall(r"subsection\*\{(\w+)", tex) == ["Fermi", "Local"]
    assert "eq:fixation_probability_2" in tex


@pytest.mark.parametrize("given", [[], [sm.fermi(), 3]])
def test_what_is_no_list_of_formulas_is_refused(given):
    with pytest.raises(sm.SymmoranError, match="latex"):
        sm.latex(given)
