"""The plan of a quantity of n strategies: a table, one kernel for all pairs, and an elimination.

Each target prints it with its `strategies.jinja`. The kernel is an ordinary export.
"""

import math
import textwrap
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import Lowering
from symmoran.codegen.lowering.nodes import INFINITY, Exp, Where, compare
from symmoran.codegen.lowering.subroutines import Scope, Subroutines
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import RESULT, Output, part_labels, stated_values
from symmoran.errors import SymmoranError
from symmoran.formulas.formula import WHOLE, Formula
from symmoran.strategies.method import AllPairs

_COLUMNS = 92


class Slot(NamedTuple):
    """A payoff that the kernel takes: the table's entry at [strategy][other][alike]."""

    strategy: str  # "mutant" or "resident"
    other: str
    alike: int


class StrategyPlan:
    """For an exact quantity the table holds the payoffs, and for a series the results."""

    has_axis, is_pointwise, is_for_every_target = False, False, True

    def __init__(self, method: AllPairs, formula: Formula, log: bool) -> None:
        self.method, self.formula, self.log = method, formula, log
        self.model, self.shape, self.arguments = method.model, formula.shape, formula.arguments
        self.count, self.width = len(self.model.names), math.prod(self.shape)
        self.depth = self.model.payoffs.players - 1
        self.kernel = None if method.entries else Plan(self.model.pair_formula, Output.LOG)
        self.balances = method.balances

    @property
    def shares_read(self) -> list[int]:
        """The strategies that a single value depends on."""
        return list(self.method.strategies.values())

    @property
    def single_value(self) -> sp.Expr:
        """In the arguments, and in `share0`, `share1` and so on."""
        shares = {x: Label(f"share{index}") for x, index in self.method.strategies.items()}
        return self.method.expression.xreplace(shares)

    @cached_property
    def single_block(self) -> Block:
        """From the arguments and `log_share_0`, `log_share_1` and so on to a single `result`."""
        strategies, code = self.method.strategies, Lowering(self.formula.chain)
        logs = {label: Label(f"log_share_{index}") for label, index in strategies.items()}
        output = Output.LOG if self.log else Output.VALUE
        if WHOLE in strategies:
            (result,) = output.of(1, logs[WHOLE])
        else:
            for label, logarithm in logs.items():
                is_finite = compare(logarithm, ">", -INFINITY)
                split = Where(is_finite, 1, Exp(logarithm)), Where(is_finite, logarithm, 0)
                code.varying |= {x: Line(x, value) for x, value in zip(part_labels(label), split)}
            scope = Scope(code, Subroutines(self.formula.chain, ""))
            _, (result,) = stated_values(scope, self.formula, output, {})
        return Block.of(code.fixed | code.varying | {RESULT: Line(RESULT, result)}, [RESULT])

    @cached_property
    def entries(self) -> list[sp.Expr]:
        """The table, flat."""
        if self.kernel:
            return [payoff for _, payoff in self.model.payoffs.entries()]
        return list(self.method.entries)

    def numbers(self, spell: Callable[[sp.Expr], str] | None = None, exact: bool = False) -> str:
        """The table as lines, by default of doubles. Unless `exact`, a `computed` entry is 0."""
        entries = [x if exact or x.is_Rational else sp.S.Zero for x in self.entries]
        texts = map(spell or _double, entries)
        joined = ", ".join(text.replace(" ", "\0") for text in texts)
        return textwrap.fill(joined, _COLUMNS, break_on_hyphens=False).replace("\0", " ")

    @cached_property
    def computed(self) -> dict[int, Label]:
        """The places of the entries that `block` computes, with their names."""
        return {n: Label(f"entry_{n}") for n, x in enumerate(self.entries) if not x.is_Rational}

    @cached_property
    def block(self) -> Block:
        """From the arguments to `population` and the `computed` entries."""
        code = Lowering(self.formula.chain)
        values = {name: self.entries[place] for place, name in self.computed.items()}
        values[Label("population")] = self.formula.chain.N
        lines = {name: Line(name, code.of_arguments(value)) for name, value in values.items()}
        return Block.of(code.fixed | lines, list(lines))

    @cached_property
    def kernel_arguments(self) -> list[Slot | sp.Symbol]:
        """In the kernel's order: payoffs, and arguments that are passed on."""
        game = self.model.pair_game
        slots: dict[sp.Symbol, Slot] = {}
        sides = (game.A, "mutant", "resident"), (game.B[::-1], "resident", "mutant")
        for payoffs, strategy, other in sides:
            slots |= {payoff: Slot(strategy, other, n) for n, payoff in enumerate(payoffs[:-1])}
            slots[payoffs[-1]] = Slot(strategy, strategy, 0)
        return [slots.get(symbol, symbol) for symbol in self.model.pair_formula.arguments]


def _double(number: sp.Rational) -> str:
    try:
        return repr(number.p / number.q)
    except OverflowError:
        raise SymmoranError("A payoff is too large for a double. Use the mpmath target.") from None
