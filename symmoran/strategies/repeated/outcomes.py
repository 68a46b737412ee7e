"""How often each outcome comes up between two memory-one strategies.

The outcomes of the rounds are a Markov chain on CC, CD, DC and DD. If a game that has ended begins
anew, the share of rounds with each outcome is that chain's stationary law, and the tree theorem
gives it as four polynomials over their sum. Where play can settle in more than one way, all four
vanish, and the law is their limit as the chance of an end goes to 0.
"""

from collections.abc import Sequence

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from symmoran.algebra.budget import Budget, spend
from symmoran.errors import limits
from symmoran.strategies.repeated.memory_one import MemoryOne
from symmoran.strategies.repeated.writing import quotient

Weights = tuple[PolyElement, ...]  # of CC, CD, DC and DD, in proportion to their shares
_SEEN_BY_THE_OTHER = (0, 2, 1, 3)
_ENDING, _SLIP = sp.Dummy("ending"), sp.Dummy("slip")  # chances that go to 0


class Match:
    """Two strategies that meet under these conditions. An `error` of None is one that vanishes."""

    def __init__(
        self, own: MemoryOne, other: MemoryOne, error: sp.Expr | None, continuation: sp.Expr
    ) -> None:
        self.continuation = continuation
        slip = _SLIP if error is None else error
        self.ring, values = _polynomials((_ENDING, slip, 1 - continuation, *own, *other))
        vanishing_end, flip, end, *chances = values
        chances = [chance + flip * (1 - 2 * chance) for chance in chances]
        with Budget(limits.CLOSING_WORK).applied():
            weights = _tree_weights(chances[:5], chances[5:], end)
            if not any(weights):
                weights = _tree_weights(chances[:5], chances[5:], vanishing_end)
                weights = _leading(weights, vanishing_end)
        self.weights = _leading(weights, flip) if error is None else weights

    def mean(self, values: Sequence[sp.Expr], *, for_other: bool = False) -> sp.Expr:
        """The mean per round of what has these values at CC, CD, DC and DD, own move first."""
        weights = [self.weights[n] for n in (_SEEN_BY_THE_OTHER if for_other else range(4))]
        by_term: dict[sp.Expr, PolyElement] = {}
        for weight, value in zip(weights, values):
            for term, factor in value.as_coefficients_dict().items():
                by_term[term] = by_term.get(term, self.ring.zero) + weight * factor
        return quotient(tuple(by_term.items()), sum(weights, self.ring.zero), self.continuation)


def _polynomials(exprs: tuple[sp.Expr, ...]) -> tuple[PolyRing, list[PolyElement]]:
    """Whatever is no polynomial, such as 1/(1 + x) or sqrt(2), counts as one more variable."""
    parts = {part for expr in exprs for part in _variables_in(expr)}
    ring = PolyRing(sorted(parts, key=sp.default_sort_key), sp.QQ)
    return ring, [ring(expr) for expr in exprs]


def _variables_in(expr: sp.Expr) -> set[sp.Expr]:
    if expr.is_Add or expr.is_Mul:
        return {part for argument in expr.args for part in _variables_in(argument)}
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return _variables_in(expr.base)
    return set() if expr.is_Rational else {expr}


def _tree_weights(own: list[PolyElement], other: list[PolyElement], end: PolyElement) -> Weights:
    """The principal minors of 1 - P, each of which is the sum over the trees into one outcome."""

    def outcomes(p: PolyElement, q: PolyElement) -> list[PolyElement]:
        return [p * q, p * (1 - q), (1 - p) * q, (1 - p) * (1 - q)]

    anew = outcomes(own[4], other[4])
    matrix = []
    for state, seen in enumerate(_SEEN_BY_THE_OTHER):
        steps = zip(outcomes(own[state], other[seen]), anew)
        matrix.append([int(n == state) - (1 - end) * x - end * y for n, (x, y) in enumerate(steps)])
    rests = [[n for n in range(4) if n != state] for state in range(4)]
    return tuple(_determinant([[matrix[r][c] for c in rest] for r in rest]) for rest in rests)


def _determinant(matrix: list[list[PolyElement]]) -> PolyElement:
    (a, b, c), (d, e, f), (g, h, i) = matrix
    minors = _times(e, i) - _times(f, h), _times(f, g) - _times(d, i), _times(d, h) - _times(e, g)
    return sum(map(_times, (a, b, c), minors), a.ring.zero)


def _times(left: PolyElement, right: PolyElement) -> PolyElement:
    spend(len(left) * len(right))
    return left * right


def _leading(weights: Weights, small: PolyElement) -> Weights:
    """The weights in the limit in which this variable goes to 0."""
    index = small.ring.index(small)
    order = min(monomial[index] for weight in weights for monomial in weight)
    return tuple(weight.coeff_wrt(index, order) for weight in weights)
