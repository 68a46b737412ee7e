"""The weak selection and the mean field of n strategies at any mutation rate."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from symmoran.strategies.simplex import series as series_module
from tests.helpers import simplex as by_hand
from tests.helpers.languages import program, run
from tests.helpers.simplex import mp

GAME = [[3, 1, 2], [4, 2, 1], [1, 5, 3]]
N, mu, w = sp.symbols("N mu w")
TINY = mp.mpf("1e-20")


def general(count):
    return sp.Matrix(count, count, lambda r, c: sp.Symbol(f"a_{r}_{c}"))


def threshold(strategy, counts):
    return 4 * (counts[0] + counts[2] >= 2) - strategy * counts[1] + (strategy == 0)


RULES = {
    "moran": ({"w": w}, by_hand.births(lambda x: 1 - TINY + TINY * x)),
    "own fitness": (
        {"w": w, "fitness": "2 + 3*w*payoff"},
        by_hand.births(lambda x: 2 + 3 * TINY * x),
    ),
    "fermi": ({"rule": "fermi", "beta": w, "role_model": "others"}, by_hand.fermi(TINY, True)),
    "pairwise": (
        {"rule": "pairwise", "w": w},
        by_hand.imitation(lambda x, y: (1 - TINY + TINY * y) / (2 - 2 * TINY + TINY * (x + y))),
    ),
    "local update": (
        {"rule": "local_update", "w": w, "max_difference": 7},
        by_hand.imitation(lambda x, y: (7 + TINY * (y - x)) / 14),
    ),
}


@pytest.mark.parametrize("self_interaction", [False, True])
@pytest.mark.parametrize("players", [2, 3])
@pytest.mark.parametrize("rule", RULES)
def test_the_first_order_is_exact_in_n_and_mu(rule, players, self_interaction):
    options, enters = RULES[rule]
    game, payoff = GAME, by_hand.matrix_payoffs(GAME, self_interaction)
    if players > 2:
        game, payoff = threshold, by_hand.group_payoffs(threshold, players, self_interaction)
    options = options | {
        "names": "x, y, z",
        "players": players,
        "self_interaction": self_interaction,
    }
    series = sm.weak_selection(sm.abundance(sm.mutation_selection(game, **options)))
    for size, rate in ((5, Fraction(1, 9)), (4, Fraction(2, 3))):  # at 2/3 a parent plays no part
        shares = by_hand.abundances(by_hand.stationary_law(size, 3, payoff, enters, rate))
        slopes = [float((share - mp.mpf(1) / 3) / TINY) for share in shares]
        found = sm.evaluate(series, N=size, mu=rate).diff(w)
        assert list(map(float, found)) == pytest.approx(slopes, abs=1e-14)


@pytest.mark.parametrize("count", [2, 3, pytest.param(6, marks=pytest.mark.slow)])
@pytest.mark.parametrize("rule", ["moran", "fermi"])
def test_verify_proves_it_for_any_matrix(rule, count):
    model = sm.mutation_selection(general(count), **RULES[rule][0])
    report = sm.verify(sm.weak_selection(sm.abundance(model)), targets=["numpy"])
    assert report, report
    assert [check.status for check in report.checks][:2] == ["proved", "proved"]


@pytest.mark.slow
def test_verify_proves_it_for_groups():
    model = sm.mutation_selection(threshold, names="x, y, z", players=4, w=w)
    assert sm.verify(sm.weak_selection(sm.abundance(model, "y")), targets=["mpmath"])


def test_the_proof_fails_for_a_wrong_weight(monkeypatch):
    right = series_module.weights_of_means
    monkeypatch.setattr(series_module, "weights_of_means", lambda own, _: right(own, 0))
    series = sm.weak_selection(sm.abundance(sm.mutation_selection(general(3), w=w)))
    assert [check.passed for check in sm.verify(series, targets=[]).checks] == [True, False, False]


def test_its_limits_are_those_of_antal_and_of_rare_mutation():
    a, scaled, count = general(3), sp.Symbol("m"), 3
    slope = sm.weak_selection(sm.abundance(sm.mutation_selection(a, w=w), 0)).expr.diff(w)
    low = sum(a[0, 0] + a[0, n] - a[n, 0] - a[n, n] for n in range(count)) / count
    high = sum(a[0, :]) / count - sum(a) / count**2
    # There a mutant is any of the n strategies, with the chance m/N in all.
    large = sp.cancel(slope.subs(mu, scaled * (count - 1) / (count * N)) / N)
    published = (low + scaled * high) / (count * (1 + scaled) * (2 + scaled))
    assert sp.cancel(sp.cancel(large.subs(N, 1 / w)).subs(w, 0) - published) == 0
    rare = sm.weak_selection(sm.abundance(sm.rare_mutation(a, w=w), 0)).expr.diff(w)
    assert sp.cancel(slope.subs(mu, 0) - rare) == 0


def test_series_of_what_is_linear_in_the_abundances():
    model = sm.mutation_selection(GAME, w=w)
    shares, values = sm.weak_selection(sm.abundance(model)), {"N": 9, "w": 0.01, "mu": 0.2}
    x, y, z = sm.lambdify(shares)(**values)
    lead = sm.combine("x/y", x=sm.abundance(model, 0), y=sm.abundance(model, 1))
    for formula, expected in (
        (sm.weak_selection(lead), 1 + 3 * (x - y)),
        (sm.weak_selection(sm.average(model, [1, 0, 5])), x + 5 * z),
    ):
        opened = pickle.loads(pickle.dumps(formula))
        assert sm.lambdify(opened)(**values) == pytest.approx(expected, rel=1e-13)
        assert "O(w^2)" in str(opened)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: sm.weak_selection(sm.abundance(m), 2), "first order"),
        (lambda m: sm.weak_selection(sm.stationary_distribution(m)), "no weak-selection series"),
        (lambda m: sm.weak_selection(sm.average(m, "k_0^2")), "no weak-selection series"),
        (
            lambda m: sm.weak_selection(sm.abundance(sm.mutation_selection(GAME))),
            "must be a symbol",
        ),
        (
            lambda m: sm.weak_selection(
                sm.abundance(sm.mutation_selection(GAME, w=w, fitness="1 + w*payoff^2"))
            ),
            "linear in the payoffs",
        ),
        (lambda m: sm.mean_field(m).fixed_points, "number for mu, w"),
        (lambda m: sm.mean_field(sm.mutation_selection("rps", mu=0.1)).fixed_points, "negative"),
        (lambda m: sm.mean_field(sm.mutation_selection(GAME, mu="1/N")), "hold N"),
        (
            lambda m: sm.mean_field(sm.mutation_selection(np.ones((3, 3)), mu=0)).fixed_points,
            "whole curve",
        ),
        (
            lambda m: sm.plot(sm.mean_field(sm.mutation_selection(np.eye(4), mu=0.1))),
            "three strategies",
        ),
        (lambda m: sm.plot(sm.stationary_distribution(m), N=[5, 6], w=1, mu=0.1), "one number"),
    ],
)
def test_a_refusal_names_its_cause(call, message):
    with pytest.raises(sm.SymmoranError, match=message):
        call(sm.mutation_selection(GAME, w=w))


def test_the_replicator_mutator_equation():
    a = general(3)
    field = pickle.loads(pickle.dumps(sm.mean_field(sm.mutation_selection(a))))
    x, mutates = sp.Matrix(field.x), (1 - 3 * mu / 2) * sp.eye(3) + mu / 2 * sp.ones(3)
    offspring = x.multiply_elementwise(a * x)
    gaps = sp.Matrix(field.drift) - (mutates * offspring / sum(offspring) - x)
    assert gaps.subs(field.x[2], 1 - field.x[0] - field.x[1]).applyfunc(sp.cancel) == sp.zeros(3, 1)


def kinds_of(model):
    return sorted(point.stability for point in sm.mean_field(model).fixed_points)


@pytest.mark.slow
def test_fixed_points_by_their_stability():
    wells = np.diag([1, 2, 3])
    points = sm.mean_field(sm.mutation_selection(wells, "fermi", beta=1, mu=0)).fixed_points
    assert (sp.S("6/11, 3/11, 2/11"), "unstable") in [point[:2] for point in points]
    for rate in (0, 1e-15, 1e-3):
        kinds = kinds_of(sm.mutation_selection(wells, "fermi", beta=1, mu=rate))
        assert kinds == ["saddle"] * 3 + ["stable"] * 3 + ["unstable"]
    assert kinds_of(sm.mutation_selection(wells, "fermi", beta=1, mu=0.5)) == ["stable"]
    assert kinds_of(sm.mutation_selection("rps", w=0.5, mu=0)) == ["neutral"] + ["saddle"] * 3
    assert kinds_of(sm.mutation_selection("rps", w=0.5, mu=0.01)) == ["stable"]


@pytest.mark.parametrize("seed", range(6))
def test_no_fixed_point_of_a_random_game_is_missed(seed):
    """The flow enters the triangle everywhere, so there is one more node or focus than saddles."""
    draw = np.random.default_rng(seed)
    game = (draw.uniform(1, 3, (3, 3)) + 3 * (seed % 3) * np.eye(3)).round(2)
    options = {"rule": "fermi", "beta": 5} if seed % 2 else {}
    field = sm.mean_field(sm.mutation_selection(game, mu=10.0 ** -(seed + 1), **options))
    kinds = [point.stability for point in field.fixed_points]
    assert len(kinds) == 2 * kinds.count("saddle") + 1
    assert sm.verify(field)


def test_the_triangle():
    model = sm.mutation_selection(np.diag([1, 2, 3]), "fermi", names="x, $y, z", beta=1, mu=0.01)
    ax = sm.plot(sm.stationary_distribution(model), N=12)
    law = sm.lambdify(sm.stationary_distribution(model))(N=12)
    assert ax.collections[0].get_array().tolist() == pytest.approx(law.tolist())
    for own in (ax, sm.plot(sm.mean_field(model))):
        marks = {line.get_label(): len(line.get_xdata()) for line in own.lines[1:]}
        assert marks == {"stable": 3, "unstable": 1, "saddle": 3}
    bars = sm.plot(sm.abundance(model), N=12).patches
    assert [bar.get_height() for bar in bars] == pytest.approx(law @ model.states(12) / 12)
    assert len(sm.plot(sm.abundance(model), N=[4, 5, 6]).lines) >= 3


@pytest.mark.parametrize("width", ["article", "twocolumn"])
def test_everything_is_typeset(width, tmp_path):
    matrix = sm.mutation_selection(general(3), w=w)
    groups = sm.mutation_selection(threshold, "fermi", names="x, y, z", players=3)
    subjects = [sm.mean_field(sm.mutation_selection(GAME, mu=0.01)), sm.average(matrix, "payoff")]
    for model in (matrix, groups):
        subjects += [model, sm.weak_selection(sm.abundance(model)), sm.mean_field(model)]
    subjects += [sm.abundance(groups), sm.stationary_distribution(matrix)]
    first = sm.latex(subjects[0], document=True, width=width).removesuffix("\\end{document}")
    bodies = [sm.latex(subject, steps=True, width=width) for subject in subjects[1:]]
    (tmp_path / "all.tex").write_text("\n\n".join([first, *bodies, r"\end{document}"]))
    run([program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "all"], tmp_path)
    assert "Overfull" not in (tmp_path / "all.log").read_text(errors="replace")


def test_the_printed_series_is_the_series():
    series = sm.weak_selection(sm.abundance(sm.mutation_selection(general(3), w=w), 1))
    text = " ".join(str(series).replace("^", "**").split())
    formula = text.partition("x_s = ")[2].partition(" + O(")[0]
    a = general(3)
    names = {"N": N, "u": 3 * mu / 2, "a_s_s": a[1, 1], "overall_mean": sum(a) / 9, "s": 1}
    names |= {"diagonal_mean": a.trace() / 3, "w": w}
    names |= {"row_mean": lambda s: sum(a[s, :]) / 3, "column_mean": lambda s: sum(a[:, s]) / 3}
    assert sp.cancel(sp.sympify(formula, locals=names) - series.expr) == 0
