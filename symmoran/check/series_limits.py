"""The checks of a series for large N: each term must approach that of the series itself."""

import random
from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from symmoran.algebra.lambdifying import inexact, numeric
from symmoran.algebra.precision import mp
from symmoran.asymptotics.series_limit import SeriesLimit
from symmoran.check.evaluators import evaluator_checks
from symmoran.check.kinds import checks_for
from symmoran.check.own_value import series_itself
from symmoran.check.points import Point
from symmoran.check.printed import Printed, sections
from symmoran.check.reading import Unreadable
from symmoran.check.report import Check, Row, Skip
from symmoran.check.sampling import Values

_SIZE = 60 * 10**8  # so large that the error of a term is plain, and a multiple of usual shares
_ALLOWED = 1e-5
_DIGITS = 60


@checks_for(SeriesLimit, alone=True)
class SeriesLimitChecks:
    """At one point in general position."""

    reference = "the formula itself"

    def __init__(self, formula: SeriesLimit, seed: int) -> None:
        self.formula, draw = formula, random.Random(seed)
        self.free = SeriesLimit(formula.general, formula.is_diffusion)
        self._drawn = {s: Fraction(draw.randint(11, 49), 60) for s in self.free.arguments}

    def proofs(self) -> Iterator[Row]:
        yield Skip("proof", "every case", "a limit is only sampled")

    def exact_values(self) -> Iterator[Row]:
        values = self._at(_SIZE)
        with mp.workdps(_DIGITS * (1 + self.formula.inner.order)):
            found, truth = (self._terms(x.expr, values) for x in (self.free, self.free.inner))
            # In the diffusion limit a term may be 0 because it is small beside the others.
            least = max(map(abs, truth)) if self.formula.is_diffusion else 0
            error = max(abs(x - y) / (max(abs(y), least) or 1) for x, y in zip(found, truth))
        detail = f"each term within {float(error):.1e} at N={_SIZE}"
        yield Check("exact", "as N grows, against the series", error < _ALLOWED, detail)
        yield self._as_printed()

    def evaluator(self, target: str) -> Iterator[Row]:
        size = self.formula.chain.N
        drawn = self._at(600 if size.is_Symbol else int(size))
        values = {s: Fraction(float(drawn[s])) for s in self.formula.arguments}
        point = Point(self.formula, values, series_itself)
        return evaluator_checks(self.formula, target, {"random values": [point]})

    def _at(self, size: int) -> Values:
        formula = self.free
        values = self._drawn | dict.fromkeys(formula.chosen_symbols, Fraction(2))
        for symbol, (limit, power) in formula.scaled.items():
            value = int(limit) + self._drawn[symbol] * Fraction(size) ** power
            values[symbol] = Fraction(round(value)) if power > 0 else value
        return values | {
            formula.chain.N: Fraction(size),
            formula.inner.intensity: Fraction(1, size),
        }

    def _terms(self, polynomial: sp.Expr, values: Values) -> list:
        """The coefficients of the powers of N times the intensity, from values alone."""
        intensity, powers = self.formula.inner.intensity, range(self.formula.inner.order + 1)
        points = [{**values, intensity: n * values[intensity]} for n in powers]
        column = [inexact(numeric(polynomial, point)) for point in points]
        return list(mp.lu_solve([[n**power for power in powers] for n in powers], column))

    def _as_printed(self) -> Row:
        name, values = "as printed", self._at(600)
        printed = Printed(sections(self.free)[0], self.free)
        truth = self.free.expr.xreplace({s: sp.Rational(x) for s, x in values.items()}).evalf(30)
        for version in printed.versions:
            try:
                value = printed.value_at(values, version)
            except Unreadable as failure:
                return Check("exact", name, False, f"the {version} cannot be read: {failure}")
            if not abs(value - truth) <= abs(truth) * 1e-20:
                return Check("exact", name, False, f"the {version} is wrong")
        return Check("exact", name, True, "1 point")
