"""The weak-selection series of a combination, from the series of its parts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.series import taylor_coefficients
from symmoran.algebra.symbols import Label
from symmoran.algebra.truncated import NoSeries, TooFewTerms, Truncated, expand_in
from symmoran.errors import SymmoranError
from symmoran.formulas.context import Context
from symmoran.formulas.formula import Formula, make_formula
from symmoran.formulas.quantity import Exceptions
from symmoran.formulas.records import Equation, Form, Step
from symmoran.model.chain import INTENSITY, Chain
from symmoran.quantities.wrappers.combination import Combination
from symmoran.quantities.wrappers.series import WeakSelection

_SPARE_ORDERS = 3  # that divisions may use up


@dataclass(frozen=True)
class CombinedSeries(WeakSelection):
    """The parts have one intensity, or none at all; the first has it."""

    inner: Combination

    @property
    def is_signed(self) -> bool:  # type: ignore[override]
        return True

    def symbols(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        return self.inner.symbols(chain)

    def parameters(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        return self.inner.parameters(chain)

    def check(self, chain: Chain) -> None:
        for part in self.inner.parts.values():
            _series_of(part, chain.intensity, self.order)

    def check_domain(self, chain: Chain) -> None:
        for part in self.inner.parts.values():
            super().check_domain(part.chain)

    def derive(self, context: Context) -> Form:
        intensity = context.chain.intensity
        parts = self._expanded_parts(intensity)
        generic = {label: part.cases[0].expr for label, part in parts.items()}
        equations = [
            Equation(self.inner.notation[label], _in_order(_terms(part, generic[label]), intensity))
            for label, part in parts.items()
        ]
        steps = [
            Step("In powers of {}, the formulas begin with", (intensity,), tuple(equations)),
            Step("Put these in, and collect the powers."),
        ]
        return Form(_in_order(self._combined(parts, generic), intensity), steps=steps)

    def exceptions(self, context: Context) -> Exceptions:
        """Where a part has an exception, such as a time from the state N."""
        intensity: sp.Symbol = context.chain.intensity
        parts, found = self._expanded_parts(intensity), []
        choices = [_pieces(part.expr) for part in parts.values()]
        for pieces in list(product(*choices))[:-1]:  # the last is the generic one
            values, conditions = zip(*pieces)
            try:
                terms = self._combined(parts, dict(zip(parts, values)))
            except (NoSeries, TooFewTerms):
                terms = [sp.nan]
            value = sp.Add(*[term * intensity**order for order, term in enumerate(terms)])
            found.append((value, sp.And(*conditions)))
        return found

    def _expanded_parts(self, intensity: sp.Symbol) -> dict[Label, Formula]:
        """The parts' series, as far as the combination needs them."""
        for order in range(self.order, self.order + _SPARE_ORDERS + 1):
            parts = {x: _series_of(part, intensity, order) for x, part in self.inner.labelled}
            try:
                self._combined(parts, {x: part.cases[0].expr for x, part in parts.items()})
            except TooFewTerms:
                continue
            except NoSeries:
                break
            return parts
        raise no_series(intensity)

    def _combined(
        self, parts: Mapping[Label, Formula], values: Mapping[Label, sp.Expr]
    ) -> list[sp.Expr]:
        """The coefficients of the combination, if the parts' series have these values."""
        count = self.order + _SPARE_ORDERS + 1
        known = {}
        for label, part in parts.items():
            terms = _terms(part, values[label])
            if _is_polynomial(self.inner.parts[label]):
                terms += [sp.S.Zero] * (count - len(terms))
            known[label] = Truncated.of(terms)
        intensity = next(iter(parts.values())).chain.intensity
        terms = expand_in(self.inner.expression, intensity, known, count).coefficients()
        if len(terms) <= self.order:
            raise TooFewTerms
        return terms[: self.order + 1]


def known_order(combination: Combination) -> int:
    """How far a combination of series in one intensity is known."""
    parts = combination.parts
    intensity = combination.as_formula().chain.intensity
    orders = [part.quantity.order for part in parts.values()]  # type: ignore[attr-defined]
    known = {x: Truncated.of(_terms(part, part.cases[0].expr)) for x, part in parts.items()}
    try:
        terms = expand_in(combination.expression, intensity, known, max(orders) + 1).coefficients()
    except NoSeries:
        raise no_series(intensity) from None
    except TooFewTerms:
        terms = []
    if not terms:
        raise SymmoranError(
            "These series are too short to give a term of the combination. Take more orders, or"
            " combine the exact formulas and apply weak_selection to that."
        )
    return min(len(terms) - 1, *orders)


def no_series(intensity: sp.Symbol) -> SymmoranError:
    """The refusal of a combination that cannot be expanded."""
    return SymmoranError(
        f"The combination has no power series at {intensity} = 0: it has a pole, a root or a kink"
        " there. Use the exact formulas with a small intensity."
    )


def _is_polynomial(part: Formula) -> bool:
    """A part that is itself a series, or has no selection, has no further terms."""
    return part.quantity.is_series or part.chain.intensity == 0


@lru_cache(maxsize=32)
def _series_of(part: Formula, intensity: sp.Symbol, order: int) -> Formula:
    if part.quantity.is_series:
        return part
    chain = part.chain
    if chain.intensity == 0:
        chain, order = chain.with_constant(INTENSITY, intensity), 0
    quantity = part.quantity.in_usual_form()
    return make_formula(chain, quantity.own_series(order) or WeakSelection(quantity, order))


def _terms(series: Formula, value: sp.Expr) -> list[sp.Expr]:
    return taylor_coefficients(value, series.chain.intensity, series.quantity.order)  # type: ignore[attr-defined]


def _pieces(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    return list(expr.args) if isinstance(expr, sp.Piecewise) else [(expr, sp.true)]


def _in_order(terms: list[sp.Expr], intensity: sp.Symbol) -> sp.Expr:
    return Terms.of(*[Row.of(intensity**order, term) for order, term in enumerate(terms)])
