"""From lines to the steps of a function: which are needed, where, and at which states."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.short.program import (
    Array,
    Branch,
    Require,
    Rescale,
    Return,
    Span,
    Step,
    Total,
    Value,
    entries_read,
)
from symmoran.codegen.short.sums import Sums
from symmoran.codegen.short.translation import UNKNOWN

Reads = dict[Label, list[Span]]  # the states at which each array is read


class Result(NamedTuple):
    """What is returned where a condition holds."""

    condition: sp.Basic
    value: sp.Expr


class Layout:
    """Lines that only one result needs stand in its branch.

    own: lines that each result computes anew, and no further than it reads them: past that, a
        recurrence may divide by zero. Any other array covers all that any state could ask of it.
    """

    def __init__(self, code: Sums, results: list[Result], own: set[Label]) -> None:
        self._code, self._results, self._own = code, results, own
        self._every_state = Span(sp.S.Zero, code.bounds.size)
        self._reads: Reads = defaultdict(list)
        for check in code.checks:
            self._note(self._reads, check.test, check.span)
        self._by_result = [self._own_lines(result) for result in results]
        self._shared = self._with_spans(set(code.lines) - own, self._reads)

    def steps(self) -> list[Step]:
        """All tests of the domain come before any result that holds without them."""
        done: set[Label] = set()
        checks = self._code.checks
        early = [x for x in checks if not self._needs(x.exprs) & self._code.rescaled]
        late = [x for x in checks if x not in early]
        steps = self._steps(self._needs(x for check in early for x in check.exprs), done, early)
        for position, (condition, value) in enumerate(self._results):
            lines, needed = self._shared | self._by_result[position], self._needs([value])
            later = self._needs(x for result in self._results[position + 1 :] for x in result)
            ahead = self._needs([condition]) | (needed & later) - self._own
            steps += self._steps(ahead, done, late, lines)
            body = [*self._steps(needed, set(done), list(late), lines), Return(value)]
            steps += body if condition == sp.true else [Branch(condition, body)]
        return steps

    def _steps(
        self,
        needed: set[Label],
        done: set[Label],
        checks: list[Require],
        lines: dict[Label, Value | Array] | None = None,
    ) -> list[Step]:
        """The lines that are not `done`, each followed by the checks that it was last to feed."""
        lines, steps = lines or self._shared, self._due(checks, done)
        in_order = [name for name in self._code.lines if name in needed - done]
        for name in sorted(in_order, key=self._runs_over_states):
            done.add(name)
            steps += [lines[name], *[Rescale(name)] * (name in self._code.rescaled)]
            steps += self._due(checks, done)
        return steps

    def _due(self, checks: list[Require], done: set[Label]) -> list[Step]:
        due = [check for check in checks if self._needs(check.exprs) <= done]
        checks[:] = [check for check in checks if check not in due]
        return list(dict.fromkeys(due))

    def _runs_over_states(self, name: Label) -> bool:
        lines = [self._code.lines[x] for x in self._needs([name])]
        return any(isinstance(x, Array) or x.value.has(Total) for x in lines)

    def _needs(self, exprs: Iterable[sp.Basic]) -> set[Label]:
        """The lines that these read, directly or not."""
        lines, found, waiting = self._code.lines, set[Label](), list(exprs)
        while waiting:
            new = (waiting.pop().atoms(Label) & lines.keys()) - found
            found |= new
            waiting += [expr for name in new for expr in lines[name].exprs]
        return found

    def _own_lines(self, result: Result) -> dict[Label, Value | Array]:
        reads: Reads = defaultdict(list)
        for expr in result:
            self._note(reads, expr, self._every_state)
        lines = self._with_spans(self._needs(result) & self._own, reads)
        for name in reads.keys() - self._own:
            self._reads[name] += reads[name]
        return lines

    def _with_spans(self, names: set[Label], reads: Reads) -> dict[Label, Value | Array]:
        """From the last line back, since each tells those before it where they are read."""
        used = self._needs(
            x for part in (*self._results, *[c.exprs for c in self._code.checks]) for x in part
        )
        lines = {}
        for name in reversed([name for name in self._code.lines if name in names & used]):
            line = self._code.lines[name]
            if isinstance(line, Array) and not line.is_whole:
                line = self._fitted(line, reads[name])
            lines[name] = line
            for expr in line.exprs:
                self._note(reads, expr, line.span if isinstance(line, Array) else None)
            if isinstance(line, Array) and self._has_origin(name) and name in self._own:
                # A sweep's sequences end together, so that none ends before it has begun.
                for other in filter(self._has_origin, line.term.atoms(Label) & self._own):
                    reads[other].append(line.span)
        return lines

    def _has_origin(self, name: Label) -> bool:
        line = self._code.lines[name]
        return isinstance(line, Array) and UNKNOWN in line.span

    def _fitted(self, line: Array, reads: list[Span]) -> Array:
        """With the states that are read, and without a head or a tail that is not."""
        bounds = self._code.bounds
        if line.name in self._own:
            wanted = bounds.hull(reads)
        else:
            first, last = bounds.hull(map(bounds.widest, reads))
            first = sp.S.Zero if bounds.is_at_most(first, 0) else first
            wanted = Span(first, bounds.size if bounds.is_at_most(bounds.size, last) else last)
        span = Span(*[new if old == UNKNOWN else old for old, new in zip(line.span, wanted)])

        def kept(value: sp.Expr | None, is_unread: bool) -> sp.Expr | None:
            is_idle = line.fold is None or (value == line.fold.of_nothing and line.gain is None)
            return None if is_unread and is_idle else value

        head = kept(line.head, bounds.is_at_most(span.first, wanted.first))
        tail = kept(line.tail, bounds.is_at_most(wanted.last, span.last))
        return line._replace(span=span, head=head, tail=tail)

    def _note(self, reads: Reads, expr: sp.Basic, span: Span | None) -> None:
        for name, states in entries_read(expr, span):
            reads[name].append(states)
