"""Press and Dyson's extortion (PNAS 109, 10409, 2012).

In the repeated Prisoner's Dilemma, a player who remembers one round can make its own gain over
mutual defection a fixed multiple chi of its opponent's, whatever that opponent does.
"""

import sympy as sp

import symmoran as sm
from derivations import require, require_equal

R, S, T, P = 3, 0, 5, 1
chi, phi = sp.symbols("chi phi")
own, other = (R, S, T, P), (R, T, S, P)  # the two payoffs after CC, CD, DC and DD
repeats = (1, 1, 0, 0)  # whether its own last move was to cooperate
extortioner = [
    last + phi * ((mine - P) - chi * (theirs - P))
    for last, mine, theirs in zip(repeats, own, other)
]

anyone = sp.symbols("q1:5")
payoffs = sm.repeated_game({"extortioner": extortioner, "anyone": anyone}, own).payoffs
gap = payoffs[0, 1] - P - chi * (payoffs[1, 0] - P)
require(sp.cancel(gap) == 0, "it gains chi times what any memory-one opponent gains")

threefold = [chance.subs({chi: 3, phi: sp.Rational(1, 26)}) for chance in extortioner]
require(threefold == sp.S("[11/13, 1/2, 7/26, 0]"), "this is Press and Dyson's example")
game = sm.repeated_game({"extortioner": threefold, "ALLC": "ALLC", "WSLS": "WSLS"}, own)
require_equal(game.payoffs[0, 1], sp.Rational(41, 11))
require_equal(game.payoffs[1, 0], sp.Rational(21, 11))
require_equal(game.payoffs[0, 0], P)  # so extortioners do badly among themselves

FILES = {"extortion.tex": sm.latex(game, steps=True, document=True)}
