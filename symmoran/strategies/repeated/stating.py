"""What is printed of a repeated game: its payoffs and its rates of cooperation, as tables."""

from collections.abc import Mapping

import sympy as sp

from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Label, by_name
from symmoran.formulas.records import Step
from symmoran.formulas.stating.statement import Between, Statement, Style, Table
from symmoran.strategies.repeated.memory_one import OUTCOMES, is_usual_name
from symmoran.strategies.repeated.repetition import Repetition

_LONGEST_CELL = 9  # operations; a longer entry gets a name
_CAPTIONS = {
    "payoffs": "Against each column, a row earns per round",
    "cooperation": "Against each column, a row cooperates in this share of the rounds",
}
_METHOD = (
    "The outcomes of the rounds are a Markov chain on CC, CD, DC and DD. If a game that has ended"
    " begins anew, the share of rounds with an outcome is its stationary probability, which is a"
    " sum over the trees that lead to it. An endless game is the limit of long ones. The payoff per"
    " round is the mean over these shares."
)
_LETTERS = {"payoffs": "pi u y", "cooperation": "gamma x z"}


def repeated_statement(game: Repetition, parts: Mapping[str, sp.ImmutableMatrix]) -> Statement:
    """With a table for each of the `parts`: "payoffs", "cooperation" or both."""
    names = Names(sp.Tuple(*game.chances, *game.stage).free_symbols)
    definitions: dict[sp.Expr, sp.Expr] = {}
    tables = []
    for part, matrix in parts.items():
        cells, own = _with_long_entries_named(matrix, names.stem(_LETTERS[part]))
        tables.append(Table(f"{_CAPTIONS[part]}:", game.names, game.names, cells))
        definitions |= own
    return Statement(
        f"Repeated game of {len(game.names)} strategies" if game.names[1:] else "Repeated game",
        [_rules(game)],
        definitions,
        _conditions(game),
        derivation=[Step(_METHOD)],
        style=Style.AS_WRITTEN,
        tables=[*_strategies(game), *tables],
    )


def _with_long_entries_named(
    matrix: sp.ImmutableMatrix, stem: str
) -> tuple[tuple[tuple[sp.Expr, ...], ...], dict[sp.Expr, sp.Expr]]:
    """The rows, and what the names in them stand for. Equal entries share a name."""
    long = dict.fromkeys(entry for entry in matrix if entry.count_ops() > _LONGEST_CELL)
    labels = {entry: Label(f"{stem}{number}") for number, entry in enumerate(long, 1)}
    cells = tuple(tuple(labels.get(entry, entry) for entry in row) for row in matrix.tolist())
    return cells, {label: entry for entry, label in labels.items()}


def _rules(game: Repetition) -> Step:
    sentences = ["A round pays {}, {}, {} or {} for CC, CD, DC or DD, own move first."]
    values = list(game.stage)
    if game.error is None:
        sentences.append("Moves are flipped with a chance that tends to 0.")
    elif game.error != 0:
        sentences.append("Each move is flipped with the chance {}.")
        values.append(game.error)
    if game.continuation == 1:
        sentences.append("The game never ends.")
    else:
        sentences.append("Another round follows with the chance {}.")
        values.append(game.continuation)
    return Step(" ".join(sentences), tuple(values))


def _conditions(game: Repetition) -> list[Between]:
    """At a chance of 0 or 1 play may settle otherwise, and a formula then gives its limit."""
    free = list(dict.fromkeys(chance for chance in game.chances if not chance.is_number))
    if not free:
        return []
    free = by_name(free) if all(chance.is_Symbol for chance in free) else free
    has_errors = game.error is None or (game.error.is_number and game.error not in (0, 1))
    always_mixes = has_errors or (game.continuation.is_number and game.continuation < 1)
    is_open = not always_mixes
    return [Between(sp.S.Zero, tuple(free), sp.S.One, is_open, is_open)]


def _strategies(game: Repetition) -> list[Table]:
    """Their chances, unless their names say all."""
    if all(is_usual_name(name, own) for name, own in game.strategies):
        return []
    caption = "After each outcome, and in the first round, the chances to cooperate are:"
    chances = tuple(tuple(own) for _, own in game.strategies)
    return [Table(caption, game.names, (*OUTCOMES, "first"), chances)]
