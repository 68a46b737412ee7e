"""The table of `symmoran eval`: which rows it has, and how each is computed."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy as sp

from symmoran.algebra.precision import mp
from symmoran.cli import numbers
from symmoran.cli.notes import note_frequent_mutation, note_zero_fitness
from symmoran.cli.options import Options
from symmoran.cli.reading import missing_values, read_varying
from symmoran.cli.repeated import PartOfGame
from symmoran.cli.sweeps import Spacing, read_sweeps
from symmoran.cli.tables import Table
from symmoran.errors import SymmoranError, TooLargeError, limits, warn
from symmoran.model.values import read_integer
from symmoran.solving.section import Section, Values, find_symbols, is_count
from symmoran.wrappers.combine import combine

_SPACING = Spacing(points=11, every_whole_up_to=10_000)
_PRECISE_UP_TO = 20_000  # states in all; past them doubles are far quicker
_STATES_AT_ONCE = 5_000_000  # between two reports of progress
_NO_VALUE = (
    "There is no value here: a rate or a fitness is negative at some state, steps are blocked both"
    " ways, or this is the logarithm of a negative number."
)


class Wanted(NamedTuple):
    """How the values are to be given."""

    exact: bool
    digits: str | None
    log: bool

    @property
    def digit_count(self) -> int:
        """How many significant digits are printed."""
        if self.digits is None:
            return numbers.USUAL_DIGITS
        if (count := read_integer(self.digits, "--digits", 1)) > limits.PRECISION_DIGITS:
            raise TooLargeError(f"--digits is limited to {limits.PRECISION_DIGITS:,}. Use --exact.")
        return count


def compute(
    options: Options,
    wanted: Wanted,
    vary: list[str],
    points: str | None,
    announce: Callable[[str], None],
) -> Table:
    """One row for each combination of the varied values, and for each state of an axis."""
    sweeps = read_sweeps(vary)
    spacing = _SPACING if points is None else Spacing(read_integer(points, "--points", 2))
    if options.asks_for_repeated_game:
        if wanted.log:
            raise SymmoranError(f"--log does not go with the quantity {options.quantity.strip()}.")
        digits = None if wanted.exact else wanted.digit_count
        return PartOfGame.of(options).table(sweeps, spacing, digits)
    formula, given, chain = read_varying(options, [sweep.name for sweep in sweeps])
    if 0 in formula.shape:
        raise SymmoranError("The states of many strategies depend on N. Give it one value with -N.")
    symbols = find_symbols(formula, [sweep.name for sweep in sweeps], given)
    axis = None if formula.axis in (*symbols, *given) else formula.axis
    section = Section(formula, given, symbols if axis is None else [*symbols, axis])
    sizes = formula.chain.N.free_symbols if axis is not None else set()
    if missing := [symbol for symbol in section.missing if not wanted.exact or symbol in sizes]:
        other = "" if wanted.exact else " With --exact, symbols may stay symbols."
        raise SymmoranError(missing_values(missing, formula, options) + other)
    columns = [x.points(spacing, is_count(symbol, formula)) for x, symbol in zip(sweeps, symbols)]
    _check_length(math.prod(map(len, columns)), "Vary fewer values.")
    cases = [dict(zip(symbols, case)) for case in product(*columns)]
    rows = Calculation(section, axis, wanted).rows(cases, announce)
    if chain is not None:
        note_frequent_mutation(chain, options, cases)
        if any(row[-1] in ("0", "inf", "-inf") for row in rows):
            note_zero_fitness(chain, options, cases)
    name = options.quantity.strip() if not formula.short_title else None
    title = formula.short_title
    heading = name or (title if title.isalpha() else formula.name)
    names = [symbol.name for symbol in section.free]
    named = list(formula.axes)
    quantity = name or formula.name
    return Table(quantity, heading, names + named, rows, wanted.exact, wanted.log, len(named))


def _check_length(rows: int, cure: str) -> None:
    if rows > limits.PRINTED_STATES + 1:
        raise TooLargeError(f"A table is limited to {limits.PRINTED_STATES:,} rows. {cure}")


class Calculation:
    """A section's values as text. A case is one value for each varied symbol."""

    def __init__(self, section: Section, axis: sp.Symbol | None, wanted: Wanted) -> None:
        self.section, self.axis, self.wanted = section, axis, wanted
        self.digits = wanted.digit_count

    def rows(self, cases: Sequence[Values], announce: Callable[[str], None]) -> list[list[str]]:
        """Each case's coordinates and value. A case without a value gets "nan", and a warning."""
        if self.axis is not None:
            _check_length(sum(len(self._states(x)) for x in cases), f"Give -{self.axis} for one.")
        rows, failed = [], []
        for done, (case, texts) in enumerate(zip(cases, self._texts(cases)), 1):
            if len(cases) > 1:
                announce(f"computing {100 * done // len(cases)}% of {len(cases):,}")
            lead = [numbers.coordinate_text(value, self.wanted.exact) for value in case.values()]
            rows += [[*lead, *place, text] for place, text in zip(self._places(len(texts)), texts)]
            failed += [case] if "nan" in texts else []
        if failed:
            reason = self._reason(failed[0])
            if all(row[-1] == "nan" for row in rows):
                raise SymmoranError(reason)
            place = ", ".join(f"{symbol} = {value}" for symbol, value in failed[0].items())
            reason = f"At {place}: {reason}" if place else reason
            warn(f"Some rows have no value, and read nan. {reason}")
        return rows

    def _places(self, count: int) -> Iterable[tuple[str, ...]]:
        """What tells the values of one case apart: their states, or their strategies."""
        if self.axis is not None:
            first = int(self.section.formula.axis_range[0])
            return [(str(state),) for state in range(first, first + count)]
        return product(*self.section.formula.axes.values())

    def _states(self, case: Values) -> range:
        first, last = self.section.formula.axis_range
        return range(first, max(int(last.xreplace(self.section.later).xreplace(case)), 0) + 1)

    def _texts(self, cases: Sequence[Values]) -> Iterator[list[str]]:
        """For each case its one value, or those at all states of the axis."""
        if self.wanted.exact:
            return (self._exactly(case, is_alone=len(cases) == 1) for case in cases)
        points = _as_points(cases) | ({} if self.axis is None else {self.axis: 0})
        work = np.broadcast_to(self.section.states_visited(points), len(cases))
        if work.sum() <= _PRECISE_UP_TO:
            return map(self._precisely, cases)
        if self.wanted.digits is not None:
            if work.max() > limits.MPMATH_STATES and self.digits > 10:
                raise TooLargeError(
                    f"More than 10 digits are limited to {limits.MPMATH_STATES:,} states."
                    " Leave out --digits."
                )
            if work.sum() <= limits.MPMATH_STATES or self.digits > 10:
                return map(self._precisely, cases)
        return self._from_doubles(cases, max(1, int(_STATES_AT_ONCE / min(work.max(), 1e5))))

    def _exactly(self, case: Values, is_alone: bool) -> list[str]:
        section = self.section
        try:
            if self.axis is None:
                values = sp.flatten([section.exactly(case)])
            else:
                given = {s: x.xreplace(case) for s, x in section.later.items()} | {**case}
                values = section.formula.exact_table(given)
        except SymmoranError as error:
            if is_alone or isinstance(error, TooLargeError):
                raise
            return ["nan"] * math.prod(section.formula.shape)
        if self.wanted.log:
            values = [sp.nan if x.is_negative else sp.log(x, evaluate=x in (0, 1)) for x in values]
        return list(map(numbers.exact_text, values))

    def _precisely(self, case: Values) -> list[str]:
        with mp.workdps(self.digits + 5):
            values = np.ravel(self.section.precisely(case, log=self.wanted.log))
            return [numbers.decimal_text(value, self.digits) for value in values]

    def _from_doubles(self, cases: Sequence[Values], at_once: int) -> Iterator[list[str]]:
        if self.axis is not None:
            for case in cases:
                yield self._doubles(_as_points([case]) | {self.axis: np.array(self._states(case))})
            return
        width = math.prod(self.section.formula.shape)
        for start in range(0, len(cases), at_once):
            texts = self._doubles(_as_points(cases[start:][:at_once]))
            yield from (texts[first : first + width] for first in range(0, len(texts), width))

    def _doubles(self, points: dict[sp.Symbol, np.ndarray]) -> list[str]:
        section, count = self.section, min(self.digits, numbers.DOUBLE_DIGITS)
        logs = np.ravel(section(points, log=True))
        if self.wanted.log:
            return [numbers.decimal_text(value, count) for value in logs.tolist()]
        texts = [numbers.text_from_log(value, count) for value in logs.tolist()]
        if section.formula.is_signed and np.isnan(logs).any():
            negated = np.ravel(section.of(combine("-x", x=section.formula))(points, log=True))
            for index in np.flatnonzero(np.isnan(logs) & ~np.isnan(negated)):
                texts[index] = "-" + numbers.text_from_log(float(negated[index]), count)
        if section.formula.clock is not None and np.isnan(logs).any():  # too small to vouch for
            for index in np.flatnonzero(abs(np.ravel(section(points, log=False))) < 1e-280):
                texts[index] = "0"
        return texts

    def _reason(self, case: Values) -> str:
        """The exact walk names the state at which a chain fails, where it can reach that far."""
        formula = self.section.formula
        try:
            self.section.explain(
                case if self.axis is None else {**case, self.axis: formula.axis_range[0]}
            )
        except SymmoranError as error:
            return str(error)
        return formula.doubt or _NO_VALUE


def _as_points(cases: Sequence[Values]) -> dict[sp.Symbol, np.ndarray]:
    return {symbol: np.array([float(case[symbol]) for case in cases]) for symbol in cases[0]}
