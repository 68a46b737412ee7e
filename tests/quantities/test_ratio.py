import pytest
import sympy as sp

import symmoran as sm

a, b, c, d, N, w, i, j, k = sp.symbols("a b c d N w i j k")
KNOWN = {
    (0, 1, 1, 0): "14/3",
    (3, 0, 5, 1): "15984/3963575",
    (2, 2, 1, 3): "46656/88825",
    (1, 3, 2, 2): "2217775/1697112",
    (3, 1, 4, 2): "221/4032",
    (2, 1, 1, 2): "242/777",
}
POINT = {"N": 10, "j": 2, "k": 6}
GENERAL = {form: sm.stationary_ratio(sm.moran(), form) for form in ("gamma", "pochhammer", "paper")}


@pytest.mark.parametrize(("game", "value"), KNOWN.items())
def test_known_values_by_every_route(game, value):
    value, numbers = sp.Rational(value), dict(zip("abcd", game)) | POINT
    assert sm.evaluate(sm.stationary_ratio(sm.moran(game)), **POINT) == value
    assert sm.stationary_ratio(sm.moran(game)).expr.subs(POINT).doit() == value
    for form in ("gamma", "pochhammer"):
        assert GENERAL[form].expr.subs(numbers).doit() == value
        assert GENERAL[form].expr.subs(numbers | {"j": 6, "k": 2}).doit() == 1 / value
    assert sm.evaluate(GENERAL["paper"], **numbers) == value


def test_number_of_gamma_functions():
    counts = {form: len(f.cases[0].expr.atoms(sp.gamma)) for form, f in GENERAL.items()}
    assert counts == {"gamma": 4, "pochhammer": 0, "paper": 12}


def test_cases_and_the_roots_that_each_keeps():
    kept = {case.name: " ".join(map(str, case.roots)) for case in GENERAL["gamma"].cases}
    assert kept == {
        "generic": "N1 N2 N3 N4 N5 N6",
        "constant payoff of A, a = b": "N1 N2 N3 N4 N6",
        "constant payoff of B, c = d": "N1 N2 N3 N4 N5",
        "equal gains, (a-b)/(c-d) = 1": "N1 N2 N5 N6",
        "constant fitness, a = b and c = d": "N1 N2",
    }


@pytest.mark.parametrize(
    ("game", "name"),
    [("3,0,5,1", "generic"), ("2,2,1,3", "payoff of A"), ("donation", "equal gains")],
)
def test_a_concrete_game_names_its_case(game, name):
    assert name in sm.stationary_ratio(sm.moran(game)).cases[0].name


def test_the_donation_game_reuses_our_letters():
    donation = sm.stationary_ratio(sm.moran([[b - c, -c], [b, 0]], w="1/4"))
    expected = sm.evaluate(sm.stationary_ratio(sm.moran([[2, -1], [3, 0]], w="1/4")), **POINT)
    assert donation.expr.subs(POINT | {"b": 3, "c": 1}).doit() == expected


def test_general_w_is_the_rescaling():
    rescaled = sm.moran([1 + (x - 1) * w for x in (a, b, c, d)])
    field = sp.QQ[a, b, c, d, w].get_field()
    ours, theirs = (x.ratio.subs({N: 11, i: 4}) for x in (sm.moran(w=w), rescaled))
    assert field.from_sympy(ours) == field.from_sympy(theirs)


def test_a_blocked_step_gives_zero_or_infinity():
    formula = sm.stationary_ratio(sm.moran([[3, 0], [5, 1]], N=10))
    assert [sm.evaluate(formula, j=1, k=3), sm.evaluate(formula, j=3, k=1)] == [0, sp.oo]
    assert formula.expr.subs({j: 1, k: 3}).doit() == 0


def test_users_symbols_come_back_as_they_went_in():
    r = sp.Symbol("r", positive=True)
    formula = sm.stationary_ratio(sm.moran([[r, r], [1, 1]]))
    assert formula.expr.free_symbols == {r, N, j, k}
    assert sp.sympify(formula) == formula.expr
    assert sp.cancel(sm.evaluate(formula, N=3, j=1, k=2) - r * (2 * r + 1) / (r + 2)) == 0


def test_the_domain_is_a_condition():
    domain = sm.stationary_ratio(sm.moran([[3, -1], [5, 1]], w=w)).domain
    assert domain.subs(POINT | {"w": sp.S.Half}) == sp.true
    assert domain.subs(POINT | {"w": 1}) == sp.false
