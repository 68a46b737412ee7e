"""Where a chain is admissible, and where it is open: no step blocked, and no constraint tight."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.symbols import Named, i
from symmoran.codegen.lowering.chain import POPULATION, scale_of
from symmoran.codegen.lowering.exponentials import Exponentials
from symmoran.codegen.lowering.nodes import AllOf, Group, Magnitude, compare
from symmoran.model.chain import SIZE, Chain, Constraint

_ROUNDING = sp.Rational(1, 10**12)  # by which T+ + T- may pass 1
_NEAR_ZERO = sp.Rational(1, 10**14)  # a share of its terms that a sum may owe to rounding


class Constraints:
    """A chain's constraints as lowered conditions, on the game where two states decide them."""

    def __init__(self, chain: Chain, exponentials: Exponentials) -> None:
        self.chain, self.code, self._exponentials = chain, exponentials.code, exponentials
        self._all = [
            constraint._replace(expr=self.code.with_constants(constraint.expr))
            for constraint in chain.scheme.constraints
        ]
        self._rates = [self.code.with_constants(x) for x in (chain.scheme.up, chain.scheme.down)]
        self.has_walls = any(constraint.direction for constraint in self._all)

    def _holds(self, constraint: Constraint, relation: str) -> sp.Basic:
        value = self.code.value(self._exponentials.split(constraint.expr).mantissa, "margin")
        if constraint.complement:
            return compare(value, relation, -_ROUNDING)
        return compare(value / scale_of(value), relation, 0)

    def _is_linear(self, constraint: Constraint) -> bool:
        return self.code.is_linear(constraint.expr)

    def _at_outer_states(self, constraints: list[Constraint], relation: str) -> list[sp.Basic]:
        """A linear constraint holds at every interior state if it does at the outer two."""
        ends = (("first", sp.S.One, POPULATION - 1), ("last", POPULATION - 1, sp.S.One))
        holds = [self._holds(c, relation) for c in constraints if self._is_linear(c)]
        return [
            compare(self.code.at(condition.lhs, *end), relation, condition.rhs)
            if condition.is_Relational
            else condition
            for condition in holds
            for end in ends
        ]

    @property
    def _absolute(self) -> list[Constraint]:
        """Those that no wall excuses."""
        return [constraint for constraint in self._all if not constraint.direction]

    def admissible_game(self) -> list[sp.Basic]:
        """The conditions on the parameters."""
        conditions = self._at_outer_states(self._absolute, ">=")
        if self.chain.smallest_size > 1 or not conditions:
            return conditions
        return [sp.Or(compare(POPULATION, "==", 1), AllOf.of(*conditions))]

    @cached_property
    def admissible(self) -> sp.Basic:
        """The condition on one interior state."""
        holds = [self._holds(c, ">=") for c in self._absolute if not self._is_linear(c)]
        return self.code.name("admissible", AllOf.of(*holds))

    @property
    def nonlinear(self) -> list[sp.Expr]:
        """The mantissas of the constraints that are checked state by state, not lowered."""
        sides = [
            constraint.expr + _ROUNDING * int(constraint.complement)
            for constraint in self._absolute
            if not self._is_linear(constraint)
        ]
        return [self._exponentials.split(side).mantissa for side in sides]

    @cached_property
    def _mixing(self) -> list[sp.Expr]:
        """mu and 1 - mu, if the rule mixes by them."""
        scheme = self.chain.scheme
        parts = sp.Tuple(scheme.up, scheme.down, *dict(scheme.functions).values())
        rates = [self.code.with_constants(x) for x in self.chain.mutation_labels if parts.has(x)]
        return [share for rate in rates if not rate.is_number for share in (rate, 1 - rate)]

    @cached_property
    def chances(self) -> list[sp.Expr]:
        """Those of a rule's pieces that are the same at every state, as a best response has."""
        if self.chain.has_own_formulas:
            return []
        factors = [x for rate in self._rates for x in sp.Mul.make_args(rate)]
        choices = [self.code.functions.get(x, x) for x in factors]
        values = [x.expr for own in choices if isinstance(own, sp.Piecewise) for x in own.args]
        return [x for x in dict.fromkeys(values) if not (x.is_number or self.code.varies(x))]

    def open_game(self) -> list[sp.Basic]:
        """The conditions on the parameters."""
        shares = [*self._mixing, *self.chances]
        mixing = [compare(self.code.value(share), ">", 0) for share in shares]
        return [*map(self._clear_of_rounding, self._at_outer_states(self._all, ">")), *mixing]

    def _clear_of_rounding(self, condition: sp.Basic) -> sp.Basic:
        """A sum > 0, so that it still holds if the sum is added up in another order."""
        line = self.code.fixed.get(condition.lhs) if condition.is_Relational else None
        if line is None or condition.rhs != 0 or (sizes := _size_of_terms(line.value)) is None:
            return condition
        return compare(condition.lhs, ">", Group(sizes) * _NEAR_ZERO)

    def open_at_state(self, rates: list[sp.Expr]) -> sp.Basic:
        """The condition on one interior state, given the lowered rates if it `checks_rates`."""
        holds = [self._holds(c, ">") for c in self._all if not self._is_linear(c)]
        return AllOf.of(*holds, *[compare(rate, ">", 0) for rate in rates])

    @cached_property
    def checks_rates(self) -> bool:
        """Whether a rate might be zero although no constraint is tight."""
        known = {*self._mixing, *self.chances, *[constraint.expr for constraint in self._all]}
        return not all(self._is_positive(rate, known) for rate in self._rates)

    def may_block(self, rate: sp.Expr) -> bool:
        """Whether this rate might be zero at an interior state."""
        return not self._is_positive(rate, set())

    def _is_positive(self, expr: sp.Expr, known: set[sp.Expr]) -> bool:
        """By its shape alone, at every interior state."""
        if expr in known or expr in (i, SIZE, SIZE - i, SIZE - 1) or isinstance(expr, sp.exp):
            return True
        if isinstance(expr, Named):
            return self._is_positive(self.code.functions[expr], known)
        if isinstance(expr, sp.Piecewise):
            return all(self._is_positive(piece.expr, known) for piece in expr.args)
        if expr.is_Add or expr.is_Mul:
            return all(self._is_positive(part, known) for part in expr.args)
        if expr.is_Pow:
            return self._is_positive(expr.base, known)
        return bool(expr.is_number and expr.is_positive)


def _size_of_terms(value: sp.Expr) -> sp.Expr | None:
    """Of a sum, or of a multiple of one in brackets. None for anything else."""
    if value.is_Add:
        return sp.Add(*map(Magnitude, value.args))
    unit, total = value.as_independent(Group, as_Add=False)
    if isinstance(total, Group) and total.args[0].is_Add:
        return Group(_size_of_terms(total.args[0])) * Magnitude.of(unit)
    return None
