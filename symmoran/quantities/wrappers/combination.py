"""A formula made of other formulas and their symbols, such as N rho or rho_A/rho_B."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import sympy as sp

from symmoran.algebra.symbols import Label, fresh, j, k
from symmoran.formulas.case import Roots
from symmoran.formulas.formula import Formula
from symmoran.formulas.quantity import Quantity, State
from symmoran.formulas.recurrences import Numerics, otherwise
from symmoran.model.chain import Chain
from symmoran.text.recipe import Recipe


@dataclass(frozen=True)
class Combination(Quantity):
    """An expression in the labels of other formulas. Its formula has the chain of the first."""

    expression: sp.Expr
    labelled: tuple[tuple[Label, Formula], ...]

    name = "combination"
    constructor = "combine"
    function_name = "combination"
    title = "combination"
    short_title = ""  # its expression speaks for itself

    @property
    def parts(self) -> dict[Label, Formula]:
        return dict(self.labelled)

    @property
    def _formulas(self) -> list[Formula]:
        return [part for _, part in self.labelled]

    @property
    def _of_one_size(self) -> list[Formula]:
        """The parts whose states run over the same range as those of the first."""
        return [part for part in self._formulas if part.chain.N == self._formulas[0].chain.N]

    @property
    def notation(self) -> dict[Label, sp.Expr]:
        """Each part's own symbol; or its label, where the symbols would not tell them apart."""
        symbols = {label: part.quantity.symbol for label, part in self.labelled}
        are_distinct = len(set(symbols.values())) == len(symbols)
        return symbols if are_distinct else {label: label for label in symbols}

    @property
    def symbol(self) -> sp.Expr:
        return self.expression.xreplace(self.notation)

    @property
    def axis(self) -> sp.Symbol | None:  # type: ignore[override]
        axes = [part.quantity.axis for part in self._formulas if part.quantity.axis is not None]
        return axes[0] if axes and self._of_one_size == self._formulas else None

    @property
    def is_absorbing(self) -> bool:  # type: ignore[override]
        return all(part.quantity.is_absorbing for part in self._formulas)

    @property
    def is_signed(self) -> bool:  # type: ignore[override]
        positive = [label for label, part in self.labelled if not part.quantity.is_signed]
        positive += [part.chain.N for part in self._formulas if part.chain.N.is_Symbol]
        known = {symbol: sp.Dummy(positive=True) for symbol in positive}
        return not self.expression.xreplace(known).is_nonnegative

    @property
    def states(self) -> tuple[State, ...]:
        """Those of the parts that hold a symbol of their own, each once, and j and k last."""
        found: dict[sp.Expr, Label] = {}
        for part in self._of_one_size:
            for label, value in part.quantity.states:
                if value.free_symbols - set(part.parameters) and value not in found:
                    found[value] = Label(fresh(label.name, found.values()).name)
        states = [State(label, value) for value, label in found.items()]
        return tuple(sorted(states, key=lambda state: (state.value == k, state.value == j)))

    @property
    def free_symbols(self) -> list[sp.Symbol]:
        return list(dict.fromkeys(s for part in self._formulas for s in part.quantity.free_symbols))

    def symbols(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        own = [part.quantity.symbols(part.chain) for part in self._formulas]
        return tuple(dict.fromkeys(symbol for symbols in own for symbol in symbols))

    def parameters(self, chain: Chain) -> tuple[sp.Symbol, ...]:
        """As for one chain: payoffs first, then N, the selection intensity and mu."""
        chains = [part.chain for part in self._formulas]
        own = sp.Tuple(*[state.value for state in self.states]).free_symbols
        symbols = [s for part in self._formulas for s in part.parameters]
        symbols += [s for part in self._formulas for s in part.arguments if s not in own]
        symbols += [s for c in chains for s in c.parameters() if self.expression.has(s)]

        last = [c.N for c in chains] + [c.intensity for c in chains] + [c.mu for c in chains]
        ordered = [s for s in symbols if s not in last] + [s for s in last if s in symbols]
        return tuple(dict.fromkeys(ordered))

    def uses_ends(self, chain: Chain) -> bool:
        first = self._formulas[0].chain
        return any(part.needs_end_rates for part in self._formulas if part.chain == first)

    def check(self, chain: Chain) -> None:
        for part in self._formulas:
            for state in part.quantity.states:
                part.quantity.check_state(part.chain, state)
            part.quantity.check(part.chain)

    def check_domain(self, chain: Chain) -> None:
        for part in self._formulas:
            part.quantity.check_domain(part.chain)

    def neutral_value(self, chain: Chain) -> sp.Expr | None:
        values = {label: part.quantity.neutral_value(part.chain) for label, part in self.labelled}
        if None in values.values():
            return None
        value = self.expression.xreplace(values)
        return None if value.has(sp.nan, sp.zoo) else value

    def substitute(self, values: Mapping[sp.Expr, sp.Expr]) -> Self:
        # As for a single formula, the states j and k stay arguments.
        kept = {j, k} - set(self.free_symbols)
        values = {symbol: value for symbol, value in values.items() if symbol not in kept}
        labelled = tuple(
            (label, Formula(part.chain.substitute(values), part.quantity.substitute(values)))
            for label, part in self.labelled
        )
        return type(self)(self.expression.xreplace(values), labelled)

    def numerics(self, formula: Formula) -> Numerics:
        return Numerics((otherwise(self.expression),), parts=self.parts)

    def derivation(self, chain: Chain) -> "Assembled":
        return Assembled(self)

    def recipe_for(self, chain: Chain) -> Recipe:
        names: dict[Label, sp.Symbol] = {}
        taken = {s for s in self.expression.free_symbols if not isinstance(s, Label)}
        for label in self.parts:
            names[label] = fresh(label.name, [*taken, *names.values()])
        keywords = {names[label].name: part for label, part in self.labelled}
        return Recipe(self.constructor, (self.expression.xreplace(names),), keywords)

    def as_formula(self) -> Formula:
        return Formula(self._formulas[0].chain, self)


class JointCase(NamedTuple):
    """The most general case of every part at once."""

    name: str
    condition: sp.Basic
    expr: sp.Expr
    roots: Roots


class Assembled:
    """A combination's closed form: those of its parts, put into its expression."""

    def __init__(self, combination: Combination) -> None:
        self.quantity = combination

    @cached_property
    def expr(self) -> sp.Expr:
        parts = self.quantity.parts
        return self.quantity.expression.xreplace({x: part.expr for x, part in parts.items()})

    @cached_property
    def cases(self) -> tuple[JointCase]:
        """One only. Each part lists its own special cases, and `expr` covers them all."""
        cases = {label: part.cases[0] for label, part in self.quantity.labelled}
        first = next(iter(cases.values()))
        condition = sp.And(*[case.condition for case in cases.values()])
        expr = self.quantity.expression.xreplace({x: case.expr for x, case in cases.items()})
        expr = expr.replace(_is_whole_power, _over_one_base)
        return (JointCase(first.name, condition, expr, first.roots),)

    @property
    def renames(self) -> dict[sp.Symbol, sp.Symbol]:
        parts = self.quantity.parts.values()
        return {old: new for part in parts for old, new in part.derivation.renames.items()}


def _is_whole_power(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.as_coeff_Add()[1] == sp.Symbol("N"))


def _over_one_base(power: sp.Pow) -> sp.Expr:
    """With r^(-N) for (1/r)^N, so that it can cancel against r^N."""
    top, bottom = sp.fraction(power.base)
    return top**power.exp * bottom**-power.exp
