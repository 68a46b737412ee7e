"""Many curves, long labels and wide ranges."""

import numpy as np
import pytest

import symmoran as sm
from symmoran.plotting.canvas import add_axes, new_figure

CHAIN = sm.fermi(sm.Game([0, "a"], [1, 2], names=("Hawk", "Dove")), N=50)
OF_A, OF_B = (sm.fixation_probability(CHAIN, mutant=name) for name in ("Hawk", "Dove"))


def plot(formula, **values):
    return sm.plot(formula, add_axes(new_figure()), **values)


def test_sixteen_abundances_have_sixteen_looks_and_the_large_ones_their_names():
    payoffs = np.random.default_rng(3).integers(0, 9, (16, 16)).tolist()
    model = sm.rare_mutation(payoffs, "fermi", N=30, names=[f"{n:04b}" for n in range(16)])
    ax = plot(sm.abundance(model), beta=np.geomspace(1e-3, 10, 30))
    curves = [line for line in ax.lines if line.get_label() in model.names]
    assert len({(x.get_color(), x.get_linestyle(), x.get_marker()) for x in curves}) == 16
    heights = {line.get_label(): line.get_ydata().max() for line in curves}
    named = {text.get_text() for text in ax.texts}
    assert {x for x in heights if heights[x] > 0.15} <= named
    assert all(heights[name] > 0.08 for name in named)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")


@pytest.mark.parametrize(
    ("strongest", "options", "scale"),
    [(1, {}, "log"), (0.01, {}, "linear"), (1, {"log": False}, "linear")],
)
def test_values_over_many_decades_get_a_logarithmic_axis(strongest, options, scale):
    assert plot(OF_B, a=8, beta=np.linspace(0, strongest, 20), **options).get_yscale() == scale


def test_axes_in_use_keep_their_scale():
    ax = plot(OF_B, a=8, beta=np.linspace(0, 0.01, 20))
    assert sm.plot(OF_B, ax, a=8, beta=np.linspace(0, 1, 20)).get_yscale() == "linear"


def test_a_colour_bar_reads_n_rho():
    ax = plot(sm.combine("N*x", x=OF_A), a=np.linspace(2, 8, 9), beta=np.linspace(0, 0.3, 9))
    assert ax.figure.axes[-1].get_ylabel().replace(r"\, ", " ") == r"$N \rho_{1}$"


def test_a_long_combination_gets_a_short_label():
    long = sm.combine("(x*y + x^2*a - beta*y)/(1 + x + a*y*beta) + log(x + y)", x=OF_A, y=OF_B)
    assert plot(long, a=8, beta=[0, 0.1]).get_ylabel() == "combination $F$"


def test_the_types_go_by_their_names():
    assert plot(OF_B, a=8, beta=[0, 0.1]).get_ylabel().startswith("fixation probability of Dove")
    assert "Hawk players" in plot(sm.selection_gradient(CHAIN), a=3, beta=1).get_xlabel()
