"""Languages that visit one state at a time. Steps over the same states share a loop."""

from dataclasses import dataclass, field
from itertools import count

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.nodes import Greatest, Least
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.program import (
    STATE,
    Array,
    At,
    Branch,
    Fold,
    Function,
    LogAdd,
    Require,
    Span,
    Step,
    Total,
    Value,
    all_steps,
    entries_read,
    varies,
)


@dataclass
class Loop:
    """Steps that are done together at each state."""

    span: Span
    steps: list[Array | Require | Value] = field(default_factory=list)
    upward: bool = True

    def takes(self, step: Step) -> bool:
        """Whether the step needs only what the loop has done by the time that it gets there."""
        if _span_of(step) != self.span:
            return False
        arrays = {x.name: x for x in self.steps if isinstance(x, Array)}
        is_directed = any(_is_directed(x) for x in self.steps)
        upward = step.upward if isinstance(step, Array) and _is_directed(step) else self.upward
        exprs = sp.Tuple(*step.exprs)
        if (is_directed and upward != self.upward) or exprs.has(
            *[x.name for x in self.steps if isinstance(x, Value)]
        ):
            return False
        origin = self.span.first - 1 if upward else self.span.last + 1
        behind = (STATE, STATE - 1 if upward else STATE + 1, origin)
        return all(x.state in behind for x in exprs.atoms(At) if x.array in arrays)

    def add(self, step: Array | Require | Value) -> None:
        self.upward = step.upward if isinstance(step, Array) and _is_directed(step) else self.upward
        self.steps.append(step)


def _is_directed(step: Step) -> bool:
    """Whether it reads what a loop has done one state before."""
    shifted = [x for x in sp.Tuple(*step.exprs).atoms(At) if varies(x.state) and x.state != STATE]
    return bool(shifted) or (isinstance(step, Array) and step.fold is not None)


def _span_of(step: Step) -> Span | None:
    if isinstance(step, Value):
        return step.value.span if isinstance(step.value, Total) else None
    is_looped = isinstance(step, Require) or (isinstance(step, Array) and not step.is_whole)
    return step.span if is_looped else None  # type: ignore[union-attr]


