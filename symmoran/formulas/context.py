"""What every derivation asks about a chain: its factors, its blocked steps, its symbols' ranges."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.factors import FactoredRates, NoProduct
from symmoran.algebra.field import is_rational_in_state, is_zero, tidy
from symmoran.algebra.nodes import Branches, FiniteProduct
from symmoran.algebra.pieces import Stretch, cut_into_pieces, has_kink, rank, whole_roots
from symmoran.algebra.roots import Names, RootTable
from symmoran.algebra.signs import States
from symmoran.algebra.split import Split, factors_of, split_rates
from symmoran.algebra.symbols import at, i, inline, j, k, named
from symmoran.errors import SymmoranError
from symmoran.formulas.definition import QuantityDefinition
from symmoran.formulas.exact_rates import Rates
from symmoran.formulas.records import Form
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.chain import Chain
from symmoran.model.domain import is_linear

T_PLUS, T_MINUS = named("@T_plus"), named("@T_minus")
_NOT_NEGATIVE, _POSITIVE = sp.Dummy(nonnegative=True), sp.Dummy(positive=True)
_SHORTEST_RUN = 3  # fewer states than this are listed one by one
_LONGEST_WRITTEN_OUT = 40  # operations
_LONGEST_STEP = 10  # operations, in a formula of several pieces


class NeedsNumberForN(SymmoranError):
    """There is no formula for a general N, but there would be for a given one."""


class Run(NamedTuple):
    """Neighbouring states at which the rates have one formula."""

    states: States
    rates: FactoredRates


class Context:
    """One chain in one case.

    closes_products: if False, every product over the states stays a finite product.
    is_special: whether the case lies below the generic one.
    """

    def __init__(
        self,
        chain: Chain,
        quantity: QuantityDefinition,
        *,
        closes_products: bool = True,
        is_special: bool = False,
    ) -> None:
        self.chain, self.quantity = chain, quantity
        self.closes_products, self.is_special = closes_products, is_special
        self.size = chain.N
        self.labelled = split_rates(chain.scheme.up, chain.scheme.down)
        self.split = Split(*[inline(part, chain.constants) for part in self.labelled])
        self.functions = model_functions(chain)
        self._blocked_at: dict[tuple[bool, sp.Expr | int], bool] = {}
        self._tables: list[RootTable] = []
        self._stretches: list[Stretch] = []

    def inline(self, expr: sp.Basic) -> sp.Basic:
        """With the payoffs, fitnesses and rates written out."""
        return inline(expr, self.functions)

    @cached_property
    def names(self) -> Names:
        """The letters that are still free for parts of the formula."""
        return Names({i, j, k, *self.chain.parameters(), *self.quantity.free_symbols})

    @cached_property
    def factored(self) -> FactoredRates:
        """The rates over all states."""
        return self._factored(self.split)

    def _factored(self, split: Split) -> FactoredRates:
        rates = FactoredRates(
            split,
            self.functions,
            self.size,
            self.names,
            variables=tuple(self.quantity.free_symbols),
            first_number=5 if self.chain.rule == "moran" else 1,  # as in the paper, in every case
            closes=self.closes_products,
        )
        self._tables.append(rates.table)
        return rates

    @cached_property
    def kinked_functions(self) -> dict[sp.Expr, sp.Expr]:
        """Those of the `functions` whose formula changes from some state to the next."""
        return {name: x for name, x in self.functions.items() if has_kink(self.inline(name))}

    def runs(self, states: States, *, by_quotient: bool = False) -> list[Run]:
        """The states as one run; or, for rates in pieces, the runs with single states left out.

        by_quotient: whether only T-/T+ at each state matters.
        """
        rates = inline(
            sp.Tuple(self.functions[T_PLUS], self.functions[T_MINUS]), self.kinked_functions
        )
        is_cut = self.kinked_functions and self.closes_products
        pieces = cut_into_pieces(rates, states, by_quotient=by_quotient) if is_cut else None
        if pieces is None or not pieces.stretches:
            return [Run(states, self.factored)]
        states = replace(states, smallest_size=pieces.smallest_size)
        long = [s for s in pieces.stretches if not s.count.is_Integer or s.count >= _SHORTEST_RUN]
        splits = {
            stretch: split_rates(*stretch.exprs)
            for stretch in long or [max(pieces.stretches, key=lambda stretch: stretch.count)]
        }
        try:
            runs = [Run(states.within(s.first, s.last), self._factored(splits[s])) for s in splits]
        except NoProduct:
            return [Run(states, self.factored)]
        self._stretches = pieces.stretches
        return runs

    def rate_at(self, upward: bool, state: sp.Expr) -> sp.Expr:
        """T+ or T- at one state: from its piece if `runs` found pieces, and otherwise by name."""
        for stretch in self._stretches:
            if rank(stretch.first) <= rank(state) <= rank(stretch.last):
                return at(stretch.exprs[0 if upward else 1], state)
        return at(T_PLUS if upward else T_MINUS, state)

    def single_step(self, quotient: sp.Expr, state: sp.Expr) -> sp.Expr:
        """A quotient of rates from `rate_at`, under a name if it comes from pieces and is long."""
        if not self._stretches:
            return quotient
        quotient = self.simplest(quotient)
        if quotient.count_ops() <= _LONGEST_STEP // 2:
            return quotient
        name = named(self._step_letter, state)
        self._tables[-1].definitions[name] = quotient
        return name

    @cached_property
    def _step_letter(self) -> str:
        return self.names.new("y g h")

    @property
    def root_definitions(self) -> dict[sp.Expr, sp.Expr]:
        """The roots and helper functions that have been given names so far."""
        return {name: x for table in self._tables for name, x in table.definitions.items()}

    @cached_property
    def interior(self) -> States:
        """The states 1 to N - 1, in the smallest population or any larger one."""
        chain, ranges = self.chain, {}
        for rate in (rate for rate in chain.mutation_rates if rate.is_Symbol):
            ranges[rate] = 1 / (1 + _NOT_NEGATIVE) if chain.is_bounded else _POSITIVE
        return States(sp.S.One, self.size - 1, self.size, chain.smallest_size, ranges, self.typical)

    @cached_property
    def typical(self) -> dict[sp.Expr, sp.Expr]:
        """A large population, weak selection and rare mutation, which every game admits."""
        values = dict.fromkeys(self.size.free_symbols, sp.Integer(10**6))
        for rate in (self.chain.intensity, *self.chain.mutation_rates):
            if rate is not None and rate.is_Symbol:
                values[rate] = sp.Rational(1, 1000)
        return values

    @cached_property
    def rates(self) -> Rates:
        """The rates as the quantity sees them."""
        uses_ends = self.quantity.uses_ends(self.chain)
        rates = chain_rates(
            self.chain, uses_ends=uses_ends, is_absorbing=self.quantity.is_absorbing
        )
        coefficients = sp.Tuple(*self.quantity.exact_recurrences().coefficients)
        return rates._replace(coefficients=in_users_symbols(coefficients, self.chain))

    def stepwise(self) -> Stepwise:
        """The quantity's exact value, found state by state."""
        return Stepwise.of(self.quantity, self.rates)

    def form(self, shown: sp.Expr, definitions: dict | None = None, **fields: Any) -> Form:
        """A Form that carries the roots and helper functions named so far."""
        roots = tuple(root for table in self._tables for root in table.powers)
        unsolved = {x: name for table in self._tables for x, name in table.unsolved.items()}
        return Form(shown, (definitions or {}) | self.root_definitions, roots, unsolved, **fields)

    def simplest(self, expr: sp.Expr, definitions: dict | None = None) -> sp.Expr:
        """Written out if that is short; otherwise as it is, in the named functions."""
        short = self.written_out(expr, definitions)
        return expr if short is None else short

    def written_out(self, expr: sp.Expr, definitions: dict | None = None) -> sp.Expr | None:
        """As a rational function of the user's symbols, if it is a short one."""
        if self.chain.game and self.chain.game.is_for_groups:
            return None
        value = inline(expr, self.functions | (definitions or {}))
        if value.has(sp.exp, sp.Piecewise, sp.nan, sp.zoo):
            return None
        value = tidy(value)
        longest = _LONGEST_STEP if self._stretches and definitions else _LONGEST_WRITTEN_OUT
        return value if value.count_ops() <= longest else None

    def never_zero(self, expr: sp.Expr) -> bool:
        """For every N, every admissible mu, and every interior state."""
        return self.interior.never_zero(expr)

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
        states = self._states_around(upward, sp.sympify(first), sp.sympify(last))
        never_negative = {c.expr for c in self.chain.scheme.constraints if not c.direction}
        conditions = []
        for base, power in factors_of(part) + factors_of(self._common_numerator):
            value = self.inline(base)
            if power < 0 or states.never_zero(value):
                continue
            if first == last or not value.has(i) or (base in never_negative and is_linear(value)):
                conditions += [self.vanishes(at(value, end)) for end in {first, last}]
            else:
                product = FiniteProduct(Branches.inside(value), (i, first, last))
                conditions.append(sp.Eq(product, 0, evaluate=False))
        return sp.Or(*conditions)

    def _states_around(self, upward: bool, first: sp.Expr, last: sp.Expr) -> States:
        """The range itself if its ends are fixed; otherwise all states that have such a step."""
        if all(end.is_Integer or (self.size - end).is_Integer for end in (first, last)):
            return self.interior.within(first, last)
        low, high = int(not upward), int(upward)
        return (
            self.interior.within(low, self.size - high) if self.has_regular_ends else self.interior
        )

    def vanishes(self, value: sp.Expr) -> sp.Basic:
        """The condition that a value without the state is zero."""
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
        every_state = self.interior.within(0, self.size)
        if not all(every_state.never_zero(factor) for factor in common if factor.has(i)):
            return False
        ends = at(self.inline(T_PLUS), 0), at(self.inline(T_MINUS), self.size)
        return not sp.Tuple(*ends).has(sp.nan, sp.zoo)

    @cached_property
    def near_ends(self) -> list[sp.Expr]:
        """The states at which a game can block a step whatever N is, from the lowest."""
        depth = range(1, self.chain.game.fewest_players if self.chain.game else 3)
        return self._inside({*map(sp.Integer, depth), *[self.size - m for m in depth]})

    @cached_property
    def possible_walls(self) -> list[sp.Expr]:
        """Interior states where a rate may vanish: near the ends, or at its whole roots."""
        parts = [base for part in self.split for base, power in factors_of(part) if power > 0]
        own = parts if self.chain.has_own_formulas else []
        roots = [whole_roots(self.inline(part), self.size) for part in own]
        return self._inside(set(self.near_ends).union(*roots))

    def _inside(self, states: set[sp.Expr]) -> list[sp.Expr]:
        inside = (state for state in states if rank(sp.S.Zero) < rank(state) < rank(self.size))
        return sorted(inside, key=rank)

    def walls(self, upward: bool) -> list[sp.Expr]:
        """The interior states from which the step is always blocked, if N is large enough."""
        return [state for state in self.possible_walls if self.is_blocked_at(upward, state)]


