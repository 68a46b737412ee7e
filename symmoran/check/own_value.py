"""An approximation's own formula in many digits, where no direct reference can go.

That only tells whether an evaluator computes the formula, and its rows say so.
"""

from collections import defaultdict
from decimal import Decimal, getcontext
from fractions import Fraction

import sympy as sp

from symmoran.algebra.integrals import approximately
from symmoran.algebra.lambdifying import inexact, numeric
from symmoran.algebra.precision import mp
from symmoran.check.references import REFERENCES, Numbers, Truth
from symmoran.check.references.direct import ZERO, Direct
from symmoran.check.references.lookup import states_of
from symmoran.check.references.series import by_terms
from symmoran.errors import SymmoranError
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.formula import Formula
from symmoran.model.numeric import Inadmissible

_LIMIT_DIGITS = 32  # enough for a nudge to show; an integral takes long at more


def series_itself(formula: Formula, numbers: Numbers) -> Truth:
    """A signed result, with one term for each power of the intensity."""
    states_of(formula, Direct(formula.chain, *numbers))  # which refuses a state out of range
    scope = {symbol: Fraction(value) for symbol, value in numbers.values.items()}
    expr, terms = formula.expr, defaultdict(lambda: ZERO)  # type: ignore[var-annotated]
    with mp.workdps(getcontext().prec):
        while isinstance(expr, sp.Piecewise):
            expr = next(value for value, condition in expr.args if numeric(condition, scope))
        for part in sp.Add.make_args(expr):
            _, power = part.as_independent(formula.chain.intensity, as_Add=False)
            terms[power] += Decimal(str(inexact(numeric(part, scope))))
    return by_terms(list(terms.values()))


@REFERENCES.register("large_population", "diffusion_limit")
def limit_itself(formula: Formula, numbers: Numbers) -> Truth:
    """What `evaluate` gives, which does not use the forms that are made for doubles."""
    values = {s.name: Fraction(x) for s, x in numbers.values.items() if s in formula.arguments}
    try:
        value = as_decimal(evaluate(formula, **values), _LIMIT_DIGITS)
    except SymmoranError:
        raise Inadmissible from None
    return Truth(value, scale=abs(value) if formula.is_signed else None)


def as_decimal(number: sp.Expr, digits: int) -> Decimal:
    """NaN if it is no real number."""
    parts = approximately(number.doit(), digits).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return Decimal("nan")
    # SymPy would compare exp(-1e9) as a fraction, and never finish.
    real, imaginary = (abs(mp.mpf(part)) for part in parts)
    return Decimal(str(parts[0])) if imaginary <= real / 10 ** (digits // 2) else Decimal("nan")
