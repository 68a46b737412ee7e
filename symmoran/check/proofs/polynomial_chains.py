"""Proofs of what closes in time, from the rates as the chain gives them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import singledispatch
from typing import Any

import sympy as sp

from symmoran.algebra.symbols import at, i, k
from symmoran.check.report import Check, Row
from symmoran.dynamics.averages import AverageInTime
from symmoran.dynamics.kind import OfRates
from symmoran.model.chain import Chain


@singledispatch
def closed_form_proofs(formula: OfRates) -> Iterator[Row]:
    """That the matrix is triangular in the powers of the state, and has this diagonal."""
    chain, (case,) = formula.chain, formula.closed_cases()
    rate = case.expr if formula.axis is not None else 1 / case.expr
    index = k if formula.axis is not None else sp.S.One
    # With two absorbing ends, the degrees 0 and 1 have the eigenvalue 0.
    degree = index + int(chain.end_rates == (0, 0))
    growth, diagonal = _top_terms(chain, degree)
    is_proved = hold_at_the_ends(chain) and _vanishes(growth) and _vanishes(diagonal + rate)
    is_proved &= degree == index or _vanishes(_top_terms(chain, sp.S.One)[1])
    detail = "the mean change of i^n has the degree n, and this leading term"
    yield Check("proof", case.name, bool(is_proved), detail)


@closed_form_proofs.register
def _of_average(formula: AverageInTime) -> Iterator[Row]:
    """That the mean, as a function of the start and the time, solves the backward equation."""
    chain, (case,), start, time = formula.chain, formula.closed_cases(), sp.Dummy(), sp.Dummy()
    anywhere: dict[str, Any] = {"start": start, "time": time}
    (general,) = replace(formula, law=replace(formula.law, **anywhere)).closed_cases()
    mean, (up, down) = general.expr.xreplace({start: i}), rates_of(chain)
    change = up * (at(mean, i + 1) - mean) + down * (at(mean, i - 1) - mean)
    decays = {x: sp.Dummy() for x in mean.atoms(sp.exp, sp.Pow) if x.exp.has(time)}
    if chain.continuous:
        slope = mean.diff(time)
    else:
        slope = mean.xreplace({x: x.base * own for x, own in decays.items()}) - mean
    asked = {i: formula.inputs["start"], time: formula.inputs["time"]}
    gaps = [
        (slope - change).xreplace(decays),
        mean.xreplace({time: sp.S.Zero}) - chain.inline(formula.term),
        mean.xreplace(asked) - case.expr,
    ]
    is_proved = hold_at_the_ends(chain) and all(map(_vanishes, gaps))
    yield Check("proof", case.name, is_proved, "it solves the backward equation, and starts from f")


def rates_of(chain: Chain) -> tuple[sp.Expr, sp.Expr]:
    """T+ and T- in i."""
    return sp.cancel(chain.inline(chain.scheme.up)), sp.cancel(chain.inline(chain.scheme.down))


def hold_at_the_ends(chain: Chain) -> bool:
    """Whether the formulas of the rates give those of 0 and N too."""
    (up, down), (leave_zero, leave_full), size = rates_of(chain), chain.end_rates, chain.N
    gaps = (
        up.subs(i, 0) - leave_zero,
        up.subs(i, size),
        down.subs(i, 0),
        down.subs(i, size) - leave_full,
    )
    return all(map(_vanishes, gaps))


def _top_terms(chain: Chain, degree: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The coefficients of i^(n + 1) and i^n in the mean change of i^n; NaN with higher ones."""
    rates = [rate.as_poly(i) for rate in rates_of(chain)]
    if any(rate is None or rate.degree() > 2 for rate in rates):
        return sp.nan, sp.nan
    # (i + step)^n - i^n, over i^(n - 2), without the terms that cannot reach i^n.
    changes = [degree * step * i + degree * (degree - 1) / 2 for step in (1, -1)]
    total = sp.Poly(sum(rate.as_expr() * change for rate, change in zip(rates, changes)), i)
    return total.nth(3), total.nth(2)


def _vanishes(expr: sp.Expr) -> bool:
    return sp.cancel(sp.together(expr)) == 0
