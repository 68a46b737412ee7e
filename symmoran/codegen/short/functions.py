"""A formula as the functions of a short export: one for each of its parts, and its own last."""

from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.nodes import FiniteProduct
from symmoran.algebra.symbols import Label, Named
from symmoran.codegen.lowering.nodes import compare
from symmoran.codegen.short.bounds import Bounds, Wide
from symmoran.codegen.short.layout import Layout, Result
from symmoran.codegen.short.program import (
    STATE,
    Array,
    At,
    Call,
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
from symmoran.codegen.short.recurrences import Recurrences, without_walls
from symmoran.codegen.short.sums import Sums
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
from symmoran.formulas.open_form import OpenForm, is_fixed_state, lasting_walls, open_form_of
from symmoran.formulas.recurrences import Outcome, Read, otherwise
from symmoran.model.chain import SIZE
from symmoran.text.spelling import ascii_name, capitalised
from symmoran.wrappers.inverse_squares import INVERSE_SQUARES

_LARGEST_UNINDEXED = 10**15


class Numbers(NamedTuple):
    """What a language can compute with."""

    in_logs: bool  # whether its numbers can overflow
    largest_size: int  # of a population whose states it visits


def functions_of(formula: Formula, name: str, numbers: Numbers, *, log: bool) -> list[Function]:
    """With a vector for all states of an axis where that can be done, and else with k."""
    if formula.method is not None and not formula.operands:
        raise NoShortForm(f"the {formula.title} as a part of a formula")
    parts = {
        label: functions_of(
            part,
            f"{name}_{ascii_name(label.name)}",
            numbers,
            log=numbers.in_logs and not part.is_signed,
        )
        for label, part in formula.operands.items()
        if label != INVERSE_SQUARES  # which is a plain sum here
    }
    before = [function for functions in parts.values() for function in functions]
    called = {label: functions[-1] for label, functions in parts.items()}
    *attempts, last = [
        (form, is_vector)
        for form in [*filter(None, [open_form_of(formula)]), None]
        for is_vector in ([True, False] if formula.axis is not None else [False])
    ]
    for form, is_vector in attempts:
        with suppress(NoShortForm):
            return [*before, Builder(formula, numbers, form, is_vector).function(name, called, log)]
    return [*before, Builder(formula, numbers, *last).function(name, called, log)]


class Builder:
    """One function: from the open form if one is given, and else from the numerics."""

    def __init__(
        self, formula: Formula, numbers: Numbers, form: OpenForm | None, is_vector: bool
    ) -> None:
        self._formula, self._numbers, self._form = formula, numbers, form
        self._axis = formula.axis if is_vector else None
        self._chain = chain = form.chain if form else formula.chain
        self._arguments = tuple(x for x in formula.arguments if x != self._axis)
        if not (chain.N.is_Integer or chain.N.free_symbols):
            raise NoShortForm("a chain with no largest state")
        taken = {ascii_name(symbol.name) for symbol in self._arguments}
        self._size = chain.N if chain.N.is_Symbol else Label("size" if "N" in taken else "N")
        fixed = [int(x) + formula.margins.high for x in formula.states if x.is_Integer]
        smallest = chain.N if chain.N.is_Integer else max(2, chain.smallest_size, *fixed)
        self._bounds = Bounds(self._size, int(smallest), is_fixed=chain.N.is_Integer)
        self.code = Sums(self._bounds, {*taken, self._size.name, "i"}, in_logs=numbers.in_logs)
        self._counts: list[Value] = []  # N and the states, where they are no arguments
        self._conditions: list[str] = []
        self._entry: list[sp.Basic] = []
        self._add_states()

    def _add_states(self) -> None:
        code, formula, size = self.code, self._formula, self._chain.N
        code.known[SIZE] = self._size
        code.definitions[INVERSE_SQUARES] = sp.harmonic(SIZE - 1, 2)
        if not size.is_Symbol:
            self._counts.append(Value(self._size, code.plain(size, {}), is_count=True))
        low, high = formula.margins
        for label, value in formula.named_states:
            if value == self._axis:
                code.known[label] = code.known[value] = STATE
            elif is_fixed_state(value, size):
                code.known[label] = value if value.is_Integer else self._size + (value - size)
            else:
                name = value if value.is_Symbol else code.unused(label.name)
                if not value.is_Symbol:
                    self._counts.append(Value(name, code.plain(value, {}), is_count=True))
                code.known[label] = name
                self._bounds.ranges[name] = Span(sp.Integer(low), self._size - high)

    def function(self, name: str, parts: dict[Label, Function], log: bool) -> Function:
        """parts: the functions that compute the formula's operands."""
        code, formula = self.code, self._formula
        for label, part in parts.items():
            self._add_part(label, part)
        outcomes, own_from = self._outcomes(log)
        results = self._vector(outcomes, log) if self._axis else self._results(outcomes, log)
        own = set(list(code.lines)[own_from:]) if own_from is not None else set()
        own -= {x for x in own if getattr(code.lines[x], "is_count", False)}
        if self._has_rates and code.in_logs and self._subtracts_logarithms(results):
            self._rates.limit_selection()
        steps = Layout(code, results, own).steps()
        function = self.finished(name, steps, parts)
        function.summary = capitalised(formula.title) + ", as a natural logarithm" * log
        return function

    def finished(self, name: str, steps: list[Step], parts: dict[Label, Function]) -> Function:
        """The function with these steps, after the tests of its arguments."""
        is_indexed = any(part.counts for part in parts.values()) or any(
            isinstance(step, Array) or sp.Tuple(*step.exprs).has(Total) for step in all_steps(steps)
        )
        is_indexed |= self._axis is not None
        used = sp.Tuple(*[x for step in steps for x in step.exprs])
        defined = [
            count._replace(is_count=is_indexed)
            for count in self._counts
            if used.has(count.name) or (is_indexed and count.name == self._size)
        ]
        whole = {
            self._chain.N,
            *self._formula.states,
            *[x for f in parts.values() for x in f.counts],
        }
        function = Function(name, self._arguments, self._size, is_vector=self._axis is not None)
        function.form, function.has_shape = self._form, bool(self._formula.shape)
        function.counts = tuple(x for x in self._arguments if is_indexed and x in whole)
        self._test_arguments(whole, self._numbers.largest_size if is_indexed else None)
        function.entry, function.steps = self._entry, [*defined, *steps]
        function.conditions = self._conditions + self._rates.conditions
        return function

    def _test_arguments(self, whole: set[sp.Expr], largest: int | None) -> None:
        formula, size, tests = self._formula, self._chain.N, self._entry
        if size.is_Integer and largest and not 2 <= size <= largest:
            raise NoShortForm(f"N = {size} in this language, where N is from 2 to {largest:,}")
        low, high = formula.state_range
        ranges = {size: (self._bounds.smallest, largest or _LARGEST_UNINDEXED)}
        ranges |= {x: (low, high) for x in formula.states if x not in (self._axis, size)}
        for count in [*ranges, *sp.ordered(whole - ranges.keys() - {self._axis})]:
            if not count.is_number and not (count != size and is_fixed_state(count, size)):
                tests.append(Whole(value := self.code.plain(count, {})))
                tests += [Within(ranges[count][0], value, ranges[count][1], False)] * (
                    count in ranges
                )
        least = [int(size - x) + int(low) for x in formula.states if (size - x).is_Integer]
        if not size.is_number and max(least, default=0) > self._bounds.smallest:
            tests.append(compare(size, ">=", max(least)))
        if reals := [symbol for symbol in self._arguments if symbol not in whole]:
            tests.append(Finite(*reals))
        self._test_mutation()

    def _test_mutation(self) -> None:
        formula, chain = self._formula, self._chain
        if formula.operands or not formula.needs_end_rates:
            return
        is_needed = formula.uses_mutation and chain.mutation == "boundary"
        for rate in chain.mutation_rates:
            if rate.free_symbols and rate.free_symbols <= {*self._arguments}:
                largest = 1 if chain.is_bounded else sp.oo
                self._entry.append(Within(0, self.code.plain(rate, {}), largest, is_needed))

    def _add_part(self, label: Label, part: Function) -> None:
        code, axis = self.code, self._formula.operands[label].axis
        is_log = code.in_logs and not self._formula.operands[label].is_signed
        if self._axis in part.arguments:
            raise NoShortForm("a part that takes one state at a time")
        name, call = code.unused("log_" * is_log + label.name), Call.of(part.name, *part.arguments)
        if part.is_vector:
            code.lines[name] = Array(name, call, Span(sp.S.Zero, self._size), is_whole=True)
            value = At(name, code.value(axis, {}))
        else:
            code.lines[name], value = Value(name, call), name
        code.known[label] = Wide(value) if is_log else value

    def add_chain(self, *, has_rates: bool, is_tested: bool = True) -> None:
        """The lines and the tests of the chain: its constants only, unless it `has_rates`."""
        formula, chain, self._has_rates = self._formula, self._chain, has_rates
        is_tested &= formula.needs_valid_rates and not formula.operands
        no_walls: dict[Named, list[sp.Expr]] = {T_PLUS: [], T_MINUS: []}
        self._walls = (
            lasting_walls(chain, uses_ends=formula.needs_end_rates) if has_rates else no_walls
        )
        self._rates = Rates(self.code, chain, self._walls)
        for rate in [self.code.plain(x, {}) for x in chain.mutation_rates]:
            self._bounds.not_negative |= {rate, 1 - rate} if chain.is_bounded else {rate}
        if has_rates:
            self._rates.add_functions(are_tested=formula.needs_valid_rates)
            self._rates.add_rates(formula)
        elif is_tested:
            self._rates.add_tests_alone()

    def _outcomes(self, log: bool) -> tuple[list[Outcome], int | None]:
        """With the number of lines before those that each outcome computes for itself, if any."""
        code, form, numerics = self.code, self._form, self._formula.numerics
        self.add_chain(has_rates=bool(form or numerics.sweeps))
        first_own = len(code.lines)
        if form is None and not numerics.sweeps:
            return list(numerics.outcomes), first_own
        if form is None:
            if self._axis is not None and any(
                x.origin.has(*self._state_labels) for x in numerics.sweeps
            ):
                raise NoShortForm("recurrences that begin at each state")
            has_closed_end = self._formula.needs_end_rates and 0 in self._chain.end_rates
            seeks_walls = has_closed_end or any(self._walls.values())
            recurrences = Recurrences(code, self._rates, numerics, seeks_walls=seeks_walls)
            return recurrences.outcomes, first_own
        odds = self._rates.odds
        code.definitions |= {name: _with_odds(x, odds) for name, x in form.definitions.items()}
        code.find_weights([outcome.value for outcome in form.outcomes])
        for name in form.definitions:
            code.value(name, {}) if name.is_Symbol else None
        code.keeps_tiny_sums = log
        refusals = [
            x for x in without_walls(numerics) if x.value is sp.nan and not x.condition.has(Read)
        ]
        return [*refusals, *_in_order(form.outcomes, splits=self._axis is None)], None

    @property
    def _state_labels(self) -> list[Label]:
        return [label for label, value in self._formula.named_states if value == self._axis]

    def _final(self, value: sp.Expr, log: bool) -> sp.Expr:
        """The value as it is returned."""
        code = self.code
        if self._form and not self._formula.is_signed:
            value = code.logs.as_surplus(value)
        if not log:
            return code.logs.plain(code.with_plain_weights(value))
        code.guard_moments(code.logs.split(value)[0])
        return code.logs.log(value)

    def _results(self, outcomes: list[Outcome], log: bool) -> list[Result]:
        results: list[Result] = []
        for outcome in outcomes:
            condition = self.code.condition(outcome.condition, {})
            if condition != sp.false:
                value = self._final(self.code.value(outcome.value, {}), log)
                results.append(Result(condition, value))
                self._rule_out(condition)
            if condition == sp.true:
                return results
        return [*results, Result(sp.true, sp.nan)]

    def _rule_out(self, condition: sp.Basic) -> None:
        """Later results need not allow for a state at an end that this condition has taken."""
        bounds = self._bounds
        for state in [x for x in bounds.ranges if x != STATE and condition.has(x)]:
            is_taken = [
                bounds.decided(condition.xreplace({state: end})) == sp.true
                for end in bounds.ranges[state]
            ]
            first, last = bounds.ranges[state]
            bounds.ranges[state] = Span(first + int(is_taken[0]), last - int(is_taken[1]))

    def _vector(self, outcomes: list[Outcome], log: bool) -> list[Result]:
        """Conditions on the axis go into one array, whose two ends may have values of their own."""
        code, labels = self.code, [*self._state_labels, self._axis]
        early, pieces = [], []
        for outcome in outcomes:
            for test in (
                outcome.condition.args if isinstance(outcome.condition, sp.Or) else outcome[:1]
            ):
                if test.has(*labels) or test == sp.true:
                    pieces.append(sp.Tuple(outcome.value, test))
                elif code.condition(test, {}) == sp.false:
                    continue
                elif outcome.value.is_number and {x for x, _ in pieces} <= {outcome.value}:
                    early.append(Outcome(test, outcome.value))
                else:
                    raise NoShortForm("cases of a formula at every state")
        results = self._results([*early, otherwise(sp.nan)], log)[:-1]
        low, high = self._formula.margins
        if len(pieces) == 1 and low == high == 0:
            return [*results, Result(sp.true, self._final(code.value(pieces[0][0], {}), log))]

        def at(state: sp.Expr) -> sp.Expr:
            return self._final(code.choice(pieces, dict.fromkeys(labels, state)), log)

        head, tail = sp.nan if low else at(sp.S.Zero), sp.nan if high else at(self._size)
        self._bounds.ranges[STATE], every_state = self._rates.interior, self._bounds.ranges[STATE]
        term, self._bounds.ranges[STATE] = at(STATE), every_state
        name = code.unused("log_" * log + self._formula.name)
        code.lines[name] = Array(name, term, self._rates.interior, head, tail)
        return [*results, Result(sp.true, At(name, STATE))]

    def _subtracts_logarithms(self, results: list[Result]) -> bool:
        """Whether more is done than to sum one product: only then do long logarithms cancel."""
        lines = [x for x in self.code.lines.values() if isinstance(x, Array) and x.fold]
        totals = max(len(result.value.atoms(Total)) for result in results)
        return bool(self.code.rescaled) or len(lines) + totals > 2


def _with_odds(expr: sp.Expr, odds: sp.Expr) -> sp.Expr:
    """With the shortest form of T-/T+ as the factor of a product."""
    is_of_odds = isinstance(expr, sp.Product) and expr.function == T_MINUS / T_PLUS
    return expr.func(odds, expr.limits[0]) if is_of_odds else expr


def _in_order(outcomes: tuple[Outcome, ...], *, splits: bool) -> list[Outcome]:
    """With each piece of the last value as an outcome, and no product whose limits are reversed."""
    *exceptions, (_, value, _) = outcomes
    if isinstance(value, FiniteProduct):
        index, first, last = value.limits[0]
        inverse = 1 / FiniteProduct(value.function, (index, last + 1, first - 1))
        return [*exceptions, Outcome(last + 1 < first, inverse), otherwise(value)]
    if isinstance(value, sp.Piecewise) and splits:
        return [*exceptions, *[Outcome(test, piece) for piece, test in value.args]]
    return list(outcomes)
