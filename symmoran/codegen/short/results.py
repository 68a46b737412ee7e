"""Outcomes as what a function returns: a number under each condition, or one vector."""

from collections.abc import Sequence

import sympy as sp

from symmoran.codegen.short.frame import Frame
from symmoran.codegen.short.layout import Result
from symmoran.codegen.short.program import STATE, Array, At, NoShortForm, Span
from symmoran.formulas.recurrences import Outcome, otherwise


class Results:
    """is_surplus: whether a difference among the values is known not to be negative."""

    def __init__(self, frame: Frame, *, log: bool, is_surplus: bool = False) -> None:
        self._frame, self._code = frame, frame.code
        self._log, self._is_surplus = log, is_surplus

    def of(self, outcomes: Sequence[Outcome]) -> list[Result]:
        """The last always applies."""
        return self._numbers(outcomes) if self._frame.axis is None else self._vectors(outcomes)

    def _final(self, value: sp.Expr) -> sp.Expr:
        """The value as it is returned."""
        code = self._code
        value = code.logs.as_surplus(value) if self._is_surplus else value
        if not self._log:
            return code.logs.plain(code.with_plain_weights(value))
        code.guard_moments(code.logs.split(value)[0])
        return code.logs.log(value)

    def _numbers(self, outcomes: Sequence[Outcome]) -> list[Result]:
        results: list[Result] = []
        for outcome in outcomes:
            condition = self._code.condition(outcome.condition, {})
            if condition != sp.false:
                results.append(Result(condition, self._final(self._code.value(outcome.value, {}))))
                self._rule_out(condition)
            if condition == sp.true:
                return results
        return [*results, Result(sp.true, sp.nan)]

    def _rule_out(self, condition: sp.Basic) -> None:
        """Later results need not allow for a state at an end that this condition has taken."""
        bounds = self._code.bounds
        for state in [x for x in bounds.ranges if x != STATE and condition.has(x)]:
            first, last = ends = bounds.ranges[state]
            low, high = (bounds.decided(condition.xreplace({state: x})) == sp.true for x in ends)
            bounds.ranges[state] = Span(first + int(low), last - int(high))

    def _vectors(self, outcomes: Sequence[Outcome]) -> list[Result]:
        """Conditions on the axis go into one array, whose two ends may have values of their own."""
        code, formula = self._code, self._frame.formula
        on_axis = [name for name, value in code.known.items() if value == STATE]
        early, pieces = [], []
        for condition, value, _ in outcomes:
            for test in sp.ordered(sp.Or.make_args(condition)):
                if test.has(*on_axis) or test == sp.true:
                    pieces.append(sp.Tuple(value, test))
                elif code.condition(test, {}) == sp.false:
                    continue
                elif value.is_number and {x for x, _ in pieces} <= {value}:
                    early.append(Outcome(test, value))
                else:
                    raise NoShortForm("cases of a formula at every state")
        results = self._numbers([*early, otherwise(sp.nan)])[:-1]
        low, high = formula.margins
        if len(pieces) == 1 and low == high == 0:
            return [*results, Result(sp.true, self._final(code.value(pieces[0][0], {})))]

        def at(state: sp.Expr) -> sp.Expr:
            return self._final(code.choice(pieces, dict.fromkeys(on_axis, state)))

        head, tail = sp.nan if low else at(sp.S.Zero), sp.nan if high else at(self._frame.size)
        ranges, interior = code.bounds.ranges, self._frame.rates.interior
        every_state, ranges[STATE] = ranges[STATE], interior
        term, ranges[STATE] = at(STATE), every_state
        name = code.unused("log_" * self._log + formula.name)
        code.lines[name] = Array(name, term, interior, head, tail)
        return [*results, Result(sp.true, At(name, STATE))]
