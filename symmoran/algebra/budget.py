"""A bound on symbolic work that is the same on every machine, so that no derivation can hang.

The unit is one product of two monomials, about a microsecond.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symmoran.errors import TooLargeError

_ACTIVE: ContextVar["Budget | None"] = ContextVar("budget", default=None)


class Budget:
    """An amount of work, which `spend` draws on."""

    def __init__(self, work: int) -> None:
        self.left = work

    def spend(self, work: int) -> None:
        """Raise a TooLargeError once nothing is left."""
        self.left -= work
        if self.left < 0:
            raise TooLargeError(
                "The exact expression grows past the limit on symbolic work. Give numbers for"
                " more of the symbols, lower N or the order, or use lambdify for numbers."
            )

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Charge all algebra inside the block to this budget."""
        token = _ACTIVE.set(self)
        try:
            yield
        finally:
            _ACTIVE.reset(token)


def spend(work: int) -> None:
    """Charge the budget that applies, if any does."""
    if (budget := _ACTIVE.get()) is not None:
        budget.spend(work)
