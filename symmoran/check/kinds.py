"""Which checks a formula gets. A kind of quantity registers its own; the nearest class wins."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from symmoran.check.report import Row
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity


class Checks(Protocol):
    """The three stages of `verify`, for one formula and one seed."""

    reference: str  # what the evaluators are compared with, as in "worst error against ..."

    def proofs(self) -> Iterable[Row]:
        """Rows of the kind "proof". A formula that needs none says so in a Skip."""

    def exact_values(self) -> Iterable[Row]:
        """Rows of the kind "exact"."""

    def evaluator(self, target: str) -> Iterable[Row]:
        """Rows whose kind is the target. Raises CompilerError if that cannot run."""


Maker = TypeVar("Maker", bound=Callable[[Formula, int], Checks])
_MAKERS: dict[type, Callable[[Formula, int], Checks]] = {}
_MAKERS_BY_PART: dict[type, Callable[[Formula, int], Checks]] = {}


def checks_for(kind: type[Quantity], *, as_part: bool = False) -> Callable[[Maker], Maker]:
    """A decorator for the class that checks this kind of quantity, or combinations that hold it."""

    def enter(maker: Maker) -> Maker:
        (_MAKERS_BY_PART if as_part else _MAKERS)[kind] = maker
        return maker

    return enter


def checks_of(formula: Formula, seed: int) -> Checks:
    """Those that were registered for its kind of quantity."""
    parts = getattr(formula.quantity, "inner", formula.quantity).parts.values()
    for kind, maker in _MAKERS_BY_PART.items():
        if any(isinstance(part.quantity, kind) for part in parts):
            return maker(formula, seed)
    kind = next(kind for kind in type(formula.quantity).__mro__ if kind in _MAKERS)
    return _MAKERS[kind](formula, seed)
