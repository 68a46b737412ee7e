"""An approximation's own formula in many digits, where no direct reference can go.

That only tells whether an evaluator computes the formula, and its rows say so.
"""

from collections import defaultdict
from decimal import Decimal, getcontext
from fractions import Fraction

import mpmath
import sympy as sp

from symmoran.algebra.lambdifying import inexact, numeric
from symmoran.check.references import Numbers, Truth
from symmoran.check.references.direct import ZERO, Direct
from symmoran.check.references.lookup import states_of
from symmoran.check.references.series import by_terms
from symmoran.formulas.formula import Formula


def series_itself(formula: Formula, numbers: Numbers) -> Truth:
    """A signed result, with one term for each power of the intensity."""
    states_of(formula, Direct(formula.chain, *numbers))  # which refuses a state out of range
    scope = {symbol: Fraction(value) for symbol, value in numbers.values.items()}
    expr, terms = formula.expr, defaultdict(lambda: ZERO)  # type: ignore[var-annotated]
    with mpmath.workdps(getcontext().prec):
        while isinstance(expr, sp.Piecewise):
            expr = next(value for value, condition in expr.args if numeric(condition, scope))
        for part in sp.Add.make_args(expr):
            _, power = part.as_independent(formula.chain.intensity, as_Add=False)
            terms[power] += Decimal(str(inexact(numeric(part, scope))))
    return by_terms(list(terms.values()))
