"""The checks of a limit in N: its error against direct products must fall as fast as it says."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symmoran.algebra.symbols import fresh, j, k
from symmoran.asymptotics.cases import LimitCase
from symmoran.asymptotics.limit import Approximation, state_as_function_of_size
from symmoran.asymptotics.zeros import HasInnerRoots, InnerRoot
from symmoran.check.evaluators import evaluator_checks
from symmoran.check.kinds import checks_for
from symmoran.check.own_value import as_decimal
from symmoran.check.points import Point
from symmoran.check.printed import Printed, sections
from symmoran.check.reading import Unreadable
from symmoran.check.report import Check, Row, Skip
from symmoran.check.sampling import Role, Values, roles_of
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.model.chain import SIZE
from symmoran.model.interpreter import long_decimals

# The error is judged at the third size, and if it has not yet fallen, at the later ones.
_SIZES = (500, 2000, 8000, 32_000, 128_000)
_SHARE_OF_THE_ORDER = 0.75  # an error stated as 1/N must fall at least as N^-0.75
_NO_ERROR, _DIGITS = 1e-12, 18
_DRAWS = 300
_PRINTED_SIZE = 50
_PRINTED_DECIMALS = Decimal("1e-8")  # a page has 12 digits, and N multiplies their error
_NEEDS_NUMBERS = "an evaluator needs numbers for what the fixed points depend on"
_STRONG = 100  # times the drawn intensity
_SHARES = {j: Fraction(3, 10), k: Fraction(2, 5)}
_CHOICES = {
    Role.PAYOFF: [*map(Fraction, (1, 1, 2, 2, 3, 4, 0)), Fraction(1, 2)],
    Role.INTENSITY: [*[Fraction(1), Fraction(1, 2)] * 4, Fraction(0)],
    Role.PLAYERS: [Fraction(4), Fraction(5)],
    Role.THRESHOLD: [Fraction(2), Fraction(3)],
    Role.MUTATION: [Fraction(1, 2), Fraction(1, 4)],
}


class Path:
    """A limit with a symbol for N and for all that shrinks, and the values along the way there."""

    def __init__(self, formula: Approximation) -> None:
        chain, taken, size = formula.chain, list(formula.chain.parameters()), formula.chain.N
        taken += formula.arguments
        self.size = size if size.is_Symbol else fresh("N M", taken)
        states = {
            x: state_as_function_of_size(x, size).xreplace({SIZE: self.size})
            for x in formula.states
        }
        if not size.is_Symbol:
            chain = chain.with_constant(SIZE, self.size)
        self._neutral: dict[sp.Symbol, Fraction] = {}
        self.is_users_own = True  # whether the formula's own symbols can follow it to any N
        for name, neutral in formula.scaling(formula.chain).items():
            value = chain.constants.get(name, name)
            if value != 0 and not value.has(self.size):  # else it needs no help to shrink
                if not value.is_Symbol:
                    taken.append(value := fresh(name.name, taken))
                    chain, self.is_users_own = chain.with_constant(name, value), False
                self._neutral[value] = Fraction(int(neutral))
        self.exact = replace(formula.inner, chain=chain)
        if isinstance(self.exact, ExactFormula):
            self.exact = replace(self.exact, quantity=self.exact.quantity.substitute(states))
        self.limit = replace(formula, inner=self.exact)
        self.unit = math.lcm(10, *[int(x.q) for x in sp.Tuple(*states.values()).atoms(sp.Rational)])

    def at(self, drawn: Values, size: int) -> Values:
        """The drawn values are distances from neutral, times N, for the symbols that shrink."""
        size += -size % self.unit
        values = {**drawn, self.size: Fraction(size)}
        values |= {s: x + drawn[s] / size for s, x in self._neutral.items() if s in drawn}
        for symbol in self.exact.arguments:
            if symbol in _SHARES or (symbol not in values and self._neutral):
                values[symbol] = size * _SHARES.get(symbol, Fraction(1, 5))
        return dict.fromkeys(self.exact.arguments, Fraction(2)) | values

    def strengthened(self, drawn: Values) -> list[Values]:
        """With what shrinks far from neutral, for its N; none if nothing that shrinks is drawn."""
        if not (self.is_users_own and self._neutral.keys() & drawn.keys()):
            return []
        roles = roles_of(self.exact)
        strong = {s: x * _STRONG for s, x in drawn.items() if roles[s] is Role.INTENSITY}
        return [drawn | strong]


@checks_for(Approximation)
class LimitChecks:
    """Each case is followed along one path, with small whole numbers that meet its condition."""

    reference = "the formula itself"

    def __init__(self, formula: Approximation, seed: int) -> None:
        self.formula, self.random, self.path = formula, random.Random(seed), Path(formula)

    def proofs(self) -> Iterator[Row]:
        yield Skip("proof", "every case", "a limit is only sampled")

    def exact_values(self) -> Iterator[Row]:
        for name, case, drawn in self._cases:
            name = f"as N grows: {name}"
            if self.path.unit > _SIZES[0]:
                yield Skip("exact", name, "its share of A players needs too large a population")
            elif drawn is None:
                yield Skip("exact", name, "no point was found that meets its condition")
            else:
                yield self._convergence(name, case, drawn)
        yield self._as_printed()

    def evaluator(self, target: str) -> Iterator[Row]:
        if any(case.condition.has(HasInnerRoots) for case in self.formula.cases):
            return iter([Skip(target, "every case", _NEEDS_NUMBERS)])
        return evaluator_checks(self.formula, target, self._points)

    @cached_property
    def _cases(self) -> list[tuple[str, LimitCase, Values | None]]:
        """Each with a name of its own, and drawn values at which it applies."""
        cases = self.path.limit.cases
        roles = {s: role for s, role in roles_of(self.path.exact).items() if role in _CHOICES}
        found: dict[int, Values] = {}
        draws = {
            tuple(self.random.choice(_CHOICES[r]) for r in roles.values()): 0 for _ in range(_DRAWS)
        }
        for draw in draws:
            drawn = dict(zip(roles, draw))
            numbers = _for_sympy(self.path.at(drawn, _SIZES[0]))
            wanted = (n for n in range(len(cases)) if n not in found)
            place = next((n for n in wanted if _holds(cases[n].condition, numbers)), None)
            if place is not None and self._is_regular(drawn):
                found[place] = drawn
        names = [case.name for case in cases]
        names = [
            x if names.count(x) == 1 else f"{x} ({names[: n + 1].count(x)})"
            for n, x in enumerate(names)
        ]
        return [(name, case, found.get(n)) for n, (name, case) in enumerate(zip(names, cases))]

    def _is_regular(self, drawn: Values) -> bool:
        return Point(self.path.exact, self.path.at(drawn, _SIZES[0])).value.is_finite()

    def _convergence(self, name: str, case: LimitCase, drawn: Values) -> Row:
        errors: list[tuple[float, float]] = []  # each with the stated order at its N
        for count, size in enumerate(_SIZES, 1):
            point = Point(self.path.exact, self.path.at(drawn, size))
            if not point.value.is_finite():
                return Skip("exact", name, f"the exact value does not exist at {point}")
            order = float(case.error.xreplace({sp.Symbol("N"): point.size}))
            errors.append((_error(case, point), order))
            if count >= 3 and _has_fallen(errors):
                break
        detail = f"error of the order {case.error}: {errors[-1][0]:.1e} at {point}"
        return Check("exact", name, _has_fallen(errors), detail)

    def _as_printed(self) -> Row:
        """The section of each case against its own value, since a limit has no exact one."""
        name, limit = "as printed", self.path.limit
        found = [(n, case, x) for n, (_, case, x) in enumerate(self._cases) if x is not None]
        # A page gives only the equation of a fixed point that depends on symbols with no formula.
        found = [entry for entry in found if not entry[1].expr.has(InnerRoot)]
        for place, case, drawn in found:
            numbers = _for_sympy(self.path.at(drawn, _PRINTED_SIZE))
            truth = as_decimal(case.at(numbers), _DIGITS)
            printed = Printed(sections(limit)[place], limit, _DIGITS + 12)
            for version in printed.versions:
                try:
                    value = as_decimal(printed.value_at(numbers, version), _DIGITS)
                except Unreadable as failure:
                    return Check("exact", name, False, f"the {version} cannot be read: {failure}")
                if not abs(value - truth) <= abs(truth) * _PRINTED_DECIMALS:
                    return Check("exact", name, False, f"the {version} is wrong for {case.name}")
        if not found:
            return Skip("exact", name, "no case has both a formula and a point that meets it")
        return Check("exact", name, True, f"{len(found)} of {len(self._cases)} cases")

    @cached_property
    def _points(self) -> dict[str, list[Point]]:
        """For each case, at a small and at a huge N, as far as the formula's own symbols go."""
        points: dict[str, list[Point]] = {}
        for name, _, drawn in self._cases:
            population = self.formula.chain.N
            largest = 10**9 if self.path.is_users_own else _SIZES[0]
            sizes = (100, largest) if population.is_Symbol else (int(population),)
            along = [] if drawn is None else [self.path.at(drawn, size) for size in sizes]
            if drawn is not None:  # a narrow peak is the test of a quadrature
                along += [self.path.at(x, sizes[-1]) for x in self.path.strengthened(drawn)]
            own = [{s: Fraction(float(x.get(s, 1))) for s in self.formula.arguments} for x in along]
            found = [Point(self.formula, values) for values in own]
            points[name] = [point for point in found if point.value.is_finite()]
        return points


def _for_sympy(values: Values) -> dict[sp.Symbol, sp.Rational]:
    return {symbol: sp.Rational(value) for symbol, value in values.items()}


def _holds(condition: sp.Basic, numbers: dict[sp.Symbol, sp.Rational]) -> bool:
    """The plainest part first, since the others may hold integrals, or have no value without it."""
    tests = sorted(sp.And.make_args(condition), key=sp.count_ops)
    try:
        return all(test.xreplace(numbers).doit() == sp.true for test in tests)
    except TypeError:  # SymPy's refusal to compare what is not real
        return False


def _error(case: LimitCase, point: Point) -> float:
    """Relative, unless the limit is 0."""
    found = as_decimal(case.at(point.numbers), _DIGITS)
    with long_decimals():
        return float(abs(point.value / found - 1 if found else point.value))


def _has_fallen(errors: list[tuple[float, float]]) -> bool:
    """From one of the two sizes before, since an error may pass through 0 at the other."""
    *_, earlier, previous, (error, order) = errors
    allowed = [e * (order / o) ** _SHARE_OF_THE_ORDER for e, o in (earlier, previous) if o]
    return error <= max([_NO_ERROR, *allowed]) and error < 1
