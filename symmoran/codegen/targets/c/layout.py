"""What one C file holds: its formulas, and just those methods that they need."""

from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.lowering.blocks import Block, Line
from symmoran.codegen.lowering.chain import POPULATION
from symmoran.codegen.lowering.rates import IS_OPEN
from symmoran.codegen.plans.needs import C_PANEL_SIZE, Needs
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output, part_labels
from symmoran.codegen.plans.recurrences import (
    LoweredRecurrence,
    LoweredSweep,
    Reading,
)
from symmoran.codegen.targets.c.cells import Fill, make_fill, make_fused_fill, plain_coefficients
from symmoran.codegen.targets.c.printer import unfused
from symmoran.codegen.targets.c.sweeps import CELL_FIELDS, EXCESS, CSweep

_RESULTS_WITH_SIGNS = 7  # of the careful rates, if they say where a rate was negative


class Read(NamedTuple):
    """name = a sequence at a state, which `is_moving` if it goes along with the axis."""

    name: Label
    sweep: CSweep
    sequence: str
    origin: sp.Expr
    state: sp.Expr
    is_moving: bool


class Outcome(NamedTuple):
    """The result where the condition holds, and what must be read for it."""

    condition: sp.Basic
    value: sp.Expr
    reads: list[Read]


class Pointwise:
    """A formula that is one block."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.prefix = plan, f"{plan.name}_" if plan.name else ""
        self.value = unfused(plan.value)
        self.lane_block = None
        if not plan.name and (plan.closed or plan.is_closed_ratio):
            self.lane_block = self.value if plan.closed else plan.value.without_rare_exits()
        self.game = plan.game(plan.value)
        parts = [label for part in plan.parts for label in part_labels(part)]
        self.inputs = [*map(Label, plan.state_names), *parts]


class Summed:
    """A formula that runs recurrences over the states."""

    def __init__(self, plan: Plan, needs: "Layout") -> None:
        self.plan, self.prefix, self._needs = plan, f"{plan.name}_" if plan.name else "", needs
        self._states = [Label(name) for name in plan.state_names]
        self.recurrences = plan.plain_recurrences
        self.has_axis = plan.has_axis and not plan.name
        lowered = [*self.recurrences.sweeps, *self._local_sweeps()]
        traced = {x.source for own in lowered for x in own.readings if self._is_moving(x.state)}
        self.sweeps = [CSweep(x, self.prefix, traced, is_fine=needs.long_runs) for x in lowered]
        self.fills = self._fills()
        blocks = [plan.careful_rates, *([plan.watched.block] if needs.panels else [])]
        self.fused_fills = {
            sweep: make_fused_fill(plan, sweep)
            for sweep in self.sweeps
            if needs.lanes and sweep.has_gain and not plan.coefficients.names
        }
        blocks += [plan.coefficients.block, *[fill.block for fill in self.fused_fills.values()]]
        self.game = plan.game(*blocks, *[fill.block for fill in self.fills.values()], quick=True)

    def _local_sweeps(self) -> list[LoweredSweep]:
        """A sweep without memory, for the rates that the outcomes read at single states."""
        probes = self.recurrences.probes
        names = {x.source: Label(f"local_{x.source}") for x in probes}
        sequences = tuple(
            LoweredRecurrence(
                name, Label(f"last_{name}"), None, rate, rate, "the rate at this state"
            )
            for rate, name in names.items()
        )
        readings = tuple(x._replace(source=names[x.source]) for x in probes)
        return [LoweredSweep("local", True, sp.S.Zero, sequences, readings)] if probes else []

    def _where_open(self, expr: sp.Expr) -> sp.Expr:
        """In terms of the states and the size, where no step is blocked."""
        for line in reversed(self.recurrences.open_landmarks.lines):
            expr = expr.xreplace({line.name: line.value})
        return expr

    def _is_moving(self, state: sp.Expr) -> bool:
        return self.has_axis and self._where_open(state).has(self._states[-1])

    def _fills(self) -> dict[CSweep, Fill]:
        """Sweeps that read the same fields share one."""
        known: dict[frozenset, Fill] = {}
        fills = {}
        for sweep in self.sweeps:
            starts_inside = self._where_open(sweep.lowered.origin) not in (0, POPULATION)
            read = sweep.step_reads | (sweep.start_reads if starts_inside else set())
            fields = frozenset({sweep.odds, *read} & {*CELL_FIELDS, EXCESS})
            if fields not in known:
                name = f"fill_{sweep.name}"
                known[fields] = make_fill(self.plan, name, fields, sweep.odds)
            fills[sweep] = known[fields]
        return fills

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """In order; the last has no condition."""
        cases = self.recurrences.outcomes
        outcomes = [Outcome(condition, value, self._reads(value)) for condition, value in cases]
        if self.has_axis:
            self._check_axis(outcomes)
        return outcomes

    def _reads(self, value: sp.Expr) -> list[Read]:
        """Those at a state of the caller's come first: a sweep meets them before its end."""
        found = [
            self._read(sweep, reading)
            for sweep in self.sweeps
            for reading in sweep.lowered.readings
            if value.has(reading.name)
        ]
        return sorted(found, key=lambda read: [not read.state.has(x) for x in self._states])

    def _read(self, sweep: CSweep, reading: Reading) -> Read:
        name, source, state = reading
        origin, is_moving = sweep.lowered.origin, self._is_moving(state)
        return Read(name, sweep, sweep.constants[source], origin, state, is_moving)

    def _check_axis(self, outcomes: list[Outcome]) -> None:
        """The tables need each sweep read at one offset from k, and k nowhere else."""
        k = self._states[-1]
        offsets: dict[object, sp.Expr] = {}
        moving = [read for outcome in outcomes for read in outcome.reads if read.is_moving]
        is_plain = all(offsets.setdefault(x.sweep, x.state - k) == x.state - k for x in moving)
        others = [*offsets.values(), *[x.origin for x in moving], *[x.value for x in outcomes]]
        if not is_plain or any(map(self._is_moving, others)):
            raise NotImplementedError("C reads an axis only at a fixed offset from its state.")

    @property
    def is_product_along_axis(self) -> bool:
        """Whether the result goes along the axis as one product of odds."""
        reads = [(x.value, [read for read in x.reads if read.is_moving]) for x in self.outcomes]
        return (
            self.has_axis
            and all(
                len(moving) == 1 and read.sweep.has_gain and not (value / read.name).has(read.name)
                for value, moving in reads
                for read in moving
            )
            and all(sweep.is_product(name) for sweep in self.sweeps for name in sweep.traced)
        )

    @cached_property
    def coefficients(self) -> Block:
        """The coefficients as mantissas and exponents. A tie must not be lost to a fused step."""
        return unfused(self.plan.coefficients.block)

    @cached_property
    def plain_coefficients(self) -> Block:
        """The coefficients in doubles, for the cells."""
        return unfused(plain_coefficients(self.plan))

    @cached_property
    def careful(self) -> Block:
        """The careful rates, with every field of the file's struct."""
        rates = unfused(self.plan.careful_rates)
        missing = _RESULTS_WITH_SIGNS - len(rates.results) if self._needs.negative_rates else 0
        flags = (sp.false,) * missing
        steps = [
            step if isinstance(step, Line) else step._replace(values=(*step.values, *flags))
            for step in rates.steps
        ]
        return Block(tuple(steps), (*rates.results, *flags))

    @cached_property
    def _outcome_reads(self) -> set[sp.Symbol]:
        places = [x for outcome in self.outcomes for read in outcome.reads for x in read[3:5]]
        return sp.Tuple(
            *places, *[x for outcome in self.outcomes for x in outcome[:2]]
        ).free_symbols

    @cached_property
    def landmarks(self) -> Block:
        """Those that the outcomes read."""
        block = self.recurrences.landmarks if self._needs.walls else self.recurrences.open_landmarks
        lines = {line.name: line for line in block.lines}
        return Block.of(lines, [name for name in lines if name in self._outcome_reads])

    @property
    def formula_reads(self) -> set[sp.Symbol]:
        """The symbols in the landmarks and the outcomes."""
        return self._outcome_reads | set(self.landmarks.inputs)


