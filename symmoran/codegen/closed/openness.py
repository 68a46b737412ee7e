"""Conditions on the parameters and N under which no step is blocked, found without a visit."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.pieces import Stretch, cut_into_pieces, has_kink
from symmoran.algebra.signs import States
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import at, degree_in_state, i
from symmoran.formulas.closed_form import NotClosed
from symmoran.model.chain import Chain


class Positive(NamedTuple):
    """An expression that must be positive. If it `bounds_domain`, it is never negative there."""

    expr: sp.Expr
    bounds_domain: bool


def positive_if_open(chain: Chain, *, has_ends: bool, checks_rates: bool) -> list[Positive]:
    """If all are positive, the chain is valid and no step is blocked. Its N is a symbol.

    checks_rates: whether a rate might be zero although no constraint is tight.
    """
    states = States(sp.S.One, chain.N - 1, chain.N, max(chain.smallest_size, 2), {}, {})
    inner = [(x.expr, not x.direction) for x in chain.scheme.constraints]
    inner += [(chain.scheme.up, False), (chain.scheme.down, False)] if checks_rates else []
    found = [
        positive
        for expr, is_absolute in inner
        for positive in _at_every_state(chain.inline(expr), states, is_absolute)
    ]
    outer = list(chain.end_rates) if has_ends else []
    if chain.mutation == "everywhere":
        outer += [share for rate in chain.mutation_rates for share in (rate, 1 - rate)]
    found += [Positive(_without_signed_factors(expr, states), True) for expr in outer]
    return list(dict.fromkeys(found))


def _at_every_state(expr: sp.Expr, states: States, is_absolute: bool) -> Iterator[Positive]:
    """is_absolute: whether no wall excuses a negative value."""
    stretches = [Stretch(states.first, states.last, sp.Tuple(expr))]
    if has_kink(expr):
        if (pieces := cut_into_pieces(sp.Tuple(expr), states)) is None:
            raise NotClosed
        stretches, is_absolute = pieces.stretches, False
        yield Positive(states.size - pieces.smallest_size + 1, False)
    for first, last, (own,) in stretches:
        own = _without_signed_factors(at(own, first) if first == last else own, states)
        lines = [base for base, _ in factors_of(own) if base.has(i)]
        if any(degree_in_state(line) != 1 for line in lines):
            raise NotClosed
        is_sharp = len(stretches) == 1 and (not lines or (is_absolute and len(lines) == 1))
        yield Positive(at(own, first), is_sharp)
        if len(lines) == 1 and degree_in_state(own) == 1:
            yield Positive(at(own, last), is_sharp)
        else:  # no line changes its sign
            yield from (Positive(at(line, first) * at(line, last), False) for line in lines)


def _without_signed_factors(expr: sp.Expr, states: States) -> sp.Expr:
    """With just the sign of each factor that plainly has one, whatever the parameters are."""
    plain = {x: sp.Dummy() for x in expr.free_symbols - {i, states.size}}
    factors = factors_of(tidy(expr))
    return sp.Mul(*[(states.sign(x.xreplace(plain)) or x) ** sp.Integer(n) for x, n in factors])
