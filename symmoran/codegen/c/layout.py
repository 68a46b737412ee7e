"""What one C file holds: its formulas, and just those methods that they need."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.codegen.blocks import Block, Line
from symmoran.codegen.c.sweeps import CELL_FIELDS, ODDS, Sweep
from symmoran.codegen.course import Course, Leg, Reading, Sequence
from symmoran.codegen.lowering import POPULATION, STATE
from symmoran.codegen.nodes import Expm1, LogQuotient, Where
from symmoran.codegen.plan import Plan
from symmoran.codegen.pointwise import Output, part_labels
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP

_PASSES, _ODDS_EXCESS = Label("passes"), Label("odds_excess")
_RATE_RESULTS = 7  # the fields of the struct Rates
_FINE_SIZE = 4096  # up to here, errors of N eps keep within the bound of 64 sqrt(N) eps
_PANEL_SIZE = 16384  # below it no panel has room


class Fill(NamedTuple):
    """A function that computes some fields of the cells. `odds` is set to 0 if a cell is unfit."""

    name: str
    block: Block
    odds: Label
    stored: list[Label]
    fitness: str  # the condition


class Source(NamedTuple):
    """A reading, by the numbers of its sweep, of its sequence and of that sequence's trace."""

    reading: Reading
    sweep: int
    sequence: int
    trace: int


