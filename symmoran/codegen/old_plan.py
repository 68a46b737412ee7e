"""The numeric plan of a formula: all that a target needs to know, in no particular language."""

from functools import cached_property

import sympy as sp

from symmoran.algebra.nodes import Held
from symmoran.algebra.symbols import Label
from symmoran.codegen.blocks import Block, Exit, Line
from symmoran.codegen.closed import ClosedRatio, has_closed_ratio
from symmoran.codegen.lowering import POPULATION
from symmoran.codegen.nodes import (
    INFINITY,
    NAN,
    AllOf,
    Exp,
    Floor,
    Greatest,
    Group,
    Least,
    Log,
    Magnitude,
    Where,
    compare,
)
from symmoran.codegen.old_rates import Lowering, StateRates
from symmoran.errors import TooLargeError, limits
from symmoran.formulas.formula import Formula
from symmoran.model.chain import MUTATION

VALID, RESULT = Label("valid"), Label("result")
_STATE_NAMES = {"ratio": ("j", "k"), "distribution": ("k",), "mean": (), "variance": ()}


class OldPlan:
    """A "pointwise" plan is one block, `value`. The others sum over states, from the rates."""

    def __init__(self, formula: Formula, log: bool) -> None:
        self.formula, self.log = formula, log
        asked, self.chain = formula.quantity, formula.chain
        asked = getattr(asked, "inner", asked)
        self.quantity, self.conditional = asked.name, getattr(asked, "conditional", True)
        self.arguments = formula.arguments
        self.parameters = formula.parameters
        self.state_names = _STATE_NAMES.get(self.quantity, ("start",))
        first, last = formula.state_range
        self.margins = int(first), int(self.chain.N - last)
        self.is_series = not formula.quantity.is_exact
        self._code = Lowering(self.chain)
        self.states = tuple(map(self._code.of_arguments, formula.states))
        self.from_one = self.state_names == ("start",) and formula.states[0] == 1

    @cached_property
    def _rates(self) -> StateRates:
        return StateRates(self.formula, self._code)

    @cached_property
    def is_pointwise(self) -> bool:
        return self.is_series or (self.quantity == "ratio" and has_closed_ratio(self._rates))

    @property
    def is_smooth(self) -> bool:
        return self.chain.is_smooth

    @property
    def largest_size(self) -> int | None:
        """For evaluators that must visit every state."""
        if self.is_pointwise:
            return None
        if self.quantity == "time":
            return limits.ARRAY_STATES
        return None if self.is_smooth else limits.PIECEWISE_STATES

    @property
    def has_quick_path(self) -> bool:
        """Whether small populations can do without logarithms. Raw rates might underflow."""
        return self.quantity in ("fixation", "time") and self.chain.game is not None

    @property
    def has_horner(self) -> bool:
        """Whether the quick path is Horner's rule on the odds."""
        return self.quantity == "fixation" and self.has_quick_path and not self.is_series

    @property
    def blocks(self) -> list[Block]:
        """What the evaluator computes at a state, its main block first."""
        if self.is_pointwise:
            return [self.value]
        return [self.log_rates, self.inverse_odds] if self.has_horner else [self.log_rates]

    @cached_property
    def log_rates(self) -> Block:
        return self._rates.odds_block() if self.quantity == "fixation" else self._rates.log_block()

    @cached_property
    def plain_rates(self) -> Block:
        return self._rates.plain_block()

    @cached_property
    def inverse_odds(self) -> Block:
        return self._rates.inverse_odds_block()

    @cached_property
    def value(self) -> Block:
        code, states = self._code, [Label(name) for name in self.state_names]
        code.varying |= {state: Line(state, state) for state in states}
        inside = AllOf.of(VALID, *[test for state in states for test in self._in_range(state)])
        exits = [Exit(sp.Not(code.name("inside", inside)), (NAN,))]
        result = self._series(states) if self.is_series else self._ratio(exits, *states)
        lines = {name: line for name, line in code.varying.items() if name not in states}
        return Block.of(lines | {RESULT: Line(RESULT, result)}, [RESULT], exits)

    def _in_range(self, state: Label) -> list[sp.Basic]:
        below, above = self.margins
        ends = compare(state, ">=", below), compare(state, "<=", POPULATION - above)
        return [compare(state, "==", Floor(state)), *ends]

    def _ratio(self, exits: list[Exit], j: Label, k: Label) -> sp.Expr:
        def finished(logarithm: sp.Expr) -> sp.Expr:
            return direction * logarithm if self.log else Exp(direction * logarithm)

        code = self._code
        exits.append(Exit(compare(j, "==", k), (sp.S.Zero if self.log else sp.S.One,)))
        direction = code.name("direction", Where(compare(j, "<", k), 1, -1))
        low, high = code.name("low", Least(j, k)), code.name("high", Greatest(j, k))
        closed = ClosedRatio(self._rates, low, high)
        if closed.blocked:
            exits.append(closed.blocked._replace(values=(finished(*closed.blocked.values),)))
        return finished(code.name("log_ratio", closed.value))

    def _series(self, states: list[Label]) -> sp.Expr:
        expr = self.formula.expr.replace(Held, lambda number: Group(number))
        own = set(self.arguments) - set(self.parameters)
        if own and not self.formula.states[0].is_Symbol:  # a start such as N - m, solved for m
            (symbol,) = own
            expr = expr.xreplace({symbol: sp.solve(self.formula.states[0] - states[0], symbol)[0]})
        value = self._code.value(expr.xreplace(dict(zip(own, states))))
        return Log(value) if self.log else value

    def game(self, *users: Block, in_doubles: bool = True) -> Block:
        """What these blocks need of the parameters. Its results are the fields of a record."""
        code = self._code
        size, limit = self.chain.N, limits.LARGEST_POPULATION if in_doubles else limits.MPMATH_SIZE
        if size.is_Integer and size >= limit:
            raise TooLargeError(
                "Evaluators are limited to N below 2^53, or 1e30 with mpmath: past that they cannot"
                " tell neighbouring states apart. Use a smaller N, or the closed form."
            )
        is_countable = sp.true if size.is_Integer else compare(POPULATION, "<", limit)
        valid = Line(VALID, AllOf.of(is_countable, *self._conditions))
        wanted = {symbol for block in users for symbol in block.inputs}
        fields = [symbol for symbol in (*self.parameters, *code.fixed) if symbol in wanted]
        fields = list(dict.fromkeys([POPULATION, *fields, VALID]))
        return Block.of(code.fixed | {VALID: valid}, fields)

    @cached_property
    def _conditions(self) -> list[sp.Basic]:
        code, chain = self._code, self.chain
        tests = []
        if not chain.N.is_Integer:
            tests += [
                compare(POPULATION, "==", Floor(POPULATION)),
                compare(POPULATION, ">=", chain.smallest_size),
            ]
        if reals := [symbol for symbol in self.parameters if symbol != chain.N]:
            tests.append(compare(Magnitude(sp.Add(*reals)), "<", INFINITY))
        if self.formula.uses_mutation:
            rate = code.value(code.with_constants(MUTATION))
            tests += [compare(rate, ">", 0), compare(rate, "<=", 1)]
        elif not self.is_series:
            for rate in self._rates.ends:
                tests += [compare(rate, ">=", 0), compare(rate, "<=", 1)]
        return tests + ([] if self.is_series else self._rates.conditions_on_game())
