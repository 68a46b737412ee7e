"""What every series in the selection intensity has, whatever it expands."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, singledispatch

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.recurrences import Numerics, Outcome
from symmoran.model.chain import INTENSITY, Chain
from symmoran.text.recipe import Recipe
from symmoran.wrappers.inverse_squares import INVERSE_SQUARES, inverse_squares
from symmoran.wrappers.wrapper import Wrapper


@dataclass(frozen=True, repr=False)
class PowerSeries(Wrapper):
    """The series of `inner` up to this order, in the intensity of its chain."""

    order: int

    constructor = "weak_selection"
    is_signed = True  # a polynomial turns negative, even if what it approximates cannot
    needs_valid_rates = False

    @property
    def intensity(self) -> sp.Symbol:
        """The symbol that the series is in."""
        return self.chain.intensity

    @property
    def title(self) -> str:
        return f"{self.inner.title} under weak selection"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_series"

    @property
    def kept_symbols(self) -> set[sp.Symbol]:
        return self.inner.kept_symbols | {self.intensity}

    def exact_value(self, given: Values) -> sp.Expr:
        self.check_values(given)
        # The values may block a step, of which the general series knows nothing.
        is_blocked = self.expr.has(sp.nan) and self.expr.xreplace(given) is sp.nan
        series = self.substitute(self._but_intensity(given)) if is_blocked else self
        return _substituted(series.expr, given)

    def check_values(self, given: Values) -> None:
        """A series has a value at any intensity."""
        self.inner.check_values({**given, self.intensity: sp.S.Zero})

    def _but_intensity(self, given: Values) -> Values:
        return {symbol: value for symbol, value in given.items() if symbol != self.intensity}

    @cached_property
    def numerics(self) -> Numerics:
        expr = self.expr.xreplace(dict.fromkeys(self._sums_of_squares, INVERSE_SQUARES))
        return Numerics(tuple(Outcome(when, value) for value, when in pieces_of(expr)))

    @property
    def operands(self) -> dict[Label, Formula]:
        return {INVERSE_SQUARES: inverse_squares(self.chain.N)} if self._sums_of_squares else {}

    @cached_property
    def _sums_of_squares(self) -> list[sp.Expr]:
        return [number for number in self.expr.atoms(sp.harmonic) if len(number.args) > 1]

    def recipe(self) -> Recipe:
        return Recipe(self.constructor, (self.inner,), {"order": self.order})


@singledispatch
def series_of(formula: Formula, intensity: sp.Symbol, order: int) -> Formula:
    """The series in this symbol. A kind of formula that has one registers how to make it."""
    raise SymmoranError(
        f"There is no weak-selection series for the {formula.title}. Use the exact formula with a"
        " small intensity."
    )


def with_intensity(chain: Chain, symbol: sp.Symbol) -> Chain:
    """The chain with this symbol recorded as its intensity. Its rates stay, if it has selection."""
    if chain.intensity == symbol:
        return chain
    if chain.intensity not in (None, 0):
        chain = chain.substitute({INTENSITY: chain.intensity})
    return chain.with_constant(INTENSITY, symbol)


def in_powers(terms: Iterable[sp.Expr], intensity: sp.Symbol) -> sp.Expr:
    """The series with these coefficients, which is shown from the lowest power up."""
    return Terms.of(*[Row.of(intensity**order, term) for order, term in enumerate(terms)])


def pieces_of(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    """Each value of an expression with its condition; the last is the usual one."""
    return list(expr.args) if isinstance(expr, sp.Piecewise) else [(expr, sp.true)]


def _substituted(expr: sp.Expr, given: Values) -> sp.Expr:
    """A series at these values. Refuses a pole, or a harmonic number that is too long."""
    for number in expr.atoms(sp.harmonic):
        count = number.args[0].xreplace(given).doit()
        if count.is_number and count > limits.EXACT_STATES:
            raise TooLargeError(
                f"The exact harmonic number of {count} is past the limit of"
                f" {limits.EXACT_STATES:,}. Use lambdify for a number."
            )
    value = expr.xreplace(given).doit()
    if value.has(sp.nan, sp.zoo):
        raise SymmoranError("The series divides by zero at these values.")
    return tidy(value) if value.is_number else value
