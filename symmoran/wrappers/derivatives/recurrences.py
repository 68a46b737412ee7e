"""The recurrences of a derivative: each sequence of the quantity, and beside it its own derivative.

If x = y^n x' + f, then dx = y^n (dx' + n g x') + df, where g is the derivative of ln y.
"""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.differentiation import undefined_if
from symmoran.algebra.symbols import Label
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    UP,
    Numerics,
    Outcome,
    Previous,
    Read,
    Recurrence,
    Sweep,
    Wall,
    term,
)
from symmoran.model.chain import SIZE, Chain
from symmoran.model.sensitivity import Sensitivity

IS_INFINITE = "The formula is infinite here, so it has no derivative."
IS_ZERO = "The formula is 0 here, so its logarithm has no derivative."
ON_THE_EDGE = (
    "There is no derivative at these values: the step from state {%s} is blocked just at them, on"
    " the edge of the domain."
)
Orders = tuple[int, ...]  # the place of each symbol by which a sequence has been differentiated


def differentiated(
    numerics: Numerics, formula: Formula, by: tuple[sp.Symbol, ...], *, log: bool
) -> Numerics:
    """From numerics of a formula of one chain, those of its derivative by each symbol in turn."""
    chain, has_ends = formula.chain, formula.needs_end_rates
    names = _Names(list(dict.fromkeys(by)))
    rules = {symbol: _Rules(chain, symbol, names, has_ends=has_ends) for symbol in names.symbols}
    for turn, symbol in enumerate(by):
        own = rules[symbol]
        sweeps = tuple(map(own.extended, numerics.sweeps))
        outcomes = tuple(own.of_outcome(x, log=log and not turn) for x in numerics.outcomes)
        numerics = replace(numerics, sweeps=sweeps, outcomes=outcomes)
    if chain.mutation == "boundary" and formula.uses_mutation:  # then no step has the rate 0
        return numerics
    return _undefined_at_moving_walls(numerics, list(rules.values()))


class _Names:
    """One name for each derivative of a sequence, in whichever order it is taken."""

    def __init__(self, symbols: list[sp.Symbol]) -> None:
        self.symbols = symbols
        self._origins: dict[Label, tuple[Label, Orders]] = {}

    def of(self, sequence: Label, symbol: sp.Symbol) -> Label:
        base, orders = self._origins.get(sequence, (sequence, ()))
        orders = tuple(sorted((*orders, self.symbols.index(symbol) + 1)))
        prefix = "".join(f"d{place}" if len(self.symbols) > 1 else "d" for place in orders)
        self._origins[name := Label(f"{prefix}_{base}")] = base, orders
        return name


class _Rules(Sensitivity):
    """Derivatives of forcings and outcomes."""

    def __init__(self, chain: Chain, symbol: sp.Symbol, names: _Names, *, has_ends: bool) -> None:
        super().__init__(chain, symbol, has_ends=has_ends)
        self._names = names
        self._slopes: dict[Label, sp.Expr] = {}  # the derivative of each sequence: a name, or 0

    def of_name(self, node: sp.Expr) -> sp.Expr | None:
        if node in (UP, DOWN):
            return node * self.log_slope(upward=node == UP)
        if node in (T_PLUS, T_MINUS):
            return self.of(self.chain.scheme.up if node == T_PLUS else self.chain.scheme.down)
        if node == INVERSE_ODDS:
            return node * self.odds_slope
        if isinstance(node, Previous | Read):
            slope = self._slopes[node.sequence]
            return slope and node.func(slope, *node.args[1:])
        return self._slopes[node] if node in self._slopes else super().of_name(node)

    def extended(self, sweep: Sweep) -> Sweep:
        """The sweep with the derivative of each sequence that has one."""
        recurrences = {recurrence.name: recurrence for recurrence in sweep.recurrences}
        for name, gain, forcing, initial, meaning in sweep.recurrences:
            forcing, initial = self.of(gain) * Previous(name) + self.of(forcing), self.of(initial)
            self._slopes[name] = sp.S.Zero
            if forcing != 0 or initial != 0:
                self._slopes[name] = own = self._names.of(name, self.symbol)
                text = f"the derivative of {meaning}"
                recurrences.setdefault(own, Recurrence(own, gain, forcing, initial, text))
        return sweep._replace(recurrences=tuple(recurrences.values()))

    def of_outcome(self, outcome: Outcome, *, log: bool) -> Outcome:
        value = outcome.value
        if value is sp.nan:
            return outcome
        if value is sp.oo or (log and value == 0):
            return outcome._replace(value=sp.nan, refusal=IS_ZERO if value == 0 else IS_INFINITE)
        return outcome._replace(value=self.of_log(value) if log else self.of(value))


def _undefined_at_moving_walls(numerics: Numerics, rules: list[_Rules]) -> Numerics:
    """The outcomes rest on where the walls are, so none may be there just at this value."""
    sweeps, checks, refusals = [], [], []
    for landmark, wall in numerics.landmarks.items():
        if not isinstance(wall, Wall):
            continue
        upward = wall.args[0] == UP
        if (moves := sp.Or(*[own.moving_wall(upward=upward) for own in rules])) == sp.false:
            continue
        if any(x.all_walls_move(upward=upward) and not x.chain.has_own_formulas for x in rules):
            is_there = sp.Ne(landmark, wall.if_none) & (landmark > 0) & (landmark < SIZE)
            refusals.append(Outcome(is_there, sp.nan, ON_THE_EDGE % landmark.name))
            continue
        name, check = Label(f"{landmark}_moves"), undefined_if(moves)
        probe = term(name, check, check, "NaN if the symbol opens this blocked step")
        sweeps.append(Sweep(f"at_{landmark}", landmark, True, (probe,)))
        checks.append(Read(name, landmark))
    outcomes = [x._replace(value=sp.Add(x.value, *checks)) for x in numerics.outcomes]
    return replace(numerics, sweeps=(*numerics.sweeps, *sweeps), outcomes=(*refusals, *outcomes))
