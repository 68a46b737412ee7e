"""The numbers of n strategies at any mutation rate."""

import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

import symmoran as sm
from tests.helpers import simplex as by_hand
from tests.helpers.languages import program, run
from tests.helpers.simplex import mp

pytestmark = pytest.mark.filterwarnings("error::symmoran.SymmoranWarning")
TARGETS = ["numpy", "c", "mpmath"]
RECIPROCITY = [[30, 0, 30], [50, 10, 14], [29.2, 8.2, 29.2]]
CORNERS = np.diag([1, 1.05, 1.1])
GAME = [[3, 1, 2], [4, 2, 1], [1, 5, 3]]
NAMES = ["C", "D", "L"]


def public_goods(strategy, counts):
    playing = counts[0] + counts[1]
    if strategy == 2 or playing == 1:
        return 1
    return Fraction(3 * counts[0], playing) + strategy


def values_of(formula, target, log=False, **values):
    return np.array(sm.lambdify(formula, target, log=log)(**values), float)


@pytest.mark.parametrize("target", TARGETS)
def test_known_abundances(target):
    moran = sm.abundance(sm.mutation_selection(RECIPROCITY))
    found = values_of(moran, target, N=12, mu=0.05)
    assert found == pytest.approx([0.137287796, 0.410625962, 0.452086242], abs=6e-10)
    fermi = sm.abundance(sm.mutation_selection(CORNERS, "fermi"))
    found = values_of(fermi, target, N=12, beta=30, mu=1e-6)
    assert found == pytest.approx([0.0016907774183, 0.042191536344, 0.95611768624], rel=3e-11)


@pytest.mark.slow
def test_that_those_solve_the_balance_equations():
    model = sm.mutation_selection(CORNERS, "fermi", N=12, beta=30, mu=1e-6)
    (check,) = sm.verify(sm.abundance(model), targets=["numpy"]).checks
    assert (check.name, check.passed) == ("3 strategies", True)


MATRIX, FOUR = by_hand.matrix_payoffs(GAME), np.arange(16).reshape(4, 4) % 7
GROUPS = {"names": NAMES, "players": 4}
MODELS = {
    "moran": (GAME, {"w": 0.5}, MATRIX, by_hand.births(lambda x: (1 + x) / 2)),
    "exponential": (
        GAME,
        {"w": 900, "fitness": "exponential"},
        MATRIX,
        by_hand.births(lambda x: mp.exp(900 * x)),
    ),
    "own fitness": (GAME, {"fitness": "payoff^2 + 1"}, MATRIX, by_hand.births(lambda x: x**2 + 1)),
    "fermi among others": (
        GAME,
        {"rule": "fermi", "beta": 2, "role_model": "others", "self_interaction": True},
        by_hand.matrix_payoffs(GAME, self_interaction=True),
        by_hand.fermi(2, others=True),
    ),
    "pairwise": (GAME, {"rule": "pairwise"}, MATRIX, by_hand.imitation(lambda x, y: y / (x + y))),
    "exponential pairs": (
        GAME,
        {"rule": "pairwise", "fitness": "exponential", "w": 900},
        MATRIX,
        by_hand.fermi(900),
    ),
    "local update": (
        GAME,
        {"rule": "local_update"},
        MATRIX,
        by_hand.imitation(lambda x, y: (4 + y - x) / 8),
    ),
    "four strategies": (
        FOUR + 1,
        {},
        by_hand.matrix_payoffs((FOUR + 1).tolist()),
        by_hand.births(lambda x: x),
    ),
    "groups": (
        public_goods,
        GROUPS,
        by_hand.group_payoffs(public_goods, 4),
        by_hand.births(lambda x: x),
    ),
    "groups with replacement": (
        public_goods,
        GROUPS | {"rule": "fermi", "beta": 1, "self_interaction": True},
        by_hand.group_payoffs(public_goods, 4, self_interaction=True),
        by_hand.fermi(1),
    ),
}


