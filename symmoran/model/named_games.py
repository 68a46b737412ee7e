"""The games that can be asked for by name."""

import re

from symmoran.errors import SymmoranError, quoted, suggestion

NAMED_GAMES = {
    "prisoners-dilemma": "3, 0, 5, 1",
    "donation": "b - c, -c, b, 0",
    "hawk-dove": "0, 3, 1, 2",
    "snowdrift": "3, 1, 5, 0",
    "chicken": "3, 2, 4, 1",
    "stag-hunt": "4, 0, 3, 3",
    "coordination": "1, 0, 0, 1",
    "anticoordination": "0, 1, 1, 0",
    "harmony": "4, 2, 3, 1",
    "deadlock": "2, 1, 4, 3",
    "leader": "2, 3, 4, 1",
    "neutral": "1, 1, 1, 1",
    "constant-selection": "r, r, 1, 1",
    "rock-paper-scissors": ", rock, paper, scissors\nrock, 0, -1, 1\npaper, 1, 0, -1\n"
    "scissors, -1, 1, 0",
}
_OTHER_NAMES = {
    "pd": "prisoners-dilemma",
    "prisonerdilemma": "prisoners-dilemma",
    "assurance": "stag-hunt",
    "constantfitness": "constant-selection",
    "rps": "rock-paper-scissors",
}
_ASYMMETRIC = ("battleofthesexes", "matchingpennies", "ultimatum")


def _letters(name: str) -> str:
    return re.sub("[^a-z]", "", name.lower()).removesuffix("game")


def is_name(text: str) -> bool:
    """Whether the text is a few words, and not four payoffs such as "a b c d"."""
    is_short = len(text.split()) < 4 or _letters(text) in _ASYMMETRIC
    return is_short and bool(re.fullmatch(r"[A-Za-z][A-Za-z' _-]+", text))


def find_named(name: str) -> str | None:
    """The payoffs of the game that `name` spells, as text."""
    letters = _letters(_OTHER_NAMES.get(_letters(name), name))
    return next((x for known, x in NAMED_GAMES.items() if _letters(known) == letters), None)


def named_payoffs(name: str) -> str:
    """The payoffs of a named game, or an error that lists the names."""
    if payoffs := find_named(name):
        return payoffs
    if _letters(name) in _ASYMMETRIC:
        raise SymmoranError(
            f"{quoted(name)} is an asymmetric game, and one population needs a symmetric one."
        )
    raise SymmoranError(
        f"Unknown game {quoted(name)}.{suggestion(name, NAMED_GAMES)} Give four payoffs, such as"
        f" 3,0,5,1, a CSV file, or one of: {', '.join(NAMED_GAMES)}."
    )
