"""A quantity's series in the selection intensity."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.pieces import rank
from symmoran.formulas.context import T_MINUS, T_PLUS, Context, NeedsNumberForN
from symmoran.formulas.expansion import Expansion, not_polynomial
from symmoran.formulas.formula import Formula
from symmoran.formulas.past_walls import has_moving_wall, may_have_walls
from symmoran.formulas.quantity import Exceptions
from symmoran.formulas.records import Equation, Form, Step
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.stepwise_series import stepwise_series
from symmoran.formulas.wrapper import Wrapper
from symmoran.model.chain import INTENSITY, Chain
from symmoran.model.domain import check_chain
from symmoran.quantities.shared.inverse_squares import series_numerics


@dataclass(frozen=True)
class WeakSelection(Wrapper):
    """The series of `inner` up to this order."""

    order: int

    constructor = "weak_selection"
    is_series = True

    @property
    def title(self) -> str:
        return f"{self.inner.title} under weak selection"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_series"

    def remainder(self, chain: Chain) -> sp.Expr | None:
        return None if chain.intensity is None else chain.intensity ** (self.order + 1)

    def check(self, chain: Chain) -> None:
        self.inner.check(chain.with_constant(INTENSITY, sp.S.Zero))

    def check_domain(self, chain: Chain) -> None:
        check_chain(chain.substitute({chain.intensity: sp.S.Zero}))

    def exceptions(self, context: Context) -> Exceptions:
        known = self.inner.series_exceptions(context.size)
        is_local = not self.inner.sums_over_states and len(self.states) == 1
        at_zero = {context.chain.intensity: sp.S.Zero}
        is_walled = sp.false if is_local else has_moving_wall(context).xreplace(at_zero)
        return [*known, (sp.nan, is_walled)] if is_walled not in (sp.false, sp.true) else known

    def numerics(self, formula: Formula) -> Numerics:
        return series_numerics(formula.expr, formula.chain.N)

    def derive(self, context: Context) -> Form:
        try:
            if not self.inner.has_series:
                raise NeedsNumberForN(f"The series of the {self.inner.title} needs a number for N.")
            if context.walls(upward=True) or context.walls(upward=False):
                raise NeedsNumberForN("A step is blocked, so the series needs a number for N.")
            return self._for_any_size(context)
        except NeedsNumberForN:
            if not context.size.is_Integer:
                raise
        return self._state_by_state(context)

    def _for_any_size(self, context: Context) -> Form:
        """By sums that close, with a case for each state at which the usual formula fails."""
        expansion, usual = self._expanded(context, {})
        if len(expansion.unusual) > 1:
            raise not_polynomial()
        cases, sizes = [], [expansion.smallest_size]
        listed = sp.Or(*[condition for _, condition in (*self.exceptions(context), *usual[:-1])])
        for symbol, states in expansion.unusual.items():
            for state in sorted(states, key=rank):
                is_in_range = rank(sp.S.Zero) <= rank(state) <= rank(context.size)
                if is_in_range and listed.xreplace({symbol: state}) != sp.true:
                    own, values = self._expanded(context, {symbol: state})
                    cases.append((_at_state(values, symbol, state, context), sp.Eq(symbol, state)))
                    sizes.append(own.smallest_size)
        odds = map(context.simplest, expansion.coefficients(expansion.inverse_odds)[:2])
        beginning = Equation(T_MINUS / T_PLUS, _in_powers(odds, expansion.intensity))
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
        self, context: Context, given: dict[sp.Expr, sp.Expr]
    ) -> tuple[Expansion, Exceptions]:
        """The series, each with its condition, where some of the states are `given`."""
        expansion = Expansion(context, self.inner, self.order, given)
        try:
            cases = self.inner.series_cases(expansion)
        except ZeroDivisionError:  # a rate vanishes without selection
            raise not_polynomial() from None
        write, intensity = expansion.field.write, expansion.intensity
        return expansion, [(_in_powers(map(write, x.bulk.terms), intensity), c) for x, c in cases]

    def _state_by_state(self, context: Context) -> Form:
        """By the quantity's recurrences, for a given N."""
        cases = [
            (sp.nan if terms is None else _in_powers(terms, context.chain.intensity), condition)
            for condition, terms in stepwise_series(context, self.inner, self.order).items()
        ]
        step = Step("The rates are expanded at each state, and the sums taken term by term.")
        return Form(sp.Piecewise(*cases[:-1], (cases[-1][0], True)), steps=[step])


def _at_state(cases: Exceptions, symbol: sp.Symbol, state: sp.Expr, context: Context) -> sp.Expr:
    """The cases at one state. A condition that then holds only N is decided for a large N."""

    def decided(condition: sp.Basic) -> sp.Basic:
        is_on_size = condition.free_symbols <= context.size.free_symbols
        return condition.xreplace(context.typical) if is_on_size else condition

    return sp.Piecewise(*[(x, decided(when.xreplace({symbol: state}))) for x, when in cases])


def _in_powers(terms: Iterable[sp.Expr], intensity: sp.Symbol) -> sp.Expr:
    return Terms.of(*[Row.of(intensity**order, term) for order, term in enumerate(terms)])