class Pointwise:
    """A formula that is one block."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.prefix = plan, f"{plan.name}_" if plan.name else ""
        has_lanes = plan.is_closed_ratio and not plan.name
        self.lane_block = plan.value.without_rare_exits() if has_lanes else None
        self.blocks = [plan.value]
        self.lane_blocks = [self.lane_block] if self.lane_block else []
        self.game = plan.game(plan.value)
        parts = [label for part in plan.parts for label in part_labels(part)]
        self.inputs = [*map(Label, plan.state_names), *parts]


class Summed:
    """A formula that runs recurrences over the states."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.prefix = plan, f"{plan.name}_" if plan.name else ""
        states = map(Label, plan.state_names)
        self.course = Course(plan.formula.numerics, states, plan.margins.low, anchors=False)
        outcome = self.course.outcome
        self.conditions = [leaving.condition for leaving in outcome.exits]
        self.values = [*[leaving.values[0] for leaving in outcome.exits], outcome.lines[-1].value]
        self.sweeps = [Sweep(leg, self.prefix) for leg in (*self.course.legs, *self._local_legs())]
        self.has_axis = plan.has_axis and not plan.name
        size = plan.chain.N
        self.has_panels = not size.is_Integer or size >= _PANEL_SIZE
        is_long = not size.is_Integer or size > _FINE_SIZE
        has_memory = any(sweep.has_memory for sweep in self.sweeps)
        # The bound for the user's own rates is wide enough without.
        self.has_fine_steps = is_long and has_memory and plan.chain.game is not None
        self.has_lanes = bool(set(plan.parameters) - {size})

        self.careful = _with_flags(plan.careful_rates)
        self.fill_all = self._fill("all", self.cell_fields, INVERSE_ODDS, [UP, DOWN])
        self.fills = self._fills()
        self.excess = self._excess() if self.has_fine_steps else None
        self.watched = plan.watched if self.has_panels else None
        fills = [self.fill_all, *self.fills.values()]
        self.lane_blocks = [*[fill.block for fill in fills], *filter(None, [self.excess])]
        self.blocks = [plan.careful_rates, *([self.watched.block] if self.watched else [])]
        self.game = plan.game(*self.blocks, *self.lane_blocks, quick=True)

    def _local_legs(self) -> list[Leg]:
        """A sweep without memory, for the rates and states that the outcomes hold."""
        readings = {x.name for leg in self.course.legs for x in leg.readings}
        readings |= {x.name for x in self.course.probes}
        numbers = sorted(sp.Tuple(*self.values).atoms(Label) - readings, key=str)
        wanted = [*self.course.probes, *[Reading(x, STATE, x) for x in numbers]]
        names = {x.source: Label(f"local_{x.source}") for x in wanted}
        sequences = tuple(
            Sequence(name, Label(f"last_{name}"), None, source, source, "as it is at this state")
            for source, name in names.items()
        )
        local = tuple(x._replace(source=names[x.source]) for x in wanted)
        return [Leg("local", True, sp.S.Zero, sequences, local)] if wanted else []

    @cached_property
    def sources(self) -> list[Source]:
        """All readings, in the order of their numbers."""
        found = []
        for number, sweep in enumerate(self.sweeps):
            traced = self.traced(sweep)
            found += [
                Source(x, number, sweep.numbers[x.source], traced.index(x.source))
                for x in sweep.leg.readings
            ]
        return found

    @staticmethod
    def traced(sweep: Sweep) -> list[Label]:
        """The sequences that are read."""
        return list(dict.fromkeys(reading.source for reading in sweep.leg.readings))

    def read_by(self, value: sp.Expr) -> dict[int, Label]:
        """The readings in the value of an outcome, by their numbers."""
        names = (source.reading.name for source in self.sources)
        return {number: name for number, name in enumerate(names) if value.has(name)}

    @property
    def needs(self) -> list[str]:
        """For each outcome, a bit for each reading that it needs."""
        return [hex(sum(1 << number for number in self.read_by(value))) for value in self.values]

    @property
    def has_walls(self) -> bool:
        """Whether a valid game can have a blocked step, or an invalid state."""
        is_open = next(line.value for line in self.game.lines if line.name.name == "is_open")
        return self.plan.checks_states or is_open != sp.true

    @property
    def route_reads(self) -> set[sp.Symbol]:
        """The states and landmarks that places and conditions are made of."""
        places = [*[x.leg.origin for x in self.sweeps], *[x.reading.state for x in self.sources]]
        return sp.Tuple(*places, *self.conditions).free_symbols

    def landmarks(self, has_walls: bool) -> Block:
        """Those that the route reads."""
        block = self.course.landmarks if has_walls else self.course.open_landmarks
        lines = {line.name: line for line in block.lines}
        return Block.of(lines, [name for name in lines if name in self.route_reads])

    @cached_property
    def cell_fields(self) -> list[Label]:
        """Those that any sweep reads."""
        read = [{INVERSE_ODDS, *x.step_reads, *x.start_reads} for x in self.sweeps]
        return _in_order(set().union(*read))

    def _fills(self) -> dict[Sweep, Fill]:
        known: dict[tuple[Label, ...], Fill] = {}
        fills = {}
        for sweep in self.sweeps:
            read = {sweep.odds_field, *sweep.step_reads}
            if not sweep.has_memory or not self._starts_at_an_end(sweep):
                read |= sweep.start_reads
            fields = _in_order(read)
            if tuple(fields) not in known:
                known[tuple(fields)] = self._fill(sweep.leg.name, fields, sweep.odds_field, [])
            fills[sweep] = known[tuple(fields)]
        return fills

    def _starts_at_an_end(self, sweep: Sweep) -> bool:
        """Where no step is blocked."""
        origin = sweep.leg.origin
        for line in reversed(self.course.open_landmarks.lines):
            origin = origin.xreplace({line.name: line.value})
        return origin in (0, POPULATION)

    def _fill(self, name: str, fields: list[Label], odds: Label, checked: list[Label]) -> Fill:
        rates, wanted = self.plan.rates, _in_order([*fields, *checked])
        values: dict[Label, sp.Basic] = {x: rates.plain_value(CELL_FIELDS[x]) for x in wanted}
        if self.plan.checks_states:
            values[_PASSES] = rates.open_at_state
        moderate = checked or [x for x in fields if x not in (ODDS, INVERSE_ODDS)]
        tests = [f"({odds} > 0.0)", *[f"is_moderate({x})" for x in moderate]]
        fitness = " & ".join(tests + [_PASSES.name] * self.plan.checks_states)
        return Fill(f"{self.prefix}fill_{name}", self._block(values), odds, fields, fitness)

    def _excess(self) -> Block:
        """T-/T+ - 1, where that is small."""
        log_odds = self.plan.rates.log_odds
        if isinstance(log_odds, Where) and isinstance(log_odds.args[1], LogQuotient):
            log_odds = log_odds.args[1]  # the branch for odds near 1
        if isinstance(log_odds, LogQuotient):
            top, _, gap = log_odds.args
            return self._block({_ODDS_EXCESS: -gap / top})
        return self._block({_ODDS_EXCESS: Expm1(-log_odds)})

    def _block(self, values: dict[Label, sp.Basic]) -> Block:
        own = {name: Line(name, value) for name, value in values.items()}
        return Block.of(self.plan.code.varying | own, list(own))


