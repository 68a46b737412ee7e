"""The Quantity: all that is known of one question about a chain, in one object."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import sympy as sp

from symmoran.algebra.symbols import Label, by_name, named
from symmoran.errors import SymmoranError, limits
from symmoran.formulas.records import Form, Step
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.statement import Between
from symmoran.model.chain import Chain
from symmoran.model.domain import check_chain
from symmoran.text.recipe import Recipe, Storable

if TYPE_CHECKING:
    from symmoran.formulas.context import Context
    from symmoran.formulas.expansion import Expansion, StateSeries
    from symmoran.formulas.formula import Formula

Exceptions = list[tuple[sp.Expr, sp.Basic]]


class State(NamedTuple):
    """A state that a quantity takes: `label` in its numerics, `value` in the user's symbols."""

    label: Label
    value: sp.Expr


class Margins(NamedTuple):
    """A quantity's states run from `low` to N - `high`."""

    low: int = 0
    high: int = 0


@dataclass(frozen=True)
class Quantity(Storable):
    """A subclass's fields are the keyword arguments of its public `constructor`."""

    name: ClassVar[str]  # of its module, and its word on the command line
    constructor: ClassVar[str]  # the public function that asks for it
    axis: ClassVar[sp.Symbol | None] = None  # a state that may be left out, to get all of 0..N
    is_absorbing: ClassVar[bool] = False  # whether the chain stops at 0 and N
    sums_over_states: ClassVar[bool] = True  # and is not just a product
    needs_mutation: ClassVar[bool] = True  # whether mu, if it counts, must be positive
    stays_between_walls: ClassVar[bool] = False  # whether its formula reads no rate past a wall
    is_signed: ClassVar[bool] = False
    is_drift: ClassVar[bool] = False  # whether its zeros along the axis are the fixed points
    is_exact: ClassVar[bool] = True  # and not a series or a limit
    is_series: ClassVar[bool] = False  # of an `inner` quantity, to some `order`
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
    def function_name(self) -> str:
        """Of generated code."""
        return self.constructor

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

    def check_domain(self, chain: Chain) -> None:
        """Refuse a chain that the values put into it have taken out of the domain."""
        check_chain(chain)

    def check_state(self, chain: Chain, state: State) -> None:
        """Refuse a state that is known to be out of range."""
        name, value = state.label.name, state.value
        if value.is_number and not value.is_Integer:
            raise SymmoranError(f"{name} = {value} must be a whole number.")
        margins = self.margins(chain)
        first, last = margins.low, chain.N - margins.high
        if (value - first).is_negative or (last - value).is_negative:
            raise SymmoranError(
                f"{name} = {value} is out of range: use {first} <= {name} <= {last}."
                + self.range_hint(chain, value)
            )

    def state_conditions(self, size: sp.Expr) -> list[sp.Basic | Between]:
        """What is printed in place of the states' ranges, if these depend on one another."""
        return []

    def range_hint(self, chain: Chain, value: sp.Expr) -> str:
        """What to ask for instead of a state that is out of range."""
        return ""

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
        """Its value without selection, if that is the same for every rule. Plots mark it."""
        return None

    def recurrences(self) -> Numerics:
        """Its numerics, for any chain."""
        raise NotImplementedError

    def exact_recurrences(self) -> Numerics:
        """The same, unless exact arithmetic, which may subtract, has a much quicker way."""
        return self.recurrences()

    def span(self, states: tuple[sp.Expr, ...], size: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The first and the last state whose rates the value at these states depends on."""
        return sp.S.Zero, size

    def defining_equations(self) -> Step:
        """What is shown where blocked steps leave no closed form."""
        raise NotImplementedError

    def as_derived(self, chain: Chain) -> tuple[Chain, Self]:
        """The chain and the quantity that `derive` is given: for B, those in which i counts B."""
        return chain, self

    def derive(self, context: "Context") -> Form:
        """Its closed form in one case. Raises NoProduct if there is none."""
        raise NotImplementedError

    def exceptions(self, context: "Context") -> Exceptions:
        """The values that the closed form does not give, each with its condition."""
        return []

    def series(self, expansion: "Expansion") -> "StateSeries":
        """Its series in the selection intensity."""
        raise NotImplementedError

    def series_cases(self, expansion: "Expansion") -> list[tuple["StateSeries", sp.Basic]]:
        """In place of `series`, if the order of its states matters: one for each condition."""
        return [(self.series(expansion), sp.true)]

    def series_exceptions(self, size: sp.Expr) -> Exceptions:
        """The values that the series does not give, each with its condition."""
        return []

    @property
    def series_states(self) -> tuple[sp.Expr, ...]:
        """The states at which `series` reads its functions."""
        return tuple(state.value for state in self.states)

    def series_rates(self, chain: Chain) -> tuple[sp.Expr, ...]:
        """The rates that `series` expands, besides T-/T+."""
        rates = named("@T_plus"), named("@T_minus")
        return rates if self.is_absorbing else (*rates, *chain.end_rates)

    @property
    def has_series(self) -> bool:
        """Whether the subclass has written its series for a general N."""
        own = type(self)
        return (own.series, own.series_cases) != (Quantity.series, Quantity.series_cases)

    @property
    def has_poles(self) -> bool:
        """Whether the user asked for a form that holds in the generic case alone."""
        return False

    def remainder(self, chain: Chain) -> sp.Expr | None:
        """The order of what its formula leaves out, to be written as O(...)."""
        return None

    def in_usual_form(self) -> Self:
        """The same quantity, without a wish for how its formula is written."""
        return self

    # What follows serves every quantity of the registry. One that wraps others overrides it.

    @property
    def parts(self) -> dict[Label, "Formula"]:
        """The formulas that a combination is made of."""
        return {}

    def derivation(self, chain: Chain) -> Any:
        """What stands in for the usual derivation, if anything does."""
        return None

    def numerics(self, formula: "Formula") -> Numerics:
        """What evaluators compute for this formula."""
        return self.recurrences()

    @property
    def named_axes(self) -> dict[str, tuple[str, ...]]:
        """If a value has an entry for each strategy, or each pair: the names along each axis."""
        return {}

    @property
    def shape(self) -> tuple[int, ...]:
        """Of one value."""
        return tuple(map(len, self.named_axes.values()))

    @property
    def chain_count(self) -> int:
        """How many chains one value is computed from."""
        return 1

    def own_series(self, order: int) -> "Quantity | None":
        """Its series in the chain's intensity, if `series` is not the way to that."""
        return None

    def symbols(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        """Those of the model that may be given values, even if the quantity does not see them."""
        return chain.parameters()

    def parameters(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        """The symbols of the chain that the quantity sees: without selection, no payoff is."""
        symbols = chain.parameters(with_ends=self.uses_ends(chain))
        if chain.intensity != 0:
            return symbols
        seen = sp.Tuple(chain.t_plus, chain.t_minus, chain.N, *chain.end_rates).free_symbols
        return tuple(symbol for symbol in symbols if symbol in seen)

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
        """The same quantity with values put into the states that the user chose."""
        changed = {
            n: x.xreplace(values) for n, x in self.keywords.items() if isinstance(x, sp.Expr)
        }
        return dataclasses.replace(self, **changed)

    def recipe_for(self, chain: Chain) -> Recipe:
        """The public call that makes its formula for this chain."""
        return Recipe(self.constructor, (chain,), self.keywords)

    def recipe(self) -> Recipe:
        return Recipe("quantity", (self.name,), self.keywords)
