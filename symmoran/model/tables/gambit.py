"""A game in Gambit's strategic form, as its .nfg files hold it."""

import re
from typing import Any

from symmoran.errors import SymmoranError
from symmoran.model.tables.matrices import PayoffMatrix, labelled

_TOKEN = re.compile(r'"(?:\\.|[^"\\])*"|[{}]|[^\s,{}"]+')


def is_gambit(text: str) -> bool:
    """Whether the text begins as one of Gambit's files."""
    return bool(re.match(r'\s*[NE]FG \d [RD]\s+"', text))


def read_gambit(text: str) -> PayoffMatrix:
    """Either version of the format: with a list of payoffs, or with outcomes and their numbers."""
    if text.lstrip().startswith("EFG"):
        raise SymmoranError("This is a game tree of Gambit's. Export its strategic form as .nfg.")
    try:
        players, strategies, *body = _nested(_TOKEN.findall(text)[4:])
        if len(players) != 2:
            raise SymmoranError(
                f"This Gambit game has {len(players)} players, and a matrix is for two. For a"
                " group, give the payoffs by the number of A co-players: Game(A=[...], B=[...])."
            )
        rows, columns = (len(own) if isinstance(own, list) else int(own) for own in strategies)
        pairs = _pairs([item for item in body if not _is_quoted(item)])
        if len(pairs) != rows * columns or any(len(pair) != 2 for pair in pairs):
            raise ValueError
    except SymmoranError:
        raise
    except (ValueError, LookupError, TypeError):
        raise SymmoranError("This Gambit file is cut short or damaged. Export it again.") from None
    if rows != columns or rows < 2:
        raise SymmoranError(
            f"The players of this game have {rows} and {columns} strategies. One population needs"
            " a symmetric game, with two strategies or more."
        )
    stubs, heads = map(_names, strategies)
    # The first player's strategy changes fastest.
    return labelled([pairs[row::rows] for row in range(rows)], stubs, heads)


def _nested(tokens: list[str]) -> list[Any]:
    """The tokens, with a list for each pair of braces."""
    open_lists: list[list[Any]] = [[]]
    for token in tokens:
        if token == "{":
            open_lists.append([])
        else:
            item = open_lists.pop() if token == "}" else token
            open_lists[-1].append(item)
    (whole,) = open_lists
    return whole


def _is_quoted(item: Any) -> bool:
    return isinstance(item, str) and item.startswith('"')


def _pairs(body: list[Any]) -> list[list[str]]:
    """The two payoffs of each cell."""
    if not isinstance(body[0], list):
        return [body[start : start + 2] for start in range(0, len(body), 2)]
    outcomes = dict(enumerate([["0", "0"], *[outcome[1:] for outcome in body[0]]]))
    return [outcomes[int(number)] for number in body[1:]]


def _names(strategies: Any) -> list[str] | None:
    """None if the file gives only their number, or leaves them blank."""
    if not isinstance(strategies, list):
        return None
    names = [str(name)[1:-1].replace('\\"', '"') for name in strategies]
    return names if all(names) else None
