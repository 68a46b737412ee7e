"""Labels and names appear in a figure as they were typed."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import rc_context

import symmoran as sm
from symmoran.plotting import new_figure

RHO = sm.fixation_probability(sm.moran("r,r,1,1", w="w", N=4))
CURVE, MANY = {"w": [0.1, 0.5], "r": 2}, np.linspace(0.1, 1, 9)


def texts_in(what, **options):
    ax, svg = new_figure().add_subplot(), io.BytesIO()
    sm.plot(what, ax, **options)
    with rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    found = ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")
    return ["".join(piece.strip("\n") for piece in text.itertext()).strip() for text in found]


@pytest.mark.parametrize("label", ["costs $5, 50% #1 $6", "$5 or $6", r"_a $\nosuch$ & {b}"])
@pytest.mark.slow
def test_a_label_is_shown_as_typed(label):
    assert label in texts_in(RHO, label=label, **CURVE)
    assert label in texts_in(RHO, label=label, w=MANY, r=MANY)
    assert label in texts_in(sm.mean_field(sm.moran("hawk-dove")), label=label)


def test_a_label_goes_with_a_family_of_curves():
    texts = texts_in(RHO, label="50% of $6", w=MANY, r=[1, 2])
    assert sum("".join(text.split()).startswith("50%of$6,") for text in texts) == 2


def test_math_in_a_label_is_still_typeset():
    assert "βat$5" in ["".join(x.split()) for x in texts_in(RHO, label=r"$\beta$ at $5", **CURVE)]


def test_names_of_strategies():
    names = ["$5 or $6", "_50% #1", r"$\x$"]
    shares = sm.abundance(sm.rare_mutation("rps", names=names, w=0.1))
    assert set(names) <= set(texts_in(shares, N=5)) & set(texts_in(shares, N=[5, 6]))
