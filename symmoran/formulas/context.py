"""What every derivation asks about a chain: its factors, its blocked steps, its symbols' ranges."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.factors import FactoredRates
from symmoran.algebra.field import is_rational_in_state, is_zero, tidy
from symmoran.algebra.nodes import Branches, FiniteProduct
from symmoran.algebra.roots import Names
from symmoran.algebra.signs import never_zero
from symmoran.algebra.split import Split, factors_of, split_rates
from symmoran.algebra.symbols import at, i, inline, j, k, named
from symmoran.formulas.exact_rates import Rates
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Form
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain
from symmoran.model.domain import is_linear

T_PLUS, T_MINUS = named("@T_plus"), named("@T_minus")
_P, _Q, _R = (sp.Dummy(nonnegative=True) for _ in range(3))


class Context:
    """One chain in one case. `is_special` marks a case below the generic one."""

    def __init__(
        self, chain: Chain, quantity: Quantity, *, closing: bool = True, is_special: bool = False
    ) -> None:
        self.chain, self.quantity = chain, quantity
        self.closing, self.is_special = closing, is_special
        self.size = chain.N
        self.labelled = split_rates(chain.scheme.up, chain.scheme.down)
        self.split = Split(*[inline(part, chain.constants) for part in self.labelled])
        self.functions = model_functions(chain)
        self._blocked_at: dict[tuple[bool, sp.Expr | int], bool] = {}

    def inline(self, expr: sp.Basic) -> sp.Basic:
        return inline(expr, self.functions)

    @cached_property
    def names(self) -> Names:
        return Names({i, j, k, *self.chain.parameters(), *self.quantity.free_symbols})

    @cached_property
    def factored(self) -> FactoredRates:
        return FactoredRates(
            self.split,
            self.functions,
            self.size,
            self.names,
            variables=tuple(self.quantity.free_symbols),
            first_number=5 if self.chain.rule == "moran" else 1,  # as in the paper, in every case
            closing=self.closing,
        )

    @cached_property
    def typical(self) -> dict[sp.Expr, sp.Expr]:
        """A large population, weak selection and rare mutation, which every game admits."""
        values = dict.fromkeys(self.size.free_symbols, sp.Integer(10**6))
        for rate in (self.chain.intensity, self.chain.mu):
            if rate is not None and rate.is_Symbol:
                values[rate] = sp.Rational(1, 1000)
        return values

    @cached_property
    def rates(self) -> Rates:
        """As the quantity sees them: with or without the ends, and mu across blocked steps."""
        chain, zero = self.chain, sp.S.Zero
        uses_ends = self.quantity.uses_ends(chain)
        ends = chain.end_rates if uses_ends else (zero, zero)
        unblocked = chain.mu if uses_ends and chain.mutation == "boundary" else zero
        return Rates._make([*map(self.inline, self.split), self.size, *ends, unblocked])

    def stepwise(self) -> Stepwise:
        return Stepwise.of(self.quantity, self.rates)

    def form(self, shown: sp.Expr, definitions: dict | None = None, **fields: object) -> Form:
        """A Form that carries the roots and helper functions named so far."""
        table = self.factored.table
        every = (definitions or {}) | table.definitions
        return Form(shown, every, tuple(table.powers), dict(table.unsolved), **fields)  # type: ignore[arg-type]

    def simplest(self, expr: sp.Expr, definitions: dict | None = None) -> sp.Expr:
        """Written out if that is short; otherwise as it is, in the named functions."""
        if self.chain.game and self.chain.game.players > 2:
            return expr
        value = inline(expr, self.functions | (definitions or {}))
        if value.has(sp.exp, sp.Piecewise, sp.nan, sp.zoo):
            return expr
        value = tidy(value)
        return value if value.count_ops() <= 40 else expr

    def never_zero(self, expr: sp.Expr, margins: tuple[int, int] = (1, 1)) -> bool:
        """For every N, every 0 < mu <= 1, and every state this far or further from the ends."""
        state, ranges = margins[0] + _P, {}
        if self.chain.mu is not None and self.chain.mu.is_Symbol:
            ranges[self.chain.mu] = 1 / (1 + _R)
        if self.size.is_Symbol:
            lowest = state + margins[1] if expr.has(i) else self.chain.smallest_size
            ranges[self.size] = lowest + _Q
        opaque = {power: sp.Dummy(positive=True) for power in expr.atoms(sp.exp)}
        expr = expr.xreplace(opaque)
        unknown = expr.free_symbols - {i, *ranges}
        if any(not (symbol.is_nonnegative or symbol.is_nonzero) for symbol in unknown):
            return False
        if not is_rational_in_state(expr):
            return False
        if self.size.is_Integer and expr.has(i):
            states = range(margins[0], self.size - margins[1] + 1)
            if is_linear(expr) and states:
                ends = [at(expr, state).xreplace(ranges) for state in (states[0], states[-1])]
                return (
                    never_zero(ends[0]) and never_zero(ends[1]) and (ends[0] * ends[1]).is_positive
                )
            return len(states) < 2000 and all(self.never_zero(at(expr, s)) for s in states)
        return not expr.has(sp.zoo, sp.nan) and never_zero(expr.xreplace(ranges | {i: state}))

    def has_whole_harmonics(self, expr: sp.Basic) -> bool:
        """SymPy leaves other harmonic numbers unevaluated, so they give no exact fraction."""
        counts = dict.fromkeys({j, *self.size.free_symbols, *self.quantity.free_symbols}, 1009)
        return all(
            sp.sympify(h.args[0].xreplace(counts)).is_Integer for h in expr.atoms(sp.harmonic)
        )

    def is_blocked_at(self, upward: bool, state: sp.Expr | int) -> bool:
        """Whether the step is blocked there for every value of the symbols."""
        if (upward, state) not in self._blocked_at:
            part = self.split.up if upward else self.split.down
            value = at(self.inline(part * self._common_numerator), state)
            self._blocked_at[upward, state] = not value.has(sp.zoo, sp.nan) and is_zero(value)
        return self._blocked_at[upward, state]

    @property
    def _common_numerator(self) -> sp.Expr:
        return sp.Mul(*[base for base, power in factors_of(self.split.common) if power > 0])

    def blocked(self, upward: bool, first: sp.Expr, last: sp.Expr) -> sp.Basic:
        """The condition that a step in this direction is blocked at a state of the range."""
        part = self.split.up if upward else self.split.down
        margins = (1, 1) if not self.has_regular_ends else (0, 1) if upward else (1, 0)
        never_negative = {constraint.expr for constraint in self.chain.scheme.constraints}
        conditions = []
        for base, power in factors_of(part) + factors_of(self._common_numerator):
            value = self.inline(base)
            if power < 0 or self.never_zero(value, margins):
                continue
            if first == last or not value.has(i) or (base in never_negative and is_linear(value)):
                conditions += [self.vanishes(at(value, end)) for end in {first, last}]
            else:
                product = FiniteProduct(Branches.inside(value), (i, first, last))
                conditions.append(sp.Eq(product, 0, evaluate=False))
        return sp.Or(*conditions)

    def vanishes(self, value: sp.Expr) -> sp.Basic:
        if is_rational_in_state(value) and value.count_ops() < 60 and not value.has(sp.Piecewise):
            factors = [f for f, power in factors_of(tidy(value)) if power > 0]
            return sp.Or(*[sp.Eq(f, 0) for f in factors if not self.never_zero(f)])
        return sp.Eq(Branches.inside(value), 0, evaluate=False)

    @cached_property
    def has_regular_ends(self) -> bool:
        """Whether the rates' own formulas hold at 0 and N, so that one product covers all."""
        if not self.chain.ends_are_ordinary or self.quantity.is_absorbing:
            return False
        common = [self.inline(base) for base, _ in factors_of(self.split.common)]
        if not all(self.never_zero(factor, (0, 0)) for factor in common if factor.has(i)):
            return False
        ends = at(self.inline(T_PLUS), 0), at(self.inline(T_MINUS), self.size)
        return not sp.Tuple(*ends).has(sp.nan, sp.zoo)

    def near_ends(self) -> tuple[list[sp.Expr], list[sp.Expr]]:
        """The states at which a game can block a step whatever N is: the low ones and the high."""
        depth = range(1, self.chain.game.players if self.chain.game else 3)
        low = [sp.Integer(m) for m in depth if not self.size.is_Integer or 2 * m <= self.size]
        high = [self.size - m for m in depth if not self.size.is_Integer or 2 * m < self.size]
        return low, high


def model_functions(chain: Chain) -> dict[sp.Expr, sp.Expr]:
    """The payoffs, the fitnesses and the two rates, each in terms of those before it."""
    scheme = chain.scheme
    functions = dict(scheme.functions) | {T_PLUS: scheme.up, T_MINUS: scheme.down}
    return {name: inline(body, chain.constants) for name, body in functions.items()}
