"""Games for groups on the page: short, free of internal names, and right as they are printed."""

import re

import pytest

import symmoran as sm
from docs import gallery
from tests.trials import page_trials

RISK = {"A": "1 - r + r*theta(m + 1 - M) - c", "B": "1 - r + r*theta(m - M)"}
PIVOTAL = "r * binomial(i - 1, M - 1)*binomial(N - i - 1, {d} - M)/binomial(N - 1, {n}) - c"
# Under aspiration no type takes over.
RANDOM_CALLS = [
    x for x in map(page_trials.random_call, range(40)) if not re.search("fixation.*aspiration", x)
]


def text(subject):
    return " ".join(str(subject).split())


def as_printed(formula):
    """The rows of `verify` that read the page back."""
    rows = sm.verify(formula, targets=[]).checks
    return [row.status for row in rows if row.name.startswith("as printed")]


@pytest.mark.parametrize(
    ("players", "draws"), [(4, 3), pytest.param(200, 199, marks=pytest.mark.slow), ("d", "d - 1")]
)
def test_the_payoff_difference_is_defined_once_and_closes(players, draws):
    page = text(sm.stationary_distribution(sm.fermi(sm.Game(**RISK, players=players))))
    assert page.count("payoff_gap(i) =") == 1
    assert PIVOTAL.format(d=players, n=draws) in page
    assert f"M in {{1, ..., {players}}}" in page
    assert "payoff_a" not in page


def test_a_mean_payoff_is_one_sum_with_a_step():
    pieces = sm.Game("Piecewise((b, m + 1 >= M), (0, True)) - c", "b*(m >= M)", players=6)
    tex = sm.latex(sm.moran(pieces, w="w"))
    assert tex.count(r"\sum_{m=0}^{5}") == 2
    assert r"\theta(m - M + 1)" in tex
    assert "cases" not in tex


def test_a_long_list_is_printed_whole_and_one_in_pieces_as_a_formula():
    irregular = [(7 * m * m) % 11 for m in range(30)]
    page = text(sm.moran(sm.Game(irregular, [0] * 10 + [2] * 20)))
    assert "A earns a[m]: " + ", ".join(map(str, irregular)) in page
    assert "theta(m - 10)" in page


def test_the_shorter_of_the_closed_form_and_the_sum_is_printed():
    small = sm.fixation_probability(sm.fermi(sm.Game([0, 0, 2], [1, 1, 1])))
    assert "sum(payoff_gap" not in text(small)
    large = sm.fixation_probability(sm.fermi(sm.Game("b*theta(m - 2) - c", "b*theta(m - 3)", 6)))
    assert "exp(-beta*sum(payoff_gap(i), i = 1 .. k))" in text(large)


@pytest.mark.parametrize(
    "call",
    [
        "fixation_probability(moran({}, w='w'), 'n', mutant='B')",
        "stationary_distribution(fermi({}, self_interaction=True))",
        "stationary_ratio(moran({}, w='w', fitness='exponential'))",
        "weak_selection(fixation_probability(local_update({}, w='w', max_difference=9)))",
        "combine('x/(x + y)', x=fixation_probability(fermi({0})),"
        " y=fixation_probability(fermi({0}), mutant='B'))",
    ],
)
@pytest.mark.parametrize("players", [4, "d"])
@pytest.mark.slow
def test_the_page_has_the_values_of_direct_products(call, players):
    game = f"Game({RISK['A']!r}, {RISK['B']!r}, {players!r})"
    assert set(as_printed(gallery.subject(call.format(game)))) == {"sampled"}


@pytest.mark.slow
def test_the_ratio_of_two_fixation_probabilities_is_one_product():
    def ratio(chain):
        of_a, of_b = (sm.fixation_probability(chain, mutant=x) for x in "AB")
        return sm.combine("x/y", x=of_a, y=of_b)

    assert "= exp(beta*((a + b - c - d)*N + 2*(d - a))/2) This" in text(ratio(sm.fermi()))
    in_groups = ratio(sm.moran(sm.Game(**RISK, players=6), w="w"))
    assert "= product(fitness_a(i)/fitness_b(i), i = 1 .. N - 1)" in text(in_groups)
    for chain in (
        sm.moran("3,1,5,c", w="w"),
        sm.cycle("r,r,1,1"),
        sm.birth_death("p*i", "i + 1", mu=0),
    ):
        assert as_printed(ratio(chain)) == ["sampled"], chain


def test_the_types_go_by_their_names():
    chain = sm.moran(sm.Game(**RISK, players=5, names=("Payer", "free rider")), w="w")
    formula = sm.fixation_time(chain, mutant="free rider")
    assert formula == sm.fixation_time(chain, mutant="B")
    for page in (str(formula), sm.latex(formula, steps=True, document=True)):
        assert not re.search(r"\b[AB]\b|_[ab]\b", page.replace("A step", ""))
    assert "fitness_Payer(i)" in str(formula)
    assert r"\pi_{\mathrm{freerider}}(i)" in sm.latex(formula)
    assert "type free rider" in text(formula)


def test_a_combination_of_many_strategies_prints():
    model = sm.rare_mutation([[(a * b + a) % 7 for a in range(13)] for b in range(13)], "fermi")
    ratio = sm.combine("x/y", x=sm.abundance(model, 0), y=sm.abundance(model, 1))
    assert re.search(r"F = \S+/\S+", str(ratio))


def test_a_case_without_a_name_goes_by_its_equation():
    tex = sm.latex(sm.fixation_probability(sm.birth_death("p", "q", mu=0)), cases=True)
    assert "Case: $p = q$" in tex


@pytest.mark.parametrize("call", gallery.CALLS)
@pytest.mark.slow
def test_no_internal_name_in_the_gallery(call):
    subject = gallery.subject(call)
    assert page_trials.faults(subject, sm.latex(subject, cases=True)) == []


@pytest.mark.slow
@pytest.mark.parametrize("call", RANDOM_CALLS)
def test_no_internal_name_in_a_random_model(call):
    subject = page_trials.subject(call)
    assert page_trials.faults(subject, sm.latex(subject, steps=True)) == []


@pytest.mark.parametrize(
    "tex", [r"\operatorname{Branches}", r"\text{True}", "payoff_@a", "|-1| < 1"]
)
def test_an_internal_name_is_found(tex):
    assert page_trials.faults("", tex)
