"""The paper's results as printed, by the numbers of its displays.

They are only ever the expected side of a comparison.
"""

import sympy as sp

a, b, c, d, w, r, N, mu, i, j, k = sp.symbols("a b c d w r N mu i j k")
N1, N2, N3, N4, N5, N6 = ROOTS = sp.symbols("N1:7")


def fitnesses(a: sp.Expr, b: sp.Expr, c: sp.Expr, d: sp.Expr, w: sp.Expr) -> list[sp.Expr]:
    """Eq. (3)."""
    return [
        1 - w + w * (a * (i - 1) + b * (N - i)) / (N - 1),
        1 - w + w * (c * i + d * (N - 1 - i)) / (N - 1),
    ]


def rates(fitness_a: sp.Expr, fitness_b: sp.Expr) -> list[sp.Expr]:
    """Eq. (4)."""
    total = fitness_a * i + fitness_b * (N - i)
    return [fitness_a * i / total * (N - i) / N, fitness_b * (N - i) / total * i / N]


def quadratic(x: sp.Expr) -> sp.Expr:
    """In Eq. (14)."""
    return x**2 * (a - b - c + d) + x * (-a + b * N + c * N + d - 2 * d * N) + N * (N - 1) * d


RESCALED = [1 + (payoff - 1) * w for payoff in (a, b, c, d)]  # (5)
NEUTRAL_RATE = i * (N - i) / N**2  # (6)
NEUTRAL_WEIGHT = 1 / ((N - i) * i)  # (7)
CONSTANT_STEP = (  # (8)
    r * (r * (i + 1) + N - i - 1) / (r * i + N - i) * i / (i + 1) * (N - i) / (N - i - 1)
)
CONSTANT_FITNESS = 1 - w + w * a
ANTICOORDINATION = (0, 1, 1, 0)  # (9)
ANTICOORDINATION_RATES = [(N - i) / (2 * N), i / (2 * N)]  # (10)
BINOMIAL = sp.binomial(N, k) / 2**N  # (11)
DILEMMA = (3, 0, 5, 1)  # (12)
DILEMMA_RATES = [  # (13)
    top / (-(i**2) - 2 * i + 3 * i * N + N * (N - 1)) * i * (N - i) / N
    for top in (3 * i - 3, 4 * i + N - 1)
]
_BORDERS = i * (N - i) / ((i + 1) * (N - i - 1))
EXPANDED_STEP = (  # (14), second line
    (a * (i - 1) + b * (N - i)) / (c * (i + 1) + d * (N - i - 2)) * _BORDERS
) * (quadratic(i + 1) / quadratic(i))
FACTORED_STEP = (  # (14), last line
    (a - b) / (c - d) * (i - N5) / (i - N6) * _BORDERS * (i - N1) * (i - N3) / ((i - N2) * (i - N4))
)
LINEAR_ROOTS = [(a - b * N) / (a - b), (c + d * (N - 2)) / (d - c)]
GAMMA_FORMULA = (  # (15)
    ((a - b) / (c - d)) ** (k - j)
    * (j * (N - j) / (k * (N - k)))
    * sp.Mul(*[sp.gamma(k - root) / sp.gamma(j - root) for root in (N5, N1, N3)])
    * sp.Mul(*[sp.gamma(j - root) / sp.gamma(k - root) for root in (N6, N2, N4)])
)
DECAY_EXPONENTS = {"anticoordination": 2.06, "constant fitness": 0.87, "Prisoner's Dilemma": 0.63}
SCALING_SLOPES = {"anticoordination": -0.5, "constant fitness": -1.0, "Prisoner's Dilemma": -1.5}
