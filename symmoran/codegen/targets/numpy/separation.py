"""The rates with the game and the state taken apart, so that many games cost few operations.

Most of a rule is sums of a factor of the game times a term of the state, such as a fitness. Over
states and games such a sum is one product of matrices, and its terms serve every game.
"""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import POPULATION, REST, STATE
from symmoran.codegen.lowering.nodes import Group, Operation, Where


class AddedUp(Operation):
    """The value of the sum with this name."""

    name = "add_up"


class Sum(NamedTuple):
    """The sum of factor * term over `terms`, which maps each factor to its term."""

    terms: dict[sp.Expr, sp.Expr]
    name: str = "total"

    def times(self, factor: sp.Expr, term: sp.Expr) -> "Sum":
        """The sum, times a factor of the game and a term of the state."""
        terms = {own * factor: _scaled(value, term) for own, value in self.terms.items()}
        return Sum(terms, self.name if factor == term == 1 else f"scaled_{self.name}")


def _scaled(total: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """Term by term, so that powers of N cancel."""
    return sp.Add(*[term * factor for term in sp.Add.make_args(total)])


def _with_choices_named(block: Block) -> Block:
    """With a line for each choice that the block would make more than once."""
    found = [x for line in block.lines for x in sp.preorder_traversal(line.value)]
    repeated = [x for x, count in Counter(found).items() if isinstance(x, Where) and count > 1]
    outermost = [x for x in repeated if not any(y != x and y.has(x) for y in repeated)]
    names = {x: Label(f"chosen_rate_{n}") for n, x in enumerate(outermost, 1)}
    lines: dict[Label, Line] = {}
    for line in block.lines:
        lines |= {name: Line(name, x) for x, name in names.items() if line.value.has(x)}
        lines[line.name] = line._replace(value=line.value.xreplace(names))
    return Block.of(lines, block.results)


class Separation:
    """`blocks` are the given ones with each sum as an AddedUp node. `sums` has these by name.

    keeps_zeros: leave the blocks as they are. A product of matrices may round otherwise than the
        sum as it is written, and so miss an exact zero.
    """

    def __init__(self, blocks: Mapping[str, Block], *, keeps_zeros: bool) -> None:
        self.sums: dict[Label, Sum] = {}
        self._given = {line.name: line for block in blocks.values() for line in block.lines}
        self._varying = {STATE, REST, *self._given}
        self._of_state = {STATE, REST, POPULATION}
        self._lines: dict[Label, Line] = {}
        self._done: dict[Label, Sum | Label] = {}
        results = {name for block in blocks.values() for name in block.results}
        for name, line in self._given.items():
            if name not in results and line.value.free_symbols <= self._of_state:
                self._of_state.add(name)
                self._lines[name] = line
        self.blocks = {n: x if keeps_zeros else self._rewritten(x) for n, x in blocks.items()}

    @property
    def state_lines(self) -> Block:
        """The lines that the terms of the sums need."""
        terms = sp.Tuple(*[term for total in self.sums.values() for term in total.terms.values()])
        return Block.of(self._lines, [name for name in self._lines if terms.has(name)])

    def _rewritten(self, block: Block) -> Block:
        # T-/T+ comes last, and has the bare fitnesses: the others can then scale what is left.
        values = {name: self._value(self._given[name].value) for name in block.results[::-1]}
        own = {name: Line(name, values[name]) for name in block.results}
        return _with_choices_named(Block.of(self._lines | own, block.results))

    def _value(self, expr: sp.Basic) -> sp.Basic:
        """The expression in terms of the new lines."""
        is_mixed = self._varies(expr) and not expr.free_symbols <= self._of_state
        return self._written(self._separated(expr)) if is_mixed else expr

    def _varies(self, expr: sp.Basic) -> bool:
        return bool(expr.free_symbols & self._varying)

    def _separated(self, expr: sp.Basic) -> Sum | sp.Basic:
        """A Sum if the expression is one, and else its `_value`."""
        if expr.free_symbols <= self._of_state:
            return Sum({sp.S.One: expr})
        if not self._varies(expr):
            return Sum({expr: sp.S.One})
        if expr in self._given:
            return self._line(self._given[expr])
        if isinstance(expr, Group):
            inner = self._separated(expr.args[0])
            return inner if isinstance(inner, Sum) else Group(inner)
        if expr.is_Add:
            return self._added(expr)
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return self._multiplied(expr)
        arguments = map(self._value, expr.args)
        return expr.func(*arguments, **{"evaluate": False} if expr.is_Relational else {})

    def _line(self, line: Line) -> Sum | Label:
        name = line.name
        if name not in self._done:
            found = self._separated(line.value) if self._varies(line.value) else line.value
            if isinstance(found, Sum):
                self._done[name] = found._replace(name=name.name)
            else:
                self._lines[name], self._done[name] = line._replace(value=found), name
        return self._done[name]

    def _added(self, expr: sp.Add) -> Sum | sp.Expr:
        parts = [self._separated(term) for term in expr.args]
        others = [part for part in parts if not isinstance(part, Sum)]
        terms: dict[sp.Expr, sp.Expr] = {}
        for factor, term in (x for y in parts if isinstance(y, Sum) for x in y.terms.items()):
            terms[factor] = terms.get(factor, 0) + term
        return sp.Add(*others, self._written(Sum(terms))) if others else Sum(terms)

    def _multiplied(self, expr: sp.Expr) -> Sum | sp.Expr:
        factor = term = rest = sp.S.One
        sums: list[tuple[Sum, int]] = []
        for part in sp.Mul.make_args(expr):
            base, power = part.args if part.is_Pow and part.exp.is_Integer else (part, 1)
            found = self._separated(base)
            if not isinstance(found, Sum):
                rest *= found**power
            elif len(found.terms) == 1:
                ((own_factor, own_term),) = found.terms.items()
                factor, term = factor * own_factor**power, term * own_term**power
            else:
                sums.append((found, power))
        # The single factors go into one of the sums: best one that is not needed as it stands.
        sums.sort(key=lambda pair: (abs(pair[1]) == 1, self._name_of(pair[0]) is None))
        if sums and abs(sums[-1][1]) == 1:
            total, power = sums.pop()
            sums.append((total.times(factor**power, term**power), power))
        else:
            sums.append((Sum({factor: term}), 1))
        if rest == 1 and [power for _, power in sums] == [1]:
            return sums[0][0]
        return sp.Mul(rest, *[self._written(total) ** power for total, power in sums])

    def _name_of(self, total: Sum) -> Label | None:
        return next((name for name, x in self.sums.items() if x.terms == total.terms), None)

    def _written(self, total: Sum | sp.Basic) -> sp.Basic:
        """A sum by its name, or written out if it is one term or the same at every state."""
        if not isinstance(total, Sum):
            return total
        if len(total.terms) == 1 or not any(map(self._varies, total.terms.values())):
            value = sp.Add(*[factor * term for factor, term in total.terms.items()])
            return Group(value) if value.is_Mul else value  # its small arrays meet first
        if (name := self._name_of(total)) is None:
            name = self._unused(total.name)
            self.sums[name], self._lines[name] = total, Line(name, AddedUp(name))
        return name

    def _unused(self, stem: str) -> Label:
        """The name of a given line is free only if that line became a sum."""
        free = {name for name, found in self._done.items() if isinstance(found, Sum)}
        taken = (self._given.keys() - free) | self.sums.keys()
        names = (Label(f"{stem}_{n}" if n > 1 else stem) for n in range(1, len(taken) + 2))
        return next(name for name in names if name not in taken)
