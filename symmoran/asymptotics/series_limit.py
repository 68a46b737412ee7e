"""Both limits at once: a series in the intensity, each of whose terms is taken for large N."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.core.relational import Relational

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.series import taylor_coefficients
from symmoran.algebra.symbols import fresh, j, k
from symmoran.asymptotics.expansion import Expansion, NoLimit, expand
from symmoran.asymptotics.limit import state_as_function_of_size
from symmoran.asymptotics.scaling import weak_forces
from symmoran.formulas.case import Case
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.formulas.formula import Formula, Values
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.recurrences import Numerics, Outcome
from symmoran.formulas.stating.cases import up_to
from symmoran.formulas.stating.statement import Passage, Statement, with_derivation
from symmoran.model.chain import SIZE
from symmoran.text.recipe import Recipe
from symmoran.wrappers.power_series import PowerSeries, in_powers, pieces_of
from symmoran.wrappers.wrapper import Wrapper

_LOG_SIZE = sp.Dummy("log_size")  # ln N, which counts as a constant beside powers of N
_PI_SQUARED = sp.Dummy("pi_squared")  # so that pi^2 - 9 is not factored
_TAIL_TERMS = 6  # of a harmonic number's expansion in 1/n; no more than these ever cancel
_HUGE = sp.Integer(10**9)


@dataclass(frozen=True)
class SeriesLimitCase(Case):
    """The one case of such a limit. `error` is the order of the relative error of each term."""

    name: str
    condition: sp.Basic
    expr: sp.Expr
    error: sp.Expr = 1 / sp.Symbol("N")


@dataclass(frozen=True, repr=False)
class SeriesLimit(Wrapper):
    """The leading form of each term of a series.

    In the diffusion limit N w is fixed, so a term that grows more slowly than the others drops out.
    """

    inner: PowerSeries
    is_diffusion: bool

    is_signed = True
    needs_valid_rates = False

    @property
    def constructor(self) -> str:  # type: ignore[override]
        return "diffusion_limit" if self.is_diffusion else "large_population"

    @property
    def title(self) -> str:
        where = "the diffusion limit" if self.is_diffusion else "a large population"
        return f"{self.inner.title} in {where}"

    @property
    def function_name(self) -> str:
        return f"{self.inner.function_name}_{'diffusion' if self.is_diffusion else 'large_n'}"

    @property
    def approximated(self) -> tuple[Formula, str]:
        return self.inner.inner, "series for large N"

    def recipe(self) -> Recipe:
        return Recipe(self.constructor, (self.inner,))

    @cached_property
    def general(self) -> PowerSeries:
        """The series with a symbol for N."""
        size = self.chain.N
        if size.is_Symbol:
            return self.inner
        symbol = fresh("N M", [*self.arguments, *self.symbols])

        def freed(formula: Formula) -> Formula:
            if not (isinstance(formula, ExactFormula) and size.is_Integer):
                raise NoLimit("This limit needs one symbol for N. Leave N out of the rule.")
            states = {
                x: state_as_function_of_size(x, size).xreplace({SIZE: symbol})
                for x in formula.states
            }
            chain = formula.chain.with_constant(SIZE, symbol)
            return ExactFormula(chain, formula.quantity.substitute(states))

        return self.inner.with_innermost(freed)

    @cached_property
    def scaled(self) -> Mapping[sp.Symbol, tuple[sp.Expr, int]]:
        """The symbols that change with N, each as its limit plus a constant times a power of N."""
        chain = self.general.chain
        shares = [state for state in self.states if state in (j, k)]
        shares += self.chosen_symbols if shares or self.is_diffusion else []
        found = dict.fromkeys(shares, (sp.S.Zero, 1))
        for name, neutral in weak_forces(chain).items() if self.is_diffusion else ():
            value = chain.constants.get(name, name)
            if value in self.arguments and value != self.inner.intensity:
                found[value] = (neutral, -1)
            elif value.is_number and value != 0 and self.needs_end_rates:
                raise NoLimit("In this limit the mutation rate shrinks, so it must be a symbol.")
        return found

    @cached_property
    def _pieces(self) -> list[tuple[sp.Expr, sp.Basic]]:
        """Each value as it is shown, with its condition. Small populations have none."""
        size, expr = self.general.chain.N, self.general.expr
        if expr.has(sp.Min, sp.Max) or expr.atoms(sp.Piecewise) - {expr}:
            expr = sp.piecewise_fold(expr.replace(sp.Min, _least).replace(sp.Max, _greatest))
        pieces = []
        for value, condition in pieces_of(expr):
            on_size = [test for test in condition.atoms(Relational) if test.free_symbols == {size}]
            condition = condition.xreplace({test: test.xreplace({size: _HUGE}) for test in on_size})
            if condition != sp.false:
                limit = value if value is sp.nan else self._limit(value.doit(), condition)
                pieces.append((limit, condition.xreplace({size: self.chain.N})))
        return pieces

    def _limit(self, series: sp.Expr, condition: sp.Basic) -> sp.Expr:
        size, intensity = self.general.chain.N, self.inner.intensity
        growing, back = {size: SIZE}, {SIZE: size, _LOG_SIZE: sp.log(size)}
        for symbol, (limit, power) in self.scaled.items():
            if condition.xreplace({symbol: _HUGE, size: 3 * _HUGE}) != sp.false:
                constant = sp.Dummy(positive=True)
                growing[symbol] = limit + constant * SIZE**power
                back[constant] = (symbol - limit) / size**power
        terms = [
            _leading(coefficient.xreplace(growing))
            for coefficient in taylor_coefficients(series, intensity, self.inner.order)
        ]
        if self.is_diffusion:
            sizes = [term.power - n for n, term in enumerate(terms) if term.terms[0] != 0]
            kept = [term.power - n == max(sizes, default=0) for n, term in enumerate(terms)]
            terms = [
                term if is_kept else Expansion(0, [sp.S.Zero]) for term, is_kept in zip(terms, kept)
            ]
        values = [
            tidy(term.leading.xreplace(back)).xreplace({_PI_SQUARED: sp.pi**2}) for term in terms
        ]
        return in_powers([value.xreplace({size: self.chain.N}) for value in values], intensity)

    @cached_property
    def expr(self) -> sp.Expr:
        return sp.Piecewise(*[(multiplied_out(value), when) for value, when in self._pieces])

    @property
    def cases(self) -> tuple[SeriesLimitCase, ...]:
        return (SeriesLimitCase("generic", sp.true, multiplied_out(self._pieces[-1][0])),)

    @property
    def steps(self) -> tuple[Step, ...]:
        text = (
            "The series for a given $N$ is exact. Of each of its terms keep what leads as $N$ grows"
        )
        logs = ", with a logarithm plus Euler's constant for a harmonic number"
        return (*self.general.steps, Step(f"{text}{logs * self.general.expr.has(sp.harmonic)}."))

    @property
    def domain(self) -> sp.Basic:
        return self.inner.domain

    def exact_value(self, given: Values) -> sp.Expr:
        self.check_values(given)
        return self.expr.xreplace(given)

    @cached_property
    def numerics(self) -> Numerics:
        return Numerics(tuple(Outcome(when, value) for value, when in pieces_of(self.expr)))

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        intensity, size = self.inner.intensity, self.general.chain.N
        remainder = intensity ** (self.inner.order + 1)
        *exceptions, (usual, _) = self._pieces
        results = [
            Step(
                "To leading order in each term,",
                (),
                (Equation(self.symbol, up_to(usual, remainder)),),
            )
        ]
        for value, condition in exceptions:
            if value is not sp.nan:
                shown = value if value == 0 else up_to(value, remainder)
                results.append(Step("For {},", (condition,), (Equation(self.symbol, shown),)))
        order_of_limits = Step(
            "The order of the two limits matters: this holds while {} is small. If $N$ grows at a"
            " fixed {}, however small, the series fails.",
            (size * intensity, intensity),
        )
        remarks = [
            order_of_limits,
            Step("The relative error of each term but a 0 is of the order {}.", (1 / size,)),
        ]
        if shares := tuple(x / size for x, (_, power) in self.scaled.items() if power > 0):
            remarks.append(Step(f"This is at fixed {' and '.join(['{}'] * len(shares))}.", shares))
        statement = Statement(self.heading, results, remarks=remarks, derivation=self.steps)
        return with_derivation(statement, steps)


def _least(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return sp.Piecewise((second, second < first), (first, True))


def _greatest(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    return sp.Piecewise((first, second < first), (second, True))


def _leading(coefficient: sp.Expr) -> Expansion:
    growing = [number for number in coefficient.atoms(sp.harmonic) if number.has(SIZE)]
    return expand(coefficient.xreplace({x: _harmonic_for_large(*x.args) for x in growing}))


def _harmonic_for_large(count: sp.Expr, order: sp.Expr = sp.S.One) -> sp.Expr:
    """By the Euler-Maclaurin formula, for the order 1 or 2 and a count in proportion to N."""
    if order == 1:
        smooth = _LOG_SIZE + sp.log(sp.expand(count / SIZE)) + sp.EulerGamma
    else:
        smooth = _PI_SQUARED / 6 - 1 / count
    tail = [
        sp.bernoulli(n) / sp.factorial(n) * sp.rf(order, n - 1) / count ** (order + n - 1)
        for n in range(2, _TAIL_TERMS + 1, 2)
    ]
    return smooth + count**-order / 2 - sp.Add(*tail)
