"""What each kind of figure shows, read back from its axes."""

import warnings

import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

import symmoran as sm
from symmoran.errors import NoCompilerError
from symmoran.solving import pacing

CONSTANT = sm.fixation_probability(sm.moran("r,r,1,1"))
# The payoff of A less that of B is -1 + b x (1 - x) with x = k/N.
HUMP = sm.selection_gradient(
    sm.fermi(sm.Game(A=[-1, "b/2 - 1", -1], B=[0, 0, 0]), N=200, beta=1, self_interaction=True)
)


def drawn(formula, **values):
    return sm.plot(formula, Figure().add_subplot(), **values)


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def contours_of(ax):
    return [x.get_paths()[0].vertices.T for x in ax.collections if isinstance(x, ContourSet)]


def test_a_family_of_curves_each_with_its_neutral_line():
    r = np.linspace(1.1, 2, 20)
    ax = drawn(CONSTANT, N=[3, 10], r=r)
    assert legend_of(ax) == ["$N = 3$", "$N = 10$", "neutral"]
    expected = [(1 - 1 / r) / (1 - r**-3), (1 - 1 / r) / (1 - r**-10), r * 0 + 1 / 3, r * 0 + 0.1]
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], expected)


def test_a_combination_has_its_own_neutral_level_and_whole_ticks():
    ax = drawn(sm.combine("N*x", x=CONSTANT), N=range(2, 6), r=2)
    np.testing.assert_allclose(ax.lines[1].get_ydata(), 1)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("population size $N$", r"$N\, \rho_{1}$")
    assert not (ax.get_xticks() % 1).any()


def test_the_contour_of_a_phase_diagram_is_risk_dominance():
    chain = sm.fermi("1,S,T,0", N=50, beta=100)
    x, y = (sm.fixation_probability(chain, mutant=mutant) for mutant in "AB")
    T, S = np.linspace(0.5, 2, 10), np.linspace(-1, 1, 9)
    ax = drawn(sm.combine("x/y", x=x, y=y), T=T, S=S, log=True)
    ((across, up),) = contours_of(ax)
    np.testing.assert_allclose(up, across - 48 / 50, atol=1e-12)
    mesh = ax.collections[0]  # exponents, which reach far past a double's
    np.testing.assert_allclose(mesh.get_array(), 50 * (48 + 50 * (S[:, None] - T)) / np.log(10))
    assert (ax.get_xlabel(), ax.get_ylabel(), legend_of(ax)) == ("$T$", "$S$", ["neutral"])
    assert mesh.colorbar.ax.yaxis.get_major_formatter()(-2000, 0) == "$10^{-2000}$"


def test_points_outside_the_domain_are_keyed():
    formula = sm.fixation_probability(sm.moran("1,S,T,0", N=10, w=0.5))
    ax = drawn(formula, T=np.linspace(0, 2, 9), S=np.linspace(-2, 1, 10))
    assert legend_of(ax) == ["neutral", "no value"]
    assert ax.collections[0].get_array().mask.all(axis=1).tolist() == [True] * 3 + [False] * 7


def test_a_gradient_shows_its_fixed_points():
    marks = {line.get_label(): line.get_xdata() for line in drawn(HUMP, b=6.25).lines}
    np.testing.assert_allclose(marks["stable"], [0, 160], atol=0.02)
    np.testing.assert_allclose(marks["unstable"], [40, 200], atol=0.02)


def test_a_gradient_against_a_parameter_shows_both_branches():
    ax = drawn(HUMP, b=np.linspace(5, 9, 30))
    assert legend_of(ax) == ["stable", "unstable"]
    for (b, k), side in zip(contours_of(ax), (1, -1), strict=True):
        np.testing.assert_allclose(k, 100 * (1 + side * np.sqrt(1 - 4 / b)), atol=0.1)


def test_own_rates_have_states_and_no_players():
    law = sm.stationary_distribution(sm.birth_death(1, "i", N=60))
    ax = drawn(law, log=True)
    assert ax.get_xlabel() == "state $k$"
    assert not (np.log10(ax.get_yticks()).round() % 10).any()


def test_a_logarithmic_scale_says_what_it_hides():
    signed = sm.combine("N*x - 1", x=CONSTANT)
    with warnings.catch_warnings(action="error"), pytest.raises(sm.SymmoranWarning, match="negat"):
        drawn(signed, N=5, r=[0.5, 2], log=True)


@pytest.mark.parametrize("has_compiler", [True, False])
def test_slow_work_goes_to_c_if_there_is_a_compiler(has_compiler, monkeypatch):
    def make(target):
        if target == "c" and not has_compiler:
            raise NoCompilerError
        return lambda x: x + (target == "c")

    paced, points = pacing.Paced(make), np.zeros(100)
    assert not paced(points, may_part=True).any()
    monkeypatch.setattr(pacing, "_SECONDS_TO_COMPILE", -1)
    assert paced(points, may_part=True).all() == has_compiler
