"""The checks of a derivative: the proofs of its formula, and samples against differences."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.check.chains import HolderChecks
from symmoran.check.exact import GENERIC, compare_pages
from symmoran.check.kinds import checks_for, checks_of
from symmoran.check.points import Point
from symmoran.check.printed import Printed
from symmoran.check.reading import Unreadable
from symmoran.check.report import Check, Row, Skip
from symmoran.check.sampling import Sampler
from symmoran.formulas.formula import Formula
from symmoran.formulas.records import Step
from symmoran.typeset.blocks import Block
from symmoran.typeset.outline import outline
from symmoran.wrappers.derivatives.of_quantity import QuantityDerivative
from symmoran.wrappers.differentiated import Differentiated

_POINTS = 3


@checks_for(Differentiated)
class DerivativeChecks(HolderChecks):
    """The reference is a difference of direct values, with a step far below a double's rounding."""

    formula: Differentiated

    def __init__(self, formula: Differentiated, seed: int) -> None:
        super().__init__(formula, seed)
        self._of_inner = checks_of(formula.inner, seed)
        self.reference = f"differences of {self._of_inner.reference}"

    def proofs(self) -> Iterator[Row]:
        for row in self._of_inner.proofs():
            yield row._replace(name=f"the formula itself: {row.name}")
        yield Skip("proof", "the derivative", "it is sampled against differences, and not proved")

    def exact_values(self) -> Iterator[Row]:
        if not self.has_direct_value:
            yield from self._of_inner.exact_values()
            return
        if isinstance(self.formula, QuantityDerivative):
            yield from self._as_printed(self._free or self.formula)
        yield from super().exact_values()

    def _as_printed(self, formula: Formula) -> Iterator[Row]:
        """The general case, read back from its pages with a plain name on the left."""
        name = f"as printed: {formula.cases[0].name}"
        blocks = [_with_plain_left_side(block) for block in outline(formula)]
        if not any(
            isinstance(x, Step) and x.equations and x.equations[0].lhs == _LEFT for x in blocks
        ):
            return

        def accepts(point: Point) -> bool:
            return point.is_inside and not point.value.is_nan() and printed.holds_at(point.numbers)

        try:
            printed = Printed(blocks, formula)
            points = Sampler(formula, self.seed).points(replace(GENERIC, accepts=accepts), _POINTS)
        except Unreadable as failure:
            yield Check("exact", name, False, f"its conditions cannot be read: {failure}")
            return
        if points and not printed.is_abridged:
            yield compare_pages(name, points, printed)


_LEFT = Label("derivative")


def _with_plain_left_side(block: Block) -> Block:
    if not isinstance(block, Step):
        return block
    equations = [x._replace(lhs=_LEFT) if x.lhs.has(sp.Derivative) else x for x in block.equations]
    return block._replace(equations=tuple(equations))
