"""Games of several strategies, and their abundances by brute force in fractions."""

import math
import random
from fractions import Fraction

import sympy as sp

RECIPROCITY = [[30, 0, 30], [50, 10, 14], ["29.2", "8.2", "29.2"]]
RECIPROCITY_SHARES = [0.059962954, 0.37863376, 0.56140328]
PUNISHMENT_SHARES = [0.141464, 0.046836377, 0.087135208, 0.72456442]


def punishment(strategy, counts):
    """The optional public goods game of Hauert et al., Science 316, 1905 (2007)."""
    cooperators, defectors, loners, punishers = counts
    participants = sum(counts) - loners
    if strategy == 2 or participants == 1:
        return 1
    share = Fraction(3 * (cooperators + punishers), participants)
    return share - [1, punishers, None, 1 + Fraction(3, 10) * defectors][strategy]


def random_matrix(count, seed, low=0, high=9):
    draw = random.Random(seed)
    return [[draw.randint(low, high) for _ in range(count)] for _ in range(count)]


def invasions(matrix, size, fitness):
    """By [resident][mutant], where T-/T+ is the quotient of the two fitnesses."""
    payoffs = [[Fraction(x) for x in row] for row in matrix]

    def chance(resident, mutant):
        own, other = payoffs[mutant], payoffs[resident]
        ups = [
            fitness((own[mutant] * (i - 1) + own[resident] * (size - i)) / (size - 1))
            for i in states
        ]
        downs = [
            fitness((other[mutant] * i + other[resident] * (size - i - 1)) / (size - 1))
            for i in states
        ]
        if 0 in ups:
            return 0
        return 1 / sum(math.prod(downs[:k], start=one) / math.prod(ups[:k]) for k in range(size))

    states, one, every = range(1, size), fitness(Fraction(1)) ** 0, range(len(matrix))
    return [[one / size if r == m else chance(r, m) for m in every] for r in every]


def linear(w):
    return lambda payoff: 1 - w + w * payoff


def shares(chances):
    """The solution of the balance equations that adds up to one."""
    flows = sp.Matrix(chances) - sp.diag(*map(sum, chances))
    (solution,) = flows.T.nullspace()
    return list(solution / sum(solution))
