"""The parts of an outline, which every notation prints in its own way."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy as sp

from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.statement import Between, Table


class Heading(NamedTuple):
    template: str
    values: tuple[sp.Basic, ...] = ()  # for each {} in the template
    is_minor: bool = False  # within the section of another


class Definitions(NamedTuple):
    """The meanings of the names that the block before has used, after a word such as "where"."""

    template: str
    equations: tuple[Equation, ...]


class Conditions(NamedTuple):
    template: str
    items: tuple[sp.Basic | Between, ...]


Block = Heading | Step | Table | Definitions | Conditions


def expressions_in(block: Block) -> Iterator[sp.Basic]:
    if isinstance(block, Conditions):
        for item in block.items:
            yield from (item.low, *item.what, item.high) if isinstance(item, Between) else [item]
    if isinstance(block, Table):
        yield from (cell for row in block.cells for cell in row)
    if isinstance(block, Step):
        yield from block.values
    if isinstance(block, Step | Definitions):
        for equation in block.equations:
            yield from equation


def symbols_in(blocks: Iterable[Block]) -> set[sp.Symbol]:
    """Every symbol and label, bound or free."""
    return {s for block in blocks for expr in expressions_in(block) for s in expr.atoms(sp.Symbol)}


def variables_in(blocks: Iterable[Block]) -> set[sp.Symbol]:
    """The symbols that a sum, a product or an integral runs over."""
    every = sp.Tuple(*[expr for block in blocks for expr in expressions_in(block)])
    return {x for node in every.atoms(sp.Sum, sp.Product, sp.Integral) for x in node.variables}
