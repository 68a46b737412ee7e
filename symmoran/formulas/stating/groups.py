"""What a statement about a game for groups must assume."""

from contextlib import suppress

import sympy as sp

from symmoran.formulas.stating.nodes import Among
from symmoran.model.chain import Chain
from symmoran.model.game import Game
from symmoran.model.payoff_steps import NoSteps, Steps


def threshold_conditions(game: Game) -> list[Among]:
    """That each threshold with symbols is a whole number, and one that a group can meet."""
    shifts: dict[sp.Expr, list[sp.Expr]] = {}
    for level in _levels(game):
        shift, rest = level.as_coeff_Add()
        shifts.setdefault(rest, []).append(shift)
    found = []
    for rest, own in shifts.items():
        first, last = 1 - min(own), game.players - max(own)
        if game.free_size is not None and rest.coeff(game.free_size) == 1:  # as in d - M
            rest, first, last = (x - game.free_size for x in (rest, first, last))
        if rest != 0:
            is_turned = rest.could_extract_minus_sign()
            found.append(Among(-rest, -last, -first) if is_turned else Among(rest, first, last))
    return found


def series_thresholds(chain: Chain) -> list[Among]:
    """What a series assumes that has summed over the group, from each threshold to its size."""
    game = chain.game
    if game is None or not chain.has_whole_thresholds:
        return []
    needed = [x for level in _levels(game) for x in (level, game.players + 1 - level)]
    fewest = max([x for x in needed if x.is_number], default=0) if game.free_size else 0
    return threshold_conditions(game) + ([Among(game.players, fewest, sp.oo)] if fewest > 2 else [])


def _levels(game: Game) -> list[sp.Expr]:
    """The thresholds as numbers of A players in the whole group."""
    levels = []
    for letter, payoff in game.formulas.items():
        with suppress(NoSteps):
            levels += [x + int(letter == "a") for x in Steps.of(payoff).rises if x != 0]
    return levels
