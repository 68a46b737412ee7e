"""The long-run shares of a chain that moves between any two of n states.

`rates[r][m]` is the rate from r to m; the diagonal is ignored.
"""

import itertools
from collections.abc import Sequence

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symmoran.algebra.field import tidy
from symmoran.errors import SymmoranError

Rates = Sequence[Sequence[sp.Expr]]


def tree_weights(rates: Rates) -> list[sp.Expr]:
    """For each state, the sum over the spanning trees that lead to it of their rates' product.

    The shares are proportional to these, by the Markov chain tree theorem.
    """
    states = range(len(rates))
    weights = []
    for root in states:
        others = [state for state in states if state != root]
        choices = (
            dict(zip(others, ends)) for ends in itertools.product(states, repeat=len(others))
        )
        trees = [arrows for arrows in choices if _all_lead_out(arrows)]
        weights.append(sp.Add(*[sp.Mul(*[rates[r][m] for r, m in tree.items()]) for tree in trees]))
    return weights


def _all_lead_out(arrows: dict[int, int]) -> bool:
    """Whether following the arrows from any state ends at the one that has none."""
    reached = set(arrows)
    for _ in arrows:
        reached = {arrows[state] for state in reached if state in arrows}
    return reached.isdisjoint(arrows)


def by_trees(rates: Rates) -> list[sp.Expr]:
    """The shares, for any expressions."""
    weights = tree_weights(rates)
    if (whole := sp.Add(*weights)) == 0:
        raise _no_unique_answer()
    return [weight / whole for weight in weights]


def by_elimination(rates: Rates) -> list[sp.Expr]:
    """The shares, for fractions."""
    flows = sp.Matrix(rates) - sp.diag(*[sum(row) for row in rates])
    solutions = DomainMatrix.from_Matrix(flows.T).to_field().nullspace().to_Matrix()
    if solutions.rows != 1:
        raise _no_unique_answer()
    return list(solutions / sum(solutions))


def series_of_shares(rates: Sequence[Rates], size: sp.Expr) -> list[list[sp.Expr]]:
    """The shares order by order, from the rates order by order, which begin with 1/size for all.

    At order 0 the flow into a state, less that out of it, is -n/size times its share's excess.
    """
    states = range(len(rates[0]))

    def net_flow(shares: list[sp.Expr], own: Rates, state: int) -> sp.Expr:
        others = [other for other in states if other != state]
        return sp.Add(*[shares[o] * own[o][state] - shares[state] * own[state][o] for o in others])

    shares = [[sp.Rational(1, len(states))] * len(states)]
    for order in range(1, len(rates)):
        flows = [
            sp.Add(*[net_flow(shares[order - n], rates[n], state) for n in range(1, order + 1)])
            for state in states
        ]
        shares.append([tidy(size * flow / len(states)) for flow in flows])
    return shares


def _no_unique_answer() -> SymmoranError:
    return SymmoranError(
        "The strategies fall into groups that can never invade each other, so there is no unique"
        " long-run abundance. Lower w, so that no fixation probability is exactly 0."
    )
