"""Our own mpmath contexts, so that we neither read nor set the precision of the host's.

Use `mp` as you would the module `mpmath`, and compute inside `with mp.workdps(...)` or its kin.
A number from elsewhere comes in by `mp.convert`, since arithmetic has the precision of the context
of its left operand. Numbers of `mp` cannot be pickled, and never go to the user.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mpmath
import sympy as sp
from mpmath.ctx_iv import MPIntervalContext
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from symmoran.errors.isolation import SYMBOLIC_WORK


@contextmanager
def _in_turn(change: Any) -> Iterator[None]:
    with SYMBOLIC_WORK, change:
        yield


class _PrivateContext(mpmath.MPContext):
    """One thread at a time sets its precision."""

    def __init__(self) -> None:
        super().__init__()
        self._mp, self._fp, self._iv = self, mpmath.fp, MPIntervalContext()

    def workdps(self, digits: int) -> Any:
        return _in_turn(super().workdps(digits))

    def workprec(self, bits: int) -> Any:
        return _in_turn(super().workprec(bits))

    def extradps(self, digits: int) -> Any:
        return _in_turn(super().extradps(digits))

    def extraprec(self, bits: int) -> Any:
        return _in_turn(super().extraprec(bits))

    @property
    def intervals(self) -> Any:
        """Interval arithmetic, at the precision of doubles."""
        return self._iv


mp: Any = _PrivateContext()
iv = mp.intervals


def to_mp(number: sp.Expr, bits: int | None = None) -> Any:
    """A SymPy number as one of `mp`, by default at its working precision."""
    return mp.convert(number._to_mpmath(bits or mp.prec, allow_ints=False))


def mp_function(arguments: Sequence[sp.Symbol], expr: sp.Basic, **options: Any) -> Callable:
    """What `sympy.lambdify` gives for mpmath, but computing in `mp`.

    With dummies for the arguments, no name of the user's reaches the code that SymPy runs.
    """
    function = sp.lambdify(arguments, expr, "mpmath", dummify=True, **options)
    for name in function.__code__.co_names:
        if hasattr(mp, own := MPMATH_TRANSLATIONS.get(name, name)):
            function.__globals__[name] = getattr(mp, own)
    return function
