"""What must not be negative: as short conditions, in words, or not at all if nothing can be."""

from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import Field
from symmoran.algebra.symbols import i
from symmoran.formulas.records import Step
from symmoran.model.chain import Chain, Constraint
from symmoran.typeset.polish.rewriting import length

_ABOVE_ZERO, _BELOW_SIZE, _SPARE = (sp.Dummy(nonnegative=True) for _ in range(3))
_LONGEST_EXAMINED = 400
_LONGEST_CONDITION = 10
_MOST_CONDITIONS = 3


class Assumptions(NamedTuple):
    conditions: list[sp.Basic]
    remarks: list[Step]


def assumptions(chain: Chain, *, strict: bool) -> Assumptions:
    """On the fitnesses, the chances of imitation or the rates. `strict` rules out zero too."""
    constraints = chain.scheme.constraints
    doubts = [_doubtful_part(chain.inline(constraint.expr), chain) for constraint in constraints]
    doubts = list(dict.fromkeys(doubt for doubt in doubts if doubt != 1))
    is_short = all(not doubt.has(i) and length(doubt) <= _LONGEST_CONDITION for doubt in doubts)
    if is_short and len(doubts) <= _MOST_CONDITIONS:
        relation = sp.Gt if strict else sp.Ge
        return Assumptions([relation(doubt, 0, evaluate=False) for doubt in doubts], [])
    what = _subject(chain, constraints[0])
    if strict:
        return Assumptions([], [Step(f"Each {what} must be positive at the interior states.")])
    return Assumptions([], [Step(f"No {what} may be negative at an interior state.")])


def _subject(chain: Chain, constraint: Constraint) -> str:
    if chain.game is None:
        return "rate"
    return "fitness" if "fitness" in constraint.what else "chance of imitation"


def _doubtful_part(expr: sp.Expr, chain: Chain) -> sp.Expr:
    """The expression without the factors that are never negative at an interior state."""
    if length(expr) > _LONGEST_EXAMINED:
        return expr
    if expr.free_symbols <= {i} and chain.N.is_Integer:
        return sp.S.One  # such a chain was checked when it was made
    if isinstance(expr, sp.Piecewise):
        return _common([_doubtful_part(value, chain) for value, _ in expr.args], expr)
    field = Field(expr)
    value = field.irreducible(field.read(expr))
    doubtful = [sp.S.NegativeOne] if value.coefficient < 0 else []
    for polynomial, power in value.factors.items():
        factor = field.write_polynomial(polynomial)
        if power % 2 and _is_never_negative(-factor, chain):
            doubtful.append(sp.S.NegativeOne)
        elif power % 2 and not _is_never_negative(factor, chain):
            doubtful.append(factor)
    part = sp.Mul(*doubtful)
    return expr if part == -1 else part


def _common(parts: list[sp.Expr], otherwise: sp.Expr) -> sp.Expr:
    doubts = set(parts) - {sp.S.One}
    return otherwise if len(doubts) > 1 else next(iter(doubts), sp.S.One)


def _is_never_negative(factor: sp.Expr, chain: Chain) -> bool:
    """Whether it is a sum of such terms, once i and N count up from their least values."""
    if chain.N.is_Symbol:
        options = [{i: 1 + _ABOVE_ZERO, chain.N: 2 + _ABOVE_ZERO + _BELOW_SIZE}]
        if not factor.has(i):
            options = [{chain.N: chain.smallest_size + _SPARE}]
    elif factor.is_polynomial(i) and sp.degree(factor, i) == 1:
        options = [{i: sp.S.One}, {i: chain.N - 1}]
    else:
        options = [{i: 1 + _ABOVE_ZERO}]
    positive = {power: sp.Dummy(positive=True) for power in factor.atoms(sp.exp)}
    values = [sp.expand(factor.xreplace(positive).xreplace(option)) for option in options]
    return all(term.is_nonnegative for value in values for term in sp.Add.make_args(value))
