"""Rare mutation: models, formulas, exact values and series."""

import pickle
from fractions import Fraction

import pytest
import sympy as sp

import symmoran as sm
from symmoran.strategies.closed_form import trees_shown
from tests.helpers import strategy_models as models
from tests.helpers.strategy_models import RECIPROCITY

N, w, beta = sp.symbols("N w beta")
PAIR = sm.rare_mutation([[3, 1], ["T", 2]], w="w")
NAMES = ["ALLC", "ALLD", "TFT"]


def test_direct_reciprocity():
    model = sm.rare_mutation(RECIPROCITY, names=NAMES, N=30)
    shares = sm.evaluate(sm.abundance(model))
    assert [float(x) for x in shares] == pytest.approx(models.RECIPROCITY_SHARES, abs=5e-9)
    assert (
        sm.evaluate(sm.abundance(model, "TFT")) == sm.evaluate(sm.abundance(model, 2)) == shares[2]
    )


def test_optional_public_goods_with_punishment():
    model = sm.rare_mutation(models.punishment, names=list("CDLP"), players=5, w=0.249)
    shares = sm.evaluate(sm.abundance(model), N=100)
    assert [float(x) for x in shares] == pytest.approx(models.PUNISHMENT_SHARES, abs=5e-9)


@pytest.mark.parametrize(
    ("count", "size", "strength"), [(2, 2, 1), (3, 5, 1), (4, 7, 0.25), (6, 4, 0.5)]
)
def test_exact_values_of_random_games(count, size, strength):
    matrix = models.random_matrix(count, seed=size)
    chances = models.invasions(matrix, size, models.linear(Fraction(strength)))
    model = sm.rare_mutation(matrix, w="w")
    assert sm.evaluate(sm.invasion_matrix(model), N=size, w=strength).tolist() == chances
    assert list(sm.evaluate(sm.abundance(model), N=size, w=strength)) == models.shares(chances)


def test_the_closed_form_covers_degenerate_pairs():
    formula = sm.abundance(sm.rare_mutation([[1, "S", 1], [2, 2, 3], [1, 4, 1]], w="1/2"))
    found = formula.expr.subs({N: 5, sp.Symbol("S"): 1}).doit()
    chances = models.invasions([[1, 1, 1], [2, 2, 3], [1, 4, 1]], 5, models.linear(Fraction(1, 2)))
    assert list(found) == models.shares(chances)
    assert "W_0 = " in str(formula) and r"\rho_{0,1}" in sm.latex(formula)


def test_a_pair_is_a_chain_with_the_mutant_as_a():
    model = sm.rare_mutation(RECIPROCITY, "fermi", names=NAMES, beta=2)
    assert model.chain("ALLD", "ALLC") == sm.fermi([[10, 50], [0, 30]], beta=2)


def test_the_local_update_has_one_scale_for_all_pairs():
    model = sm.rare_mutation(RECIPROCITY, "local_update")
    assert model.chain(0, 2) == sm.local_update([[30, 30], [29.2, 29.2]], max_difference=50)


def test_first_order_under_the_fermi_rule():
    a = sp.Matrix(3, 3, lambda row, column: sp.Symbol(f"a_{row}{column}"))
    series = sm.weak_selection(sm.abundance(sm.rare_mutation(a, "fermi")))
    for k, share in enumerate(series.expr):
        first = sum((N - 2) * (a[k, k] - a[n, n]) + N * (a[k, n] - a[n, k]) for n in range(3)) / 18
        assert sp.expand(share - sp.Rational(1, 3) - beta * first) == 0


def test_a_higher_order_leaves_an_error_of_the_next():
    matrix, small = models.random_matrix(5, seed=1), Fraction(1, 10**12)
    series = sm.weak_selection(sm.abundance(sm.rare_mutation(matrix, w="w")), 2)
    truth = models.shares(models.invasions(matrix, 4, models.linear(small)))
    gaps = [abs(x - y) for x, y in zip(sm.evaluate(series, N=4, w=small), truth)]
    assert 0 < max(gaps) < 1e3 * small**3


def test_abundances_combine_and_solve():
    model = sm.rare_mutation([["a", "b"], ["c", "d"]], "fermi")
    lead = sm.combine("x - y", x=sm.abundance(model, 0), y=sm.abundance(model, 1))
    (threshold,) = sm.solve(sm.weak_selection(lead), "a")
    assert sp.simplify(threshold - sp.sympify("d + n*(c - b)/(n - 2)").subs("n", N)) == 0


