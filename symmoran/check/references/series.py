"""What the evaluator of a series is held to: the series itself, in long decimals.

That the series is the right one is a separate check.
"""

from collections import defaultdict
from decimal import Decimal, getcontext
from functools import lru_cache
from typing import TYPE_CHECKING

import mpmath
import sympy as sp

from symmoran.check.references.direct import ZERO, Direct
from symmoran.check.references.lookup import REFERENCES, Numbers, Truth, states_of
from symmoran.model.interpreter import compiled

if TYPE_CHECKING:
    from symmoran.formulas.formula import Formula


@REFERENCES.register("series")
def series(formula: "Formula", numbers: Numbers) -> Truth:
    """A signed result, with one term for each power of the intensity."""
    chain = Direct(formula.chain, *numbers)
    states_of(formula, chain)
    expr, scope = _released(formula.expr), chain.scope
    while isinstance(expr, sp.Piecewise):
        expr = next(value for value, condition in expr.args if compiled(condition)(scope))
    harmonics = {h: _harmonic(compiled(h.args[0])(scope)) for h in expr.atoms(sp.harmonic)}
    terms: dict[sp.Expr, Decimal] = defaultdict(Decimal)
    for part in sp.Add.make_args(expr):
        _, power = part.as_independent(formula.chain.intensity, as_Add=False)
        terms[power] += compiled(part, frozenset(harmonics))(scope | harmonics)
    return Truth(sum(terms.values(), ZERO), scale=sum(map(abs, terms.values()), ZERO))


@lru_cache(maxsize=16)
def _released(expr: sp.Expr) -> sp.Expr:
    """With plain numbers for those that were held back from SymPy."""
    counts = {h: sp.harmonic(h.args[0].doit(), evaluate=False) for h in expr.atoms(sp.harmonic)}
    return expr.xreplace(counts)


def _harmonic(count: Decimal) -> Decimal:
    with mpmath.workdps(getcontext().prec):
        return Decimal(str(mpmath.harmonic(mpmath.mpf(str(count))))) if count >= 0 else ZERO / 0
