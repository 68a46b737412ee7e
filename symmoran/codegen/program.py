"""A generated function as plain values. Pickles of format 1 find the class in `evaluator`."""

from typing import NamedTuple


class Program(NamedTuple):
    """All that is needed to run an evaluator, in plain values that pickle."""

    target: str
    source: str
    function: str
    arguments: tuple[str, ...]  # as the source spells them
    originals: tuple[str, ...]  # as the model does
    description: str
    quantity: str
    largest_size: int | None  # only in the pickles of format 1, whose C source has such a limit
    is_pointwise: bool
    has_axis: bool | None = None  # None in the pickles of format 1
    shape: tuple[int, ...] | None = None  # of one value of a StrategyPlan
    needs_axis: bool = False  # whether k cannot be left out, because it has no last value

    @property
    def required(self) -> int:
        """How many arguments a call needs: a result with an axis can do without the last, k."""
        has_axis = self.quantity == "distribution" if self.has_axis is None else self.has_axis
        return len(self.arguments) - (has_axis and not self.needs_axis)
