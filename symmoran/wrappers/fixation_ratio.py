"""The ratio of two fixation probabilities in a combination, which is one product."""

from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import FiniteSum, Row
from symmoran.algebra.symbols import k
from symmoran.formulas.context import Context
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Exceptions, Form
from symmoran.quantities.fixation import Fixation
from symmoran.quantities.shared.odds import OddsSums


@dataclass(frozen=True)
class FixationRatio(Fixation):
    """rho_A/rho_B for single mutants: the product of T+/T- over the interior states.

    It is only ever printed. The values of a combination come from its parts.
    """

    def derive(self, context: Context) -> Form:
        if context.walls(upward=True) or context.walls(upward=False):
            raise NoProduct
        sums = OddsSums(context)
        last = sums.definitions[sums.term].xreplace({k: context.size - 1})
        if isinstance(last, sp.Piecewise):
            last = next(x for x, when in last.args if when.xreplace(context.typical) == sp.true)
        factors = last.args if isinstance(last, Row) else [last]
        form = sums.form(Row.of(*map(_inverse, factors)), [], [])
        form.assumed, form.has_special_cases = sums.leading_coefficients, False
        return form

    def exceptions(self, context: Context) -> Exceptions:
        blocked = [context.blocked(upward, 1, context.size - 1) for upward in (True, False)]
        return [(context.stepwise(), sp.Or(*blocked))]


def _inverse(product: sp.Expr) -> sp.Expr:
    return sp.Mul(*map(_inverse_of_factor, sp.Mul.make_args(product)))


def _inverse_of_factor(factor: sp.Expr) -> sp.Expr:
    """Under its own product sign or power, and not under a bar."""
    if isinstance(factor, sp.Product):
        return factor.func(sp.powsimp(1 / factor.function), factor.limits[0])
    if isinstance(factor, sp.exp):
        return sp.exp(tidy(-factor.exp))
    is_quotient = factor.is_Pow and not factor.exp.is_number and sp.denom(factor.base) != 1
    return (1 / factor.base) ** factor.exp if is_quotient else 1 / factor


def logarithm(ratio: sp.Expr) -> sp.Expr | None:
    """That of an exponential, or of a product of them."""
    if isinstance(ratio, sp.Product) and isinstance(ratio.function, sp.exp):
        factor, term = ratio.function.exp.as_independent(*ratio.variables, as_Add=False)
        return factor * FiniteSum(term, ratio.limits[0])
    return ratio.exp if isinstance(ratio, sp.exp) else None


def as_ratio(formula: Formula, ratio: sp.Symbol) -> tuple[sp.Expr, ExactFormula] | None:
    """A combination in the symbol for rho_A/rho_B, and that formula; None if it needs more."""
    labels = {part: label for label, part in formula.parts.items()}
    of_a, of_b = (labels.get(ExactFormula(formula.chain, Fixation(mutant=x))) for x in "AB")
    if of_a is None or of_b is None or len(labels) > 2:
        return None
    scale = sp.Dummy(positive=True)
    expr = formula.expression.xreplace({of_a: ratio * scale, of_b: scale})
    expr = sp.expand_log(expr, force=True) if expr.has(sp.log) else sp.cancel(expr)
    return None if expr.has(scale) else (expr, ExactFormula(formula.chain, FixationRatio()))
