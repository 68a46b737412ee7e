"""A formula made of other formulas and their symbols, such as N rho or rho_A/rho_B."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import sympy as sp

from symmoran.algebra.symbols import Label, by_name, fresh, j, k
from symmoran.errors import SymmoranError
from symmoran.formulas.case import Case, WrittenCase
from symmoran.formulas.formula import Formula, NamedMethod, Values
from symmoran.formulas.records import Step
from symmoran.formulas.recurrences import Numerics, otherwise
from symmoran.formulas.states import State
from symmoran.formulas.stating.statement import Passage
from symmoran.model.chain import Chain
from symmoran.text.digits import exact_number
from symmoran.text.recipe import Recipe
from symmoran.wrappers.combined_statements import combined_passages


@dataclass(frozen=True, repr=False)
class Combination(Formula):
    """An expression in the labels of other formulas, none of which is a combination."""

    written: sp.Expr
    labelled: tuple[tuple[Label, Formula], ...]

    name = function_name = title = "combination"
    short_title = ""  # its expression speaks for itself

    @property
    def expression(self) -> sp.Expr:
        return self.written

    @property
    def parts(self) -> dict[Label, Formula]:
        return dict(self.labelled)

    @cached_property
    def chain(self) -> Chain:
        return self._formulas[0].chain

    @property
    def _formulas(self) -> list[Formula]:
        return [part for _, part in self.labelled]

    @property
    def _of_one_size(self) -> list[Formula]:
        """The parts whose states run over the same range as those of the first."""
        return [part for part in self._formulas if part.chain.N == self.chain.N]

    @cached_property
    def expr(self) -> sp.Expr:
        return self.expression.xreplace({label: part.expr for label, part in self.labelled})

    @property
    def cases(self) -> tuple[Case, ...]:
        """One only. Each part lists its own special cases, and `expr` covers them all."""
        return (self._joint_case,)

    @cached_property
    def _joint_case(self) -> Case:
        cases = {label: part.cases[0] for label, part in self.labelled}
        first = next(iter(cases.values()))
        condition = sp.And(*[case.condition for case in cases.values()])
        expr = self.expression.xreplace({label: case.expr for label, case in cases.items()})
        expr = expr.replace(_is_whole_power, _over_one_base)
        return WrittenCase(first.name, condition, expr, first.roots)

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(dict.fromkeys(step for part in self._formulas for step in part.steps))

    @property
    def domain(self) -> sp.Basic:
        return sp.And(*[part.domain for part in self._formulas])

    @property
    def notation(self) -> dict[Label, sp.Expr]:
        """Each part's own symbol; or its label, where the symbols would not tell them apart."""
        symbols = {label: part.symbol for label, part in self.labelled}
        are_distinct = len(set(symbols.values())) == len(symbols)
        return symbols if are_distinct else {label: label for label in symbols}

    @property
    def symbol(self) -> sp.Expr:
        return self.expression.xreplace(self.notation)

    def statements(self, *, steps: bool = False, cases: bool = False) -> list[Passage]:
        return combined_passages(self, steps=steps, cases=cases)

    @property
    def renames(self) -> Mapping[sp.Symbol, sp.Symbol]:
        return {old: new for part in self._formulas for old, new in part.renames.items()}

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """As for one chain: payoffs first, then N, the selection intensity and mu."""
        chains = [part.chain for part in self._formulas]
        own = sp.Tuple(*self.states).free_symbols
        symbols = [s for part in self._formulas for s in part.parameters]
        symbols += [s for part in self._formulas for s in part.arguments if s not in own]
        symbols += [s for c in chains for s in c.parameters() if self.expression.has(s)]
        symbols += [s for s in self._own_symbols if s not in own]

        last = [c.N for c in chains] + [c.intensity for c in chains]
        last += [rate for c in chains for rate in c.mutation_rates]
        ordered = [s for s in symbols if s not in last] + [s for s in last if s in symbols]
        return tuple(dict.fromkeys(ordered))

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        of_parts = [symbol for part in self._formulas for symbol in part.symbols]
        return tuple(dict.fromkeys([*of_parts, *self._own_symbols]))

    @property
    def _own_symbols(self) -> list[sp.Symbol]:
        """Those that only the expression holds, such as the values that an average gives."""
        of_parts = {s for part in self._formulas for s in (*part.symbols, *part.arguments)}
        return by_name(self.expression.free_symbols - of_parts - self.parts.keys())

    @cached_property
    def named_states(self) -> tuple[State, ...]:
        """Those of the parts that hold a symbol of their own, each once, and j and k last."""
        found: dict[sp.Expr, Label] = {}
        for part in self._of_one_size:
            for label, value in part.named_states:
                if value.free_symbols - set(part.parameters) and value not in found:
                    found[value] = Label(fresh(label.name, found.values()).name)
        states = [State(label, value) for value, label in found.items()]
        return tuple(sorted(states, key=lambda state: (state.value == k, state.value == j)))

    @property
    def chosen_symbols(self) -> list[sp.Symbol]:
        return list(dict.fromkeys(s for part in self._formulas for s in part.chosen_symbols))

    @property
    def axis(self) -> sp.Symbol | None:
        axes = [part.axis for part in self._formulas if part.axis is not None]
        return axes[0] if axes and self._of_one_size == self._formulas else None

    @cached_property
    def is_signed(self) -> bool:
        positive = [label for label, part in self.labelled if not part.is_signed]
        positive += [part.chain.N for part in self._formulas if part.chain.N.is_Symbol]
        known = {symbol: sp.Dummy(positive=True) for symbol in positive}
        return not self.expression.xreplace(known).is_nonnegative

    @property
    def neutral_value(self) -> sp.Expr | None:
        values = {label: part.neutral_value for label, part in self.labelled}
        if None in values.values():
            return None
        value = self.expression.xreplace(values)
        return None if value.has(sp.nan, sp.zoo) else value

    @property
    def is_absorbing(self) -> bool:
        return all(part.is_absorbing for part in self._formulas)

    @property
    def needs_end_rates(self) -> bool:
        return any(part.needs_end_rates for part in self._formulas if part.chain == self.chain)

    def states_visited(self, given: Values) -> sp.Expr:
        return sp.Add(*[part.states_visited(given) for part in self._formulas])

    def exact_value(self, given: Values) -> sp.Expr:
        values = {
            label: part.exact_value(values_seen_by(part, given)) for label, part in self.labelled
        }
        return self.joined({**given, **values})

    def exact_table(self, given: Values) -> list[sp.Expr]:
        count = self.chain.N.xreplace(given) + 1
        columns = [
            [part.exact_value(values_seen_by(part, given))] * count
            if part.axis is None
            else part.exact_table(values_seen_by(part, given))
            for part in self._formulas
        ]
        return [
            self.joined({**given, self.axis: sp.Integer(state), **dict(zip(self.parts, row))})
            for state, row in enumerate(zip(*columns))
        ]

    def joined(self, values: Values) -> sp.Expr:
        """The expression, with values for its symbols and its parts."""
        value = self.expression.xreplace(values)
        if value is sp.zoo and not self.is_signed:
            return sp.oo
        if value.has(sp.nan, sp.zoo) or (value.is_number and value.is_extended_real is False):
            raise SymmoranError(
                "The combination has no value here: it divides by zero, subtracts two infinities,"
                " or takes a root or a logarithm of what is not positive."
            )
        return exact_number(value.p, value.q) if value.is_Rational else value

    @property
    def numerics(self) -> Numerics:
        return Numerics((otherwise(self.expression),))

    @property
    def operands(self) -> dict[Label, Formula]:
        return self.parts

    @property
    def method(self) -> NamedMethod | None:
        methods = {label: part.method for label, part in self.labelled}
        first = next(filter(None, methods.values()), None)
        return first and first.joined(self.expression, methods)

    @property
    def is_exact(self) -> bool:
        return all(part.is_exact for part in self._formulas)

    @property
    def innermost(self) -> tuple[Formula, ...]:
        return tuple(formula for part in self._formulas for formula in part.innermost)

    def with_innermost(self, change: Callable[[Formula], Formula]) -> Self:
        return self.with_parts([part.with_innermost(change) for part in self._formulas])

    def with_parts(self, formulas: list[Formula]) -> Self:
        """Its expression in other formulas, in the order of the `parts`."""
        return replace(self, labelled=tuple(zip(self.parts, formulas)))

    @property
    def approximated(self) -> tuple[Formula, str] | None:
        found = [part.approximated for part in self._formulas if part.approximated]
        if len(found) < len(self.labelled):
            return None
        formulas, names = zip(*found)
        return self.with_parts(list(formulas)), " and ".join(dict.fromkeys(names))

    def without_selection(self) -> Formula | None:
        found = [neutral for part in self._formulas if (neutral := part.without_selection())]
        return self.with_parts(found) if len(found) == len(self.labelled) else None

    @property
    def kept_symbols(self) -> set[sp.Symbol]:
        return set().union(*[part.kept_symbols for part in self._formulas])

    def substitute(self, values: Values) -> Self:
        return self._with_values(values, [part.substitute(values) for part in self._formulas])

    def check_values(self, given: Values) -> None:
        for part in self._formulas:
            part.check_values(given)

    def bind(self, given: Values) -> Formula:
        if not self.is_exact:
            return self
        return self._with_values(given, [part.bind(given) for part in self._formulas])

    def _with_values(self, values: Values, formulas: list[Formula]) -> Self:
        kept = self.kept_symbols
        values = {symbol: value for symbol, value in values.items() if symbol not in kept}
        return replace(self.with_parts(formulas), written=self.expression.xreplace(values))

    def recipe(self) -> Recipe:
        names: dict[Label, sp.Symbol] = {}
        taken = {s for s in self.expression.free_symbols if not isinstance(s, Label)}
        for label in self.parts:
            names[label] = fresh(label.name, [*taken, *names.values()])
        keywords = {names[label].name: part for label, part in self.labelled}
        return Recipe("combine", (self.expression.xreplace(names),), keywords)


def values_seen_by(part: Formula, given: Values) -> Values:
    """The values for the part's own symbols."""
    own = {*part.symbols, *part.arguments}
    return {symbol: value for symbol, value in given.items() if symbol in own}


def _is_whole_power(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.as_coeff_Add()[1] == sp.Symbol("N"))


def _over_one_base(power: sp.Pow) -> sp.Expr:
    """With r^(-N) for (1/r)^N, so that it can cancel against r^N."""
    top, bottom = sp.fraction(power.base)
    return top**power.exp * bottom**-power.exp
