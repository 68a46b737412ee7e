"""A closed form beside the rates of its chain, and the means to decide identities between them."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.factors import NoProduct
from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.series import taylor_coefficients
from symmoran.algebra.symbols import inline, put
from symmoran.check.proofs.arithmetic import is_zero, probed
from symmoran.check.proofs.shifts import ShiftReduction
from symmoran.check.proofs.stretches import (
    FORKS,
    Ranges,
    Stretch,
    Typical,
    at_state,
    decided,
    stretches,
)
from symmoran.check.proofs.summation import MOST_TERMS, ClosingReduction
from symmoran.check.registry import Registry
from symmoran.formulas.context import Context, NeedsNumberForN, model_functions
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Form
from symmoran.formulas.stepwise import Stepwise

INFINITE = sp.Dummy("infinite")  # in place of oo, which SymPy cannot subtract from itself
_LARGE = sp.Integer(10**30)
_NEIGHBOURS = 3
_MOST_SINGLE_STATES = 40  # of a stretch whose states are tried one by one


class Proof(NamedTuple):
    """A statement, and the function that tells whether a subject can be shown to satisfy it."""

    statement: str
    holds: Callable[["Subject"], bool]


class NothingToProve(Exception):
    """Raised with the reason why a formula has no proof and needs none."""


def _with_own_indices(expr: sp.Expr) -> sp.Expr:
    """So that the k of a sum is never taken for the state k."""

    def renamed(node: sp.Expr) -> sp.Expr:
        index, first, last = node.limits[0]
        return node.func(put(node.function, index, _index(index)), (_index(index), first, last))

    return expr.replace(lambda node: isinstance(node, sp.Sum | sp.Product), renamed)


@cache
def _index(symbol: sp.Symbol) -> sp.Dummy:
    return sp.Dummy(symbol.name)


class Subject:
    """The form that is shown for one case, as `expr`, with every name in it written out.

    For a series, `quantity` is the one that it expands, and identities hold up to its `order`.
    """

    def __init__(self, case: DerivedCase, context: Context, form: Form) -> None:
        if form.shown.has(Stepwise):
            raise NothingToProve("no closed form is shown, only the equations that define it")
        self._context, self.chain, self.size = context, context.chain, context.size
        self.quantity: Any = context.quantity
        self._case, self.order = case, case.order
        definitions = model_functions(self.chain) | form.definitions
        expr = _with_own_indices(multiplied_out(inline(form.shown, definitions)))
        self.expr = expr.xreplace({sp.oo: INFINITE})
        self.typical: Typical = dict.fromkeys(self.size.free_symbols, _LARGE)

    def related(self, quantity: Quantity) -> "Subject":
        """Another form of the same chain, for use in a proof. It is not trusted until proved."""
        try:
            return Subject(self._case, *self._case.derive_alike(quantity))
        except (NoProduct, NeedsNumberForN):
            raise NothingToProve("a formula that the proof needs has no closed form") from None

    def up(self, state: sp.Expr) -> sp.Expr:
        """T+, at any state below N."""
        chain = self.chain
        return chain.end_rates[0] if state == 0 else chain.t_plus.xreplace({chain.state: state})

    def down(self, state: sp.Expr) -> sp.Expr:
        """T-, at any state above 0."""
        chain = self.chain
        is_end = state == self.size
        return chain.end_rates[1] if is_end else chain.t_minus.xreplace({chain.state: state})

    @property
    def interior(self) -> Stretch:
        """The states 1 to N - 1."""
        return Stretch(sp.S.One, self.size - 1)

    @cached_property
    def near_ends(self) -> list[sp.Expr]:
        """The interior states at which a step can be blocked whatever N is, from the lowest."""
        depth = range(1, self.chain.game.fewest_players if self.chain.game else 3)
        states = {*map(sp.Integer, depth), *[self.size - m for m in depth]}
        states |= set(self._context.possible_walls)  # only candidates: `is_blocked` decides
        inside = [s for s in states if 0 < self.place(s) < self.place(self.size)]
        return sorted(inside, key=self.place)

    def place(self, state: sp.Expr) -> sp.Expr:
        """A number by which states can be ordered."""
        return state.xreplace(self.typical)

    def is_blocked(self, rate: sp.Expr) -> bool:
        """Whether it is 0 for all values of the symbols."""
        rate = decided(rate, self.typical)
        return not abs(probed(rate)) > 1e-20 and is_zero(ShiftReduction(self.typical)(rate))

    def vanishes(self, gap: sp.Expr, ranges: Ranges = ()) -> bool:
        """Whether it is identically zero, with each of these symbols anywhere in its range."""
        return self._vanishes(gap, ranges, self.typical)

    def _vanishes(self, gap: sp.Expr, ranges: Ranges, typical: Typical) -> bool:
        gap = decided(gap, typical)
        if not ranges:
            return self._reduces_to_zero(gap, typical)
        (symbol, _), *later = ranges

        def vanishes_at(state: sp.Expr) -> bool:
            return self._vanishes(put(gap, symbol, state), at_state(later, symbol, state), typical)

        def vanishes_on(states: Stretch) -> bool:
            count = states.last - states.first + 1
            if count != 1 and self._vanishes(
                gap, later, {**typical, symbol: states.middle(typical)}
            ):
                return True
            is_short = count.is_Integer and count <= _MOST_SINGLE_STATES
            return bool(is_short) and all(vanishes_at(states.first + m) for m in range(count))

        # The terms that two sums differ by bring their own conditions.
        cut = sp.Tuple(gap, ShiftReduction(typical)(gap)) if gap.has(*FORKS) else gap
        return all(map(vanishes_on, stretches(cut, ranges, typical)))

    def _reduces_to_zero(self, gap: sp.Expr, typical: Typical) -> bool:
        reductions = [ShiftReduction, ClosingReduction] if gap.has(sp.Sum) else [ShiftReduction]
        if not (self.size.is_Integer and self.size <= MOST_TERMS):
            attempts = [kind(typical) for kind in reductions]
        else:  # short sums are written out, and else their two ends are kept apart
            in_order = reductions if gap.has(*typical) else reductions[::-1]
            attempts = [kind(typical, _NEIGHBOURS) for kind in in_order]
        return any(self._is_zero(decided(reduce(gap), typical)) for reduce in attempts)

    def _is_zero(self, gap: sp.Expr) -> bool:
        if self.order is None or gap.has(sp.nan, sp.zoo):
            return is_zero(gap)
        return all(map(is_zero, taylor_coefficients(gap, self.chain.intensity, self.order)))


PROOFS: Registry[Proof] = Registry("proof")


def proves(name: str, statement: str) -> Callable[[Callable[[Subject], bool]], Callable]:
    """Register a function as the proof of this statement, for the quantity of this name."""

    def enter(holds: Callable[[Subject], bool]) -> Callable:
        PROOFS.register(name)(Proof(statement, holds))
        return holds

    return enter
