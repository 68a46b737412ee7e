"""Arithmetic as a reader does it. What has no value raises a ZeroDivisionError."""

from collections.abc import Callable, Sequence
from typing import Any

from symmoran.algebra.precision import mp

Number = Any  # real or complex, of `mp`
_ROUNDING_DIGITS = 10
_MOST_FACTORS = 1000


def total(terms: Sequence[Number]) -> Number:
    """Exactly 0 if all that is left is rounding."""
    found = mp.fsum(terms)
    if not found or mp.isinf(found):
        return found
    lost = max(map(mp.mag, terms)) - mp.mag(found)
    return mp.zero if lost > mp.prec - _ROUNDING_DIGITS * 10 // 3 else found


def as_whole(value: Number) -> int | None:
    """The whole number that it is, but for rounding."""
    if not mp.isfinite(value):
        return None
    nearest = mp.nint(value.real)
    return int(nearest) if total([value, -nearest]) == 0 else None


def as_real(value: Number) -> Number:
    """Without the imaginary part that conjugate roots leave by rounding."""
    return value.real if abs(value.imag) <= abs(value) * mp.eps**0.5 else value


def is_pole(value: Number) -> bool:
    """Whether it is 0, -1, -2, ..."""
    whole = as_whole(value)
    return whole is not None and whole <= 0


def power(base: Number, exponent: Number) -> Number:
    whole = as_whole(exponent)
    if base == 0 and exponent.real < 0:
        raise ZeroDivisionError
    return mp.power(base, exponent if whole is None else whole)


def hypergeometric(upper: list[Number], lower: list[Number], at: list[Number]) -> Number:
    upper = [x if (whole := as_whole(x)) is None else whole for x in upper]
    return mp.hyper(upper, [_off_the_poles(x) for x in lower], *at)


def integral(term: Callable[[Number], Number], first: Number, last: Number) -> Number:
    """To half of the working digits. The term may be 0/0 within rounding of a limit."""

    digits = mp.dps

    def height(at: Number) -> Number:
        with mp.workdps(digits):
            try:
                return term(at)
            except ZeroDivisionError:
                if min(abs(at - first), abs(at - last)) < mp.eps**0.5:
                    return mp.zero
                raise

    with mp.workdps(digits // 2):
        return mp.quad(height, [first, last])


def _off_the_poles(value: Number) -> Number:
    if is_pole(value):
        raise ZeroDivisionError
    return value


def _gamma(x: Number) -> Number:
    return mp.gamma(_off_the_poles(x))


def _rising(base: Number, count: Number) -> Number:
    whole = as_whole(count)
    if whole is None or abs(whole) > _MOST_FACTORS:
        return mp.rf(base, count)
    product = mp.fprod(total([base, mp.mpf(step)]) for step in range(min(whole, 0), max(whole, 0)))
    return product if whole >= 0 else 1 / product


def _binomial(top: Number, bottom: Number) -> Number:
    if is_pole(bottom + 1):
        return mp.zero
    return _rising(total([top, -bottom, mp.one]), bottom) / mp.factorial(bottom)


def _harmonic(count: Number, order: Number = 1) -> Number:
    beyond = _off_the_poles(count + 1)
    if as_whole(beyond) == 1:
        return mp.zero
    return mp.harmonic(count) if order == 1 else mp.zeta(order) - mp.zeta(order, beyond)


def _of_mpmath(name: str) -> Callable[..., Number]:
    return lambda *arguments: getattr(mp, name)(*arguments)


FUNCTIONS: dict[str, Callable[..., Number]] = {
    **{
        name: _of_mpmath(name.lower())
        for name in "exp log sqrt sin cos tan atan sinh cosh tanh erf erfc erfi Ei".split()
    },
    "abs": abs,
    "min": min,
    "max": max,
    "Gamma": _gamma,
    "Beta": lambda x, y: _gamma(x) * _gamma(y) * mp.rgamma(x + y),
    "factorial": lambda x: _gamma(x + 1),
    "rising": _rising,
    "binomial": _binomial,
    "harmonic": _harmonic,
    "theta": lambda x: mp.mpf(x >= 0),
    "O": lambda _: mp.zero,  # the remainder of a series
}
