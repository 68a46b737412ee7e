import re

import pytest

import symmoran as sm
from derivations import GENERATED
from tests.chains import MAKERS, formula, pairs
from tests.languages import program, run
from tests.test_names import FORMULAS

PAIRS = pairs(MAKERS, 2)


def _compile(folder, bodies):
    preamble = sm.latex(sm.moran(), document=True).partition(r"\begin{document}")[0]
    text = preamble + "\\begin{document}\n" + "\n\\clearpage\n".join(bodies) + "\\end{document}"
    (folder / "all.tex").write_text(text)
    run([program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all.tex"], folder)
    return re.findall("Overfull.*", (folder / "all.log").read_text(errors="replace"))


@pytest.mark.parametrize("part", range(3))
def test_every_kind_of_chain_fits_the_page(part, tmp_path):
    bodies = [sm.latex(formula(*pair), steps=True) for pair in PAIRS[part::3]]
    assert _compile(tmp_path, bodies) == []


def test_committed_documents_and_odd_names_fit_the_page(tmp_path):
    documents = [path.read_text() for path in sorted(GENERATED.glob("*/*.tex"))]
    bodies = [re.split(r"\\(?:begin|end)\{document\}", text)[1] for text in documents]
    assert len(bodies) > 20
    assert _compile(tmp_path, [*bodies, *map(sm.latex, FORMULAS.values())]) == []


def test_the_bare_formula_defines_its_roots_and_states_its_conditions():
    tex = sm.latex(sm.stationary_ratio(sm.moran()))
    assert r"\left(\frac{a - b}{c - d}\right)^{k - j}" in tex
    assert r"N_{5} &= \frac{a - b N}{a - b}" in tex
    assert r"a \neq b" in tex
    assert "documentclass" not in tex