def chain_rates(chain: Chain, *, uses_ends: bool, is_absorbing: bool) -> Rates:
    """The rates written out: with or without those of the ends, and mu across blocked steps."""
    zero, is_boundary = sp.S.Zero, chain.mutation == "boundary"
    ends = chain.end_rates if uses_ends or not (is_boundary or is_absorbing) else (zero, zero)
    unblocked = sp.Add(*chain.mutation_rates) if uses_ends and is_boundary else zero
    functions, split = model_functions(chain), split_rates(chain.scheme.up, chain.scheme.down)
    parts = [inline(inline(part, chain.constants), functions) for part in split]
    return Rates._make([*parts, chain.N, *ends, unblocked, sp.Tuple()])


def in_users_symbols(expr: sp.Basic, chain: Chain) -> sp.Basic:
    """With the chain's constants and named functions written out."""
    return inline(inline(expr, chain.constants), model_functions(chain))


def model_functions(chain: Chain) -> dict[sp.Expr, sp.Expr]:
    """The payoffs, the fitnesses and the two rates, each in terms of those before it."""
    scheme = chain.scheme
    functions = dict(scheme.functions) | {T_PLUS: scheme.up, T_MINUS: scheme.down}
    return {name: inline(body, chain.constants) for name, body in functions.items()}
