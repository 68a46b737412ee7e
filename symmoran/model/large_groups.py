"""Groups of any size in a large population, where each mean must be a function of i and N."""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.nodes import multiplied_out
from symmoran.algebra.symbols import i, named
from symmoran.model.chain import SIZE, Chain, Scheme
from symmoran.model.group_sums import PAYOFF_GAP, ways_to_subtract, ways_to_write
from symmoran.model.groups import Draw, GroupMean

_OF_A, _OF_B = named("payoff_a"), named("payoff_b")
_CAPTIONS = {
    PAYOFF_GAP: "Up to terms in $1/N^2$, the mean payoffs in state $i$ differ by",
    _OF_A: "Up to terms in $1/N^2$, the mean payoffs in state $i$ are",
}


class _FromManyPlayers(Draw):
    """Its chances are right up to terms in 1/N^2."""

    def chance(self, count: sp.Expr) -> sp.Expr:
        chance, correction = sp.binomial(self.draws, count), sp.S.One
        for drawn, players in ((count, self.type_a), (self.draws - count, self.type_b)):
            share = i / SIZE if players.diff(i) == 1 else 1 - i / SIZE
            chance *= share**drawn
            surplus = players - share * self.pool - int(self.is_removed) * (drawn - 1) / 2
            correction += drawn * surplus / (share * SIZE)
        correction += int(self.is_removed) * self.draws * (self.draws - 1) / (2 * SIZE)
        return chance * correction


def for_large_population(chain: Chain) -> Chain:
    """The chain without sums over a group, as far as they close or can be multiplied out."""
    functions = dict(chain.scheme.functions)
    means = {name: body for name, body in functions.items() if isinstance(body, GroupMean)}
    if chain.free_group_size is None or not means:
        return chain.multiplied_out()
    index = sp.Dummy()
    closed = {name: _closed(ways_to_write(x, index, _FromManyPlayers)) for name, x in means.items()}
    if None not in closed.values():
        scheme: Scheme | None = replace(chain.scheme, functions=tuple((functions | closed).items()))
    else:
        gap = _closed(ways_to_subtract(means[_OF_A], means[_OF_B], index, _FromManyPlayers))
        scheme = None if gap is None or len(means) > 2 else _in_the_gap(chain.scheme, gap)
    if scheme is None:
        return chain
    return replace(chain, scheme=scheme, captions={**chain.captions, **_CAPTIONS})


def _closed(ways: list[sp.Expr]) -> sp.Expr | None:
    return next((multiplied_out(way) for way in ways if not way.has(sp.Sum)), None)


def _in_the_gap(scheme: Scheme, gap: sp.Expr) -> Scheme | None:
    """None unless the rates see only the difference of the two payoffs."""
    others = tuple((name, x) for name, x in scheme.functions if name not in (_OF_A, _OF_B))
    shifted = replace(scheme, functions=others).mapped(
        lambda expr: expr.xreplace({_OF_A: _OF_B + PAYOFF_GAP})
    )
    if sp.Tuple(shifted.up, shifted.down, *dict(shifted.functions).values()).has(_OF_B):
        return None
    return replace(shifted, functions=((PAYOFF_GAP, gap), *shifted.functions))
