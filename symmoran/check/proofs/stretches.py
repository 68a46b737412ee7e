"""Ranges of states, cut wherever a condition on the states changes its truth."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import put

FORKS = (sp.Rel, sp.Min, sp.Max, sp.Abs)  # what goes one way or another
Typical = Mapping[sp.Expr, sp.Expr]  # a large N, and a state well inside each stretch at hand


class Stretch(NamedTuple):
    """The states from `first` to `last`, both included."""

    first: sp.Expr
    last: sp.Expr

    def middle(self, typical: Typical) -> sp.Expr:
        """A state as far from both ends as can be."""
        return sp.floor((self.first + self.last).xreplace(typical) / 2)

    def is_empty(self, typical: Typical) -> bool:
        """In a typical population."""
        return bool((self.first - self.last).xreplace(typical) > 0)


Ranges = Sequence[tuple[sp.Symbol, Stretch]]  # the ends of each may hold the symbols before it


def stretches(expr: sp.Basic, ranges: Ranges, typical: Typical) -> list[Stretch]:
    """The first range in parts, on each of which the conditions of `expr` fall in one way.

    The symbols of the later ranges are eliminated first. Their turning points keep their order
    until two of them meet, so each such meeting is a turning point of the symbols before.
    """
    (state, whole), *later = ranges
    known = {*typical, *(symbol for symbol, _ in ranges)}
    gaps = {gap for node in expr.atoms(*FORKS) for gap in _gaps(node) if _is_decided(gap, known)}
    for symbol, states in reversed(later):
        meetings = {sp.expand(a - b) for a, b in combinations({*states, *_turns(gaps, symbol)}, 2)}
        gaps = {gap for gap in gaps | meetings if not gap.has(symbol) and _is_decided(gap, known)}
    found, first = [], whole.first
    for turn in sorted(_turns(gaps, state), key=lambda turn: turn.xreplace(typical)):
        if not (
            Stretch(first, turn).is_empty(typical) or Stretch(turn, whole.last).is_empty(typical)
        ):
            found += [Stretch(first, turn - 1), Stretch(turn, turn)]
            first = turn + 1
    found.append(Stretch(first, whole.last))
    return [stretch for stretch in found if not stretch.is_empty(typical)]


def _turns(gaps: set[sp.Expr], state: sp.Symbol) -> Iterator[sp.Expr]:
    for gap in gaps:
        if gap.has(state):
            root = -gap.coeff(state, 0) / gap.coeff(state)
            yield sp.floor(root) if root.is_number else root


def at_state(ranges: Ranges, symbol: sp.Symbol, state: sp.Expr) -> Ranges:
    """The ranges with a state in place of a symbol."""
    return [(own, Stretch(*[put(end, symbol, state) for end in ends])) for own, ends in ranges]


def decided(expr: sp.Expr, typical: Typical) -> sp.Expr:
    """With each comparison of whole states settled as it is at typical ones."""
    settled = {
        node: _settled(node, typical)
        for node in expr.atoms(*FORKS)
        if all(_is_decided(gap, set(typical)) for gap in _gaps(node))
    }
    return decided(expr.xreplace(settled), typical) if settled else expr


def _settled(node: sp.Basic, typical: Typical) -> sp.Basic:
    if node.is_Relational:
        return node.func(_gaps(node)[0].xreplace(typical), 0)
    options = (node.args[0], -node.args[0]) if isinstance(node, sp.Abs) else node.args
    choose = min if isinstance(node, sp.Min) else max
    return choose(options, key=lambda option: sp.expand(option - options[0]).xreplace(typical))


def _gaps(node: sp.Basic) -> list[sp.Expr]:
    """The differences whose signs settle it."""
    if isinstance(node, sp.Abs):
        return [sp.expand(node.args[0])]
    return [sp.expand(one - other) for one, other in combinations(node.args, 2)]


def _is_decided(gap: sp.Expr, known: set[sp.Expr]) -> bool:
    """Whether it is a sum of states, as k - N + 1 is. So it turns at a state that has a name."""
    number, rest = gap.as_coeff_Add()
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(rest) if term != 0]
    is_whole = number.is_Integer and all(abs(coefficient) == 1 for coefficient, _ in terms)
    return all(symbol in known for _, symbol in terms) and (is_whole or len(terms) <= 1)
