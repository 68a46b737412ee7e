"""Rates with min, max, abs or Piecewise, cut into stretches of states that have one formula each.

A cut must lie at a fixed state, or at a fixed distance from N.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import is_zero, tidy
from symmoran.algebra.signs import States
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import at, degree_in_state, i, last_state

_KINKS = (sp.Piecewise, sp.Min, sp.Max, sp.Abs)
_MOST_STRETCHES = 40
_MOST_FACTORED = 4  # the degree of a polynomial in which whole roots are sought


class Stretch(NamedTuple):
    """The states from `first` to `last`, and what the expressions are there."""

    first: sp.Expr
    last: sp.Expr
    exprs: sp.Tuple

    @property
    def count(self) -> sp.Expr:
        """The number of its states."""
        return self.last - self.first + 1


class Pieces(NamedTuple):
    """Stretches in rising order. They follow one another so for every N from `smallest_size` on."""

    stretches: list[Stretch]
    smallest_size: int


class _NoFixedCut(Exception):
    pass


def has_kink(expr: sp.Basic) -> bool:
    """Whether the formula changes from some state to the next."""
    return any(_switches(node) for node in expr.atoms(*_KINKS))


def rank(state: sp.Expr) -> tuple[bool, sp.Expr]:
    """Orders 0, 1, ... and then ..., N - 1, N."""
    return not state.is_number, state.as_coeff_Add()[0]


def whole_roots(expr: sp.Expr, size: sp.Expr) -> set[sp.Expr]:
    """The states, fixed or at a fixed distance from N, where a line in the expression is zero.

    Around a kink, the states next to it count too.
    """
    kinks = [gap for node in expr.atoms(*_KINKS) for gap in _switches(node)]
    factors = [base for base, _ in factors_of(expr)]
    if not kinks and 1 < degree_in_state(expr) <= _MOST_FACTORED:
        factors = [base for base, _ in factors_of(tidy(expr))]
    found = set()
    for line in (line for line in (*kinks, *factors) if degree_in_state(line) == 1):
        offset, whole = tidy(-at(line, 0) / line.diff(i)).as_coeff_Add()
        if whole in (0, size) and line in kinks:
            found |= {whole + sp.floor(offset) + shift for shift in (-1, 0, 1)}
        elif whole in (0, size) and offset.is_Integer:
            found.add(whole + offset)
    return found


def cut_into_pieces(exprs: sp.Tuple, states: States, *, by_quotient: bool = False) -> Pieces | None:
    """None if a formula changes at a state that depends on a symbol, or on N as N/2 does.

    by_quotient: whether only the quotient of two expressions matters.
    """
    if any(len(node.args) > _MOST_STRETCHES + 2 for node in exprs.atoms(sp.Piecewise)):
        return None
    try:
        cut = _cut(Stretch(states.first, states.last, exprs), states)
        stretches = list(itertools.islice(cut, _MOST_STRETCHES + 1))
    except _NoFixedCut:
        return None
    if len(stretches) > _MOST_STRETCHES:
        return None
    # The one stretch that grows with N may be empty, but the fixed ones must not overlap.
    sizes = [states.size - stretch.count for stretch in stretches if not stretch.count.is_Integer]
    return Pieces(_joined(stretches, by_quotient), int(max([states.smallest_size, *sizes])))


def _switches(node: sp.Basic) -> list[sp.Expr]:
    """The expressions in the state whose signs decide which formula the node has."""
    if isinstance(node, sp.Piecewise):
        tests = sp.Tuple(*[when for _, when in node.args]).atoms(sp.Rel)
        gaps = [test.lhs - test.rhs for test in sorted(tests, key=sp.default_sort_key)]
    elif isinstance(node, sp.Abs):
        gaps = list(node.args)
    else:
        gaps = [left - right for left, right in itertools.combinations(node.args, 2)]
    return [gap for gap in gaps if gap.has(i)]


def _cut(stretch: Stretch, states: States) -> Iterator[Stretch]:
    """Settle one switch on each side of its root, and go on with the others."""
    stretch = _with_lists_shortened(stretch)
    nodes = sorted(stretch.exprs.atoms(*_KINKS), key=sp.default_sort_key)
    found = [(node, gap) for node in nodes for gap in _switches(node) if not has_kink(gap)]
    if not found:
        yield stretch
        return
    node, gap = found[0]
    slope, root = _line(gap, states)
    whole, offset = root - root.as_coeff_Add()[0], root.as_coeff_Add()[0]
    below, above = whole + sp.ceiling(offset) - 1, whole + sp.floor(offset) + 1
    sides = {
        -slope: (stretch.first, below),
        0: (below + 1, above - 1),
        slope: (above, stretch.last),
    }
    for side, (first, last) in sides.items():
        first, last = max(first, stretch.first, key=rank), min(last, stretch.last, key=rank)
        if rank(first) <= rank(last):
            exprs = stretch.exprs.xreplace({node: _settled(node, gap, side)})
            yield from _cut(Stretch(first, last, exprs), states)


def _with_lists_shortened(stretch: Stretch) -> Stretch:
    """Without the entries of a list that lie outside the stretch, all dropped in one step."""
    first, last, exprs = stretch
    if not (first.is_Integer and last.is_Integer):
        return stretch
    ends = {test: end for test in exprs.atoms(sp.Rel) if (end := last_state(test)) is not None}
    decided = {
        test: sp.sympify(last.p <= x) for test, x in ends.items() if not first.p <= x < last.p
    }
    return stretch._replace(exprs=exprs.xreplace(decided))


def _line(gap: sp.Expr, states: States) -> tuple[int, sp.Expr]:
    """The sign of the slope, and the root."""
    if degree_in_state(gap) != 1 or not (slope := states.sign(gap.diff(i))):
        raise _NoFixedCut
    root = tidy(-at(gap, 0) / gap.diff(i))
    if not (root.is_Rational or (root - states.size).is_Rational):
        raise _NoFixedCut
    return slope, root


def _settled(node: sp.Basic, gap: sp.Expr, sign: int) -> sp.Basic:
    """The node where one of its switches has this sign."""
    if isinstance(node, sp.Piecewise):
        tests = [test for test in node.atoms(sp.Rel) if test.lhs - test.rhs == gap]
        return node.xreplace({test: test.func(sign, 0) for test in tests})
    if isinstance(node, sp.Abs):
        return gap * (sign or 1)
    left, right = next(p for p in itertools.combinations(node.args, 2) if p[0] - p[1] == gap)
    loser = left if (sign > 0) == isinstance(node, sp.Min) else right
    return node.func(*[argument for argument in node.args if argument != loser])


def _joined(stretches: list[Stretch], by_quotient: bool) -> list[Stretch]:
    """Neighbours as one, where the formulas of one hold on the other too."""
    joined = stretches[:1]
    for stretch in stretches[1:]:
        before = joined[-1]
        if _holds_on(before.exprs, stretch, by_quotient):
            joined[-1] = before._replace(last=stretch.last)
        elif _holds_on(stretch.exprs, before, by_quotient):
            joined[-1] = stretch._replace(first=before.first)
        else:
            joined.append(stretch)
    return joined


def _holds_on(exprs: sp.Tuple, stretch: Stretch, by_quotient: bool) -> bool:
    """Whether these formulas give the stretch's own values. Only a single state is worked out."""
    if exprs == stretch.exprs or stretch.count != 1:
        return exprs == stretch.exprs
    ours, theirs = (at(own, stretch.first) for own in (exprs, stretch.exprs))
    if sp.Tuple(ours, theirs).has(sp.nan, sp.zoo):
        return False
    if by_quotient and not any(map(is_zero, (*ours, *theirs))):
        return is_zero(ours[0] * theirs[1] - ours[1] * theirs[0])
    return all(is_zero(one - other) for one, other in zip(ours, theirs))
