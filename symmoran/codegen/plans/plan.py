"""The numeric plan of a formula: all that a target needs to know, in no particular language."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.codegen.closed.block import ClosedBlock, closed_block
from symmoran.codegen.lowering.blocks import Block, Exit, Line
from symmoran.codegen.lowering.chain import POPULATION, Lowering
from symmoran.codegen.lowering.nodes import INFINITY, NAN, AllOf, Floor, Magnitude, compare
from symmoran.codegen.lowering.rates import IS_OPEN, StateRates
from symmoran.codegen.lowering.subroutines import Scope, Subroutine, Subroutines
from symmoran.codegen.plans.closed import has_closed_ratio, is_weight_ratio
from symmoran.codegen.plans.coefficients import LoweredCoefficients, lowered_coefficients
from symmoran.codegen.plans.pointwise import Output, closed_ratio, part_labels, stated_values
from symmoran.codegen.plans.recurrences import LoweredRecurrences
from symmoran.codegen.plans.watched import Watched, watched_parts
from symmoran.errors import TooLargeError, limits
from symmoran.formulas.formula import Formula
from symmoran.formulas.recurrences import RATES
from symmoran.model.unbounded import ending_at, is_unbounded
from symmoran.wrappers.in_groups import whole_symbols

VALID = Label("valid")
LEAVE_ZERO, LEAVE_FULL = Label("leave_zero"), Label("leave_full")
_SMALLEST_PLAIN_RATE = sp.Rational(1, 10**290)


class Plan:
    """A pointwise plan is one block, `value`. Any other runs its `recurrences` over the states.

    Where it has a `closed` form, only the points that this leaves need them.

    A target has two ways to do that. The quick one takes `plain_rates` in doubles. It holds if the
    game and every interior state are `is_open`, and no number leaves the range of a double. The
    careful one takes `careful_rates`, finds the walls, and uses `watched` to skip states.
    Blocks at a state read `i` and `rest` = N - i. Make `game` last, from the blocks in use.
    """

    def __init__(
        self, formula: Formula, output: Output, name: str = "", *, as_asked: bool = False
    ) -> None:
        self.asked, self.arguments, self._as_asked = formula, formula.arguments, as_asked
        formula = formula if as_asked else formula.computed
        self.formula, self.chain, self.output = formula, formula.chain, output
        if is_unbounded(self.chain):  # a combination, for which N only ends the range of the states
            self.chain = ending_at(self.chain, sp.Integer(limits.LARGEST_POPULATION - 1))
        self.name = name  # of a part, unique in the whole; empty for the formula that was asked for
        self.log = output is Output.LOG
        self.margins = formula.margins
        self.has_axis = formula.axis is not None
        self.code = Lowering(self.chain)
        self._subroutines = Subroutines(self.chain, name)
        self.state_names = tuple(state.label.name for state in formula.named_states)
        self.states = tuple(map(self.code.of_arguments, formula.states))  # from the arguments

    @property
    def size(self) -> sp.Basic:
        """N, from the arguments."""
        return self.code.fixed[POPULATION].value

    @cached_property
    def parts(self) -> dict[Label, "Plan"]:
        """Each takes its own `arguments`, and `value` reads its result under `part_labels`."""
        return {
            label: Plan(
                part,
                Output.SCALED,
                f"{self.name}_{n}" if self.name else f"part_{n}",
                as_asked=self._as_asked,
            )
            for n, (label, part) in enumerate(self.formula.operands.items(), 1)
        }

    @property
    def symbolic(self) -> "Plan":
        """The plan of the formula itself, for a target that needs no finite chain in its place."""
        is_same = all(plan.formula is plan.asked for plan in self.with_parts())
        return self if is_same else Plan(self.asked, self.output, as_asked=True)

    @property
    def only_for_size(self) -> list[sp.Symbol]:
        """The `parameters` that only say how far a chain must reach. The largest serves all."""
        return (
            [
                x
                for x in self.parameters
                if x in self.chain.N.free_symbols - set(self.asked.parameters)
            ]
            if self.formula is not self.asked
            else []
        )

    @property
    def part_names(self) -> tuple[str, ...]:
        """What `value` reads of the parts, in order."""
        return tuple(label.name for part in self.parts for label in part_labels(part))

    @property
    def computed_from(self) -> list[sp.Symbol]:
        """The arguments that states such as N - m are computed from, here or in a part."""
        states = [state for plan in self.with_parts() for state in plan.states if not state.is_Atom]
        return [symbol for symbol in self.arguments if sp.Tuple(*states).has(symbol)]

    def with_parts(self) -> Iterator["Plan"]:
        """Every plan in this one, each after its own parts."""
        for part in self.parts.values():
            yield from part.with_parts()
        yield self

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The arguments of `game`."""
        if self.formula.numerics.sweeps:
            return self.formula.parameters
        # A stated value holds the m of a start N - m, and not the start.
        return tuple(symbol for symbol in self.arguments if symbol not in self._state_labels)

    @cached_property
    def _state_labels(self) -> dict[sp.Expr, Label]:
        """The arguments that are states and nothing else."""
        own = set(self.arguments) - set(self.formula.parameters)
        return {
            state.value: state.label for state in self.formula.named_states if state.value in own
        }

    @cached_property
    def rates(self) -> StateRates:
        """The rates, in every form."""
        return StateRates(self.formula, self.code)

    @cached_property
    def is_closed_ratio(self) -> bool:
        """Whether `value` is a product over many states, done by the kernels of closed.py."""
        return is_weight_ratio(self.formula) and has_closed_ratio(self.rates)

    @cached_property
    def closed(self) -> ClosedBlock | None:
        """The derived closed form, where it spares a sweep. A plan of its own holds its lines."""
        if not self.formula.numerics.sweeps or self.is_closed_ratio or not self.recurrences.sweeps:
            return None
        return closed_block(Plan(self.formula, self.output, self.name))

    @property
    def is_pointwise(self) -> bool:
        """Whether `value` is all."""
        if self.closed:
            return self.closed.is_complete
        return not self.formula.numerics.sweeps or self.is_closed_ratio

    @property
    def has_ends(self) -> bool:
        """Whether there are rates at 0 and N. If not, they run from 1 to N - 1."""
        return self.formula.needs_end_rates

    @cached_property
    def recurrences(self) -> LoweredRecurrences:
        """The landmarks, sweeps and outcomes."""
        labels = map(Label, self.state_names)
        return LoweredRecurrences(self.formula.numerics, labels, self.margins.low)

    @cached_property
    def plain_recurrences(self) -> LoweredRecurrences:
        """The `recurrences` with every sweep from its own origin, for one game at a time."""
        labels = map(Label, self.state_names)
        return LoweredRecurrences(self.formula.numerics, labels, self.margins.low, anchors=False)

    @cached_property
    def coefficients(self) -> LoweredCoefficients:
        """What the forcings hold besides the rates and counts."""
        return lowered_coefficients(self.recurrences.coefficients, self.chain, self.code)

    def plain_rates(
        self, wanted: Mapping[Label, sp.Expr] | None = None, *, checks: bool = True
    ) -> Block:
        """At an interior state: by default, those of T+, T- and T-/T+ that the sweeps need.

        wanted: other expressions in these three, by name.
        checks: end with the result `is_open_here`, if `checks_states`.
        """
        if wanted is None:
            wanted = {
                x: x for x in RATES if any(x in sweep.rates for sweep in self.recurrences.sweeps)
            }
        return self.rates.plain_block(wanted, checks=checks)

    @cached_property
    def open_log_odds(self) -> Block:
        """log(T+/T-) in the quick way, which is known better than their quotient."""
        return self.rates.log_odds_block()

    @property
    def checks_states(self) -> bool:
        """Whether the quick way must see that each interior state is open, besides the game."""
        return self.rates.open_at_state != sp.true

    @cached_property
    def careful_rates(self) -> Block:
        """See StateRates.careful_block."""
        return self.rates.careful_block(reads_ends=not self.recurrences.sweeps)

    @property
    def has_negative_rates(self) -> bool:
        """Whether `careful_rates` says where T+ and T- were negative.

        The chain is invalid if the lowest interior wall of T+ is one, or the highest of T-.
        """
        return self.rates.constraints.has_walls

    @cached_property
    def watched(self) -> Watched:
        """What shows where the rates or the coefficients are not smooth."""
        return watched_parts(self.rates, self.coefficients)

    @cached_property
    def inside(self) -> sp.Basic:
        """The condition that the game is valid, and that each state is whole and in its range."""
        tests = []
        for state in map(Label, self.state_names):
            tests += [
                compare(state, "==", Floor(state)),
                compare(state, ">=", self.margins.low),
                compare(state, "<=", POPULATION - self.margins.high),
            ]
        return AllOf.of(VALID, *tests)

    @cached_property
    def value(self) -> Block:
        """From the game, the states and the parts to the results that `output` names."""
        if self.closed:
            return self.closed.block
        code, states = self.code, [Label(name) for name in self.state_names]
        given = [*states, *map(Label, self.part_names)]
        code.varying |= {label: Line(label, label) for label in given}
        outside = Exit(sp.Not(code.name("inside", self.inside)), self.output.of(NAN))
        if self.is_closed_ratio:
            exits, results = closed_ratio(self.rates, self.output, *states)
        else:
            renames: dict[sp.Expr, sp.Expr] = dict(self._state_labels)
            if i in self.parameters:  # the user's name for a start, and not our state
                renames[i] = code.define("given_i", i)
            scope = Scope(code, self._subroutines)
            exits, results = stated_values(scope, self.formula, self.output, renames)
        lines = {name: line for name, line in code.varying.items() if name not in given}
        lines |= {name: Line(name, value) for name, value in zip(self.output.names, results)}
        return Block.of(lines, self.output.names, [outside, *exits])

    @property
    def subroutines(self) -> list[Subroutine]:
        """The functions that `value` calls, each after those that it calls itself."""
        return list(self._subroutines) if self.is_pointwise and self.value else []

    def game(self, *users: Block, in_doubles: bool = True, quick: bool = False) -> Block:
        """What these blocks need of the parameters: a record from `size` to `valid`.

        quick: add the fields of the quick way: `is_open`, and `leave_zero` and `leave_full`, which
            are T+(0) and T-(N), if it `has_ends`.
        """
        size, limit = self.chain.N, limits.LARGEST_POPULATION if in_doubles else limits.MPMATH_SIZE
        if size.is_Integer and size >= limit:
            raise TooLargeError(
                "Evaluators are limited to N below 2^53, or 1e30 with mpmath: past that they cannot"
                " tell neighbouring states apart. Use a smaller N, or the closed form."
            )
        is_countable = sp.true if size.is_Integer else compare(POPULATION, "<", limit)
        own = self._quick_fields if quick else {}
        own = own | {VALID: Line(VALID, AllOf.of(is_countable, *self._conditions))}
        wanted = {symbol for block in users for symbol in block.inputs}
        fields = [symbol for symbol in (*self.parameters, *self.code.fixed) if symbol in wanted]
        return Block.of(self.code.fixed | own, list(dict.fromkeys([POPULATION, *fields, *own])))

    @cached_property
    def _quick_fields(self) -> dict[Label, Line]:
        ends = [mantissa * self.rates.plain.growth(x) for mantissa, x in self.rates.ends]
        values: dict[Label, sp.Basic] = dict(zip((LEAVE_ZERO, LEAVE_FULL), ends))
        tests = [compare(end, ">", _SMALLEST_PLAIN_RATE) for end in ends]
        values[IS_OPEN] = AllOf.of(*tests, *self.rates.open_game())
        return {name: Line(name, value) for name, value in values.items()}

    @cached_property
    def _conditions(self) -> list[sp.Basic]:
        chain, tests = self.chain, []
        if not chain.N.is_Integer:
            tests += [
                compare(POPULATION, "==", Floor(POPULATION)),
                compare(POPULATION, ">=", chain.smallest_size),
            ]
        for count in whole_symbols(self.formula):
            value, first, last = (self.code.value(x) if x != sp.oo else None for x in count.args)
            tests += [compare(value, "==", Floor(value)), compare(value, ">=", first)]
            tests += [] if last is None else [compare(value, "<=", last)]
        reals = [x for x in self.parameters if x != chain.N and x in self.formula.parameters]
        if reals:
            tests.append(compare(Magnitude(sp.Add(*reals)), "<", INFINITY))
        if self.parts:  # they check their own chains
            return tests
        counts = self.has_ends and sp.Tuple(*chain.mutation_rates).free_symbols <= {*reals}
        for label in chain.mutation_labels if self.formula.uses_mutation or counts else ():
            rate = self.code.value(self.code.with_constants(label))
            is_only_way = chain.mutation == "boundary" or label in chain.scheme.ends
            is_needed = self.formula.uses_mutation and is_only_way
            tests.append(compare(rate, ">" if is_needed else ">=", 0))
            tests += [compare(rate, "<=", 1)] if chain.is_bounded else []
        if not self.formula.needs_valid_rates:
            return tests
        for mantissa, exponent in self.rates.ends if chain.mu is None else ():
            tests.append(compare(mantissa, ">=", 0))
            tests += [compare(mantissa, "<=", 1)] if chain.is_bounded and exponent == 0 else []
        return tests + self.rates.constraints.admissible_game()