class Layout(Needs):
    """A formula, its parts, and the switches in methods/."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan, C_PANEL_SIZE)
        self.parts = self.for_any(lambda own: own.name)
        self.marks = self.for_any(lambda own: set(own.arguments) - set(own.parameters))
        self.lanes = self.for_any(lambda own: set(own.parameters) - {own.chain.N})
        self.logs = self.for_any(lambda own: own.output is Output.LOG)
        self.walls = self.for_any(_may_have_walls)
        self.units: list[Pointwise | Summed] = [
            Pointwise(own) if own.is_pointwise else Summed(own, self) for own in plan.with_parts()
        ]
        self.summed = [unit for unit in self.units if isinstance(unit, Summed)]
        self.game_fields = list(dict.fromkeys(x for unit in self.units for x in unit.game.results))

    @property
    def skipping(self) -> bool:
        """Whether long stretches of the axis may underflow, and can be seen to from their ends."""
        is_product = any(unit.is_product_along_axis for unit in self.summed)
        return is_product and self.panels and not self.logs

    @property
    def most(self) -> dict[str, int]:
        """The lengths of the arrays that the methods need."""
        units = self.summed
        sweeps = [sweep for unit in units for sweep in unit.sweeps]
        counts = {
            "states": [len(unit.plan.states) for unit in units],
            "sweeps": [len(unit.sweeps) for unit in units],
            "sequences": [len(sweep.recurrences) for sweep in sweeps],
            "terms": [len(sweep.terms) for sweep in sweeps],
            "factors": [len(term.factors) for x in sweeps for term in (*x.terms, *x.starts)],
            "readings": [len(outcome.reads) for unit in units for outcome in unit.outcomes],
        }
        if self.coefficients:
            counts["coefficients"] = [len(unit.plan.coefficients.names) for unit in units]
        if self.axis:
            counts["traces"] = [sum(len(sweep.traced) for sweep in sweeps)]
        if self.panels:
            counts["watched"] = [len(unit.plan.watched.block.results) for unit in units]
        return {name: max([1, *found]) for name, found in counts.items()}


def _may_have_walls(plan: Plan) -> bool:
    """Whether a valid game can have a blocked step, or an invalid state."""
    is_open = next(x.value for x in plan.game(quick=True).lines if x.name == IS_OPEN)
    return plan.checks_states or is_open != sp.true
