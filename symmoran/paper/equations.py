"""Eqs. (3) to (15), each derived by our own pipeline and compared with the printed one."""

from collections.abc import Iterator

import sympy as sp

from symmoran.algebra.nodes import multiplied_out, with_plain_gammas
from symmoran.algebra.symbols import Label
from symmoran.check.proofs import prove
from symmoran.formulas.equations import STEP_RATIO
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.model.builder import FITNESS_A, FITNESS_B
from symmoran.model.chain import Chain
from symmoran.model.rules.moran import moran
from symmoran.paper import printed
from symmoran.paper.findings import Finding, are_equal, examples
from symmoran.paper.printed import N, a, b, c, d, i, j, k, r, w
from symmoran.quantities.distribution import stationary_distribution
from symmoran.quantities.ratio import stationary_ratio


def _rates(chain: Chain) -> list[sp.Expr]:
    return [chain.t_plus, chain.t_minus]


def _one_step(chain: Chain) -> sp.Expr:
    """P_(i+1)/P_i, from the closed form."""
    return stationary_ratio(chain, "pochhammer").cases[0].expr.subs({j: i, k: i + 1}).doit()


def compare_equations() -> Iterator[Finding]:
    yield from _model()
    yield from _constant_fitness()
    yield from _anticoordination()
    yield from _dilemma()
    yield from _general_game()


def _model() -> Iterator[Finding]:
    chain, theirs = moran(w="w"), printed.fitnesses(a, b, c, d, w)
    fitnesses = [chain.inline(fitness) for fitness in (FITNESS_A, FITNESS_B)]
    yield Finding("Eq. (3)", "mean payoffs without self-interaction", are_equal(fitnesses, theirs))
    holds = are_equal(_rates(chain), printed.rates(*theirs))
    yield Finding("Eq. (4)", "transition probabilities", holds)
    holds = are_equal(_rates(chain), _rates(moran(printed.RESCALED)))
    yield Finding("Eq. (5)", "rescaled payoffs absorb the background fitness", holds)


def _constant_fitness() -> Iterator[Finding]:
    neutral, weight = examples()["neutral"], printed.NEUTRAL_WEIGHT
    holds = are_equal(_rates(neutral), [printed.NEUTRAL_RATE] * 2)
    yield Finding("Eq. (6)", "neutral evolution: both rates are $i(N-i)/N^2$", holds)
    holds = are_equal([stationary_ratio(neutral).expr], [weight.subs(i, k) / weight.subs(i, j)])
    yield Finding("Eq. (7)", "neutral evolution: $P_i$ goes as $1/(i(N-i))$", holds)
    step = printed.CONSTANT_STEP.subs(r, printed.CONSTANT_FITNESS)
    holds = are_equal([_one_step(moran([[a, a], [1, 1]], w=w))], [step])
    yield Finding("Eq. (8)", "constant fitness: the ratio of neighbours", holds)


def _anticoordination() -> Iterator[Finding]:
    chain = examples()["anticoordination"]
    balance = sp.solve(sp.cancel(chain.t_plus - chain.t_minus), i)
    holds = chain.game == moran(printed.ANTICOORDINATION).game and balance == [N / 2]
    yield Finding("Eq. (9)", "anticoordination: an equilibrium at $i = N/2$", holds)
    holds = are_equal(_rates(chain), printed.ANTICOORDINATION_RATES)
    yield Finding("Eq. (10)", "anticoordination: the rates", holds)
    entries = stationary_distribution(moran("anticoordination", mu="1/2")).cases[0].expr
    quotients = [
        (x / printed.BINOMIAL).subs(k, state) for x, state in _pieces(sp.piecewise_fold(entries))
    ]
    holds = all(sp.simplify(sp.gammasimp(quotient)) == 1 for quotient in quotients)
    yield Finding("Eq. (11)", "anticoordination: the distribution is binomial", holds)


def _pieces(entries: sp.Piecewise) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Each branch of a distribution, with the state that it is for."""
    for value, condition in entries.args:
        states = [sp.solve(test, k)[0] for test in condition.atoms(sp.Eq)]
        yield from ((value, state) for state in states or [k])


def _dilemma() -> Iterator[Finding]:
    chain = examples()["Prisoner's Dilemma"]
    drift = sp.cancel(chain.t_minus / chain.t_plus - 1) * (i - 1)
    is_downhill = sp.cancel(drift).subs({i: sp.Dummy(positive=True), N: sp.Dummy(positive=True)})
    holds = chain.game == moran(printed.DILEMMA).game and bool(is_downhill.is_positive)
    yield Finding("Eq. (12)", "Prisoner's Dilemma: every state drifts to $i = 0$", holds)
    holds = are_equal(_rates(chain), printed.DILEMMA_RATES)
    yield Finding("Eq. (13)", "Prisoner's Dilemma: the rates", holds)


def _with_root_symbols(expr: sp.Expr) -> sp.Expr:
    return multiplied_out(expr).xreplace({Label(root.name): root for root in printed.ROOTS})


def _has_printed_roots(formula: Formula) -> bool:
    roots, lead = formula.roots, a - b - c + d
    products = [sp.expand((i - roots[x]) * (i - roots[y])) for x, y in (("N1", "N3"), ("N2", "N4"))]
    quadratics = [printed.quadratic(i + 1) / lead, printed.quadratic(i) / lead]
    return are_equal([*products, roots["N5"], roots["N6"]], [*quadratics, *printed.LINEAR_ROOTS])


def _general_game() -> Iterator[Finding]:
    formula = stationary_ratio(moran(), "paper")
    equations = [equation for step in formula.steps for equation in step.equations]
    (factored,) = (_with_root_symbols(rhs) for lhs, rhs in equations if lhs == STEP_RATIO)
    ours, theirs = [formula.chain.ratio, factored], [printed.EXPANDED_STEP, printed.FACTORED_STEP]
    has_roots = _has_printed_roots(formula)
    holds = are_equal(ours, theirs) and has_roots
    yield Finding("Eq. (14)", "any game: the ratio of rates and its six roots", holds)
    assert isinstance(formula, ExactFormula)
    gammas = with_plain_gammas(_with_root_symbols(formula.cases[0].form.shown))
    is_proved = prove("Eq. (15)", formula.cases[0]).passed
    holds = are_equal([gammas], [printed.GAMMA_FORMULA]) and has_roots and is_proved
    yield Finding("Eq. (15)", "any game: $P_k/P_j$ in twelve Gamma functions", holds)
