"""Each proof holds for the derived formula, and fails for formulas that are nearly it."""

from dataclasses import replace
from functools import cache

import pytest
import sympy as sp

import symmoran as sm
from symmoran.algebra.symbols import Label, j, k
from symmoran.check.proofs import PROOFS, proofs, prove
from symmoran.check.proofs.stretches import Stretch, stretches
from symmoran.check.references import REFERENCES
from symmoran.errors import limits
from symmoran.quantities import quantity_names
from symmoran.quantities.time import Time

m, n, N, w = sp.symbols("m n N w")
CHAINS = {
    "game": lambda: sm.moran("3,1,5,2"),
    "weak": lambda: sm.moran("3,1,5,2", w="w"),
    "neutral": lambda: sm.moran(w=0),
    "barrier": lambda: sm.moran("3,0,5,1"),
    "open": lambda: sm.birth_death("i*(N - i)", "i^2*(N - i)"),
    "walk": lambda: sm.birth_death("1/3", "1/2"),
    "urn": lambda: sm.birth_death("(N - i)/N", "i/N"),
    "mutation": lambda: sm.moran(w=0, mutation="everywhere"),
    "queue": lambda: sm.birth_death("2", "min(i, 3)"),
}
FORMULAS = {
    "ratio": ("game", sm.stationary_ratio),
    "ratio in pieces": ("queue", sm.stationary_ratio),
    "distribution": ("barrier", sm.stationary_distribution),
    "binomial normaliser": ("urn", sm.stationary_distribution),
    "harmonic normaliser": ("neutral", sm.stationary_distribution),
    "beta-binomial normaliser": ("mutation", sm.stationary_distribution),
    "mean": ("walk", sm.stationary_mean),
    "average": ("mutation", lambda x: sm.average(x, "i*(N - i)")),
    "open average": ("game", lambda x: sm.average(x, "payoff*(i >= M)")),
    "average of a tail": ("walk", lambda x: sm.average(x, "i >= 3")),
    "variance": ("urn", sm.stationary_variance),
    "skewness": ("queue", sm.stationary_skewness),
    "kurtosis": ("urn", sm.stationary_kurtosis),
    "gradient": ("game", sm.selection_gradient),
    "fixation": ("game", sm.fixation_probability),
    "fixation above a barrier": ("barrier", lambda x: sm.fixation_probability(x, "m")),
    "fixation of B": ("walk", lambda x: sm.fixation_probability(x, "m", mutant="B")),
    "time": ("walk", sm.fixation_time),
    "closed time": ("neutral", lambda x: sm.fixation_time(x, "m", conditional=False)),
    "time_variance": ("neutral", sm.fixation_time_variance),
    "sojourn": ("neutral", lambda x: sm.sojourn_time(x, "m")),
    "open sojourn": ("open", lambda x: sm.sojourn_time(x, "m", conditional=False)),
    "hitting_probability": ("walk", lambda x: sm.hitting_probability(x, "m", "n", 1)),
    "hitting_time": ("urn", lambda x: sm.hitting_time(x, "m", "n")),
    "series": ("weak", lambda x: sm.weak_selection(sm.fixation_probability(x), 2)),
}


@cache
def case_of(name):
    chain, quantity = FORMULAS[name]
    return quantity(CHAINS[chain]()).cases[0]


def status_of(case, change):
    """Of the proof, once the formula has been changed."""
    return prove("", replace(case, form=replace(case.form, shown=change(case.form.shown)))).status


@pytest.mark.parametrize("name", quantity_names())
def test_every_quantity_has_a_reference_a_proof_and_a_test_of_it(name):
    assert name in REFERENCES
    assert name in PROOFS
    assert name in FORMULAS


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_is_proved_and_its_double_is_not(name):
    """The double of a ratio, a distribution or a chance takes the right steps."""
    assert prove("", case_of(name)).status == "proved"
    assert status_of(case_of(name), lambda shown: 2 * shown) == "failed"


def only_at(symbol, state):
    return lambda shown: shown * sp.Piecewise((2, sp.Eq(symbol, state)), (1, True))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("ratio", lambda shown: shown * 2 ** (k - j)),  # it starts right
        ("ratio in pieces", only_at(k, 2)),
        ("binomial normaliser", lambda shown: 1 / (N + 1)),  # it adds up to 1
        ("fixation of B", lambda shown: 2 * shown - 1),  # it is right at N
        ("fixation of B", only_at(m, N - 1)),
        ("closed time", lambda shown: shown + m),  # these three solve the equations inside
        ("closed time", lambda shown: shown + N - m),
        ("hitting_time", lambda shown: shown + 1),
        ("hitting_time", only_at(m, 0)),
        ("hitting_time", only_at(m, n + 1)),
        ("hitting_probability", lambda shown: 1 - shown),
        ("sojourn", only_at(m, k)),
        ("sojourn", only_at(k, N - 1)),
        ("series", lambda shown: shown + w**2 / N**9),
    ],
)
def test_a_formula_that_meets_all_conditions_but_one_fails(name, change):
    assert status_of(case_of(name), change) == "failed"


@pytest.mark.parametrize(("form", "root"), [("gamma", "N5"), ("pochhammer", "N6"), ("paper", "N2")])
def test_one_wrong_root_fails_the_proof(form, root):
    case = sm.stationary_ratio(sm.moran(), form).cases[0]
    definitions = case.form.definitions
    wrong = definitions | {Label(root): definitions[Label(root)] + 1}
    assert prove("", case).passed
    assert not prove("", replace(case, form=replace(case.form, definitions=wrong))).passed


def test_the_form_for_any_start_is_not_trusted(monkeypatch):
    derive = Time.derive

    def doubled(quantity, context):
        form = derive(quantity, context)
        return replace(form, shown=2 * form.shown)

    monkeypatch.setattr(Time, "derive", doubled)
    assert [row.status for row in proofs(sm.fixation_time(sm.moran(w=0)))] == ["failed"]


def test_a_quantity_without_a_proof_fails(monkeypatch):
    monkeypatch.delitem(PROOFS._functions, "fixation")
    assert prove("", case_of("fixation")).status == "failed"


def test_what_is_not_proved_is_a_skip_with_its_reason(monkeypatch):
    (row,) = proofs(sm.weak_selection(sm.stationary_mean(CHAINS["weak"]())))
    assert (row.status, "only sampled" in row.detail) == ("skipped", True)
    case = case_of("fixation")
    monkeypatch.setattr(limits, "ALGEBRA_WORK", 100)
    assert prove("", case) == ("proof", "", "past the limit on symbolic work")


def test_a_range_is_cut_where_the_turns_of_a_later_one_meet():
    conditions, interior = sp.Tuple(m < 5, sp.Eq(m, k + 1)), Stretch(sp.S.One, N - 1)
    parts = stretches(conditions, [(k, interior), (m, interior)], {N: sp.Integer(1000)})
    assert parts == [(1, 3), (4, 4), (5, N - 3), (N - 2, N - 2), (N - 1, N - 1)]
