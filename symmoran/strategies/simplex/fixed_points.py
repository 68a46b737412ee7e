"""The fixed points of a flow on the triangle, by Newton's method from many starts."""

from collections.abc import Callable, Sequence
from itertools import permutations, product
from typing import TYPE_CHECKING, Any

import sympy as sp

from symmoran.algebra.precision import mp, mp_function
from symmoran.asymptotics.mean_field import FixedPoint
from symmoran.errors import SymmoranError

if TYPE_CHECKING:
    import numpy as np

_DIGITS, _SHOWN_DIGITS = 80, 15
_GRID, _ROUGH_STEPS, _FINE_STEPS = 24, 60, 200
_MOST_POINTS = 40  # more than this many lie on a curve
_SIMPLE_DENOMINATOR = 10_000


class NotIsolated(SymmoranError):
    """The drift vanishes on a whole curve or area."""


def find_fixed_points(drift: Sequence[sp.Expr], shares: Sequence[sp.Symbol]) -> list[FixedPoint]:
    """With their stability. `drift` holds no symbol but the three shares."""
    plane = sp.Matrix(drift[:2]).xreplace({shares[2]: 1 - shares[0] - shares[1]})
    system = [*plane, *plane.jacobian(shares[:2])]
    found: list[tuple[Any, Any]] = []
    with mp.workdps(_DIGITS):
        precise = mp_function(shares[:2], system, cse=True)
        for start in _candidates(sp.lambdify(shares[:2], system, "numpy", dummify=True, cse=True)):
            point = _polished(precise, *map(mp.mpf, start))
            if point and not any(abs(point[0] - x) + abs(point[1] - y) < 1e-20 for x, y in found):
                found.append(point)
            if len(found) > _MOST_POINTS:
                raise NotIsolated(
                    "The drift is 0 along a whole curve, so the fixed points cannot be listed. Give"
                    " mu > 0, or break the ties among the payoffs."
                )
        return [FixedPoint(_shares(x, y), _stability(*precise(x, y)[2:])) for x, y in sorted(found)]


def _newton_step(values: Sequence[Any]) -> tuple[Any, Any]:
    """Where the Jacobian is singular, as on a curve of fixed points, the shortest such step."""
    f, g, a, b, c, d = values
    determinant, size = a * d - b * c, a * a + b * b + c * c + d * d
    damping = (abs(f) + abs(g)) ** 2 * 1e-4 + 1e-150
    whole = determinant**2 + damping * (size + damping)
    return (
        (determinant * (d * f - b * g) + damping * (a * f + c * g)) / whole,
        (determinant * (a * g - c * f) + damping * (b * f + d * g)) / whole,
    )


def _candidates(system: Callable[..., Any]) -> "np.ndarray":
    """Where Newton's method ends in doubles, from a grid that is finer towards the edges."""
    import numpy as np  # which a derivation does not wait for

    marks = [0, 1e-6, 1e-3, 1e-2, *np.arange(1, _GRID) / _GRID]
    starts = [(x, y, 1 - x - y) for x, y in product(marks, repeat=2) if x + y <= 1]
    x, y = np.array(sorted({own[:2] for start in starts for own in permutations(start)})).T
    with np.errstate(all="ignore"):
        for _ in range(_ROUGH_STEPS):
            across, up = _newton_step([value + 0 * x for value in system(x, y)])
            scale = np.minimum(1, 0.1 / (abs(across) + abs(up)))
            x, y = x - scale * across, y - scale * up
        is_found = (abs(across) + abs(up) < 1e-6) & (
            np.minimum(np.minimum(x, y), 1 - x - y) > -1e-5
        )
    points = np.column_stack([x, y])[is_found]
    return points[np.unique(points.round(7) + 0.0, axis=0, return_index=True)[1]]


def _polished(system: Callable[..., Any], x: Any, y: Any) -> tuple[Any, Any] | None:
    """The fixed point next to this start, unless there is none or it lies outside the triangle."""
    for _ in range(_FINE_STEPS):
        across, up = _newton_step(values := list(map(mp.mpf, system(x, y))))
        x, y = x - across, y - up
        if abs(across) + abs(up) < 1e-45:
            break
    is_fixed = abs(values[0]) + abs(values[1]) < 1e-40
    return (x, y) if is_fixed and min(x, y, 1 - x - y) > -1e-30 else None


def _shares(x: Any, y: Any) -> tuple[sp.Expr, ...]:
    """Each as a fraction if it is a simple one to 30 digits, and else as a decimal."""

    def shown(share: Any) -> sp.Expr:
        decimal = sp.Rational(mp.nstr(share, 40))
        simple = decimal.limit_denominator(_SIMPLE_DENOMINATOR)
        return simple if abs(simple - decimal) < 1e-30 else sp.Float(decimal, _SHOWN_DIGITS)

    return tuple(map(shown, (x, y, 1 - x - y)))


def _stability(a: Any, b: Any, c: Any, d: Any) -> str:
    """By the Jacobian. "neutral" is a point at which its eigenvalues do not decide."""
    trace, determinant = a + d, a * d - b * c
    if determinant < -1e-28:
        return "saddle"
    if determinant < 1e-28 or abs(trace) < 1e-28:
        return "unstable" if trace > 1e-20 else "neutral"
    return "stable" if trace < 0 else "unstable"
