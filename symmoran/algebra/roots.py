"""Names and definitions for the roots of polynomials in the state."""

from collections.abc import Iterable

import sympy as sp
from sympy.polys.rings import PolyElement

from symmoran.algebra.field import Field
from symmoran.algebra.symbols import Label, fresh, i, named


class Names:
    """Hands out letters that the user's symbols do not use."""

    def __init__(self, taken: Iterable[sp.Symbol]) -> None:
        self._taken = set(taken)

    def new(self, preferences: str) -> str:
        """The first free one of these space-separated names, which is then taken."""
        symbol = fresh(preferences, self._taken)
        self._taken.add(symbol)
        return symbol.name

    def stem(self, preferences: str) -> str:
        """A letter that is free with any number after it."""
        numbered = [s.name for s in self._taken if s.name[-1:].isdigit()]
        stem = fresh(preferences, [sp.Symbol(name.rstrip("_0123456789")) for name in numbered]).name
        self._taken.add(sp.Symbol(f"{stem}0"))
        return stem


class RootTable:
    """Numbers the roots as Claussen and Traulsen do: odd above the fraction bar, even below."""

    def __init__(self, field: Field, names: Names) -> None:
        self.field, self.names = field, names
        self.definitions: dict[sp.Expr, sp.Expr] = {}
        self.powers: dict[sp.Expr, int] = {}  # 1 above the bar, -1 below
        self.unsolved: dict[Label, sp.Expr] = {}  # a letter for all roots of this polynomial
        self._roots: dict[tuple[PolyElement, bool], tuple[sp.Expr, ...]] = {}
        self._next = {True: 1, False: 2}
        self._stem = self.names.stem("N M R X")

    def skip_to(self, number: int) -> None:
        """Give the next root at least this odd number."""
        number = max(number, self._next[True], self._next[False] - 1)
        self._next = {True: number, False: number + 1}

    def add(self, polynomial: PolyElement, above: bool) -> None:
        """Name the roots of an irreducible polynomial of degree one or two."""
        values = self._solve(polynomial)
        self._roots[polynomial, above] = tuple(self._name(value, above) for value in values)

    def add_pair(self, polynomial: PolyElement, above: bool) -> None:
        """Name the roots of p(i), on the given side, and of p(i+1), on the other."""
        self.add(polynomial, above)
        lower = tuple(self._name(root - 1, not above) for root in self._roots[polynomial, above])
        self._roots[self._shifted(polynomial, 1), not above] = lower

    def _name(self, value: sp.Expr, above: bool) -> Label:
        symbol = Label(f"{self._stem}{self._next[above]}")
        self._next[above] += 2
        self.powers[symbol] = 1 if above else -1
        self.definitions[symbol] = value
        return symbol

    def _shifted(self, polynomial: PolyElement, shift: int) -> PolyElement:
        moved = self.field.at(self.field.arithmetic.polynomial(polynomial), i + shift)
        return next(iter(moved.factors))

    def roots(self, polynomial: PolyElement, above: bool) -> tuple[sp.Expr, ...]:
        """The roots by their names, where they or their neighbours have names."""
        for shift, side in ((0, above), (1, not above), (0, not above)):
            if found := self._roots.get((self._shifted(polynomial, shift), side)):
                return tuple(root + shift for root in found)
        return self._solve(polynomial)

    def _solve(self, polynomial: PolyElement) -> tuple[sp.Expr, ...]:
        """The roots of a line or a quadratic. Long coefficients of a quadratic get names."""
        coefficients = self.field.coefficients(self.field.arithmetic.polynomial(polynomial))
        if len(coefficients) == 2:
            return (self.field.write(-coefficients[0] / coefficients[1]),)
        written = [self.field.write(coefficient) for coefficient in coefficients]
        if len(sp.Tuple(*written).free_symbols) > 1:
            stem = self.names.stem("q p u v")
            labels = [Label(f"{stem}{degree}") for degree in range(3)]
            self.definitions.update(zip(labels[::-1], written[::-1]))
            low, middle, high = labels
            discriminant = middle**2 - 4 * low * high
        else:
            low, middle, high = written
            value = coefficients[1] ** 2 - coefficients[0] * coefficients[2] * 4
            discriminant = self.field.write(value)
        # Unevaluated for large numbers, in which SymPy would search for square factors.
        is_large = discriminant.is_Rational and abs(discriminant.p) > 10**24
        radical = sp.sqrt(discriminant, evaluate=not is_large)
        return tuple((-middle + sign * radical) / (2 * high) for sign in (-1, 1))

    def add_unsolved(self, written: sp.Expr) -> tuple[Label, sp.Expr]:
        """A letter for the roots of a polynomial, and the polynomial under a name."""
        for letter, known in self.unsolved.items():
            if self.definitions[known] == written:
                return letter, known
        letter = Label(self.names.new("x y z xi eta zeta"))
        self.unsolved[letter] = named(self.names.new("U V X Y"))
        self.definitions[self.unsolved[letter]] = written
        return letter, self.unsolved[letter]
