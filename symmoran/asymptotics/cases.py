"""A limit in all of its cases: as expressions, as statements, and for generated code."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy.core.relational import Relational

from symmoran.algebra.antiderivatives import log, with_own_logarithms
from symmoran.algebra.functions import harmonic, with_harmonic_numbers_as
from symmoran.algebra.integrals import Area
from symmoran.algebra.nodes import Branches, Gamma, Piecewise, UnevaluatedInteger
from symmoran.algebra.numerical import LazySubroutine
from symmoran.algebra.symbols import Label, inline
from symmoran.asymptotics.choices import Answer, Choices, SignOf, explore, merged, without_implied
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.landscape import Landscape, Limit
from symmoran.asymptotics.rates import ScaledRates
from symmoran.asymptotics.sheet import Sheet
from symmoran.asymptotics.simplifying import simplified, simplified_pieces
from symmoran.asymptotics.stable import ForDoubles
from symmoran.asymptotics.zeros import InnerRoot
from symmoran.errors import SymmoranError
from symmoran.errors.isolation import isolated_members
from symmoran.formulas.case import Case
from symmoran.formulas.recurrences import Outcome
from symmoran.model.chain import SIZE

_LARGEST_PLAIN = 1000  # SymPy would at once multiply out a power with a larger N
_LARGEST_HELD = 10**5  # and `doit` would run for minutes with a larger one
_UNDEFINED = "The large-N form of these rates divides by zero. Use the exact formula."
NO_CASE = (
    "No case of the limit covers these values. Give the rule the numbers themselves, so that the"
    " limit is derived for them."
)


@isolated_members
@dataclass(frozen=True, repr=False)
class LimitCase(Case):
    """One case of a limit: its `name`, its `condition`, its `expr` and the order of its `error`.

    The error is relative, except where `expr` is 0.
    """

    name: str
    sheet: Sheet = field(hash=False)
    limit: Limit
    answers: tuple[Answer, ...]

    @cached_property
    def expr(self) -> sp.Expr:
        return self.at({})

    def at(self, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """Its value where some symbols have these values."""
        values = {**values, SIZE: self.sheet.rates.chain.N.xreplace(values)}
        value = self.limit.value
        if isinstance(value, sp.Piecewise):  # a branch that does not apply may divide by zero
            pieces = [(piece, self._states(when, values)) for piece, when in value.args]
            value = sp.Piecewise(*pieces)
        if value is sp.nan:
            raise SymmoranError("This limit holds only at the states between 0 and N.")
        value = with_counts(self.sheet.exact(value), values).replace(sp.Piecewise, Piecewise)
        return with_harmonic_numbers_as(harmonic, value)

    def _states(self, where: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
        """A condition on the states, in the user's symbols and with these values."""
        tests = {test: self._written_out(test, values) for test in where.atoms(Relational)}
        return where.xreplace(tests)

    def _written_out(self, test: Relational, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
        sides = [Branches.inside(self.sheet.exact(side)) for side in test.args]
        if sp.Tuple(*sides).has(sp.log, log, Area, InnerRoot):
            sides = [SignOf(sides[0] - sides[1]), sp.S.Zero]
        return test.func(*[side.xreplace(values) for side in sides], evaluate=bool(values))

    @property
    def is_border(self) -> bool:
        """Whether its condition holds an equation."""
        return any(answer.sign == 0 for answer in self.answers)

    @cached_property
    def condition(self) -> sp.Basic:
        tests = [self._written_out(answer.relation, {}) for answer in without_implied(self.answers)]
        to_user = self.sheet.rates.to_user
        return sp.And(*[test.func(*map(to_user, test.args), evaluate=False) for test in tests])

    @property
    def error(self) -> sp.Expr:
        return self.limit.error.xreplace({SIZE: sp.Symbol("N")})

    @cached_property
    def for_doubles(self) -> ForDoubles:
        """What writes its values for generated code."""
        return ForDoubles(self.sheet)

    def pieces(self) -> Iterator[tuple[sp.Expr, sp.Basic]]:
        """Its values for generated code, each with the states at which it holds."""
        value = self.limit.value if self.limit.stable is None else self.limit.stable
        for piece, where in value.args if isinstance(value, sp.Piecewise) else [(value, sp.true)]:
            if where in self.sheet.needs:
                yield sp.nan, where & ~self.sheet.needs[where]
            yield self.for_doubles.value(piece), self.for_doubles.value(where)

    def __repr__(self) -> str:
        return f"Case(name={self.name!r}, condition={self.condition})"


def with_counts(expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """With the values put in. SymPy is kept from multiplying out a huge power or factorial."""
    large = {x: value for x, value in values.items() if value.is_Integer and value > _LARGEST_PLAIN}
    if any(value > _LARGEST_HELD for value in large.values()):
        expr = _without_powers_of(expr, large)
    held = {x: UnevaluatedInteger(value) for x, value in large.items()}
    nodes = [n for n in expr.atoms(sp.Pow, sp.exp, sp.gamma, sp.harmonic) if n.args[-1].has(*large)]
    return expr.xreplace({**values, **{node: node.xreplace({**values, **held}) for node in nodes}})


def _without_powers_of(expr: sp.Expr, counts: Iterable[sp.Expr]) -> sp.Expr:
    """The expression in functions that not even `doit` multiplies out."""

    def held(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.gamma):
            return Gamma(*node.args)
        base, exponent = node.as_base_exp()
        return sp.exp(with_own_logarithms(exponent * sp.log(base)))

    kinds = sp.Pow | sp.exp | sp.gamma
    return expr.replace(lambda x: isinstance(x, kinds) and x.args[-1].has(*counts), held)


def find_cases(
    rates: ScaledRates, derive: Callable[[Landscape], Limit], given: Iterable[Answer] = ()
) -> tuple[LimitCase, ...]:
    """Every case for which there is a result. If there is none, the first refusal is raised.

    given: conditions that all cases share.
    """

    def run(choices: Choices) -> tuple[Landscape, Limit]:
        landscape = Landscape(rates, choices)
        return landscape, _simplified(derive(landscape), landscape)

    cases, refusals = [], []
    for choices, result in explore(run, rates.positive):
        if isinstance(result, NoLimit):
            refusals.append(result)
            continue
        landscape, limit = result
        answers = (*choices.conditions, *given)
        cases.append(LimitCase(landscape.name, landscape.sheet, limit, answers))
    if not cases:
        raise refusals[0]
    return _joined(cases)


def _simplified(limit: Limit, landscape: Landscape) -> Limit:
    """What doubles compute stays as it was derived."""
    value = limit.value
    if _is_undefined(landscape.sheet, value):
        raise NoLimit(_UNDEFINED)
    simplify = simplified_pieces if isinstance(value, sp.Piecewise) else simplified
    stable = value if limit.stable is None else limit.stable
    return Limit(simplify(value, landscape.sheet, landscape.choices), limit.error, stable)


def _joined(cases: Sequence[LimitCase]) -> tuple[LimitCase, ...]:
    """Cases with one name and one result become one, if one condition can say when they hold."""
    alike: dict[object, list[LimitCase]] = {}
    for case in cases:
        key = case.name, case.limit.error, case.sheet.exact(case.limit.value)
        alike.setdefault(key, []).append(case)
    joined = []
    for first, *others in alike.values():
        boxes = merged(case.answers for case in (first, *others))
        if others and len(boxes) == 1:
            joined.append(replace(first, answers=tuple(boxes[0])))
        else:
            joined += [first, *others]
    return tuple(sorted(joined, key=lambda case: sum(x.sign == 0 for x in case.answers)))


def _is_undefined(sheet: Sheet, value: sp.Expr) -> bool:
    usual = value.args[-1].expr if isinstance(value, sp.Piecewise) else value
    return inline(usual, sheet.definitions).has(sp.nan, sp.zoo)


def outcomes(cases: Sequence[LimitCase]) -> tuple[Outcome, ...]:
    """For generated code: those of all cases, and last the refusal of what none covers."""
    alike: dict[object, list[LimitCase]] = {}
    for case in cases:
        has_own_names = any(answer.expr.atoms(Label) - {SIZE} for answer in case.answers)
        alike.setdefault(case.answers if has_own_names else tuple(case.pieces()), []).append(case)
    found = []
    for first, *others in alike.values():
        boxes = merged(case.answers for case in (first, *others))
        applies = sp.Or(*[sp.And(*map(first.for_doubles.condition, box)) for box in boxes])
        words = re.findall("[a-z]+", re.split("[,:]", first.name)[0].lower())
        title = "shared_case" if others else "_".join(words)
        for value, where in first.pieces():
            is_apart = applies != sp.true and not value.is_Atom
            found.append(
                Outcome(applies & where, LazySubroutine.of(title, value) if is_apart else value)
            )
    if found[-1].condition != sp.true:
        found.append(Outcome(sp.true, sp.nan, NO_CASE))
    return tuple(found)
