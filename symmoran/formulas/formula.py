"""The Formula: what every kind of result promises to the stages that print, run and check it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import sympy as sp

from symmoran.algebra.symbols import Label, by_name, j, k
from symmoran.errors import SymmoranError
from symmoran.formulas.case import Case, Roots
from symmoran.formulas.closed_form import ClosedForm
from symmoran.formulas.records import Step
from symmoran.formulas.recurrences import Numerics
from symmoran.formulas.states import Margins, State
from symmoran.formulas.stating.statement import Passage
from symmoran.model.chain import Chain
from symmoran.text.display import Displayable
from symmoran.text.operand import Operand
from symmoran.text.recipe import Recipe, Storable
from symmoran.text.spelling import capitalised

Values = Mapping[sp.Symbol, sp.Expr]
WHOLE = Label("whole")  # the only part of a formula that combines no others


@dataclass(frozen=True)
class NamedMethod:
    """A way to compute a formula that is no recurrence. Each target has a template of its name."""

    name: ClassVar[str]

    def joined(
        self, expression: sp.Expr, methods: Mapping[Label, "NamedMethod | None"]
    ) -> "NamedMethod | None":
        """One method for an expression in several results, if this one can compute them all."""
        return None

    def substitute(self, values: Values) -> "NamedMethod":
        """The method with values for the `kept_symbols` of its formula, if it holds any."""
        return self


class Formula(Displayable, Storable, Operand, ABC):
    """A result in closed form, which is derived when it is first looked at.

    `stationary_ratio`, `weak_selection`, `combine` and their kin return these. Arithmetic with
    numbers, text and other formulas gives their combination.
    """

    @cached_property
    def chain(self) -> Chain:
        """The chain whose N and selection intensity it speaks of; of several, the first."""
        raise NotImplementedError

    @property
    @abstractmethod
    def expr(self) -> sp.Expr:
        """With any admissible numbers, `.subs(...).doit()` is the exact value."""

    @property
    @abstractmethod
    def cases(self) -> tuple[Case, ...]:
        """The most general first, each with a `name`, a `condition` and its simplest `expr`."""

    @property
    def roots(self) -> Roots:
        """The roots of T+(i)/T-(i+1) in the most general case, by name."""
        return self.cases[0].roots

    @property
    @abstractmethod
    def steps(self) -> tuple[Step, ...]:
        """The derivation of the most general case: each step has a `text` and `equations`."""

    @property
    @abstractmethod
    def domain(self) -> sp.Basic:
        """Everything that is assumed, as one SymPy condition."""

    @cached_property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        """The free symbols, in the order of an evaluator's signature."""
        own = [symbol for state in self.states for symbol in by_name(state.free_symbols)]
        return tuple(dict.fromkeys([*self.parameters, *own]))

    def subs(self, /, *pairs: Any, **values: Any) -> "Formula":
        """The formula with values for some of its symbols, as in `formula.subs(w=0.1, N=100)`."""
        return Operand.calculator().substituted(self, pairs, values)

    # The rest is for symmoran's own stages. First, what the formula is called and what it says.

    @property
    @abstractmethod
    def name(self) -> str:
        """The word for its quantity on the command line."""

    @property
    @abstractmethod
    def title(self) -> str:
        """In lower case, as within a sentence."""

    @property
    def short_title(self) -> str:
        """For the axis of a plot, where the symbol follows it."""
        return self.title

    @property
    def heading(self) -> str:
        """The title with the model, as the first line of what is printed."""
        models = dict.fromkeys(part.chain.title for part in self.parts.values())
        return f"{capitalised(self.title)}: {' and '.join(models)}"

    @property
    @abstractmethod
    def symbol(self) -> sp.Expr:
        """The left-hand side of the formula."""

    @property
    @abstractmethod
    def function_name(self) -> str:
        """The name of its function in generated code."""

    @abstractmethod
    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        """The result; before it the derivation if `steps`, and after it the special `cases`."""

    @property
    def renames(self) -> Mapping[sp.Symbol, sp.Symbol]:
        """The symbols of its statements that are to be printed under another name."""
        return {}

    # Its arguments, and the shape and the sign of its values.

    @property
    @abstractmethod
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The free symbols that belong to the model."""

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """The model's symbols that may be given values, even if the formula does not hold them."""
        return self.parameters

    @property
    def named_states(self) -> tuple[State, ...]:
        """Its own arguments, such as k or the start, in the order of an evaluator's signature."""
        return ()

    @property
    def states(self) -> tuple[sp.Expr, ...]:
        """The `named_states` in the user's symbols."""
        return tuple(state.value for state in self.named_states)

    @property
    def chosen_symbols(self) -> list[sp.Symbol]:
        """The symbols that the user chose for states, such as the m of start="m"."""
        return []

    @property
    def margins(self) -> Margins:
        """How far its states keep from the ends."""
        return Margins()

    @property
    def state_range(self) -> tuple[sp.Expr, sp.Expr]:
        """The first and the last value of each of the `states`."""
        return sp.Integer(self.margins.low), self.chain.N - self.margins.high

    @property
    def axis(self) -> sp.Symbol | None:
        """A state that may be left out, to get the values at all of 0..N."""
        return None

    @property
    def axis_range(self) -> tuple[sp.Expr, sp.Expr]:
        """The first and the last value along its `axis`."""
        return sp.S.Zero, self.chain.N

    @property
    def counts(self) -> tuple[sp.Expr, ...]:
        """What must be a whole number."""
        return self.chain.N, *self.states

    @property
    def clock(self) -> sp.Expr | None:
        """The time that it is taken at, if it depends on one."""
        return None

    @property
    def mean_time(self) -> "Formula | None":
        """If it is the law of a time, the mean of that. Plots mark it."""
        return None

    @property
    def doubt(self) -> str:
        """Why doubles may give NaN where it has a value, if they may."""
        return ""

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        """If a value has an entry for each strategy, or each pair: the names along each axis."""
        return {}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one value, which is () for a number."""
        return tuple(map(len, self.axes.values()))

    @property
    def is_signed(self) -> bool:
        """Whether a value may be negative."""
        return False

    @property
    def is_drift(self) -> bool:
        """Whether its zeros along the axis are the fixed points."""
        return False

    @property
    def neutral_value(self) -> sp.Expr | None:
        """Its value without selection, if that is the same for every rule. Plots mark it."""
        return None

    # What it asks of its chain.

    @property
    def is_absorbing(self) -> bool:
        """Whether the chain stops at 0 and N."""
        return False

    @property
    def needs_end_rates(self) -> bool:
        """Whether the rates out of 0 and N count, and with them mu across blocked steps."""
        return not self.is_absorbing

    @property
    def needs_mutation(self) -> bool:
        """Whether mu, if it is the only way out of 0 and N, must be positive."""
        return True

    @property
    def uses_mutation(self) -> bool:
        """Whether mu must be positive: it is the only way out of 0 and N, and those count."""
        chain = self.chain
        if chain.mu is None or not (self.needs_end_rates and self.needs_mutation):
            return False
        without = dict.fromkeys(chain.mutation_labels, sp.S.Zero)
        return not any(chain.inline(rate.xreplace(without)) for rate in chain.scheme.ends)

    @property
    def needs_valid_rates(self) -> bool:
        """Whether it has values only where every fitness and rate is admissible."""
        return True

    @property
    def sums_over_states(self) -> bool:
        """Whether a value depends on all states, and is not just a product over some."""
        return True

    def states_visited(self, given: Values) -> sp.Expr:
        """About how many states one exact value runs over: a measure of its work."""
        return self.chain.N.xreplace(given)

    # Its values.

    @abstractmethod
    def exact_value(self, given: Values) -> Any:
        """What `evaluate` returns for these values."""

    def exact_table(self, given: Values) -> list[sp.Expr]:
        """The exact values at all states of its axis, where `given` has all else."""
        size = self.chain.N.xreplace(given)
        return [self.exact_value({**given, self.axis: sp.Integer(n)}) for n in range(size + 1)]

    @property
    def numerics(self) -> Numerics:
        """What evaluators compute: a closed expression, or recurrences."""
        raise SymmoranError(f"An evaluator cannot hold the {self.title} as a part of a formula.")

    @property
    def closed_form(self) -> ClosedForm | None:
        """What evaluators try before its recurrences, if no sum or product stays open."""
        return None

    @property
    def computed(self) -> "Formula":
        """The formula that evaluators run for it, which has the same value within rounding."""
        return self

    @property
    def operands(self) -> dict[Label, "Formula"]:
        """The other formulas whose values its `numerics` read, by their names there."""
        return {}

    @property
    def method(self) -> NamedMethod | None:
        """What evaluators run in place of the `numerics`, if anything."""
        return None

    # What it is made of, and formulas like it.

    @property
    def is_exact(self) -> bool:
        """Whether it neither is nor holds a series or a limit."""
        return True

    @property
    def parts(self) -> dict[Label, "Formula"]:
        """The formulas in its `expression`. Any but a combination is its own only part."""
        return {WHOLE: self}

    @property
    def expression(self) -> sp.Expr:
        """The formula in the labels of its `parts`."""
        return WHOLE

    @property
    def innermost(self) -> tuple["Formula", ...]:
        """The formulas within all of its wrappers and combinations."""
        return (self,)

    def with_innermost(self, change: Callable[["Formula"], "Formula"]) -> "Formula":
        """Its wrappers and combinations, around what `change` makes of each `innermost`."""
        return change(self)

    @property
    def approximated(self) -> tuple["Formula", str] | None:
        """The exact formula that a plot draws beside it, and its own name in the legend."""
        return None

    def without_selection(self) -> "Formula | None":
        """The formula at a selection intensity of 0, if it has such a form."""
        return None

    @property
    def kept_symbols(self) -> set[sp.Symbol]:
        """Those that it is derived in, so that `subs` can put their values in only afterwards."""
        return {j, k} - set(self.chosen_symbols)

    @abstractmethod
    def substitute(self, values: Values) -> "Formula":
        """The formula of the model with these values, unchecked. j and k stay arguments."""

    @abstractmethod
    def check_values(self, given: Values) -> None:
        """Refuse values that are known to lie outside the domain, and say why."""

    def bind(self, given: Values) -> "Formula":
        """The formula to compute with at these values. Those that it keeps are `arguments`."""
        self.check_values(given)
        return self.substitute(given)

    @abstractmethod
    def recipe(self) -> Recipe:
        """The public call that makes it."""

    def _sympy_(self) -> sp.Expr:
        return self.expr
