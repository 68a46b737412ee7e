import math

import pytest

import symmoran as sm
from symmoran.check.points import ALLOWED
from tests.chains import QUANTITIES, all_quick_points, formula, pairs
from tests.languages import run_octave, run_r, worst_in

OTHERS = ["everywhere", "fermi", "local", "threshold", "saturating", "piecewise", "all numbers"]
GROUPS = {"paper": [("paper", quantity) for quantity in QUANTITIES], "others": pairs(OTHERS)}


@pytest.mark.parametrize("group", GROUPS)
@pytest.mark.parametrize("target", ["r", "matlab"])
def test_against_direct_products(target, group, tmp_path):
    formulas = [formula(*pair) for pair in GROUPS[group]]
    formulas += [sm.weak_selection(formula("dilemma, weak", "unconditional time"))]
    results = list(worst_in(target, tmp_path, [(own, all_quick_points(own)) for own in formulas]))
    assert [(error, str(point)) for error, point in results if error > ALLOWED] == []


def _sources(target):
    names = {
        "distribution": "entries",
        "variance": "spread",
        "fixation": "chance",
        "ratio": "ratio",
    }
    return {n: sm.export(formula("paper", q), target, name=n) for q, n in names.items()}


SCRIPTS = {
    "r": """show(entries(0, 1, 1, 0, 4, 1, 0.5)); show(dim(entries(0, 1:3, 1, 0, 4, 1, 0.5)))
        show(spread(0, 1, 1, 0, 1e12, 1, 0.5)); show(chance(2, 2, 1, 1, 1e12, 1e-12))
        show(dim(ratio(0, matrix(1:6, 2), 1, 0, 10L, 1, 2L, 6L)))""",
    "matlab": """show(entries(0, 1, 1, 0, 4, 1, 0.5)); show(size(entries(0, 1:3, 1, 0, 4, 1, 0.5)));
        show(spread(0, 1, 1, 0, 1e12, 1, 0.5)); show(chance(2, 2, 1, 1, 1e12, 1e-12));
        show(size(ratio(0, [1; 2], 1:3, 0, int32(10), 1, 2, 6)));""",
}


@pytest.mark.parametrize(("target", "runner"), [("r", run_r), ("matlab", run_octave)])
def test_shapes_and_huge_populations(target, runner, tmp_path):
    whole, shape, spread, chance, grid = runner(tmp_path, _sources(target), SCRIPTS[target])
    assert whole == pytest.approx([1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16], rel=1e-14)
    assert (shape, grid) == ([3, 5], [2, 3])
    assert spread == pytest.approx([1e12 / 4], rel=1e-9)
    assert chance == pytest.approx([1e-12 / -math.expm1(-1)], rel=1e-9, abs=0)
