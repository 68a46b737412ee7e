"""The formulas in time, drawn and on the command line."""

import numpy as np
import pytest

import symmoran as sm
from symmoran.plotting.canvas import add_axes, new_figure

HAWKS = sm.moran("0,3,1,2", N=20, w="1/2", mu=0)
MODEL = "--game 0,3,1,2 -N 20 -w 1/2 --mu 0 --digits 9"
EPIDEMIC = "--t-plus 2*i*(N-i)/N --t-minus i --continuous"


def drawn(formula, **values):
    return sm.plot(formula, add_axes(new_figure()), **values)


def test_a_course_is_a_heat_map_with_its_mean_or_a_few_curves():
    course, steps = sm.transient_distribution(HAWKS), np.arange(0, 500, 10)
    ax = drawn(course, t=steps)
    assert ax.get_xlabel() == "number of steps $t$"
    assert ax.collections[0].get_array()[10, 10] == pytest.approx(0.0195725780551)
    assert ax.lines[0].get_ydata() == pytest.approx(sm.lambdify(sm.average(course, "i"))(steps))
    assert drawn(course, t=[10, 100]).lines[1].get_ydata()[10] == pytest.approx(0.0195725780551)


def test_the_law_of_a_time_has_its_mean_marked():
    law, mean = drawn(sm.fixation_time_distribution(HAWKS)).lines
    assert mean.get_xdata()[0] == pytest.approx(float(sm.evaluate(sm.fixation_time(HAWKS))))
    assert np.trapezoid(law.get_ydata(), law.get_xdata()) == pytest.approx(1, abs=0.01)


def test_eigenvalues_are_drawn_by_rank_and_the_matrix_as_it_is_written():
    ax = drawn(sm.eigenvalues(sm.moran(w=0, mu=0)), N=5)
    assert ax.get_xlabel() == "rank $k$"
    assert ax.lines[0].get_xydata() == pytest.approx(
        np.array([[k, k * (k + 1) / 25] for k in range(1, 5)])
    )
    image = drawn(sm.transition_matrix(sm.birth_death("1 - i/N", "i/N")), N=4).images[0]
    assert image.get_array()[1, 2] == 0.75


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        (f"transient {MODEL} -t 100 -k 10", "0.0195725781"),
        (f"transient {MODEL} --vary t=0,100 -k 0", "0.699710442"),
        (f"fixation_time_distribution {MODEL} --time 500", "0.00102172149"),
        (f"quasi-stationary {MODEL} -k 10", "0.0779194499"),
        (f"relaxation/N {MODEL}", "26.3413988"),
        (f"eigenvalues {EPIDEMIC} -N 2000 -k 1 --digits 10", "1.527551634e-167"),
        ("eigenvalues -w 0 --mu 0 -N 4 --exact --csv", "k,eigenvalues\n1,1/8\n2,3/8\n3,3/4"),
        (f"matrix {EPIDEMIC} -N 2 --csv", "2,1,2\n2,2,-2"),
        (
            "hitting_time_distribution --t-plus 1-i/4 --t-minus i/4 -N 4"
            " --start 0 --to 2 -t 4 --cumulative",
            "0.9375",
        ),
        (f"transient {EPIDEMIC} -N 400 -t 0.001 --csv", "\n400,0"),
    ],
)
def test_values_on_the_command_line(cli, line, ending):
    status, output, errors = cli("eval", *line.split())
    assert (status, errors) == (0, "")
    assert output.rstrip().endswith(ending)


@pytest.mark.parametrize("quantity", ["transient --vary t=0:400", "matrix", "eigenvalues"])
def test_figures_on_the_command_line(cli, quantity):
    assert cli("plot", *quantity.split(), *MODEL.split()[:-2], "-o", "figure.png") == (0, "", "")
