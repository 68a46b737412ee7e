"""LaTeX output compiles with amsmath alone, and fits the page that was asked for."""

import re

import pytest

import symmoran as sm
from docs import gallery
from tests.helpers.awkward_names import FORMULAS
from tests.helpers.languages import program, run

# Shown with their derivations and special cases. Each needs lines broken in another way.
LONG = [
    'stationary_distribution(moran([[1, 3], [2, 1]], w="1/2", mutation="everywhere"))',
    'stationary_distribution(moran("alpha, beta, W, Z", w="kappa"))',
    'fixation_probability(cycle("donation", w="w"))',
    'fixation_probability(moran("A=[1, x, 2], B=[2, 1, y]"))',
    'fixation_probability(moran([[3, 0], [5, 1]], w="1/7", N=12), form="hypergeometric")',
    'fixation_probability(fermi(Game(A="max(b*m - c, 0)", B="m^2", players=20)))',
    'stationary_ratio(birth_death("i^2 + 1", "i^3 + i + 1"))',
    'diffusion_limit(fixation_time(fermi("2, 0, 0, 1")))',
    'abundance(rare_mutation([[0, "-s", 1], [1, 0, "-s"], ["-s", 1, "h"]], "fermi"))',
    'mean_field(moran("b_1, 3, 2, 1", w="w", mutation="everywhere"))',
]
CLASSES = {
    "article": r"\documentclass{article}",
    "twocolumn": r"\documentclass[aps,pre,twocolumn]{revtex4-2}",
    "beamer": r"\documentclass{beamer}",
    200: r"\documentclass{article}\setlength{\textwidth}{200pt}",
}


def _log(folder, text):
    (folder / "all.tex").write_text(text)
    run([program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all.tex"], folder)
    return (folder / "all.log").read_text(errors="replace")


def _pasted(width, bodies):
    if width == "beamer":
        bodies = [f"\\begin{{frame}}[allowframebreaks]{{Title}}\n{b}\\end{{frame}}" for b in bodies]
    preamble = CLASSES[width] + r"\usepackage{amsmath}\begin{document}"
    return "\n\n".join([preamble, *bodies, r"\end{document}"])


def _overfull(folder, width, bodies):
    return re.findall("Overfull.*", _log(folder, _pasted(width, bodies)))


@pytest.mark.parametrize("width", CLASSES)
@pytest.mark.slow
def test_the_gallery_and_long_derivations_fit_the_page(width, tmp_path):
    bodies = [sm.latex(gallery.subject(call), width=width) for call in gallery.CALLS]
    bodies += [sm.latex(gallery.subject(call), steps=True, width=width) for call in LONG]
    assert _overfull(tmp_path, width, bodies) == []


def test_what_is_set_for_an_article_would_not_fit_a_column(tmp_path):
    assert _overfull(
        tmp_path, "twocolumn", [sm.latex(gallery.subject("stationary_ratio(moran())"))]
    )


def test_odd_names_fit_the_page(tmp_path):
    assert _overfull(tmp_path, "article", list(map(sm.latex, FORMULAS.values()))) == []


@pytest.mark.parametrize("width", ["twocolumn", "beamer", 250.5])
def test_a_whole_file_is_of_the_matching_class(width, tmp_path):
    text = sm.latex(
        gallery.subject("stationary_ratio(moran())"), document=True, steps=True, width=width
    )
    assert {"twocolumn": "revtex4-2", "beamer": "{beamer}", 250.5: "250.5pt"}[width] in text
    assert "Overfull" not in _log(tmp_path, text)


def test_a_definition_stays_on_the_page_of_its_formula(tmp_path):
    """The formula begins ever nearer to the foot of a page, and TeX reports where it ends up."""
    body = sm.latex(gallery.subject("stationary_ratio(moran())"))
    marked = re.sub(r"(\\end\{\w+\*\})", r"\\write16{ON PAGE \\thepage}\1", body)
    bodies = [rf"\clearpage Text.\par\vspace{{{gap}pt}}{marked}" for gap in range(400, 540, 20)]
    pages = re.findall(r"ON PAGE (\d+)", _log(tmp_path, _pasted("article", bodies)))
    assert len(pages) == 2 * len(bodies)
    assert pages[::2] == pages[1::2]


def test_the_bare_formula_defines_its_roots_and_states_its_conditions():
    tex = sm.latex(gallery.subject("stationary_ratio(moran())"))
    assert r"\left(\frac{a - b}{c - d}\right)^{k - j}" in tex
    assert r"N_{5} = \frac{a - b N}{a - b}, \qquad N_{6} =" in tex
    assert r"This holds for $N \geq 2$," in tex
    assert r"$a \neq b$" in tex
    assert "documentclass" not in tex


@pytest.mark.parametrize("width", ["two column", "", None, True, [300], 8.6, -1, 1e400, "nan"])
def test_a_width_that_is_none_is_refused(width):
    with pytest.raises(sm.SymmoranError, match="points"):
        sm.latex(sm.moran(), width=width)


def test_the_command_takes_a_width(cli):
    expected = sm.latex(gallery.subject("stationary_ratio(moran())"), width=246)
    assert cli("derive", "--width", "246pt")[1].strip() == expected.strip()
    assert "revtex4-2" in cli("derive", "--document", "--width", "twocolumn")[1]
    code, _, message = cli("derive", "--width", "beemer")
    assert code != 0
    assert "'beamer'" in message
