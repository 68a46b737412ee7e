"""Where one of the user's own rates has turned negative past a wall, and so reads as 0."""

import sympy as sp

from symmoran.algebra.nodes import Branches, FiniteSum
from symmoran.algebra.signs import sign
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import at, degree_in_state, i
from symmoran.errors import limits
from symmoran.formulas.context import T_MINUS, T_PLUS, Context

_BEYOND = sp.Dummy(positive=True)  # N - i


def has_negative_rate(context: Context) -> sp.Basic:
    """A condition that holds wherever a rate's formula is negative at an interior state.

    No closed form knows that such a rate is 0.
    """
    has_walls = any(constraint.direction for constraint in context.chain.scheme.constraints)
    if not has_walls or context.quantity.stays_between_walls:
        return sp.false
    far_ends = {T_PLUS: context.size - 1, T_MINUS: sp.S.One}
    return sp.Or(*[_is_negative(context, context.inline(x), end) for x, end in far_ends.items()])


def _is_negative(context: Context, rate: sp.Expr, far_end: sp.Expr) -> sp.Basic:
    """A rate that changes its sign only once is tested at one state, however large N is."""
    turning = [base for base, power in factors_of(rate) if power % 2 and _may_turn(context, base)]
    likely = [base for base in turning if not _is_positive_for_positive_symbols(context, base)]
    if sum(map(degree_in_state, likely)) > 1:
        shortfall = sp.Min(Branches.inside(rate), 0, evaluate=False)
        return sp.Ne(FiniteSum(shortfall, (i, 1, context.size - 1)), 0, evaluate=False)
    last = at(rate, far_end)
    return Branches.inside(last) < 0 if turning and not last.has(sp.nan, sp.zoo) else sp.false


def may_have_walls(context: Context) -> bool:
    """Whether the user's own rates look as if they vanish at an interior state for some values."""
    return bool(_doubtful_factors(context))


def has_moving_wall(context: Context) -> sp.Basic:
    """The condition that the symbols put a zero of the user's own rates on an interior state.

    For a general N it knows only the zeros of linear factors.
    """
    size, conditions = context.size, []
    for factor in _doubtful_factors(context):
        if not factor.free_symbols - {i} - size.free_symbols:
            continue
        if factor.is_polynomial(i) and degree_in_state(factor) == 1:
            slope = at(factor, 1) - at(factor, 0)
            root = -at(factor, 0) / sp.Piecewise((1, sp.Eq(slope, 0)), (slope, True))
            is_whole = sp.Eq(root, sp.floor(root))
            conditions.append(sp.And(sp.Ne(slope, 0), is_whole, root >= 1, root <= size - 1))
        elif size.is_Integer and size <= limits.SYMBOLIC_STATES:
            conditions += [sp.Eq(at(factor, state), 0) for state in range(1, size)]
    return sp.Or(*conditions)


def _doubtful_factors(context: Context) -> list[sp.Expr]:
    rates = map(context.inline, (T_PLUS, T_MINUS) if context.chain.game is None else ())
    factors = [base for rate in rates for base, power in factors_of(rate) if power > 0]
    return [x for x in factors if x.has(i) and not _is_positive_for_positive_symbols(context, x)]


def _may_turn(context: Context, factor: sp.Expr) -> bool:
    """Whether its sign may differ from state to state."""
    if not factor.has(i) or context.interior.sign(factor):
        return False
    real = {symbol: sp.Dummy(real=True) for symbol in factor.free_symbols}
    return not factor.xreplace(real | {i: sp.Dummy(positive=True)}).is_nonnegative


def _is_positive_for_positive_symbols(context: Context, factor: sp.Expr) -> bool:
    """As i^2 + p is."""
    if context.interior.sign(factor):
        return True
    factor = factor.xreplace(dict.fromkeys(context.size.free_symbols, i + _BEYOND))
    factor = factor.xreplace({symbol: sp.Dummy(positive=True) for symbol in factor.free_symbols})
    return sign(factor) > 0 or bool(factor.is_positive)