class Layout:
    """A formula, its parts, and what they ask of the methods that they share."""

    fine_size = _FINE_SIZE

    def __init__(self, plan: Plan) -> None:
        self.units = [(Pointwise if x.is_pointwise else Summed)(x) for x in plan.with_parts()]
        self.summed = summed = [unit for unit in self.units if isinstance(unit, Summed)]
        self.has_axis = any(unit.has_axis for unit in summed)
        self.has_panels = any(unit.has_panels for unit in summed)
        self.has_fine_steps = any(unit.has_fine_steps for unit in summed)
        self.has_lanes = any(unit.has_lanes for unit in summed)
        self.has_walls = any(unit.has_walls for unit in summed)
        self.has_ends = any(unit.plan.has_ends for unit in summed)
        self.has_negative_rates = any(unit.plan.has_negative_rates for unit in summed)
        self.takes_logs = any(unit.plan.output is Output.LOG for unit in summed)
        powers = sp.Tuple(*[value for unit in summed for value in unit.values]).atoms(sp.Pow)
        self.takes_roots = any(not power.exp.is_Integer for power in powers)
        self.game_fields = list(dict.fromkeys(x for unit in self.units for x in unit.game.results))

    @property
    def cell_fields(self) -> dict[Label, sp.Expr]:
        """The fields of the cells, each in terms of T+ and T-."""
        fields = _in_order([ODDS, *[x for unit in self.summed for x in unit.cell_fields]])
        return {x: CELL_FIELDS[x].xreplace({INVERSE_ODDS: DOWN / UP}) for x in fields}

    @property
    def most(self) -> dict[str, int]:
        """The lengths of the arrays that the methods need."""
        sweeps = [sweep for unit in self.summed for sweep in unit.sweeps]
        counts = {
            "sweeps": [len(unit.sweeps) for unit in self.summed],
            "readings": [len(unit.sources) for unit in self.summed],
            "states": [len(unit.plan.states) for unit in self.summed],
            "watched": [len(unit.watched.block.results) for unit in self.summed if unit.watched],
            "sequences": [len(sweep.sequences) for sweep in sweeps],
            "terms": [len(sweep.terms) for sweep in sweeps],
            "factors": [len(term.factors) for sweep in sweeps for term in sweep.terms],
            "traces": [len(Summed.traced(sweep)) for sweep in sweeps],
        }
        return {name: max([1, *found]) for name, found in counts.items()}

    def calls(self, *names: str) -> bool:
        """Whether any block needs one of these operations."""
        blocks = [x for unit in self.units for x in (unit.game, *unit.blocks, *unit.lane_blocks)]
        return any(block.calls(name) for block in blocks for name in names)

    def calls_in_lanes(self, *names: str) -> bool:
        """The same for the blocks that have no branches."""
        return any(x.calls(name) for unit in self.units for x in unit.lane_blocks for name in names)


def _with_flags(rates: Block) -> Block:
    """The careful rates, with the two results on negative rates even where there are none."""
    missing = (sp.false,) * (_RATE_RESULTS - len(rates.results))
    steps = [
        step if isinstance(step, Line) else step._replace(values=(*step.values, *missing))
        for step in rates.steps
    ]
    return Block(tuple(steps), (*rates.results, *missing))


def _in_order(fields: Iterable[sp.Symbol]) -> list[Label]:
    wanted = set(fields)
    return [field for field in CELL_FIELDS if field in wanted]
