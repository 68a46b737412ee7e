"""What every function of a short export begins with: its arguments, their tests, and its chain."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, Named
from symmoran.codegen.short.bounds import Bounds
from symmoran.codegen.short.program import (
    STATE,
    Array,
    Finite,
    Function,
    NoShortForm,
    Span,
    Step,
    Total,
    Value,
    Whole,
    Within,
    all_steps,
)
from symmoran.codegen.short.rates import Rates
from symmoran.codegen.short.sums import Sums
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
from symmoran.formulas.open_form import is_fixed_state, lasting_walls
from symmoran.model.chain import SIZE, Chain
from symmoran.text.spelling import ascii_name
from symmoran.wrappers.in_groups import whole_symbols

_LARGEST_UNVISITED = 10**15  # N, for a formula that visits no state


class Numbers(NamedTuple):
    """What a language can compute with."""

    in_logs: bool  # whether its numbers can overflow
    largest_size: int  # of a population whose states it visits


class Frame:
    """Its `code` knows N, the states and the chain's constants. `finished` makes the function.

    axis: the state that is no argument, since the result is a vector over it.
    pins: symbols of the chain that are no arguments, with the values that lines give them.
    """

    def __init__(
        self,
        formula: Formula,
        chain: Chain,
        numbers: Numbers,
        axis: sp.Symbol | None = None,
        pins: Iterable[tuple[sp.Symbol, sp.Expr]] = (),
    ) -> None:
        self.formula, self.chain, self.axis, self._numbers = formula, chain, axis, numbers
        self._arguments = tuple(symbol for symbol in formula.arguments if symbol != axis)
        taken = {ascii_name(symbol.name) for symbol in self._arguments}
        self.size = chain.N if chain.N.is_Symbol else Label("size" if "N" in taken else "N")
        bounds = Bounds(self.size, self._smallest_size, is_fixed=chain.N.is_Integer)
        self.code = code = Sums(bounds, {*taken, self.size.name, "i"}, in_logs=numbers.in_logs)
        self._counts: list[Value] = []  # N and the states, where they are no arguments
        self._add_states()
        for symbol, value in pins:
            line = Value(code.unused(symbol.name), code.plain(value, {}))
            code.lines[line.name], code.known[symbol] = line, line.name
        for rate in [code.plain(x, {}) for x in chain.mutation_rates]:
            bounds.not_negative |= {rate, 1 - rate} if chain.is_bounded else {rate}
        self.walls: dict[Named, list[sp.Expr]] = {T_PLUS: [], T_MINUS: []}
        self.rates = Rates(code, chain, self.walls)
        self.tests: list[sp.Basic] = []  # of the arguments, beyond those that every function has

    @property
    def _smallest_size(self) -> int:
        """The least N that has each of the fixed states."""
        size, (low, high) = self.chain.N, self.formula.margins
        if size.is_Integer:
            return int(size)
        fixed = [x for x in self.formula.states if is_fixed_state(x, size)]
        needed = [int(x) + high if x.is_Integer else int(size - x) + low for x in fixed]
        return max(2, self.chain.smallest_size, *needed)

    def _add_states(self) -> None:
        code, size, (low, high) = self.code, self.chain.N, self.formula.margins
        code.known[SIZE] = self.size
        if not size.is_Symbol:
            self._counts.append(Value(self.size, code.plain(size, {}), is_count=True))
        for label, value in self.formula.named_states:
            if value == self.axis:
                code.known[label] = code.known[value] = STATE
            elif is_fixed_state(value, size):
                code.known[label] = value if value.is_Integer else self.size + (value - size)
            else:
                name = value if value.is_Symbol else code.unused(label.name)
                if not value.is_Symbol:
                    self._counts.append(Value(name, code.plain(value, {}), is_count=True))
                code.known[label] = name
                code.bounds.ranges[name] = Span(sp.Integer(low), self.size - high)

    def add_rates(self) -> None:
        """The lines of the chain's payoffs, fitnesses and rates."""
        self.walls |= lasting_walls(self.chain, uses_ends=self.formula.needs_end_rates)
        self.rates.add_functions(are_tested=self.formula.needs_valid_rates)
        self.rates.add_rates(self.formula)

    def finished(self, name: str, steps: list[Step], parts: Iterable[Function] = ()) -> Function:
        """The function with these steps. parts: the functions that they call."""
        passed_on = [count for part in parts for count in part.counts]
        visits_states = bool(passed_on or self.axis) or any(
            isinstance(step, Array) or sp.Tuple(*step.exprs).has(Total) for step in all_steps(steps)
        )
        used = sp.Tuple(*[expr for step in steps for expr in step.exprs])
        counts = [
            count._replace(is_count=visits_states)
            for count in self._counts
            if used.has(count.name) or (visits_states and count.name == self.size)
        ]
        whole = list(dict.fromkeys([self.chain.N, *self.formula.states, *passed_on]))
        largest = self._numbers.largest_size if visits_states else _LARGEST_UNVISITED
        return Function(
            name=name,
            arguments=self._arguments,
            size=self.size,
            counts=tuple(x for x in self._arguments if visits_states and x in whole),
            entry=[*self._count_tests(whole, largest), *self._real_tests(whole), *self.tests],
            steps=[*counts, *steps],
            is_vector=self.axis is not None,
            has_shape=bool(self.formula.shape),
            conditions=self.rates.conditions,
        )

    def _count_tests(self, whole: list[sp.Expr], largest: int) -> list[sp.Basic]:
        size, tests = self.chain.N, []
        if size.is_Integer and not 2 <= size <= largest:
            raise NoShortForm(f"N = {size} in this language, where N is from 2 to {largest:,}")
        ranges = dict.fromkeys(self.formula.states, self.formula.state_range)
        ranges[size] = self._smallest_size, largest
        for count in whole:
            is_given = count.is_number or (count != size and is_fixed_state(count, size))
            if not is_given and count != self.axis:
                tests.append(Whole(value := self.code.plain(count, {})))
                if count in ranges:
                    tests.append(Within(ranges[count][0], value, ranges[count][1], False))
        return tests

    def _real_tests(self, whole: list[sp.Expr]) -> list[sp.Basic]:
        formula, chain = self.formula, self.chain
        reals = [symbol for symbol in self._arguments if symbol not in whole]
        tests: list[sp.Basic] = [Finite(*reals)] if reals else []
        for among in whole_symbols(formula) if not formula.operands else ():
            first, count, last = (
                self.code.plain(x, {}) for x in (among.first, among.what, among.last)
            )
            tests += [Whole(count), Within(first, count, last, False)]
        for label, rate in zip(chain.mutation_labels, chain.mutation_rates):
            is_only_way = chain.mutation == "boundary" or label in chain.scheme.ends
            is_needed = formula.uses_mutation and is_only_way
            if (
                formula.needs_end_rates
                and rate.free_symbols
                and rate.free_symbols <= {*self._arguments}
            ):
                largest = 1 if chain.is_bounded else sp.oo
                tests.append(Within(0, self.code.plain(rate, {}), largest, is_needed))
        return tests
