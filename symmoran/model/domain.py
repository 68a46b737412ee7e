"""Whether a chain is admissible, as far as its numbers already tell."""

from collections.abc import Iterable

import sympy as sp

from symmoran.algebra.symbols import at, i
from symmoran.errors import SymmoranError
from symmoran.model.chain import INTENSITY, Chain, Constraint
from symmoran.model.signs import is_linear, states_that_may_not_be_positive

__all__ = ["admitted", "check_chain", "is_linear"]

_ALGEBRAIC = sp.Symbol("w")
_CURE_UP_TO = 200  # states, over which the exact range of w is worked out
_NEEDS_PROBABILITIES = (
    "This needs probabilities per step. If the rates are per unit of time, pass continuous=True"
    " (--continuous)."
)


def admitted(chain: Chain) -> Chain:
    """The chain, checked, with 0 for a rate that its numbers make negative past a wall."""
    if chain.N is sp.oo:  # its formulas check it, as far as they find that its rates can change
        return chain
    _check_constants(chain)
    if chain.game is not None and chain.game.is_by_state:
        for name, payoff in zip("AB", chain.game.payoffs):  # exp is positive wherever it is real
            _check_states(chain, Constraint(f"the payoff of {name}", sp.exp(payoff)))
    for index in range(len(chain.scheme.constraints)):
        constraint = chain.scheme.constraints[index]  # as any clipping so far has left it
        if _check_states(chain, constraint):
            chain = chain.clipped(constraint.direction)
    return chain


def check_chain(chain: Chain) -> None:
    """Raise an error that names the cause, if the chain is known to be outside the domain."""
    admitted(chain)


def _check_constants(chain: Chain) -> None:
    if chain.N.is_number and not chain.N.is_Integer:
        raise SymmoranError(f"N must be a whole number, not {chain.N}.")
    if chain.N.is_number and chain.smallest_size > chain.N:
        raise SymmoranError(f"N = {chain.N} is too small. Use N >= {chain.smallest_size}.")
    for _, value in chain.scheme.constants:
        if not _is_real(value):
            raise SymmoranError(f"With these values a parameter is {value}: not a finite real.")
    ends = zip(("T+(0)", "T-(N)"), chain.end_rates)
    for name, rate in [("mu", rate) for rate in chain.mutation_rates] or ends:
        if not rate.is_number:
            continue
        if not _is_real(rate):
            raise SymmoranError(f"{name} is not a finite real number.")
        # SymPy's `<=` raises an error for a rate too close to 1, such as 1/(1 + exp(-1000)).
        if chain.is_bounded and (rate.is_negative or (rate - 1).is_positive):
            cure = _NEEDS_PROBABILITIES if chain.game is None else "It is a probability."
            raise SymmoranError(f"{name} = {rate} is outside [0, 1]. {cure}")
        if rate.is_negative:
            raise SymmoranError(f"{name} = {rate} is negative, which a rate cannot be.")


def _check_states(chain: Chain, constraint: Constraint) -> bool:
    """Refuse a negative value, unless it lies past a wall. Return whether there is such a one."""
    expr, size = chain.inline(constraint.expr), chain.N
    if size == 1 or not expr.free_symbols <= {i} | size.free_symbols:
        return False
    if size.is_Integer:
        states = states_that_may_not_be_positive(expr, int(size), upward=constraint.direction >= 0)
    else:
        # Without N, a wall may lie anywhere past the first state.
        states = iter({0: [1, size - 1], +1: [1], -1: [size - 1]}[constraint.direction])
    has_wall = False
    for state in states:
        value = at(expr, state)
        value = value if value.is_number else sp.cancel(value)
        if not value.is_number:
            continue
        if not _is_real(value):
            what = constraint.what[0].upper() + constraint.what[1:]
            raise SymmoranError(f"{what} is not a finite real number at state i = {state}.")
        if value.is_negative:
            if has_wall:
                return True
            raise _negative(chain, constraint, state, value)
        has_wall |= bool(constraint.direction and value.is_zero)
    return False


def _negative(chain: Chain, constraint: Constraint, state: object, value: sp.Expr) -> SymmoranError:
    what = constraint.what[0].upper() + constraint.what[1:]
    if constraint.complement:
        return SymmoranError(
            f"{what} is {_short(1 - value)} at state i = {state}, outside [0, 1]."
            f" {_NEEDS_PROBABILITIES}"
        )
    cure = "Write max(0, ...) if the step is blocked there." if chain.game is None else _cure(chain)
    return SymmoranError(f"{what} is negative at state i = {state}: {_short(value)}. {cure}")


def _is_real(value: sp.Expr) -> bool:
    return not value.has(sp.nan, sp.zoo) and value.is_extended_real is not False


def _short(value: sp.Expr) -> str:
    is_short = value.is_Rational and max(abs(value.p), value.q) < 10**6
    return str(value if is_short else value.evalf(6))


def _cure(chain: Chain) -> str:
    """The range of w in which no constraint fails."""
    otherwise = "Shift the payoffs, or use exponential fitness."
    low, high = -sp.oo, sp.oo
    general = chain.with_constant(INTENSITY, _ALGEBRAIC)
    for constraint in chain.scheme.constraints:
        expr = general.inline(constraint.expr)
        if not is_linear(expr, _ALGEBRAIC):
            return otherwise
        states: Iterable[sp.Expr | int] = [1, chain.N - 1]
        if chain.N.is_Integer and not is_linear(expr):
            if chain.N > _CURE_UP_TO:
                return f"A smaller w would do. {otherwise}"
            states = range(1, chain.N)
        for state in states:
            offset, slope = (
                sp.cancel(at(part, state))
                for part in (expr.xreplace({_ALGEBRAIC: sp.S.Zero}), expr.diff(_ALGEBRAIC))
            )
            if not (offset.is_number and slope.is_number):
                return f"A smaller w would do; give N to learn its range. {otherwise}"
            if slope == 0 and offset < 0:
                return otherwise
            if slope != 0:
                edge = -offset / slope
                low, high = (max(low, edge), high) if slope > 0 else (low, min(high, edge))
    low = max(low, 0)
    if low > high:
        return otherwise
    return f"Use w >= {low}." if high == sp.oo else f"Use {low} <= w <= {high}."
