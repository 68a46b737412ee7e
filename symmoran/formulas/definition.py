"""What a quantity is: its states, the chains that have it, and the recurrences that give it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import sympy as sp

from symmoran.algebra.symbols import by_name
from symmoran.errors import SymmoranError, limits
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.states import Margins, State
from symmoran.model.chain import Chain
from symmoran.text.recipe import Recipe, Storable


@dataclass(frozen=True)
class QuantityDefinition(Storable):
    """The part of a Quantity that needs no algebra, and is enough for exact values.

    A subclass's fields are the keyword arguments of its public `constructor`.
    """

    name: ClassVar[str]  # of its module, and its word on the command line
    constructor: ClassVar[str]  # the public function that asks for it
    axis: ClassVar[sp.Symbol | None] = None  # a state that may be left out, to get all of 0..N
    is_absorbing: ClassVar[bool] = False  # whether the chain stops at 0 and N
    sums_over_states: ClassVar[bool] = True  # and is not just a product
    needs_mutation: ClassVar[bool] = True  # whether mu, if it counts, must be positive
    stays_between_walls: ClassVar[bool] = False  # whether its formula reads no rate past a wall
    is_signed: ClassVar[bool] = False
    is_drift: ClassVar[bool] = False  # whether its zeros along the axis are the fixed points
    exact_limit: ClassVar[int] = limits.EXACT_STATES  # of the states in an exact value

    @property
    def title(self) -> str:
        """In lower case, as within a sentence."""
        raise NotImplementedError

    @property
    def short_title(self) -> str:
        """For the axis of a plot, where the symbol follows it."""
        return self.title

    @property
    def symbol(self) -> sp.Expr:
        """The left-hand side of the formula."""
        raise NotImplementedError

    @property
    def states(self) -> tuple[State, ...]:
        """Its own arguments, in the order of an evaluator's signature."""
        return ()

    def margins(self, chain: Chain) -> Margins:
        """How far its states keep from the ends."""
        return Margins()

    def uses_ends(self, chain: Chain) -> bool:
        """Whether the rates out of 0 and N count, and with them mu across blocked steps."""
        return not self.is_absorbing

    def check(self, chain: Chain) -> None:
        """Refuse a chain for which the quantity is known not to exist."""

    def check_state(self, chain: Chain, state: State) -> None:
        """Refuse a state that is known to be out of range."""
        name, value = state.label.name, state.value
        if value is sp.oo is chain.N:
            return
        if value.is_number and not value.is_Integer:
            raise SymmoranError(f"{name} = {value} must be a whole number.")
        margins = self.margins(chain)
        first, last = margins.low, chain.N - margins.high
        if (value - first).is_negative or (last - value).is_negative:
            raise SymmoranError(
                f"{name} = {value} is out of range: use {first} <= {name} <= {last}."
            )

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
        """Its value without selection, if that is the same for every rule. Plots mark it."""
        return None

    def recurrences(self) -> Numerics:
        """Its numerics, for any chain."""
        raise NotImplementedError

    def recurrences_for(self, chain: Chain) -> Numerics:
        """Its numerics for the evaluators of one chain."""
        return self.recurrences()

    def exact_recurrences(self) -> Numerics:
        """Its numerics for exact arithmetic, which may subtract, and so have a quicker way."""
        return self.recurrences()

    def span(self, states: tuple[sp.Expr, ...], size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The first and the last state whose rates the value at these states depends on."""
        return sp.S.Zero, size

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments that its constructor was given, besides the chain."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def free_symbols(self) -> list[sp.Symbol]:
        """Those of the states that the user chose, such as the m of start="m"."""
        chosen = [value for value in self.keywords.values() if isinstance(value, sp.Expr)]
        return by_name(sp.Tuple(*chosen).free_symbols)

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Self:
        """This quantity with values put into the states that the user chose."""
        changed = {
            n: x.xreplace(values) for n, x in self.keywords.items() if isinstance(x, sp.Expr)
        }
        return dataclasses.replace(self, **changed)

    def recipe_for(self, chain: Chain) -> Recipe:
        """The public call that makes its formula for this chain."""
        return Recipe(self.constructor, (chain,), self.keywords)

    def recipe(self) -> Recipe:
        return Recipe("quantity", (self.name,), self.keywords)
