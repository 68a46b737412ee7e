import pickle

import pytest
import sympy as sp

import symmoran as sm

a, b, c, d, x, w, beta, mu, N = sp.symbols("a b c d x w beta mu N")
PAYOFF_A, PAYOFF_B = a * x + b * (1 - x), c * x + d * (1 - x)


def _points(chain):
    return [(point.x, point.stability) for point in sm.mean_field(chain).fixed_points]


def test_each_rule_has_its_replicator_equation():
    """Traulsen, Claussen and Hauert 2005."""
    replicator, mean = x * (1 - x) * (PAYOFF_A - PAYOFF_B), x * PAYOFF_A + (1 - x) * PAYOFF_B
    adjusted = sm.mean_field(sm.moran(w=w)).drift
    assert sp.cancel(adjusted - replicator / ((1 - w) / w + mean)) == 0
    standard = sm.mean_field(sm.local_update(w=w, max_difference="m")).drift
    assert sp.cancel(standard - w * replicator / sp.Symbol("m")) == 0
    (tangent,) = (fermi := sm.mean_field(sm.fermi()).drift).atoms(sp.tanh)
    assert fermi == x * (1 - x) * tangent
    assert sp.expand(tangent.args[0] - beta * (PAYOFF_A - PAYOFF_B) / 2) == 0


@pytest.mark.parametrize(
    "chain",
    [
        sm.moran("0,3,1,2", w="1/2", fitness="exponential", mu="1/10", mutation="everywhere"),
        sm.fermi("5,1,3,2", beta=2, mu="1/10", mutation="everywhere"),
        sm.aspiration("2,2,2,5", beta=1, level=2),
        sm.best_response("4,1,3,2", beta=1, mu="1/10"),
        sm.moran(sm.Game(A=[1, 4, 2], B=[2, 2, 3])),
    ],
    ids=lambda chain: chain.title,
)
def test_drift_and_diffusion_are_the_limits_of_the_rates(chain):
    field, point = sm.mean_field(chain), {N: 10**9, sp.Symbol("i"): 3 * 10**8, x: sp.S(3) / 10}
    up, down = (float(rate.xreplace(point)) for rate in (chain.t_plus, chain.t_minus))
    assert float(field.drift.xreplace(point)) == pytest.approx(up - down, rel=1e-6)
    assert float(field.diffusion.xreplace(point)) * 1e9 == pytest.approx(up + down, rel=1e-6)
    for share, stability, _ in field.fixed_points:
        assert abs(field.drift.subs(x, share.evalf(30))) < 1e-20
        assert (field.drift.diff(x).subs(x, share.evalf(30)) < 0) == (stability == "stable")


def test_a_concrete_game_has_its_own_fixed_points():
    half = sp.S.Half
    assert _points(sm.moran("0,3,1,2")) == [(0, "unstable"), (half, "stable"), (1, "unstable")]
    assert _points(sm.fermi("2,0,0,2")) == [(0, "stable"), (half, "unstable"), (1, "stable")]
    touching = sm.fermi(sm.Game(A=[1, -1, 1], B=[0, 0, 0]))
    assert _points(touching) == [(0, "unstable"), (half, "semistable"), (1, "stable")]
    assert _points(sm.moran("1,1,1,1")) == []
    assert _points(sm.moran("1,1,1,1", mutation="everywhere", mu="1/5")) == [(half, "stable")]


@pytest.mark.parametrize("game", ["4,3,2,1", "0,3,1,2", "5,1,3,2", "3,0,5,1", "2,3,2,1", "1,2,3,2"])
def test_the_conditions_of_the_general_game_pick_those_points(game):
    values = dict(zip((a, b, c, d), sp.S(game)))
    points = sm.mean_field(sm.moran(w=w)).fixed_points
    picked = [(p.x.subs(values), p.stability) for p in points if p.condition.subs(values)]
    assert picked == _points(sm.moran(game, w="1/2"))


def test_it_prints_typesets_and_pickles():
    field = sm.mean_field(sm.moran(w=w))
    assert "x*(1 - x)*(fitness_a(x) - fitness_b(x))" in str(field)
    assert "Langevin" in str(field) and "dx/dt = v(x)" in str(field)
    assert r"\frac{\partial^{2}}{\partial x^{2}}" in sm.latex(field, steps=True)
    assert pickle.loads(pickle.dumps(field)).drift == field.drift


def test_a_payoff_called_x_is_not_the_share():
    field = sm.mean_field(sm.local_update("x,x,0,0", max_difference=1))
    assert field.x != x and field.drift == x * field.x * (1 - field.x)


def test_fixed_points_without_a_formula_have_a_value_once_there_are_numbers():
    field = sm.mean_field(sm.aspiration("0,3,1,2"))
    assert field.drift.has(beta) and "have no formula" in " ".join(str(field).split())
    values = {beta: 1, sp.Symbol("level"): 2}
    (point,) = [p for p in field.fixed_points if p.condition.subs(values) == sp.true]
    assert abs(field.drift.subs(values).subs(x, point.x.subs(values).evalf())) < 1e-14


@pytest.mark.parametrize(
    "chain, reason",
    [
        (sm.best_response("4,1,3,2"), "kink or a jump"),
        (sm.cycle("4,1,3,2"), "kink or a jump"),
        (sm.birth_death("2", "i"), "outgrows"),
        (sm.birth_death("2^(-i)/2", "2^(-i)/4"), "do not settle"),
    ],
    ids=["best response", "cycle", "queue", "geometric"],
)
def test_rates_without_a_limit_are_refused(chain, reason):
    with pytest.raises(sm.SymmoranError, match=reason):
        sm.mean_field(chain)
