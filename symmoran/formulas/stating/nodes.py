"""Notation that exists only on the page."""

import sympy as sp

from symmoran.algebra.symbols import Label

REMAINDER = Label("@O")  # of a series, as the name of a function


class Avoids(sp.Basic):
    """The condition that none of `what` is `first`, `first + step`, `first + 2 step`, ..."""

    @property
    def what(self) -> sp.Tuple:
        return self.args[0]

    @property
    def first(self) -> sp.Integer:
        return self.args[1]

    @property
    def step(self) -> sp.Integer:
        return self.args[2]


class Among(sp.Basic):
    """The condition that `what` is one of the whole numbers from `first` to `last`."""

    what = property(lambda self: self.args[0])
    first = property(lambda self: self.args[1])
    last = property(lambda self: self.args[2])

    @property
    def as_sympy(self) -> sp.Basic:
        """The same condition in SymPy's own terms."""
        is_whole = sp.Contains(self.what, sp.S.Integers)
        return sp.And(is_whole, self.what >= self.first, self.what <= self.last)


class Entry(sp.Expr):
    """a_m: the entry with this `index` in a list that goes by one `letter`."""

    is_commutative = True

    @property
    def letter(self) -> Label:
        return self.args[0]

    @property
    def index(self) -> sp.Expr:
        return self.args[1]

    @property
    def entries(self) -> sp.Tuple:
        return self.args[2]
