"""Which checks a formula gets. A kind of formula registers its own; the nearest class wins."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

from symmoran.check.report import Row
from symmoran.errors import SymmoranError
from symmoran.formulas.formula import Formula


class Checks(Protocol):
    """The three stages of `verify`, for one formula and one seed."""

    reference: str  # what the evaluators are compared with, as in "worst error against ..."

    def proofs(self) -> Iterable[Row]:
        """Rows of the kind "proof". A formula that needs none says so in a Skip."""

    def exact_values(self) -> Iterable[Row]:
        """Rows of the kind "exact"."""

    def evaluator(self, target: str) -> Iterable[Row]:
        """Rows whose kind is the target. Raises CompilerError if that cannot run."""


Maker = TypeVar("Maker", bound=Callable[[Any, int], Checks])
_MAKERS: dict[type, Callable[[Any, int], Checks]] = {}
_ALONE: set[type] = set()  # kinds whose checks do not depend on what they hold
_MAKERS_BY_PART: dict[type, Callable[[Any, int], Checks]] = {}


def checks_for(
    kind: type, *, as_part: bool = False, alone: bool = False
) -> Callable[[Maker], Maker]:
    """A decorator for the class that checks this kind of formula, or combinations that hold it."""

    def enter(maker: Maker) -> Maker:
        (_MAKERS_BY_PART if as_part else _MAKERS)[kind] = maker
        if alone:
            _ALONE.add(kind)
        return maker

    return enter


def checks_of(formula: Formula, seed: int) -> Checks:
    """Those that were registered for its kind."""
    own = [_MAKERS[kind] for kind in type(formula).__mro__ if kind in _MAKERS]
    for kind, maker in _MAKERS_BY_PART.items() if type(formula) not in _ALONE else ():
        if any(isinstance(held, kind) for held in formula.innermost):
            return maker(formula, seed)
    if not own:
        raise SymmoranError(f"verify has no checks for the {formula.title}.")
    return own[0](formula, seed)
