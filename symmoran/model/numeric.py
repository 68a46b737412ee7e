"""A chain with numbers for its symbols: its rates at any state, in long decimals."""

from collections.abc import Mapping
from decimal import Decimal

import sympy as sp

from symmoran.algebra.symbols import i
from symmoran.model.chain import SIZE, Chain
from symmoran.model.interpreter import compiled

ZERO = Decimal(0)


class Inadmissible(Exception):
    """The values lie outside the domain."""


class NumericChain:
    """One chain with numbers for its symbols. `nudges` scales some of the chain's constants."""

    def __init__(
        self,
        chain: Chain,
        values: Mapping[sp.Symbol, Decimal],
        nudges: Mapping[sp.Symbol, Decimal] | None = None,
    ) -> None:
        scheme, self.chain = chain.scheme, chain
        # A symbol that has dropped out of the rates, as a divisor of w = 0 does, may be anything.
        dropped = {s: Decimal(1) for _, value in scheme.constants for s in value.free_symbols}
        self.scope: dict[sp.Basic, Decimal] = dropped | dict.fromkeys(chain.parameters(), ZERO)
        self.scope.update(values)
        for label, value in scheme.constants:
            self.scope[label] = compiled(value)(self.scope) * (nudges or {}).get(label, 1)
        size = self.scope[SIZE]
        if not size.is_finite() or size % 1 or size < chain.smallest_size:
            raise Inadmissible
        if (group := chain.free_group_size) is not None:
            is_met = [compiled(test)(self.scope) for test in chain.group_conditions]
            if compiled(group)(self.scope) % 1 or not all(is_met):
                raise Inadmissible
        self.size = int(size)
        known = frozenset(name for name, _ in scheme.functions)
        self._functions = [(name, compiled(body, known)) for name, body in scheme.functions]
        self._rates = [compiled(rate, known) for rate in (scheme.up, scheme.down)]
        self._constraints = [compiled(c.expr, known) for c in scheme.constraints]
        self.ends = [compiled(rate)(self.scope) for rate in scheme.ends]
        self._walls: dict[int, int | None] = {}
        self._known: dict[int | Decimal, tuple[Decimal, Decimal]] = {
            0: (self.ends[0], ZERO),
            self.size: (ZERO, self.ends[1]),
        }

    def rates(self, state: int | Decimal) -> tuple[Decimal, Decimal]:
        """T+ and T-, with 0 for a blocked step."""
        if state not in self._known:
            self._move_to(state)
            margins = [constraint(self.scope) for constraint in self._constraints]
            up, down = (rate(self.scope) for rate in self._rates)
            for index, margin in enumerate(margins):
                if not margin >= 0 and not (margin < 0 and self._is_past_a_wall(index, state)):
                    raise Inadmissible
            if not (up.is_finite() and down.is_finite()):
                if not margins or any(margins):
                    raise Inadmissible
                up = down = ZERO  # with both fitnesses zero the rates read 0/0
            self._known[state] = max(up, ZERO), max(down, ZERO)
        return self._known[state]

    def _move_to(self, state: int | Decimal) -> None:
        self.scope[i] = Decimal(state)
        for name, function in self._functions:
            self.scope[name] = function(self.scope)

    def _is_past_a_wall(self, index: int, state: int | Decimal) -> bool:
        """Whether the constraint with this index is a rate that is 0 somewhere before the state."""
        direction = self.chain.scheme.constraints[index].direction
        if not direction:
            return False
        if index not in self._walls:
            self._walls[index] = self._first_wall(index, direction)
        wall = self._walls[index]
        return wall is not None and (state - wall) * direction > 0

    def _first_wall(self, index: int, direction: int) -> int | None:
        for state in range(1, self.size)[::direction]:
            self._move_to(state)
            if not (value := self._constraints[index](self.scope)) > 0:
                return state if value == 0 else None
        return None
