"""`verify`: every check of one formula."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from symmoran.algebra.symbols import fresh
from symmoran.check.evaluators import evaluator_checks
from symmoran.check.exact import exact_checks, series_check
from symmoran.check.points import Point
from symmoran.check.proofs import STATEMENTS, Prover
from symmoran.check.regimes import Sampler, regimes
from symmoran.check.report import Check, Report
from symmoran.errors import checks_keywords, choose, expect
from symmoran.formulas.derivation import Case
from symmoran.formulas.formula import Formula
from symmoran.model.chain import SIZE
from symmoran.model.values import read_integer
from symmoran.typeset.outline import title

TARGETS = ("numpy", "c", "mpmath")
_POINTS = 8  # in each regime
_LARGEST_EXACT, _LARGEST_DIRECT = 30, 30_000


@checks_keywords
def verify(formula: Formula, *, targets: Iterable[str] = TARGETS, seed: int = 0) -> Report:
    """Prove each case, and compare exact values and evaluators with direct products of T+ and T-.

    targets: the evaluators to check. Leave out "c" on a machine without a compiler.
    seed: for the points that are drawn.
    """
    expect(formula, Formula, "pass a quantity, such as stationary_ratio(chain)")
    names = [targets] if isinstance(targets, str) else targets
    return run_checks(formula, names, seed, lambda stage: None)


def run_checks(
    formula: Formula, targets: Iterable[str], seed: int | str, announce: Callable[[str], None]
) -> Report:
    targets = [choose("target", target, TARGETS) for target in targets]
    seed = read_integer(seed, "seed", 0)
    announce("proving")
    checks = list(proofs(formula))
    announce("comparing exact values")
    small, remark = _within_reach(formula, _LARGEST_EXACT)
    if formula.quantity.is_exact:
        exact = list(exact_checks(small, Sampler(small, seed)))
    else:
        exact = [series_check(small, Sampler(small, seed))]
    checks += [check._replace(detail=check.detail + remark) for check in exact]
    if targets:
        checks += _against_direct_products(formula, targets, seed, announce)
    return Report(title(formula), tuple(checks))


def _against_direct_products(
    formula: Formula, targets: list[str], seed: int, announce: Callable[[str], None]
) -> Iterator[Check]:
    announce("taking direct products")
    is_ratio = formula.quantity.name == "ratio"
    reachable, remark = (formula, "") if is_ratio else _within_reach(formula, _LARGEST_DIRECT)
    points = {name + remark: found for name, found in regime_points(reachable, seed).items()}
    for target in targets:
        announce(f"checking {target}")
        found = list(evaluator_checks(reachable, target, points))
        yield from found or [Check(target, "every regime", False, "no point within reach")]


def regime_points(formula: Formula, seed: int, count: int = _POINTS) -> dict[str, list[Point]]:
    sampler, points = Sampler(formula, seed), {}  # type: ignore[var-annotated]
    for regime in regimes(formula):
        if found := sampler.points(regime, count):
            points.setdefault(regime.name, []).extend(found)
    return points


def _within_reach(formula: Formula, largest: int) -> tuple[Formula, str]:
    """The same formula with N free again, if its own N is too large for direct products."""
    chain = formula.chain
    if not chain.N.is_Integer or largest >= chain.N:
        return formula, ""
    size = fresh("N M", formula.arguments)
    far = [state for state in formula.states if state.is_Integer and state > 3]
    quantity = formula.quantity.substitute(dict.fromkeys(far, fresh("start", formula.arguments)))
    return Formula(chain.with_constant(SIZE, size), quantity), ", at smaller N"


def proofs(formula: Formula) -> Iterator[Check]:
    for case in formula.cases:
        yield from _proof(case.name, case)
    if formula.quantity.name == "ratio":
        # Forms that start alike and take the same step are equal.
        for form in sorted({"gamma", "pochhammer", "paper"} - {formula.quantity.form}):
            other = Formula(formula.chain, replace(formula.quantity, form=form))
            yield from _proof(f"equal to the {form} form", other.cases[0])


def _proof(name: str, case: Case) -> Iterator[Check]:
    prover = Prover(case)
    for claim in case.form.claims:
        yield Check("proof", name, prover.proves(claim), STATEMENTS[claim.kind])