def test_strategies_that_cannot_invade():
    model = sm.rare_mutation([[1, 1, 1], [0, 1, 2], [0, 1, 1]], N=4)
    assert list(sm.evaluate(sm.abundance(model))) == [1, 0, 0]
    with pytest.raises(sm.SymmoranError, match="no unique"):
        sm.evaluate(sm.abundance(sm.rare_mutation([[1, 0, 1], [0, 1, 1], [0, 0, 1]], N=4)))


def test_a_labelled_file_gives_the_names(tmp_path):
    (tmp_path / "game.csv").write_text(",R,P,S\nR,1,0,2\nP,2,1,0\nS,0,2,1\n")
    assert sm.rare_mutation(tmp_path / "game.csv").names == ("R", "P", "S")


def test_pickles():
    groups = sm.rare_mutation(models.punishment, "fermi", names=list("CDLP"), players=3)
    matrix = sm.rare_mutation(RECIPROCITY, "local_update", w="w")
    series = sm.weak_selection(sm.abundance(matrix, 1))
    for value in (groups, sm.invasion_matrix(groups), sm.abundance(matrix), series):
        assert pickle.loads(pickle.dumps(value)) == value


def _abundance(*arguments, **options):
    return sm.abundance(sm.rare_mutation(*arguments, **options))


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: sm.moran(RECIPROCITY), "rare_mutation"),
        (lambda: sm.abundance(sm.moran()), "rare_mutation"),
        (lambda: _abundance(RECIPROCITY, "aspiration"), "rule with fixation"),
        (lambda: _abundance(RECIPROCITY, mu=0.1), "Drop mu"),
        (lambda: _abundance(RECIPROCITY, names=["A", "B"]), "3 strategies, but 2 names"),
        (lambda: _abundance(RECIPROCITY, names=["A", "B", "A"]), "all different"),
        (lambda: _abundance(RECIPROCITY, players=3), "payoff function"),
        (lambda: _abundance(models.punishment, players=3), "needs names"),
        (lambda: _abundance(lambda strategy: 1, names=["A", "B"]), r"payoff\(strategy, counts\)"),
        (lambda: _abundance(RECIPROCITY, beta=1), "beta"),
        (lambda: sm.abundance(sm.rare_mutation(RECIPROCITY, names=NAMES), "TTF"), "TFT"),
        (lambda: sm.evaluate(_abundance(RECIPROCITY), N=5, a=1), "'a'"),
        (lambda: sm.evaluate(_abundance([[1, -9], [1, 1]], names=["X", "Y"]), N=5), "'X' as B"),
        (lambda: sm.evaluate(sm.weak_selection(_abundance(RECIPROCITY, w="w")), N=1), "N"),
        (lambda: sm.weak_selection(_abundance([["w", 1], [1, 1]], w="w")), "name of its own"),
        (lambda: sm.combine("2*x", x=_abundance(RECIPROCITY)), "each strategy"),
        (lambda: sm.solve(_abundance(RECIPROCITY), "N", between=(2, 9)), "each strategy"),
        (lambda: _abundance(models.random_matrix(5, 0)).expr, "up to 4 strategies"),
        (lambda: _abundance(lambda *_: 1, names=range(513)), "limit is 512"),
    ],
)
def test_refusals(attempt, words):
    with pytest.raises(sm.SymmoranError, match=words):
        attempt()


@pytest.mark.parametrize(
    "formula",
    [
        _abundance([[3, 0, "S"], [5, 1, 1], [2, 2, 2]], w="w"),
        sm.invasion_matrix(
            sm.rare_mutation(models.punishment, "fermi", names=[*"CDLP"], players=3)
        ),
        sm.weak_selection(_abundance(RECIPROCITY, "fermi"), 2),
        sm.combine("x/y", x=sm.abundance(PAIR, 0), y=sm.abundance(PAIR, 1)),
    ],
    ids=["abundance", "groups", "series", "combination"],
)
def test_verify_holds(formula):
    assert sm.verify(formula, targets=["numpy"])


def test_verify_sees_a_missing_tree_and_wrong_values(monkeypatch):
    def failed():
        report = sm.verify(_abundance(RECIPROCITY, N=5), targets=["numpy"])
        return [check.kind for check in report.checks if not check.passed]

    one_tree_short = {label: sp.Add(*x.args[1:]) for label, x in trees_shown(3).items()}
    monkeypatch.setattr("symmoran.check.strategies.trees_shown", lambda count: one_tree_short)
    assert failed() == ["proof"]
    monkeypatch.undo()
    monkeypatch.setattr("symmoran.strategies.quantities.by_elimination", lambda rates: rates[0])
    assert failed() == ["exact"]
    monkeypatch.undo()
    monkeypatch.setattr(
        "symmoran.codegen.plans.strategies._double", lambda x: repr(float(x) + 1e-9)
    )
    assert failed() == ["numpy"]