@pytest.mark.parametrize("target", ["numpy", "mpmath", pytest.param("c", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", MODELS)
def test_every_probability_under_every_rule(name, target):
    game, options, payoff, enters = MODELS[name]
    model = pickle.loads(pickle.dumps(sm.mutation_selection(game, **options)))
    evaluator = sm.lambdify(sm.stationary_distribution(model), target)
    for size, mu in ((5, 1e-9), (4, 1)):
        law = by_hand.stationary_law(size, len(model.names), payoff, enters, mu)
        assert model.states(size).tolist() == list(map(list, law))
        expected = np.array(list(law.values()), float)
        if name == "exponential" and mu == 1:  # steps that only the unfit could take underflow
            continue
        assert np.array(evaluator(N=size, mu=mu), float) == pytest.approx(
            expected, rel=1e-11, abs=0
        )


@pytest.mark.parametrize("name", ["moran", "own fitness", "pairwise", "local update", "groups"])
def test_exact_values(name):
    game, options, payoff, enters = MODELS[name]
    model = sm.mutation_selection(game, **options)
    law = by_hand.stationary_law(5, 3, payoff, enters, Fraction(1, 7))
    for formula, expected in (
        (sm.stationary_distribution(model), law.values()),
        (sm.abundance(model), by_hand.abundances(law)),
    ):
        found = sm.evaluate(formula, N=5, mu="1/7")
        assert sum(found) == 1
        assert all(
            abs(mp.mpf(x.p) / x.q / y - 1) < 1e-50 for x, y in zip(found, expected, strict=True)
        )


def test_exact_values_with_symbols_and_expressions():
    share = sm.abundance(sm.mutation_selection(GAME, w="w"), 1)
    in_mu = sm.evaluate(share, N=2, w=1)
    values = {"N": 2, "w": 1, "mu": sp.Rational(1, 9)}
    assert in_mu.subs(values) == sm.evaluate(share, **values) == share.expr.subs(values).doit()
    opened = pickle.loads(pickle.dumps(share.expr))
    assert sp.lambdify(share.arguments, opened)(2, 1, 1 / 9) == pytest.approx(in_mu.subs(values))
    fermi = sm.abundance(sm.mutation_selection(CORNERS, "fermi", N=2, beta=1, mu=0.1), 0)
    assert float(sm.evaluate(fermi)) == pytest.approx(sm.lambdify(fermi)(), rel=1e-13)


@pytest.mark.parametrize("target", ["numpy", "c"])
@pytest.mark.parametrize(
    ("size", "beta", "mu"), [(30, 30, 1e-6), (24, 3000, 1e-40), (9, 500, 1e-250)]
)
def test_three_deep_wells(target, size, beta, mu):
    law = by_hand.stationary_law(size, 3, by_hand.matrix_payoffs(CORNERS), by_hand.fermi(beta), mu)
    model, values = sm.mutation_selection(CORNERS, "fermi"), {"N": size, "beta": beta, "mu": mu}
    logs = values_of(sm.stationary_distribution(model), target, log=True, **values)
    assert logs == pytest.approx([float(mp.log(x)) for x in law.values()], abs=1e-11, rel=1e-15)
    tail = values_of(sm.average(model, "min(k_0, k_1, k_2) >= N/3"), target, log=True, **values)
    assert tail == pytest.approx(float(mp.log(law[(size // 3,) * 3])), abs=1e-11, rel=1e-15)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "size"), [(3, 300), (4, 40)])
def test_large_populations_with_a_known_law(count, size):
    """Under the Moran rule with a neutral game the law is Dirichlet-multinomial."""
    model, mu = sm.mutation_selection(np.ones((count, count)), N=size), 0.002
    weight = size * mu / (count - 1 - count * mu)
    by_count = np.cumsum(np.log([1, *[(weight + n) / (n + 1) for n in range(size)]]))
    expected = np.exp(by_count[model.states()].sum(axis=1))
    for target in ("numpy", "c"):
        found = values_of(sm.stationary_distribution(model), target, mu=mu)
        assert found == pytest.approx(expected / expected.sum(), rel=1e-11, abs=0)


@pytest.mark.parametrize("rule", ["moran", "fermi"])
def test_two_strategies_give_what_the_chain_gives(rule):
    options = {"mu": 0.02} | ({"beta": 1} if rule == "fermi" else {})
    model = sm.mutation_selection("3,1,4,2", rule, **options)
    chain = getattr(sm, rule)("3,1,4,2", mutation="everywhere", **options)
    assert sm.stationary_distribution(model) == sm.stationary_distribution(chain)
    assert sm.mean_field(model) == sm.mean_field(chain)
    mean = sm.lambdify(sm.stationary_mean(chain))(N=200) / 200
    assert values_of(sm.abundance(model), "numpy", N=200) == pytest.approx(
        [mean, 1 - mean], rel=1e-12
    )


def test_rare_mutation_is_its_limit():
    rare = sm.lambdify(sm.abundance(sm.rare_mutation(RECIPROCITY)))(N=30)
    shares = sm.lambdify(sm.abundance(sm.mutation_selection(RECIPROCITY)))(N=30, mu=[1e-12, 0.05])
    assert shares[0] == pytest.approx(rare, rel=1e-8)
    assert shares[1, 0] > 2 * rare[0]


AVERAGES = {
    "payoff": lambda k: sum(n * MATRIX(s, k) for s, n in enumerate(k) if n) / 6,
    "k_0*k1/N^2 - L": lambda k: mp.mpf(k[0] * k[1]) / 36 - k[2],
    "C > D": lambda k: k[0] > k[1],
    "x*exp(-C/N)": lambda k: 3 * mp.exp(-mp.mpf(k[0]) / 6),
    "1, -2, x": lambda k: mp.mpf(k[0] - 2 * k[1] + 3 * k[2]) / 6,
}


@pytest.mark.parametrize("target", ["numpy", "mpmath", pytest.param("c", marks=pytest.mark.slow)])
def test_averages(target):
    model = sm.mutation_selection(GAME, names=NAMES, mu=0.1)
    law = by_hand.stationary_law(6, 3, MATRIX, by_hand.births(lambda x: x), Fraction(1, 10))
    others = [(GAME, AVERAGES["payoff"]), ({"D": 6}, lambda k: k[1])]
    for f, function in [*AVERAGES.items(), *others]:
        formula = pickle.loads(pickle.dumps(sm.average(sm.stationary_distribution(model), f)))
        values = {x.name: {"N": 6, "x": 3}[x.name] for x in formula.arguments}
        expected = float(mp.fsum(chance * function(state) for state, chance in law.items()))
        assert values_of(formula, target, **values) == pytest.approx(expected, rel=1e-12), f


@pytest.mark.parametrize("target", TARGETS)
def test_combinations_and_the_domain(target):
    model = sm.mutation_selection([[3, "s", 2], [4, 2, 1], [1, 5, 3]], names=NAMES)
    lead = sm.combine("N*(x - y)", x=sm.abundance(model, "C"), y=sm.abundance(model, "L"))
    law = by_hand.stationary_law(6, 3, MATRIX, by_hand.births(lambda x: x), Fraction(1, 8))
    first, _, last = by_hand.abundances(law)
    s, size, mu = zip((1, 6, 0.125), (-9, 6, 0.1), (1, 1, 0.1), (1, 5.5, 0.1), (1, 6, 0), (1, 6, 2))
    found = values_of(lead, target, s=s, N=size, mu=mu)
    assert found[0] == pytest.approx(float(6 * (first - last)), rel=1e-12)
    assert np.isnan(found[1:]).all()


def test_mpmath_gives_many_digits():
    model = sm.mutation_selection(GAME, N=5, mu="1/7")
    with mpmath.workdps(50):
        found = sm.lambdify(sm.abundance(model, 0), "mpmath")()
        exact = sm.evaluate(sm.abundance(model, 0))
        assert abs(found * exact.q / exact.p - 1) < 1e-48


@pytest.mark.slow
def test_solve_finds_the_mutation_rate_at_which_defection_falls_behind():
    model = sm.mutation_selection(RECIPROCITY, N=7)
    lead = sm.combine("x - y", x=sm.abundance(model, 2), y=sm.abundance(model, 1))
    for mu in sm.solve(lead, "mu", between=(1e-4, 0.6)):
        assert sm.lambdify(lead)(float(mu)) == pytest.approx(0, abs=1e-10)
    assert math.prod(sm.lambdify(lead)([1e-4, 0.6])) < 0


@pytest.mark.parametrize("target", TARGETS)
def test_past_the_limit_it_refuses_at_once(target):
    model = sm.mutation_selection(GAME, mu=0.1)
    for formula in (sm.abundance(model), sm.stationary_distribution(model)):
        with pytest.raises(
            sm.SymmoranError, match="numpy and c" if target == "mpmath" else "rare_mutation"
        ):
            sm.lambdify(formula, target)(N=10**6)
    with pytest.raises(sm.SymmoranError, match="one whole number"):
        sm.lambdify(formula, target)(N=2.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: sm.mutation_selection(GAME, "cycle"), "for two strategies"),
        (lambda m: sm.mutation_selection(GAME, mutation="boundary"), "rare_mutation"),
        (lambda m: sm.mutation_selection(GAME, mu=(0.1, 0.2)), "one rate"),
        (lambda m: sm.mutation_selection(GAME, mu=2), r"outside \[0, 1\]"),
        (lambda m: sm.mutation_selection(GAME, beta=1), "takes no 'beta'"),
        (lambda m: sm.mutation_selection(public_goods, N=3, **GROUPS), "N >= 4"),
        (lambda m: sm.mutation_selection(np.ones((40, 40))), "limit is 32"),
        (lambda m: sm.abundance(sm.mutation_selection(GAME, mu=0)), "mu > 0"),
        (lambda m: sm.evaluate(sm.abundance(m), mu=0.1), "number for N"),
        (lambda m: sm.evaluate(sm.abundance(m), N=99, mu=0.1), "Use lambdify"),
        (lambda m: sm.evaluate(sm.abundance(m), N=9), "symbols or exponentials"),
        (
            lambda m: sm.evaluate(sm.abundance(sm.mutation_selection("rps")), N=3, mu=0.1),
            "negative at the state",
        ),
        (lambda m: sm.evaluate(sm.average(m, "1/k_0"), N=3, mu=0.1), r"state \(0, 0, 3\)"),
        (lambda m: sm.average(m, "i/N"), "k_0 to k_2"),
        (lambda m: sm.average(m, [1, 2]), "3"),
        (lambda m: sm.export(sm.abundance(m), "r"), "numpy, mpmath and c"),
        (
            lambda m: sm.lambdify(sm.abundance(sm.mutation_selection(GAME, N=600))),
            "limited to 5.*rare_mutation",
        ),
        (lambda m: sm.large_population(sm.abundance(m)), "abundance"),
        (lambda m: sm.derivative(sm.abundance(m, 0), "mu"), "derivative"),
        (lambda m: sm.invasion_matrix(m), "rare_mutation"),
        (lambda m: sm.fixation_probability(m), "Chain"),
    ],
)
def test_a_refusal_names_its_cause(call, message):
    with pytest.raises(sm.SymmoranError, match=message):
        call(sm.mutation_selection(GAME))


@pytest.mark.parametrize("name", ["moran", "exponential", "pairwise"])
def test_exported_c_compiles_without_warnings(name, tmp_path):
    model = sm.mutation_selection(MODELS[name][0], **MODELS[name][1])
    kinds = {"moran": sm.abundance, "exponential": sm.stationary_distribution}
    formula = kinds.get(name, lambda own: sm.average(own, "x*payoff"))(model)
    (tmp_path / "main.c").write_text(sm.export(formula, "c"))
    for language in (["-std=c99"], ["-x", "c++"]):
        flags = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only"]
        run([program("cc"), *language, *flags, "main.c"], tmp_path)


@pytest.mark.parametrize("name", ["moran", "pairwise", "groups with replacement"])
@pytest.mark.slow
def test_verify(name):
    model = sm.mutation_selection(MODELS[name][0], **MODELS[name][1])
    formula = sm.stationary_distribution(model) if name == "moran" else sm.average(model, "payoff")
    report = sm.verify(formula, targets=["numpy"])
    assert report, report


def test_verify_notices_a_wrong_rate(monkeypatch):
    from symmoran.strategies.simplex.dynamics import Dynamics

    monkeypatch.setattr(Dynamics, "removed", 0)
    report = sm.verify(sm.abundance(sm.mutation_selection(GAME, N=4, w=0.3)), targets=["numpy"])
    assert [check.passed for check in report.checks] == [False, False]


@pytest.mark.parametrize("name", ["moran", "fermi among others", "groups"])
def test_a_simulation_meets_the_distribution(name):
    game, options, payoff, enters = MODELS[name]
    law = by_hand.stationary_law(4, 3, payoff, enters, 0.3)
    run = sm.simulate(sm.mutation_selection(game, **options), N=4, mu=0.3, seed=1, start=(4, 0, 0))
    assert run.states.shape == (100_001, 3)
    assert np.all(abs(run.histogram - np.array(list(law.values()), float)) < 4.5 * run.error)
    shares = np.array(by_hand.abundances(law), float)
    assert np.all(abs(run.abundance - shares) < 4.5 * run.abundance_error)
