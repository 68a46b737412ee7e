"""Languages in which one statement computes a whole array."""

from typing import Self

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.nodes import Where, compare
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.program import (
    STATE,
    Array,
    At,
    Branch,
    Fold,
    Function,
    Require,
    Rescale,
    Return,
    Span,
    Step,
    Total,
    all_steps,
    varies,
)


class VectorWriter(Writer):
    """A subclass gives the syntax as patterns, with {} for each part."""

    folds: dict[Fold, str]  # of a vector, and for MAX and MIN of an initial value too
    running_folds: dict[Fold, str]  # of a vector; a recurrence of the first value, gains and terms
    states_from_to: str  # {first}, {last}, {stop} or {count}
    repeated: str  # {value}, {count}
    reversed_vector: str
    every: str
    each_both, each_either = " & ", " | "

    def statements(self, function: Function) -> list[str]:
        self._states: dict[Span, str] = {}  # the names of vectors of states
        return super().statements(function)

    def in_branch(self) -> Self:
        inner = super().in_branch()
        vars(inner)["_states"] = dict(self._states)
        return inner

    def along(self, span: Span | None) -> Self:
        inner = super().along(span)
        inner.both, inner.either = self.each_both, self.each_either
        return inner

    def step(self, step: Step) -> list[str]:
        lines = []
        for span in [] if isinstance(step, Branch) else self._spans_of_states(step):
            if span not in self._states:
                self._states[span] = name = self._unused_index()
                lines += self.assignment(name, self.states(span))
        return lines + super().step(step)

    def _spans_of_states(self, step: Step) -> list[Span]:
        """Those over which the step needs the state itself."""
        span = step.span if isinstance(step, Array | Require) else self._every_state
        parts = [(expr, span) for expr in step.exprs]
        parts += [(x.term, x.span) for x in sp.ordered(sp.Tuple(*step.exprs).atoms(Total))]
        return [span for expr, span in parts if span and _holds_state(expr)]

    @property
    def _every_state(self) -> Span:
        return Span(sp.S.Zero, self.current.size)

    def _unused_index(self) -> str:
        exprs = sp.Tuple(*[x for step in all_steps(self.current.steps) for x in step.exprs])
        taken = {x.name for x in (*self.current.arguments, *exprs.atoms(Label))}
        options = [*"ikjlmn", *[f"i_{n}" for n in range(2, 99)]]
        return next(x for x in options if x not in {*taken, *self._states.values()})

    def name(self, symbol: sp.Symbol) -> str:
        return self._states[self.span] if symbol == STATE and self.span else super().name(symbol)

    def states(self, span: Span) -> str:
        ends = {"first": span.first, "last": span.last, "stop": span.last + 1, "count": span.count}
        return self.states_from_to.format(**{key: self.text(x) for key, x in ends.items()})

    def vector(self, term: sp.Expr, span: Span) -> str:
        """The term at each state, even if it is the same at all."""
        if varies(term):
            return self.along(span).bare(term)
        return self.repeated.format(value=self.bare(term), count=self.text(span.count))

    def turned(self, vector: str) -> str:
        """From its last entry to its first."""
        return self.reversed_vector.format(vector)

    def joined(self, head: sp.Expr | None, vector: str, tail: sp.Expr | None) -> str:
        """With a value before the vector, or one after it."""
        raise NotImplementedError

    def part_of(self, name: str, extent: Span, wanted: Span) -> str:
        """Some neighbouring entries of an array, and not all."""
        raise NotImplementedError

    def single(self, name: str, extent: Span, state: sp.Expr) -> str:
        """One entry of an array."""
        raise NotImplementedError

    def text(self, expr: sp.Basic) -> str:
        if isinstance(expr, Where) and varies(expr) and (filled := self._with_zeros_filled(expr)):
            return filled
        return super().text(expr)

    def _with_zeros_filled(self, choice: Where) -> str:
        """An array with a parameter in place of each 0, which is quicker as a sum. Or nothing."""
        test, value, array = choice.args
        if not (value.is_Symbol and test == compare(array, "==", 0) and isinstance(array, At)):
            return ""
        return f"({self.text(array)} + {self.text(value)}{self.times}({self.text(test)}))"

    def entry_of(self, entry: At) -> str:
        name, extent = self.name(entry.array), self.extents[entry.array]
        if not varies(entry.state):
            return self.single(name, extent, entry.state)
        assert self.span is not None
        wanted = self.span.shifted(entry.state - STATE)
        return name if wanted == extent else self.part_of(name, extent, wanted)

    def total(self, total: Total) -> str:
        return self.folds[total.fold].format(
            self.vector(total.term, total.span), self.text(total.initial)
        )

    def require(self, step: Require) -> list[str]:
        if step.span is None:
            return super().require(step)
        return self.unless(self.every.format(self.along(step.span).text(step.test)), step.comment)

    def array(self, step: Array) -> list[str]:
        """What does not fit on a line with its ends is computed first, and joined to them then."""
        name = self.name(step.name)
        lines = self.assignment(name, self._entries(step), step.comment)
        if len(lines) <= 1 + bool(step.comment) or step.is_whole or step.gain is not None:
            return lines
        if step.fold is None and step.extent == step.span:
            return lines
        terms = self.assignment(name, self.vector(step.term, step.span), step.comment)
        self.extents[step.name] = step.span
        return terms + self.assignment(
            name, self._entries(step._replace(term=At(step.name, STATE)))
        )

    def _entries(self, step: Array) -> str:
        if step.is_whole:
            return self.text(step.term)
        terms = self.vector(step.term, step.span)
        turned = str if step.upward else self.turned
        if step.gain is not None and step.fold:
            first = self.text(step.head if step.upward else step.tail)
            gains = turned(self.vector(step.gain, step.span))
            return turned(self.running_folds[step.fold].format(first, gains, turned(terms)))
        ends = step.head, step.tail
        is_empty_first = step.fold and step.fold.of_nothing in ends
        if step.fold and is_empty_first:
            terms = turned(self.running_folds[step.fold].format(turned(terms)))
        terms = terms if ends == (None, None) else self.joined(step.head, terms, step.tail)
        if step.fold and not is_empty_first:
            terms = turned(self.running_folds[step.fold].format(turned(terms)))
        return terms

    def rescale(self, step: Rescale) -> list[str]:
        name = self.name(step.name)
        return self.assignment(name, f"{name} - {self.call('largest', step.name)}", RESCALED)

    def returned(self, step: Return) -> str:
        """What the function gives."""
        if self.current.is_vector and step.value is not sp.nan:
            return self.vector(step.value, self._every_state)
        return self.bare(step.value)


RESCALED = "only ratios of weights count"


def _holds_state(expr: sp.Basic) -> bool:
    """Whether it needs the state as a number, and not just as an index."""
    if isinstance(expr, At | Total):
        return False
    return expr == STATE or any(map(_holds_state, expr.args))
