"""A proof of the first-order abundances of n strategies, from the rates of the steps.

In the long run the mean change of each share is 0. Without selection that change is linear in the
share, so to first order the share follows from a mean under the neutral law. That law is shown to
be Dirichlet-multinomial by detailed balance, and its moments are those of Polya's urn.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symmoran.algebra.field import is_zero, tidy
from symmoran.strategies.simplex.model import MutationSelection


def first_order_steps(
    model: MutationSelection, intensity: sp.Symbol, slopes: list[sp.Expr]
) -> Iterator[tuple[str, str, bool]]:
    """Each step of the proof: its name, what it shows, and whether that holds."""
    count, size = len(model.names), model.size
    free, earned = (
        sp.symbols(f"x:{count - 1}", cls=sp.Dummy),
        sp.symbols(f"p:{count}", cls=sp.Dummy),
    )
    shares = [*free, 1 - sp.Add(*free)]
    rates = model.rates(shares, earned, size)
    neutral = {step: tidy(rate.xreplace({intensity: sp.S.Zero})) for step, rate in rates.items()}
    enters = tidy(neutral[1, 0] / shares[1])
    copying, mutating = enters.diff(free[0]), enters.xreplace({free[0]: sp.S.Zero})
    is_an_urn = not sp.Tuple(copying, mutating).has(*free, *earned) and all(
        is_zero(rate - shares[old] * (copying * shares[new] + mutating))
        for (old, new), rate in neutral.items()
    )
    # With such rates the urn's law is in detailed balance, and a share drifts by mutation alone.
    yield "the neutral law", "each step has the rate of Polya's urn", is_an_urn

    counts = sp.symbols(f"k:{count}", cls=sp.Dummy)
    values = dict(zip(free, [k / size for k in counts]))
    values |= dict(zip(earned, model.mean_payoffs(counts, size)))
    mean = _Urn(size, count, size * mutating, copying).mean
    gaps = []
    for own, slope in enumerate(slopes):
        change = sp.Add(*[rates[s, own] - rates[own, s] for s in range(count) if s != own])
        gain = tidy(change.diff(intensity).xreplace({intensity: sp.S.Zero}))
        gaps.append(mean(gain.xreplace(values), counts) - count * mutating * slope)
    yield (
        "the first order",
        "selection balances mutation for every strategy",
        all(map(is_zero, gaps)),
    )


class _Urn:
    """N draws from an urn with `weight` of each colour, to which each draw adds `added`."""

    def __init__(self, size: sp.Expr, colours: int, weight: sp.Expr, added: sp.Expr) -> None:
        self.size, self.colours, self.weight, self.added = size, colours, weight, added
        self.moment = cache(self._moment)

    def mean(self, polynomial: sp.Expr, counts: tuple[sp.Symbol, ...]) -> sp.Expr:
        """Of a polynomial in the numbers of each colour."""
        _, terms = sp.sring(polynomial)
        ring = terms.ring
        by_pattern: dict[tuple[int, ...], dict[tuple[int, ...], sp.Expr]] = {}
        places = [ring.symbols.index(k) for k in counts if k in ring.symbols]
        for powers, coefficient in terms.items():
            pattern = tuple(sorted(powers[place] for place in places if powers[place]))
            rest = tuple(0 if place in places else power for place, power in enumerate(powers))
            own = by_pattern.setdefault(pattern, {})
            own[rest] = own.get(rest, 0) + coefficient
        return sp.Add(
            *[self.moment(x) * ring.from_dict(c).as_expr() for x, c in by_pattern.items()]
        )

    def _moment(self, powers: tuple[int, ...]) -> sp.Expr:
        terms = []
        for drawn in product(*[range(1, power + 1) for power in powers]):
            alike = [self.weight + n * self.added for own in drawn for n in range(own)]
            whole = [
                (self.size - n) / (self.colours * self.weight + n * self.added)
                for n in range(sum(drawn))
            ]
            terms.append(math.prod(map(stirling, powers, drawn)) * sp.Mul(*alike, *whole))
        return tidy(sp.Add(*terms))
