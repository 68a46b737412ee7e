"""The conditions that keep Gamma functions and harmonic numbers off their poles."""

from collections.abc import Iterable

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.symbols import i, j, k
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.nodes import Avoids

_LARGE = sp.Integer(10**6)


def pole_conditions(case: DerivedCase) -> list[Avoids]:
    """x not in {1, 2, ...}, for a Gamma function whose least argument is 1 - x."""
    groups: dict[tuple[sp.Expr, int], list[sp.Expr]] = {}
    for argument in (*case.form.pole_free, *[x + 1 for x in _least_harmonic_arguments(case)]):
        shift, rest = argument.as_coeff_Add()
        if not shift.is_Integer:
            shift, rest = sp.S.Zero, argument
        coefficients = [term.as_coeff_Mul()[0] for term in sp.Add.make_args(rest)]
        step = 1 if all(x.is_negative for x in coefficients) else -1
        groups.setdefault((shift * step, step), []).append(-step * rest)
    return [Avoids(sp.Tuple(*what), *map(sp.Integer, key)) for key, what in groups.items()]


def _least_harmonic_arguments(case: DerivedCase) -> list[sp.Expr]:
    """One for each set of them that hold a parameter and differ by whole numbers."""
    form, size = case.form, case.chain.N
    names = needed_names([form.shown], form.definitions)
    every = sp.Tuple(form.shown, *[form.definitions[name] for name in names])
    states = {i, j, k, *case.context.quantity.free_symbols} - size.free_symbols
    least: list[sp.Expr] = []
    for number in sp.ordered(every.atoms(sp.harmonic)):
        if number.args[0].free_symbols - states - size.free_symbols:
            for end in (sp.S.One, size - 1):
                least = _with_least(
                    least, number.args[0].xreplace(dict.fromkeys(states, end)), size
                )
    return least


def _with_least(known: Iterable[sp.Expr], new: sp.Expr, size: sp.Expr) -> list[sp.Expr]:
    """With the new one in place of any that lies a whole number above it in a large population."""
    gaps = {x: tidy(x - new).xreplace(dict.fromkeys(size.free_symbols, _LARGE)) for x in known}
    if any(gap.is_Integer and gap <= 0 for gap in gaps.values()):
        return list(gaps)
    return [*[x for x, gap in gaps.items() if not gap.is_Integer], new]
