"""`verify`: every check of one formula."""

from collections.abc import Callable, Iterable

from symmoran.asymptotics.mean_field import MeanField
from symmoran.check.kinds import Checks, checks_of
from symmoran.check.mean_field import MeanFieldChecks
from symmoran.check.report import Check, Report, Row, Skip
from symmoran.check.simplex import SimplexFieldChecks
from symmoran.errors import CompilerError, NoCompilerError, checks_keywords, choose, expect
from symmoran.errors.isolation import isolated
from symmoran.formulas.formula import Formula
from symmoran.model.interpreter import long_decimals
from symmoran.model.values import read_integer
from symmoran.strategies.simplex.field import SimplexField
from symmoran.typeset.outline import title

TARGETS = ("numpy", "c", "mpmath")


@checks_keywords
def verify(
    formula: Formula | MeanField | SimplexField, *, targets: Iterable[str] = TARGETS, seed: int = 0
) -> Report:
    """Prove each case, and compare exact values and evaluators with direct products of T+ and T-.

    The printed text and LaTeX are read back and compared too. A mean field is compared with the
    rates in a huge population.

    targets: the evaluators to check. One that is asked for and cannot run fails; by default, "c"
        is skipped on a machine without a compiler.
    seed: for the points that are drawn.
    """
    if not isinstance(formula, MeanField | SimplexField):
        expect(formula, Formula, "pass a quantity, such as stationary_ratio(chain)")
    names = [targets] if isinstance(targets, str) else targets
    return run_checks(formula, names, seed, lambda stage: None)


@isolated
def run_checks(
    formula: Formula | MeanField | SimplexField,
    targets: Iterable[str],
    seed: int | str,
    announce: Callable[[str], None],
) -> Report:
    """`verify`, naming each stage as it begins. Only TARGETS itself counts as not asked for."""
    were_asked_for = targets is not TARGETS
    targets = [choose("target", target, TARGETS) for target in targets]
    seed = read_integer(seed, "seed", 0)
    checks: Checks
    with long_decimals():  # the host's own context may trap floats, or round to a few digits
        if isinstance(formula, MeanField):  # it has no evaluator
            checks, targets = MeanFieldChecks(formula, seed), []
        elif isinstance(formula, SimplexField):
            checks, targets = SimplexFieldChecks(formula, seed), []
        else:
            checks = checks_of(formula, seed)
        announce("proving")
        rows = list(checks.proofs()) or [Check("proof", "every case", False, "nothing was proved")]
        announce("comparing exact values")
        rows += checks.exact_values()
        for target in targets:
            announce(f"checking {target}")
            rows += _evaluator_rows(checks, target, were_asked_for)
    return Report.of(title(formula), dict.fromkeys(rows), checks.reference)


def _evaluator_rows(checks: Checks, target: str, was_asked_for: bool) -> list[Row]:
    try:
        rows = list(checks.evaluator(target))
    except CompilerError as failure:
        if isinstance(failure, NoCompilerError) and not was_asked_for:
            return [Skip(target, "every regime", str(failure))]
        return [Check(target, "every regime", False, str(failure))]
    if was_asked_for and not any(isinstance(row, Check) for row in rows):
        rows.append(Check(target, "every regime", False, "no point was within reach"))
    return rows
