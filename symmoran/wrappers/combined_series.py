"""The weak-selection series of a combination, from the series of its parts."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import sympy as sp

from symmoran.algebra.composed_series import NoSeries, expand_in, known_coefficients, series_with
from symmoran.algebra.functions import harmonic, lambdifiable, with_harmonic_numbers_as
from symmoran.algebra.nodes import Piecewise, multiplied_out
from symmoran.algebra.series import TooFewTerms, taylor_coefficients
from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import Formula
from symmoran.formulas.naming import case_name
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.cases import up_to
from symmoran.formulas.stating.model import model_definitions, model_steps
from symmoran.formulas.stating.statement import Passage, Setting, Statement, Style, with_derivation
from symmoran.wrappers.combination import Combination
from symmoran.wrappers.combined_statements import assumed_by
from symmoran.wrappers.power_series import PowerSeries, in_powers, pieces_of, series_of

_SPARE_ORDERS = 3  # that divisions may use up


@dataclass(frozen=True, repr=False)
class CombinedSeries(PowerSeries):
    """The parts have one intensity, or none at all; the first has it."""

    inner: Combination

    @cached_property
    def expr(self) -> sp.Expr:
        """With a piece wherever a part has an exception, such as a time from the state N."""
        parts, found = self._expanded_parts, []
        choices = [pieces_of(part.expr) for part in parts.values()]
        for pieces in list(product(*choices))[:-1]:  # the last is the generic one
            values, conditions = zip(*pieces)
            try:
                terms = self._combined(parts, dict(zip(parts, values)))
            except (NoSeries, TooFewTerms):
                terms = [sp.nan]
            value = sp.Add(*[term * self.intensity**order for order, term in enumerate(terms)])
            found.append((value, sp.And(*conditions)))
        return Piecewise(*found, (lambdifiable(self.cases[0].expr), sp.true))

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        name = case_name(self.chain).replace("$", "")
        return (
            WrittenCase(
                name, sp.true, with_harmonic_numbers_as(harmonic, multiplied_out(self._shown))
            ),
        )

    @cached_property
    def _shown(self) -> sp.Expr:
        parts = self._expanded_parts
        generic = {label: part.cases[0].expr for label, part in parts.items()}
        return in_powers(self._combined(parts, generic), self.intensity)

    @property
    def steps(self) -> tuple[Step, ...]:
        equations = [
            Equation(self.inner.notation[label], in_powers(_generic_terms(part), self.intensity))
            for label, part in self._expanded_parts.items()
        ]
        return (
            *model_steps(self.chain.multiplied_out()),
            Step("In powers of {}, the formulas begin with", (self.intensity,), tuple(equations)),
            Step("Put these in, and collect the powers."),
        )

    @property
    def domain(self) -> sp.Basic:
        return sp.And(*[part.domain for part in self._expanded_parts.values()])

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        parts = self._expanded_parts.values()
        conditions = [x.xreplace(part.renames) for part in parts for x in assumed_by([part])[0]]
        size = self.chain.N
        conditions += [] if size.is_number else [sp.Ge(size, self.chain.smallest_size)]
        result = Equation(self.symbol, up_to(self._shown, self.intensity ** (self.order + 1)))
        model = model_definitions(self.chain.multiplied_out())
        statement = Statement(
            self.heading,
            [Step("", (), (result,))],
            model,
            list(dict.fromkeys(conditions)),
            derivation=self.steps,
            style=Style.CLOSED_FORM,
            setting=Setting(self.chain.N, model, game=self.chain.game),
        )
        return with_derivation(statement, steps)

    @cached_property
    def _expanded_parts(self) -> dict[Label, PowerSeries]:
        """The parts' series, as far as the combination needs them."""
        for order in range(self.order, self.order + _SPARE_ORDERS + 1):
            parts = {x: _series_of(part, self.intensity, order) for x, part in self.inner.labelled}
            try:
                self._combined(parts, {x: part.cases[0].expr for x, part in parts.items()})
            except TooFewTerms:
                continue
            except NoSeries:
                break
            return parts
        raise no_series(self.intensity)

    def _combined(
        self, parts: Mapping[Label, PowerSeries], values: Mapping[Label, sp.Expr]
    ) -> list[sp.Expr]:
        """The coefficients of the combination, if the parts' series have these values."""
        count = self.order + _SPARE_ORDERS + 1
        known = {}
        for label, part in parts.items():
            terms = taylor_coefficients(
                with_harmonic_numbers_as(sp.harmonic, values[label]), self.intensity, part.order
            )
            if _is_polynomial(self.inner.parts[label]):
                terms += [sp.S.Zero] * (count - len(terms))
            known[label] = series_with(terms)
        terms = known_coefficients(expand_in(self.inner.expression, self.intensity, known, count))
        if len(terms) <= self.order:
            raise TooFewTerms
        return terms[: self.order + 1]


@series_of.register
def series_of_combination(formula: Combination, intensity: sp.Symbol, order: int) -> CombinedSeries:
    """Each part that has selection gets this symbol as its intensity."""

    def in_intensity(part: Formula) -> Formula:
        if isinstance(part, PowerSeries):
            return part
        series = _series_of(part, intensity, order)  # which refuses a part that has none
        return part if part.chain.intensity == 0 else series.inner

    parts = [(label, in_intensity(part)) for label, part in formula.labelled]
    parts.sort(key=lambda pair: pair[1].chain.intensity == 0)  # the first gives its chain
    return CombinedSeries(Combination(formula.expression, tuple(parts)), order)


def known_order(expression: sp.Expr, parts: Mapping[Label, PowerSeries]) -> int:
    """How far a combination of series in one intensity is known."""
    intensity = next(iter(parts.values())).intensity
    orders = [part.order for part in parts.values()]
    known = {x: series_with(_generic_terms(part)) for x, part in parts.items()}
    try:
        terms = known_coefficients(expand_in(expression, intensity, known, max(orders) + 1))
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
    return isinstance(part, PowerSeries) or part.chain.intensity == 0


def _series_of(part: Formula, intensity: sp.Symbol, order: int) -> PowerSeries:
    if isinstance(part, PowerSeries):
        return part
    series = series_of(part, intensity, 0 if part.chain.intensity == 0 else order)
    if not isinstance(series, PowerSeries):
        raise SymmoranError(
            f"A combination that holds the {part.title} has no series. Combine the exact formulas,"
            " take the series of that, and only then a limit or subs."
        )
    return series


def _generic_terms(series: PowerSeries) -> list[sp.Expr]:
    return taylor_coefficients(series.cases[0].expr, series.intensity, series.order)
