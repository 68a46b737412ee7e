"""How the series of a quantity of one chain is found: by sums that close, or state by state."""

from contextlib import suppress

import sympy as sp

from symmoran.algebra.pieces import rank
from symmoran.errors import SymmoranError
from symmoran.formulas.context import T_MINUS, T_PLUS, Context, NeedsNumberForN
from symmoran.formulas.derivation import Derivation, Result
from symmoran.formulas.expandable import Expandable
from symmoran.formulas.expansion import Expansion, not_polynomial
from symmoran.formulas.past_walls import has_moving_wall, may_have_walls
from symmoran.formulas.quantity import Quantity
from symmoran.formulas.records import Equation, Exceptions, Form, Step
from symmoran.model.chain import Chain
from symmoran.wrappers.group_series import series_in_groups
from symmoran.wrappers.power_series import in_powers
from symmoran.wrappers.stepwise_series import stepwise_series

_MOST_SMALL_POPULATIONS = 8  # that a series is derived for one by one


class SeriesDerivation(Derivation):
    """A quantity's series up to this order, in the chain's intensity."""

    order: int
    _frees_size = True

    def __init__(self, chain: Chain, quantity: Quantity, order: int) -> None:
        self.order = order
        super().__init__(chain, quantity)

    def context_for(self, chain: Chain, quantity: Quantity, **options: bool) -> Context:
        return Context(chain.multiplied_out(), quantity, **options)

    def remainder(self, chain: Chain) -> sp.Expr | None:
        return None if chain.intensity is None else chain.intensity ** (self.order + 1)

    def _generic_case(self) -> Result:
        return self.result(self.quantity, self.context)

    def _below_size(self, smallest: int, condition: sp.Basic) -> Exceptions:
        """A series of its own for each such N, or else NaN."""
        size, found = self.chain.N, []
        fixed = [state.value for state in self.quantity.states if state.value.is_Integer]
        lowest = max([self.chain.smallest_size, *fixed])
        sizes = range(lowest, smallest) if size.is_Symbol else range(0)
        for count in sizes[:_MOST_SMALL_POPULATIONS]:
            values = {size: sp.Integer(count)}
            chain, quantity = self.chain.substitute(values), self.quantity.substitute(values)
            with suppress(SymmoranError):
                small = SeriesDerivation(chain, quantity, self.order)
                found.append((small.expr, sp.Eq(size, count)))
        return found if sizes and len(found) == len(sizes) else [*found, (sp.nan, condition)]

    def exceptions(self, quantity: Quantity, context: Context) -> Exceptions:
        known = quantity.series_exceptions(context.size) if isinstance(quantity, Expandable) else []
        is_local = not quantity.sums_over_states and len(quantity.states) == 1
        at_zero = {context.chain.intensity: sp.S.Zero}
        is_walled = sp.false if is_local else has_moving_wall(context).xreplace(at_zero)
        return [*known, (sp.nan, is_walled)] if is_walled not in (sp.false, sp.true) else known

    def form(self, quantity: Quantity, context: Context) -> Form:
        if context.chain.has_whole_thresholds:
            return series_in_groups(quantity, context, self.order)
        try:
            if not isinstance(quantity, Expandable):
                raise NeedsNumberForN(f"The series of the {quantity.title} needs a number for N.")
            if context.walls(upward=True) or context.walls(upward=False):
                raise NeedsNumberForN("A step is blocked, so the series needs a number for N.")
            return self._for_any_size(quantity, context)
        except NeedsNumberForN:
            if not context.size.is_Integer:
                raise
        return self._state_by_state(quantity, context)

    def _for_any_size(self, quantity: Expandable, context: Context) -> Form:
        """By sums that close, with a case for each state at which the usual formula fails."""
        expansion, usual = self._expanded(quantity, context, {})
        if len(expansion.unusual) > 1:
            raise not_polynomial()
        cases, sizes = [], [expansion.smallest_size]
        listed = sp.Or(
            *[condition for _, condition in (*self.exceptions(quantity, context), *usual[:-1])]
        )
        for symbol, states in expansion.unusual.items():
            for state in sorted(states, key=rank):
                is_in_range = rank(sp.S.Zero) <= rank(state) <= rank(context.size)
                if is_in_range and listed.xreplace({symbol: state}) != sp.true:
                    own, values = self._expanded(quantity, context, {symbol: state})
                    cases.append((_at_state(values, symbol, state, context), sp.Eq(symbol, state)))
                    sizes.append(own.smallest_size)
        odds = map(context.simplest, expansion.coefficients(expansion.inverse_odds)[:2])
        beginning = Equation(T_MINUS / T_PLUS, in_powers(odds, expansion.intensity))
        opening = "Expand the rates in {}. The ratio of the two begins with"
        steps = [
            Step(opening, (expansion.intensity,), (beginning,)),
            Step(
                "At each order the products over the states are polynomials, so every sum closes."
            ),
        ]
        if max(sizes) > 1:
            steps.append(
                Step("The states near the ends, where the rates differ, are added singly.")
            )
        remarks = [Step("No step may be blocked.")] if may_have_walls(context) else []
        shown = sp.Piecewise(*cases, *usual)
        return Form(shown, steps=steps, remarks=remarks, smallest_size=max(sizes))

    def _expanded(
        self, quantity: Expandable, context: Context, given: dict[sp.Expr, sp.Expr]
    ) -> tuple[Expansion, Exceptions]:
        """The series, each with its condition, where some of the states are `given`."""
        rates = quantity.series_rates(context.chain)
        expansion = Expansion(context, self.order, rates, quantity.series_states, given)
        try:
            cases = quantity.series_cases(expansion)
        except ZeroDivisionError:  # a rate vanishes without selection
            raise not_polynomial() from None
        write, intensity = expansion.field.write, expansion.intensity
        return expansion, [(in_powers(map(write, x.bulk.terms), intensity), c) for x, c in cases]

    def _state_by_state(self, quantity: Quantity, context: Context) -> Form:
        """By the quantity's recurrences, for a given N."""
        cases = [
            (sp.nan if terms is None else in_powers(terms, context.chain.intensity), condition)
            for condition, terms in stepwise_series(context, quantity, self.order).items()
        ]
        step = Step("The rates are expanded at each state, and the sums taken term by term.")
        return Form(sp.Piecewise(*cases[:-1], (cases[-1][0], True)), steps=[step])


def _at_state(cases: Exceptions, symbol: sp.Symbol, state: sp.Expr, context: Context) -> sp.Expr:
    """The cases at one state. A condition that then holds only N is decided for a large N."""

    def decided(condition: sp.Basic) -> sp.Basic:
        is_on_size = condition.free_symbols <= context.size.free_symbols
        return condition.xreplace(context.typical) if is_on_size else condition

    return sp.Piecewise(*[(x, decided(when.xreplace({symbol: state}))) for x, when in cases])