class LoopWriter(Writer):
    """An array that only its own loop reads, at the current state, is a plain variable there."""

    locals: frozenset[Label] = frozenset()

    def statements(self, function: Function) -> list[str]:
        self.locals, self._totals = frozenset(), set[str]()
        return super().statements(function)

    def loop_head(self, span: Span, upward: bool) -> str:
        raise NotImplementedError

    def declared_array(self, name: Label) -> list[str]:
        raise NotImplementedError

    def declared_as(self, name: Label, *, is_count: bool = False, is_constant: bool = True) -> str:
        """The left side of the first assignment to a variable."""
        return self.name(name)

    def names_total(self, step: Step) -> bool:
        """Whether a Total within this step needs a line of its own."""
        return True

    def name(self, symbol: sp.Symbol) -> str:
        return "i" if symbol == STATE else super().name(symbol)

    def entry_of(self, entry: At) -> str:
        name = self.name(entry.array)
        return name if entry.array in self.locals else f"{name}[{self.index(entry)}]"

    def index(self, entry: At) -> str:
        return self.text(entry.state - self._first_of(entry.array))

    def _first_of(self, array: Label) -> sp.Expr:
        """The state at index 0. Only a list begins elsewhere than at 0."""
        lines = [x for x in all_steps(self.current.steps) if isinstance(x, Array) and x.is_whole]
        return next((x.span.first for x in lines if x.name == array), sp.S.Zero)

    def steps(self, steps: list[Step]) -> list[str]:
        steps = [new for step in steps for new in self._with_named_totals(step)]
        lines: list[str] = []
        while steps:
            if (span := _span_of(steps[0])) is None or not self._needs_loop(steps[0]):
                lines += self.step(steps.pop(0))
                continue
            loop = Loop(span)
            while steps and self._needs_loop(steps[0]) and (not loop.steps or loop.takes(steps[0])):
                loop.add(steps.pop(0))  # type: ignore[arg-type]
            lines += self._loop(loop, steps)
        return lines

    def _needs_loop(self, step: Step) -> bool:
        return not isinstance(step, Value) or self.names_total(step)

    def _with_named_totals(self, step: Step) -> list[Step]:
        is_named = isinstance(step, Value) and isinstance(step.value, Total)
        if isinstance(step, Branch) or is_named or not self.names_total(step):
            return [step]
        totals = list(sp.ordered(sp.Tuple(*step.exprs).atoms(Total)))
        names = {total: self._unused(total) for total in totals}
        fields = {
            x: y.xreplace(names) for x, y in step._asdict().items() if isinstance(y, sp.Basic)
        }
        is_count = isinstance(step, Value) and step.is_count
        named = [Value(name, total, is_count=is_count) for total, name in names.items()]
        return [*named, step._replace(**fields)]

    def _unused(self, total: Total) -> Label:
        stem = "log_total" if total.fold is Fold.LOG_SUM else "total"
        used = self._totals
        used |= {x.name.name for x in all_steps(self.current.steps) if isinstance(x, Value | Array)}
        options = (f"{stem}_{n}" if n > 1 else stem for n in count(1))
        used.add(name := next(x for x in options if x not in used))
        return Label(name)

    def _loop(self, loop: Loop, later: list[Step]) -> list[str]:
        read_later = sp.Tuple(
            *[x for step in later for x in (*step.exprs, getattr(step, "name", 0))]
        )
        reads = [x for step in loop.steps for e in step.exprs for x in entries_read(e, loop.span)]
        arrays = [step for step in loop.steps if isinstance(step, Array)]
        self.locals |= {
            x.name
            for x in arrays
            if x.extent == loop.span and not x.fold and not read_later.has(x.name)
            if all(span == loop.span for name, span in reads if name == x.name)
        }
        before, body = [], []
        for step in loop.steps:
            before += self._before_loop(step)
            body += self._in_loop(step)
        self.extents |= {x.name: x.extent for x in arrays}
        return before + self.looped(loop.span, body, upward=loop.upward)

    def looped(self, span: Span, body: list[str], *, upward: bool = True) -> list[str]:
        """A loop around these statements."""
        return [self.loop_head(span, upward), *self.indented(body), *filter(None, [self.closing])]

    def _before_loop(self, step: Array | Require | Value) -> list[str]:
        if isinstance(step, Value):
            left = self.declared_as(step.name, is_count=step.is_count, is_constant=False)
            return self.assignment(left, self.text(step.value.initial), step.comment)
        if isinstance(step, Require) or step.name in self.locals:
            return []
        lines = self.commented(self.declared_array(step.name), step.comment)
        for state, value in self.ends_of(step).items():
            lines += self._set(At(step.name, state), value)
        return lines

    def ends_of(self, step: Array) -> dict[sp.Expr, sp.Expr]:
        """The entries that stand before the loop, by state."""
        ends = {step.span.first - 1: step.head, step.span.last + 1: step.tail}
        origin = step.span.first - 1 if step.upward else step.span.last + 1
        if step.fold and ends[origin] is None:
            ends[origin] = step.fold.of_nothing
        return {state: value for state, value in ends.items() if value is not None}

    def _in_loop(self, step: Array | Require | Value) -> list[str]:
        if isinstance(step, Require):
            return self.unless(self.text(step.test), step.comment)
        if isinstance(step, Value):
            return self._folded(step.name, step.name, step.value.fold, step.value.term)
        if step.name in self.locals:
            return self.assignment(self.declared_as(step.name), self.bare(step.term), step.comment)
        entry = At(step.name, STATE)
        if step.fold is None:
            return self._set(entry, step.term)
        before = At(step.name, STATE - 1 if step.upward else STATE + 1)
        if step.gain is not None:
            before = before * step.gain if step.fold is Fold.RECURRENCE else before + step.gain
        return self._folded(entry, before, step.fold, step.term)

    def _folded(self, target: sp.Expr, before: sp.Expr, fold: Fold, term: sp.Expr) -> list[str]:
        if fold in (Fold.SUM, Fold.RECURRENCE):
            added = self.text(term)
            added = f" - {added[1:]}" if added[0] == "-" else f" + {added}"
            return self.assignment(self.text(target), self.text(before) + added)
        if fold is Fold.PRODUCT:
            factor = (
                self.text(term)
                if term.is_Mul and not term.could_extract_minus_sign()
                else self.operand(term)
            )
            return self.assignment(self.text(target), self.text(before) + self.times + factor)
        joined = {Fold.MAX: Greatest, Fold.MIN: Least}.get(fold, LogAdd)
        return self._set(target, joined(before, term))

    def _set(self, target: sp.Expr, value: sp.Expr) -> list[str]:
        return self.assignment(self.text(target), self.bare(value))
