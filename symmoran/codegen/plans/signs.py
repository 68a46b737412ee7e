"""Recurrences with no negative term, which is what the numeric methods rely on.

A coefficient of either sign is its positive part less its negative part. A sequence that it drives
is then the difference of two, and these are subtracted once, where they are read.
"""

from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.monomials import by_monomial
from symmoran.algebra.symbols import Label, Named, i
from symmoran.formulas.recurrences import RATES, Numerics, Previous, Read, Sweep, is_count
from symmoran.model.chain import SIZE

# What is not negative between 0 and N is not at the two ends either, if it is continuous there.
_STATE, _REST, _SIZE = (sp.Dummy(positive=True) for _ in range(3))
_LONGEST_EXAMINED = 40  # operations, up to which SymPy is asked for a sign


class Coefficient(NamedTuple):
    """A function of the state that is not negative: `value`, or if `is_clipped` 0 where it is."""

    value: sp.Expr
    is_clipped: bool


def without_signs(numerics: Numerics) -> tuple[Numerics, dict[Label, Coefficient]]:
    """Numerics with the same results, in which each coefficient is a label from the table."""
    if not numerics.coefficients:
        return numerics, {}
    splitter = _Splitter()
    sweeps = tuple(map(splitter.split, numerics.sweeps))

    def difference(name: Label, state: sp.Expr) -> sp.Expr:
        read = {x: Read(x, state) for x in splitter.differences[name].atoms(Label)}
        return splitter.differences[name].xreplace(read)

    outcomes = tuple(x._replace(value=x.value.replace(Read, difference)) for x in numerics.outcomes)
    table = {name: coefficient for coefficient, name in splitter.names.items()}
    return replace(numerics, outcomes=outcomes, sweeps=sweeps), table


class _Splitter:
    def __init__(self) -> None:
        self.names: dict[Coefficient, Label] = {}
        self.differences: dict[Label, sp.Expr] = {}  # each sequence, in those that are run

    def split(self, sweep: Sweep) -> Sweep:
        recurrences = []
        for recurrence in sweep.recurrences:
            name, meaning = recurrence.name, recurrence.meaning
            forcing, owed = self._sides(sweep, recurrence.forcing)
            initial, owed_at_first = self._sides(sweep, recurrence.initial)
            self.differences[name] = name
            recurrences.append(recurrence._replace(forcing=forcing, initial=initial))
            if owed != 0 or owed_at_first != 0:
                other = Label(f"{name}_negative")
                self.differences[name] = name - other
                recurrences.append(
                    recurrence._replace(
                        name=other,
                        forcing=owed,
                        initial=owed_at_first,
                        meaning=f"the negative terms of {meaning}",
                    )
                )
        return sweep._replace(recurrences=tuple(recurrences))

    def _sides(self, sweep: Sweep, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The positive terms of a forcing, and the size of its negative ones."""
        meanings: dict[sp.Expr, sp.Expr] = {}
        for name, difference in self.differences.items():
            before = {x: Previous(x) for x in difference.atoms(Label)}
            meanings |= {name: difference, Previous(name): difference.xreplace(before)}
        variables = {*RATES, *[x for value in meanings.values() for x in _symbols_of(value)]}
        positive = negative = sp.S.Zero
        for monomial, coefficient in sweep.terms_of(expr).items():
            above, below = self._parts(coefficient)
            for own, count in by_monomial(monomial.xreplace(meanings), variables, {*RATES}).items():
                positive += abs(count) * (above if count > 0 else below) * own
                negative += abs(count) * (below if count > 0 else above) * own
        return positive, negative

    def _parts(self, coefficient: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Its positive part, and the size of its negative part."""
        if _is_never_negative(coefficient):
            return self._named(coefficient, False), sp.S.Zero
        if _is_never_negative(-coefficient):
            return sp.S.Zero, self._named(-coefficient, False)
        return self._named(coefficient, True), self._named(-coefficient, True)

    def _named(self, value: sp.Expr, is_clipped: bool) -> sp.Expr:
        if is_count(value):
            return value
        name = Label(f"coefficient_{len(self.names) + 1}")
        return self.names.setdefault(Coefficient(value, is_clipped), name)


def _symbols_of(difference: sp.Expr) -> list[sp.Expr]:
    return [term.as_coeff_Mul()[1] for term in sp.Add.make_args(difference)]


def _is_never_negative(value: sp.Expr) -> bool:
    """Whether that is evident, for real symbols and any state from 0 to N."""
    if is_count(value):
        return True
    if isinstance(value, sp.Piecewise):
        return all(piece in (0, sp.nan) or _is_never_negative(piece) for piece, _ in value.args)
    if value.has(sp.Piecewise, sp.floor, Named) or value.count_ops() > _LONGEST_EXAMINED:
        return False
    real = {symbol: sp.Dummy(real=True) for symbol in value.free_symbols}
    counts = {i: _STATE, SIZE: _SIZE}
    return bool(value.xreplace({SIZE - i: _REST}).xreplace(real | counts).is_nonnegative)
