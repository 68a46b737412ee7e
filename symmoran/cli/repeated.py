"""`derive` and `eval` for the quantities of a repeated game itself: payoffs and cooperation."""

from collections.abc import Sequence
from dataclasses import fields
from itertools import product
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.precision import mp, to_mp
from symmoran.algebra.symbols import by_name
from symmoran.cli import numbers
from symmoran.cli.chains import read_repeated_game
from symmoran.cli.options import Options, flag
from symmoran.cli.reading import read_assignments
from symmoran.cli.sweeps import Spacing, Sweep
from symmoran.cli.tables import Table
from symmoran.errors import SymmoranError, unknown_keyword
from symmoran.formulas.stating.statement import Statement
from symmoran.model.values import read_value
from symmoran.strategies.repeated.game import RepeatedGame
from symmoran.strategies.repeated.stating import repeated_statement

_OWN_OPTIONS = ("quantity", "repeated", "game", "error", "continuation", "assignments")


class PartOfGame(NamedTuple):
    """One of the two tables of a repeated game."""

    game: RepeatedGame
    name: str

    @classmethod
    def of(cls, options: Options) -> "PartOfGame":
        """The one that the options ask for, with the values of --set put in."""
        name = options.quantity.strip().lower()
        if options.repeated is None:
            raise SymmoranError(f"The quantity {name} needs strategies: --repeated 'TFT, ALLD'.")
        for field in fields(options):
            if field.name not in _OWN_OPTIONS and getattr(options, field.name) != field.default:
                raise SymmoranError(f"{flag(field.name)} does not go with the quantity {name}.")
        game, texts = read_repeated_game(options, {}), read_assignments(options.assignments or [])
        values = {_symbol(game, x): read_value(text, x) for x, text in texts.items()}
        return cls(game.substitute(values), name)

    def statement(self) -> Statement:
        """For printing."""
        return repeated_statement(self.game, {self.name: getattr(self.game, self.name)})

    def table(self, sweeps: Sequence[Sweep], spacing: Spacing, digits: int | None) -> Table:
        """One row for each case and each pair of strategies; exact if there are no `digits`."""
        symbols = [_symbol(self.game, sweep.name) for sweep in sweeps]
        rows = []
        for case in product(*[sweep.points(spacing, whole=False) for sweep in sweeps]):
            matrix = getattr(self.game.substitute(dict(zip(symbols, case))), self.name)
            if digits is not None and (missing := by_name(matrix.free_symbols)):
                raise SymmoranError(
                    f"There is no value for {', '.join(map(str, missing))}. Give"
                    f" --set {','.join(f'{symbol}=...' for symbol in missing)}, or --exact."
                )
            lead = [numbers.coordinate_text(value, digits is None) for value in case]
            pairs = product(self.game.names, repeat=2)
            rows += [[*lead, *pair, _text(x, digits)] for pair, x in zip(pairs, matrix)]
        columns = [*map(str, symbols), "strategy", "opponent"]
        heading = self.name.removesuffix("s")
        return Table(self.name, heading, columns, rows, digits is None, log=False, named=2)


def _symbol(game: RepeatedGame, name: str) -> sp.Symbol:
    symbols = {s.name: s for s in by_name(sp.Tuple(*game.stage, *game.chances).free_symbols)}
    if name not in symbols:
        raise unknown_keyword("This repeated game", name, symbols)
    return symbols[name]


def _text(value: sp.Expr, digits: int | None) -> str:
    if digits is None:
        return numbers.exact_text(value)
    with mp.workdps(digits + 5):
        return numbers.decimal_text(to_mp(value), digits)
