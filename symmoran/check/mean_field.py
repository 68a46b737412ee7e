"""The checks of a mean field, against the chain's own rates in a huge population."""

import random
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise

import sympy as sp

from symmoran.algebra.symbols import fresh
from symmoran.asymptotics.mean_field import MeanField
from symmoran.check.own_value import as_decimal
from symmoran.check.printed import Printed
from symmoran.check.reading import Unreadable
from symmoran.check.report import Check, Row, Skip
from symmoran.errors import SymmoranError
from symmoran.model.chain import SIZE
from symmoran.model.interpreter import long_decimals, to_decimal
from symmoran.model.numeric import Inadmissible, NumericChain
from symmoran.typeset import latex, plain
from symmoran.typeset.outline import outline

_HUGE, _DIGITS = 10**40, 30
_TOLERANCE = Decimal("1e-18")  # relative to T+ + T-
_BESIDE = Decimal("1e-5")  # the distance from a fixed point at which the drift is looked at
_GRID = [_BESIDE, *[Decimal(n) / 200 for n in range(1, 200)], 1 - _BESIDE]
_SHARES = (Fraction(5, 97), Fraction(41, 97), Fraction(83, 97))
_POINTS, _DRAWS = 8, 100
_KINDS = {(1, -1): "stable", (-1, 1): "unstable"}  # by the sign of the drift below and above
Values = dict[sp.Symbol, Fraction]


