"""Straight-line code: named values in order, with early exits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import sympy as sp

from symmoran.algebra.symbols import Label, by_name
from symmoran.codegen.lowering.nodes import SPECIAL_FUNCTIONS, Operation


class Line(NamedTuple):
    """name = value."""

    name: Label
    value: sp.Basic
    comment: str = ""


class Exit(NamedTuple):
    """Where the condition holds, these are the results. The first exit that applies wins."""

    condition: sp.Basic
    values: tuple[sp.Expr, ...]
    is_rare: bool = False


class LineWriter(Protocol):
    """The part of a `Lowering` that its helpers use."""

    size: sp.Expr
    functions: dict[sp.Expr, sp.Expr]

    def value(self, expr: sp.Basic, hint: str = ...) -> sp.Basic: ...

    def name(self, name: str, value: sp.Basic, comment: str = ...) -> sp.Basic: ...


@dataclass(frozen=True)
class Block:
    """Steps in order, which leave their results under these names."""

    steps: tuple[Line | Exit, ...]
    results: tuple[Label, ...]

    @classmethod
    def of(
        cls, lines: Mapping[Label, Line], results: Sequence[Label], exits: Iterable[Exit] = ()
    ) -> "Block":
        """Only the lines that are needed, and none before an exit that does not need it."""
        steps: list[Line | Exit] = []
        done: set[Label] = set()
        order = {name: position for position, name in enumerate(lines)}

        def need(expr: sp.Basic) -> None:
            found: set[Label] = set()
            while names := (expr.atoms(Label) & lines.keys()) - done:
                found |= names
                done.update(names)
                expr = sp.Tuple(*[lines[name].value for name in names])
            steps.extend(lines[name] for name in sorted(found, key=order.__getitem__))

        for leaving in exits:
            if leaving.condition != sp.false:
                need(sp.Tuple(leaving.condition, *leaving.values))
                steps.append(leaving)
        need(sp.Tuple(*results))
        return cls(tuple(steps), tuple(results))

    @property
    def lines(self) -> list[Line]:
        return [step for step in self.steps if isinstance(step, Line)]

    @property
    def exits(self) -> list[Exit]:
        return [step for step in self.steps if isinstance(step, Exit)]

    def without_rare_exits(self) -> "Block":
        """For a quick pass, which gives NaN there and leaves those points to a careful one."""
        usual = [leaving for leaving in self.exits if not leaving.is_rare]
        return Block.of({line.name: line for line in self.lines}, self.results, usual)

    def without(self, result: Label) -> "Block":
        """This block with one result fewer."""
        place = self.results.index(result)
        exits = [x._replace(values=x.values[:place] + x.values[place + 1 :]) for x in self.exits]
        results = self.results[:place] + self.results[place + 1 :]
        return Block.of({line.name: line for line in self.lines}, results, exits)

    def renamed(self, names: Mapping[Label, sp.Symbol]) -> "Block":
        """The block with other symbols for some of its inputs."""
        steps = [
            step._replace(value=step.value.xreplace(names))
            if isinstance(step, Line)
            else step._replace(
                condition=step.condition.xreplace(names),
                values=tuple(value.xreplace(names) for value in step.values),
            )
            for step in self.steps
        ]
        return Block(tuple(steps), self.results)

    def _expressions(self) -> Iterator[sp.Basic]:
        for step in self.steps:
            yield from [step.value] if isinstance(step, Line) else [step.condition, *step.values]

    @cached_property
    def inputs(self) -> list[sp.Symbol]:
        """What the block reads and does not define."""
        read = {symbol for expr in self._expressions() for symbol in expr.atoms(sp.Symbol)}
        return by_name(read - {line.name for line in self.lines})

    def reads(self, name: str) -> bool:
        """Whether the label of this name is among the inputs."""
        return Label(name) in self.inputs

    def calls(self, name: str) -> bool:
        """Whether the block needs the operation or special function of this name."""
        return name in self.called

    @cached_property
    def called(self) -> set[str]:
        """The names of all that it `calls`."""
        every = sp.Tuple(*self._expressions())
        special = {name for function, name in SPECIAL_FUNCTIONS.items() if every.has(function)}
        return special | {x for node in every.atoms(Operation) for x in (node.name, *node.needs)}
