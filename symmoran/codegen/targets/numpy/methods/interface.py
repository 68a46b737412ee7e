"""What the methods ask of a formula, which templates/formula.jinja gives. No export holds this."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol

# The parts that only some formulas need. See `NumpyNeeds`.
NEEDS_BOTH_RATES = NEEDS_CORRECTIONS = NEEDS_ENDS = NEEDS_INTERPOLATION = True
NEEDS_NEGATIVE_RATES = NEEDS_PANELS = NEEDS_STATE_CHECKS = NEEDS_SWEEPS = True
NEEDS_COEFFICIENTS = True

Numbers = Any  # one number or an array of them, plain or wide
Flags = Any  # one truth value or an array of them
Shape = tuple[int, ...]
Sequences = dict[str, Numbers]  # by their names
AddUp = Callable[[str], Numbers]  # from the name of one of a game's sums to its values


class Game(Protocol):
    """One game, or many side by side: what does not depend on the state, and the rates."""

    has_ends: ClassVar[bool]
    checks_states: ClassVar[bool]
    has_sweeps: ClassVar[bool]
    sums_rates: ClassVar[bool]
    is_log: ClassVar[bool]
    highest_power: ClassVar[int]
    result_type: ClassVar[type]

    size: Numbers
    valid: Flags
    is_open: Flags  # whether no step is blocked, as far as the game alone can tell
    leave_zero: Numbers  # T+(0)
    leave_full: Numbers  # T-(N)

    def __init__(self, *parameters: Numbers) -> None: ...

    def value_at(self, *states: Numbers) -> Numbers:
        """The result of a formula that has no recurrences. It needs nothing else."""

    def is_inside(self, *states: Numbers) -> Flags:
        """Whether these are states that may be asked for."""

    def result_on(self, chain: Any, *states: Numbers) -> Numbers:
        """The result, from the walls, sweeps and rates that this way finds."""

    def finished(self, result: Numbers) -> Numbers:
        """A result, plain or wide, as the caller gets it."""

    def factors(self) -> dict[str, Any]:
        """For each sum in the rates, the parts of its terms that depend on the game alone."""

    def terms(self, i: Numbers, rest: Numbers) -> dict[str, list[Numbers]]:
        """The parts that depend on the state alone. `rest` is N - i."""

    def plain_rates(self, i: Numbers, rest: Numbers, add_up: AddUp) -> tuple:
        """T+, T-, T-/T+, and whether the state is open."""

    def both_rates(self, i: Numbers, rest: Numbers, add_up: AddUp) -> Any:
        """T+ and T-, even if no sweep needs them."""

    def log_odds(self, i: Numbers, rest: Numbers, add_up: AddUp) -> Numbers:
        """log(T+/T-) without cancellation."""

    def careful_rates(self, i: Numbers, rest: Numbers) -> tuple:
        """At any state: T+, T-, their exponents, log(T+/T-), and whether each rate is negative."""

    def coefficients(self, i: Numbers, rest: Numbers) -> list[tuple]:
        """What the forcings hold besides the rates, each as a mantissa and an exponent."""

    def watched_parts(self, i: Numbers, rest: Numbers) -> tuple[list, list]:
        """What must keep its sign on a panel, and the exponents that must vary little."""


class Sweep(Protocol):
    """Recurrences that run along the states together."""

    direction: int

    def begin(self, chain: Any, i: float) -> Sequences:
        """The sequences at their origin."""

    def advance(self, walk: Any, *state_and_rates: Numbers) -> Sequences:
        """The sequences over the states of a walk, each through `walk.recur`."""


class Chain(Protocol):
    """What the careful way has found out about its games, for the walks over their states."""

    game: Game
    rows: Numbers  # a column with the number of each game
    edges: Numbers  # of the panels
    kinds: Numbers

    def wide(self, mantissa: Numbers, exponent: Numbers) -> Any:
        """mantissa * exp(exponent), such that the exponents of this chain add up exactly."""