class _Flow:
    """T+ - T- and T+ + T- at a share, with numbers for the symbols, over their power of N."""

    def __init__(self, field: MeanField, values: Values) -> None:
        self.values, chain = values, field.chain
        size = fresh("N M", [*chain.parameters(), field.x])
        numbers = {symbol: to_decimal(value) for symbol, value in values.items()}
        self._chain, tenth = (
            NumericChain(chain.with_constant(SIZE, size), numbers | {size: Decimal(count)})
            for count in (_HUGE, _HUGE // 10)
        )
        growth = Decimal(sum(self._chain.rates(_HUGE // 2))) / sum(tenth.rates(_HUGE // 20))
        if not growth.is_finite() or not growth:
            raise Inadmissible
        self._speed = Decimal(_HUGE) ** round(growth.log10(), 3)
        self.signs = {x: self.sign(x) for x in _GRID}

    def at(self, share: Decimal) -> tuple[Decimal, Decimal]:
        up, down = self._chain.rates(min(max(int(share * _HUGE), 1), _HUGE - 1))
        return (up - down) / self._speed, (up + down) / self._speed

    def sign(self, share: Decimal) -> int:
        drift, total = self.at(share)
        return 0 if abs(drift) <= total * _TOLERANCE ** Decimal("1.5") else 1 if drift > 0 else -1

    def kind_at(self, share: Decimal) -> str:
        """Beyond an end, the drift counts as the mirror image of that within."""
        below = self.sign(share - _BESIDE) if share > 0 else -self.sign(_BESIDE)
        above = self.sign(share + _BESIDE) if share < 1 else -below
        return _KINDS.get((below, above), "semistable")

    def __str__(self) -> str:
        return ", ".join(f"{s}={x}" for s, x in self.values.items()) or "the model's own numbers"


class MeanFieldChecks:
    """The drift, the diffusion and the fixed points, as attributes and as printed."""

    reference = "the rates"

    def __init__(self, field: MeanField, seed: int) -> None:
        self.field, self.random = field, random.Random(seed)

    def proofs(self) -> Iterator[Row]:
        yield Skip("proof", "the mean field", "a limit is only sampled")

    def exact_values(self) -> Iterator[Row]:
        checks = {
            "drift and diffusion": self._of_attributes,
            "as printed": self._of_pages,
            "fixed points and their stability": self._of_fixed_points,
        }
        for name, check in checks.items():
            with long_decimals():
                row = self._row(name, check)
            yield row

    def evaluator(self, target: str) -> Iterator[Row]:
        yield from ()

    def _row(self, name: str, check: Callable[[_Flow], str]) -> Row:
        """A check says what is wrong, or nothing."""
        if not self._flows:
            return Skip("exact", name, "no admissible point was found")
        if check == self._of_fixed_points and self._fixed_points is None:
            return Skip("exact", name, "they cannot be named")
        for flow in self._flows:
            if fault := check(flow):
                return Check("exact", name, False, f"{fault} at {flow}")
        count = len(self._flows)
        return Check("exact", name, True, f"{count} point{'s' * (count != 1)}, at N = 1e40")

    @cached_property
    def _flows(self) -> list[_Flow]:
        return list(islice(self._admissible(), _POINTS))

    def _admissible(self) -> Iterator[_Flow]:
        chain = self.field.chain
        symbols = [s for s in chain.parameters() if not chain.N.has(s)]
        shares = sp.Tuple(*[x for x in (*chain.mutation_rates, chain.intensity) if x is not None])
        for attempt in range(_DRAWS if symbols else 1):
            shrink = 4 ** (attempt % 3)
            values = {
                s: Fraction(self.random.randint(1, 96), 97 * shrink if shares.has(s) else 23)
                for s in symbols
            }
            try:
                yield _Flow(self.field, values)
            except Inadmissible:
                continue

    def _of_attributes(self, flow: _Flow) -> str:
        def found(values: Values) -> list[sp.Expr]:
            numbers = {symbol: sp.Rational(value) for symbol, value in values.items()}
            return [x.xreplace(numbers) for x in (self.field.drift, self.field.diffusion)]

        return self._compared(flow, found)

    def _of_pages(self, flow: _Flow) -> str:
        printed, names = self._printed, self.field.statement().steps[0].equations
        for version in printed.versions:

            def found(values: Values, version: str = version) -> list[sp.Expr]:
                return [printed.value_at(values, version, of=name) for name, _ in names]

            try:
                if fault := self._compared(flow, found):
                    return f"in the {version}, {fault}"
            except Unreadable as failure:
                return f"in the {version}, {failure}"
        points = self._fixed_points or ()
        shares = list(dict.fromkeys(point.x for point in points))
        kinds = [point.stability for point in sorted(points, key=lambda p: shares.index(p.x))]
        said = [
            re.findall(r"\b(?:un|semi)?stable\b", write(self.field)) for write in (plain, latex)
        ]
        return "" if said == [kinds, kinds] else "a stability is not that of fixed_points"

    @cached_property
    def _printed(self) -> Printed:
        return Printed(outline(self.field), self.field, 2 * _DIGITS)

    def _compared(self, flow: _Flow, found: Callable[[Values], list[sp.Expr]]) -> str:
        """Here N is only the divisor of the diffusion, so any will do."""
        field = self.field
        count = int(field.chain.N) if field.chain.N.is_Integer else 100
        sizes = {*field.chain.N.free_symbols, *field.diffusion.free_symbols} - {*flow.values}
        for share in _SHARES:
            values = dict.fromkeys(sizes, Fraction(count)) | flow.values | {field.x: share}
            drift, total = flow.at(to_decimal(share))
            own_drift, own_diffusion = (as_decimal(x, _DIGITS) for x in found(values))
            gaps = {"drift": own_drift - drift, "diffusion": own_diffusion * count - total}
            for name, gap in gaps.items():
                if not abs(gap) <= _TOLERANCE * total:
                    return f"the {name} at the share {share} is wrong"
        return ""

    @cached_property
    def _fixed_points(self) -> tuple | None:
        try:
            return self.field.fixed_points
        except SymmoranError:
            return None

    def _of_fixed_points(self, flow: _Flow) -> str:
        numbers = {symbol: sp.Rational(value) for symbol, value in flow.values.items()}
        listed = {
            as_decimal(point.x.xreplace(numbers), _DIGITS): point.stability
            for point in self._fixed_points or ()
            if sp.S(point.condition.xreplace(numbers)).doit() == sp.true
        }
        for share, kind in listed.items():
            if not 0 <= share <= 1:
                return f"the fixed point {share:.6g} is no share"
            drift, total = flow.at(share)
            if 0 < share < 1 and abs(drift) > _TOLERANCE * total:
                return f"there is drift at the fixed point {share:.6g}"
            if kind != flow.kind_at(share):
                return f"the fixed point {share:.6g} is {flow.kind_at(share)}, and not {kind},"
        moving = [(share, sign) for share, sign in flow.signs.items() if sign]
        for (low, before), (high, after) in pairwise(moving):
            if before != after and not any(low < share < high for share in listed):
                return f"a fixed point between {low} and {high} is missing"
        for end in map(Decimal, (0, 1)) if moving else ():
            if abs(flow.at(end)[0]) < _TOLERANCE and end not in listed:
                return f"the fixed point {end} is missing"
        return ""
