"""Textbook rates and linear algebra in fractions. Nothing here imports symmoran."""

from fractions import Fraction

import sympy as sp


def moran_rates(game, size, w=1, mu=0):
    """Eqs. (3) and (4) of the paper. With mu, its boundary states and blocked steps."""
    a, b, c, d = map(Fraction, game)
    up, down = [mu] + [0] * size, [0] * size + [mu]
    for i in range(1, size):
        fit_a = 1 - w + w * (a * (i - 1) + b * (size - i)) / (size - 1)
        fit_b = 1 - w + w * (c * i + d * (size - i - 1)) / (size - 1)
        scale = size * (i * fit_a + (size - i) * fit_b) / (i * (size - i)) or 1
        up[i], down[i] = fit_a / scale or mu, fit_b / scale or mu
    return up, down


def generator(up, down):
    def entry(row, column):
        return {1: up[row], -1: down[row], 0: -up[row] - down[row]}.get(column - row, 0)

    return sp.Matrix(len(up), len(up), entry)


def stationary(up, down):
    (vector,) = generator(up, down).T.nullspace()
    return list(vector / sum(vector))


def absorption(up, down):
    """The fixation probabilities, unconditional times and conditional times from 1 .. N - 1."""
    inner = -generator(up, down)[1:-1, 1:-1]
    chances = inner.solve(sp.Matrix([0] * (inner.rows - 1) + [up[-2]]))
    weighted = inner.solve(chances)
    conditional = [time / chance if chance else None for time, chance in zip(weighted, chances)]
    return list(chances), list(inner.solve(sp.ones(inner.rows, 1))), conditional
