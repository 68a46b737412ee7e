"""The changes of sign in a range, from the evaluators."""

from fractions import Fraction

import numpy as np
import sympy as sp

from symmoran.algebra.field import is_zero
from symmoran.errors import SymmoranError, limits
from symmoran.solving.changes import Change, Findings
from symmoran.solving.search import Crossing, Scan
from symmoran.solving.section import Section
from symmoran.solving.signs import Signs

_PRECISE_STATES = 3000  # up to which a doubt is settled in mpmath
_DOUBTS_SETTLED = 10
_EXACT_STATES = 300  # up to which a root that looks like a fraction is tested exactly
_LARGEST_DENOMINATOR, _BY_CHANCE = 10**6, 1e-4


def numeric_changes(section: Section, low: float, high: float, whole: bool) -> Findings:
    """Numerator and denominator are searched apart, so that no zero hides behind a pole."""
    (symbol,) = section.free
    if whole and max(abs(low), abs(high)) >= limits.LARGEST_POPULATION:
        raise SymmoranError(f"The range of {symbol} is limited to whole numbers below 2^53.")
    expression = section.formula.expression
    signs = Signs(section, expression)
    top, bottom = expression.as_numer_denom()
    hints = [
        end
        for side in ((top, bottom) if may_have_poles(section) else ())
        for crossing in Scan(Signs(section, side), low, high, whole).crossings()
        for end in (crossing.before, crossing.after)
    ]
    scan = Scan(signs, low, high, whole, hints=hints)
    if np.isnan(scan.signs).all():
        section.explain({symbol: sp.Rational(repr(high))})
        raise SymmoranError(f"The formula has no value for {symbol} from {low:g} to {high:g}.")
    notes = [
        f"The formula has no value for {symbol} from {first:.6g} to {last:.6g}, so that stretch"
        " was left out."
        for first, last in scan.gaps()[:3]
    ]
    if scan.is_exhausted:
        notes.append("The formula varies too fast to find every change. Narrow the range.")
    crossings, doubts = _settled(scan, signs)
    notes += [
        f"For {symbol} between {first:.15g} and {last:.15g} it is too near 0 to tell its sign."
        for first, last in doubts[:3]
    ]
    changes = [_change(section, crossing, whole) for crossing in sorted(crossings)]
    known = set(scan.signs[abs(scan.signs) == 1].astype(int))
    return Findings(changes, sum(known) if len(known) < 2 else None, tuple(notes))


def may_have_poles(section: Section) -> bool:
    """Whether a combination divides by something that can be 0. A single formula never does."""
    parts = section.formula.parts.items()
    positive = [label for label, part in parts if not part.is_signed]
    _, bottom = section.formula.expression.as_numer_denom()
    return not bottom.xreplace({label: sp.Dummy(positive=True) for label in positive}).is_positive


def _settled(scan: Scan, signs: Signs) -> tuple[list[Crossing], list[tuple[float, float]]]:
    """The crossings after a closer look where doubles leave a doubt, and the doubts that stay."""
    crossings, left_open = scan.crossings(), []
    for number, (first, last) in enumerate(scan.doubts()):
        work = signs.section.states_visited({signs.symbol: np.array([first, last])}).max()
        if number >= _DOUBTS_SETTLED or work > _PRECISE_STATES:
            left_open.append((first, last))
        elif scan.whole or not _keeps_its_sign(signs, first, last):
            crossings = [crossing for crossing in crossings if crossing.before != first]
            crossings += Scan(signs.precisely, first, last, scan.whole, count=5).crossings()
    return crossings, left_open


def _keeps_its_sign(signs: Signs, first: float, last: float) -> bool:
    """Whether a dip towards 0 stops short of crossing it, at the bottom of a fitted parabola."""
    points = np.linspace(first, last, 3)
    found, logs = signs.precisely(points)
    left, middle, right = found * np.exp(logs - logs[0])
    bend = left - 2 * middle + right
    shift = np.clip((left - right) / (2 * bend), -1, 1) if abs(bend) > 0 else 0
    lowest = signs.precisely(points[1:2] + shift * (last - first) / 2).signs[0]
    return -found[0] not in (found[1], lowest)


def _change(section: Section, crossing: Crossing, whole: bool) -> Change:
    if whole:
        return Change(sp.Integer(int(crossing.after)), crossing.rises)
    middle = (crossing.before + crossing.after) / 2
    value = _fraction(section, crossing)
    if value is None:
        spans_zero = crossing.before <= 0 <= crossing.after
        value = sp.Float(0.0 if spans_zero else middle)
    return Change(value, crossing.rises, crossing.through_zero)


def _fraction(section: Section, crossing: Crossing) -> sp.Expr | None:
    """The simple fraction in the bracket, if there is one and the formula is exactly 0 there."""
    (symbol,) = section.free
    middle = (crossing.before + crossing.after) / 2
    # Any bracket holds some fraction. Only one that is too simple to be there by chance is tried.
    width = max(crossing.after - crossing.before, _BY_CHANCE / _LARGEST_DENOMINATOR**2)
    guess = Fraction(middle).limit_denominator(max(1, int((_BY_CHANCE / width) ** 0.5)))
    is_inside = crossing.before <= guess <= crossing.after
    if not is_inside or section.states_visited({symbol: middle}) > _EXACT_STATES:
        return None
    try:
        value = section.exactly({symbol: sp.Rational(guess)})
    except SymmoranError:
        return None
    return sp.Rational(guess) if value == 0 or (not value.is_Rational and is_zero(value)) else None
