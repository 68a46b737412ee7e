"""A quantity's recurrences, lowered: where each sweep starts, what is read, and the result."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.symbols import Label, i
from symmoran.codegen.lowering.blocks import Block, Exit, Line
from symmoran.codegen.lowering.chain import POPULATION, STATE, folded
from symmoran.codegen.lowering.nodes import (
    INFINITY,
    NAN,
    Blocked,
    Floor,
    Greatest,
    HighestBlockedDown,
    HighestBlockedUp,
    Least,
    LowestBlockedDown,
    LowestBlockedUp,
    Where,
    compare,
)
from symmoran.codegen.plans.signs import without_signs
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    RATES,
    UP,
    HighestWall,
    Numerics,
    Previous,
    Read,
    Recurrence,
    Sweep,
    Wall,
)
from symmoran.model.chain import SIZE

RESULT = Label("result")
_ONE_ANCHOR_UP_TO = 2**15  # states
_WALLS = HighestBlockedUp, HighestBlockedDown, LowestBlockedUp, LowestBlockedDown


class LoweredRecurrence(NamedTuple):
    """name = inverse_odds**power * before + forcing, or just the forcing if the power is None.

    The forcing is in the rates, the coefficients, i, size, and the `name` and `before` of earlier
    sequences. The initial value is in the first four, at the origin. No term is negative.
    """

    name: Label
    before: Label
    power: int | None
    forcing: sp.Expr
    initial: sp.Expr
    meaning: str

    @property
    def step(self) -> sp.Expr:
        """The whole right-hand side, for the targets that need not rescale it."""
        carried = 0 if self.power is None else INVERSE_ODDS**self.power * self.before
        return (carried + self.forcing).xreplace({INVERSE_ODDS: DOWN / UP})


class Reading(NamedTuple):
    """name = a sequence, or one of the rates, at a state."""

    name: Label
    source: Label
    state: sp.Expr


class LoweredSweep(NamedTuple):
    """One sweep, with only the sequences that its readings need.

    A reading that does not lie between the origin and the end of the rates is never used.
    """

    name: str
    upward: bool
    origin: sp.Expr
    recurrences: tuple[LoweredRecurrence, ...]
    readings: tuple[Reading, ...]
    coefficients: tuple[Label, ...] = ()  # of the whole formula, if this sweep holds any

    @property
    def rates(self) -> list[Label]:
        """Those of UP, DOWN and INVERSE_ODDS that a step needs."""
        steps = [x.forcing + INVERSE_ODDS ** (x.power or 0) for x in self.recurrences]
        return [rate for rate in RATES if sp.Tuple(*steps).has(rate)]

    @property
    def readings_by_state(self) -> dict[sp.Expr, list[Reading]]:
        """The readings, grouped."""
        states = dict.fromkeys(reading.state for reading in self.readings)
        return {state: [x for x in self.readings if x.state == state] for state in states}

    @property
    def starts_from_rates(self) -> bool:
        """Whether an initial value needs the rates at the origin."""
        return any(sequence.initial.has(*RATES) for sequence in self.recurrences)

    @property
    def starts_from_coefficients(self) -> bool:
        """Whether an initial value needs the coefficients at the origin."""
        return any(sequence.initial.has(*self.coefficients) for sequence in self.recurrences)

    @property
    def has_sums(self) -> bool:
        """Whether it is more than products and their multiples."""
        return any(x.power is not None and x.forcing != 0 for x in self.recurrences)

    def is_used(self, label: Label) -> bool:
        """Whether a forcing holds this `name` or `before`."""
        return any(sequence.forcing.has(label) for sequence in self.recurrences)

    @property
    def classes(self) -> dict[Label, set[int]]:
        """For each sequence, the powers of the running product of y that it is a sum of."""
        classes: dict[Label, set[int]] = {}
        for sequence in self.recurrences:
            found = {n for term in _terms(sequence) for n in _classes_of(term, classes)}
            own = set() if sequence.power is None else {sequence.power}
            classes[sequence.name] = classes[sequence.before] = found | own
        return classes

    @property
    def highest_class(self) -> int:
        """The largest power of the running product that a step can meet."""
        classes = self.classes
        spans = [abs(n - (x.power or 0)) for x in self.recurrences for n in classes[x.name]]
        return max(1, *spans, *[abs(n) for found in classes.values() for n in found])

    @property
    def sums_rates(self) -> bool:
        """Whether it adds up rates over long ranges even where the odds are extreme."""
        classes, has_rates = self.classes, set(RATES)
        for sequence in self.recurrences:
            rated = [term for term in _terms(sequence) if term.atoms(Label) & has_rates]
            if any(sequence.power in _classes_of(term, classes) for term in rated):
                return True
            if sequence.power is None and rated:
                has_rates.add(sequence.name)
        return False


def _terms(sequence: LoweredRecurrence) -> tuple[sp.Expr, ...]:
    return sp.Add.make_args(sp.expand(sequence.forcing)) if sequence.forcing != 0 else ()


def _classes_of(term: sp.Expr, classes: dict[Label, set[int]]) -> set[int]:
    found = {0}
    for base, power in term.as_powers_dict().items():
        for _ in range(int(power) if base in classes else 0):
            found = {m + n for m in found for n in classes[base]}
    return found


class LoweredRecurrences:
    """All that lies between the states that were asked for and the result, in this order.

    coefficients: what the forcings hold besides the rates and counts, by name.
    landmarks: a block from the states and `size`, in which walls are Blocked nodes.
    sweeps, probes: the sweeps, and the readings of the rates themselves.
    outcome: a block from all of these to `result`. Readings meet only sums, products, rational
        powers and Where there, so they may be numbers of a wider kind than doubles.
    """

    def __init__(
        self, numerics: Numerics, states: Iterable[Label], first_state: int, *, anchors: bool = True
    ) -> None:
        self._anchors = anchors  # whether a pure product is run from far below, for all origins
        numerics, self.coefficients = without_signs(numerics)
        self._numerics, self._states, self._first_state = numerics, set(states), first_state
        self._lines: dict[Label, Line] = {}
        self._readings: dict[tuple[Label, sp.Expr], Reading] = {}
        self._origins: dict[str, sp.Expr] = {}
        self._anchored: set[str] = set()
        for name, value in numerics.landmarks.items():
            self._lines[name] = Line(name, self._lowered(value))
        *exceptions, last = numerics.outcomes
        exits = [Exit(self._lowered(x.condition), (self._lowered(x.value),)) for x in exceptions]
        result = {RESULT: Line(RESULT, self._lowered(last.value))}
        self.outcome = Block.of(result, [RESULT], exits)
        self.sweeps = [
            self._sweep(sweep) for sweep in numerics.sweeps if sweep.name in self._origins
        ]
        self.probes = [reading for reading in self._readings.values() if reading.source in RATES]
        places = [*self._origins.values(), *[x.state for x in self._readings.values()]]
        wanted = sp.Tuple(*places, *self.outcome.inputs).atoms(Label)
        self.landmarks = Block.of(self._lines, [name for name in self._lines if name in wanted])

    @property
    def outcomes(self) -> list[tuple[sp.Basic, sp.Expr]]:
        """The `outcome` as conditions and values, for the targets that compute only one of them."""
        exits = [(leaving.condition, leaving.values[0]) for leaving in self.outcome.exits]
        return [*exits, (sp.true, self.outcome.lines[-1].value)]

    @property
    def probes_by_state(self) -> dict[sp.Expr, tuple[Label | None, Label | None]]:
        """For each state, the names that T+ and T- are read under, or None."""
        names = {(probe.source, probe.state): probe.name for probe in self.probes}
        return {at: (names.get((UP, at)), names.get((DOWN, at))) for _, at in names}

    @property
    def reads_rates(self) -> bool:
        """Whether T+ and T- themselves are wanted at some state, outside of any step."""
        return bool(self.probes) or any(sweep.starts_from_rates for sweep in self.sweeps)

    @property
    def highest_class(self) -> int:
        """The `highest_class` of any sweep, or 0 if they are all pure products."""
        return max([sweep.highest_class for sweep in self.sweeps if sweep.has_sums], default=0)

    @property
    def sums_rates(self) -> bool:
        """Whether any sweep adds up rates over long ranges even where the odds are extreme."""
        return any(sweep.sums_rates for sweep in self.sweeps)

    @property
    def open_landmarks(self) -> Block:
        """The landmarks where no step is blocked."""
        lines = {name: Line(name, _without_walls(x.value)) for name, x in self._lines.items()}
        return Block.of(lines, self.landmarks.results)

    def _lowered(self, expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, Read):
            return self._read(expr.sequence, self._lowered(expr.state))
        if isinstance(expr, Wall):
            kind = isinstance(expr, HighestWall), expr.args[0] == UP
            (wall,) = [wall for wall in _WALLS if (wall.is_highest, wall.is_up) == kind]
            first, last = map(self._lowered, expr.args[1:])
            return wall(first, last).if_none if (last - first).is_negative else wall(first, last)
        if expr.is_Atom:
            return {SIZE: POPULATION, sp.nan: NAN, sp.oo: INFINITY}.get(expr, expr)
        arguments = [self._lowered(argument) for argument in expr.args]
        if expr.is_Relational:
            return compare(arguments[0], expr.rel_op, arguments[1])
        if isinstance(expr, sp.Min | sp.Max):
            return folded(Least if isinstance(expr, sp.Min) else Greatest, arguments)
        return expr.func(*arguments)

    def _read(self, name: Label, state: sp.Expr) -> sp.Expr:
        sweep = self._numerics.sweep_of(name)
        origin = self._lowered(sweep.origin)
        is_plain = not self._has_coefficients(sweep)  # which only a sweep computes
        if state == origin and is_plain:
            return self._at_origin(sweep, name)
        if not (self._anchors and is_plain and self._is_movable(sweep)):
            self._origins[sweep.name] = origin
            return self._reading(name, state)
        # A pure product is run once from far below, and read from any origin as a quotient.
        self._anchor(sweep, origin)
        product = sweep.recurrences[0].name
        scale = self._at_origin(sweep, product) / self._reading(product, origin)
        is_at_origin = compare(state, "==", origin)
        return Where(is_at_origin, self._at_origin(sweep, name), self._reading(name, state) * scale)

    def _has_coefficients(self, sweep: Sweep) -> bool:
        values = sp.Tuple(*[x.forcing + x.initial for x in sweep.recurrences])
        return values.has(*self.coefficients)

    def _is_movable(self, sweep: Sweep) -> bool:
        """Whether the sweep is a product and multiples of it, from a state of the caller's."""
        product, *others = sweep.recurrences
        factors = product.name, Previous(product.name)
        sequences = [recurrence.name for recurrence in sweep.recurrences]

        def is_multiple(x: Recurrence) -> bool:
            return x.gain == 0 and any(not (x.forcing / f).has(*sequences) for f in factors)

        origin = self._lowered(sweep.origin)
        while origin.atoms(Label) & self._lines.keys():
            origin = origin.xreplace({name: line.value for name, line in self._lines.items()})
        is_picked = bool(_without_walls(origin).atoms(Label) & self._states)
        return is_picked and sweep.upward and product.forcing == 0 and all(map(is_multiple, others))

    def _anchor(self, sweep: Sweep, origin: sp.Expr) -> None:
        name, first = Label(f"{sweep.name}_anchor"), sp.Integer(self._first_state)
        last = Least(origin, POPULATION - 1)
        walls = [HighestBlockedUp(first + 1, last), HighestBlockedDown(first + 1, last)]
        # A quotient keeps the rounding of both its logarithms, which grow with their distance from
        # the anchor. So a large population has an anchor every few sqrt(N) states.
        spacing = Label(f"{sweep.name}_spacing")
        is_large = compare(POPULATION, ">", _ONE_ANCHOR_UP_TO)
        apart = Where(is_large, Floor(4 * sp.sqrt(POPULATION)), POPULATION)
        self._lines[spacing] = Line(spacing, apart)
        anchor = folded(Greatest, [*walls, spacing * Floor(last / spacing)])
        self._lines[name] = Line(name, anchor, "no step is blocked from here on")
        self._origins[sweep.name] = name
        self._anchored.add(sweep.name)

    def _at_origin(self, sweep: Sweep, name: Label) -> sp.Expr:
        origin, value = self._lowered(sweep.origin), _initial_values(sweep)[name]
        value = value.xreplace({INVERSE_ODDS: DOWN / UP})
        rates = {rate: self._reading(rate, origin) for rate in (UP, DOWN) if value.has(rate)}
        return value.xreplace(rates | {STATE: origin})

    def _reading(self, source: Label, state: sp.Expr) -> Label:
        if (source, state) not in self._readings:
            stem = f"{source}_at_{state}" if state.is_Symbol else f"{source}_reached"
            taken = {reading.name for reading in self._readings.values()}
            names = (Label(stem + f"_{n}" * (n > 1)) for n in range(1, len(taken) + 2))
            name = next(name for name in names if name not in taken)
            self._readings[source, state] = Reading(name, source, state)
        return self._readings[source, state].name

    def _sweep(self, sweep: Sweep) -> LoweredSweep:
        initial = _initial_values(sweep)
        readings = [reading for reading in self._readings.values() if reading.source in initial]
        if sweep.name in self._anchored:
            initial = dict.fromkeys(initial, sp.S.One)
        needed, sequences = {reading.source for reading in readings}, []
        for recurrence in reversed(sweep.recurrences):
            if recurrence.name in needed:
                needed |= recurrence.forcing.atoms(Label)
                sequences.append(_sequence(recurrence, initial[recurrence.name]))
        origin = self._origins[sweep.name]
        coefficients = tuple(self.coefficients) if self._has_coefficients(sweep) else ()
        return LoweredSweep(
            sweep.name, sweep.upward, origin, tuple(sequences[::-1]), tuple(readings), coefficients
        )


def _sequence(recurrence: Recurrence, initial: sp.Expr) -> LoweredRecurrence:
    name, gain, forcing, _, meaning = recurrence
    power = None if gain == 0 else 0 if gain == 1 else int(gain.as_base_exp()[1])
    forcing = forcing.replace(Previous, _before).xreplace({i: STATE, SIZE: POPULATION})
    return LoweredRecurrence(name, _before(name), power, forcing, initial, meaning)


def _before(name: Label) -> Label:
    return Label(f"last_{name}")


def _initial_values(sweep: Sweep) -> dict[Label, sp.Expr]:
    values: dict[Label, sp.Expr] = {}
    for recurrence in sweep.recurrences:
        values[recurrence.name] = recurrence.initial.xreplace(values | {i: STATE, SIZE: POPULATION})
    return values


def _without_walls(expr: sp.Expr) -> sp.Expr:
    expr = expr.replace(lambda node: isinstance(node, Blocked), lambda wall: wall.if_none)
    return expr.replace(lambda x: isinstance(x, Least | Greatest) and len(set(x.args)) == 1, _first)


def _first(node: sp.Expr) -> sp.Expr:
    return node.args[0]
