"""A formula's recurrences as lines, for the formulas and the chains that have no open form."""

from functools import partial

import sympy as sp

from symmoran.algebra.symbols import Label, Named, i, named
from symmoran.codegen.lowering.nodes import Greatest, Where
from symmoran.codegen.plans.signs import without_signs
from symmoran.codegen.short.frame import Frame
from symmoran.codegen.short.program import (
    STATE,
    Array,
    Fold,
    NoShortForm,
    Span,
    Total,
    Value,
)
from symmoran.codegen.short.translation import UNKNOWN, Reader
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.recurrences import (
    DOWN,
    INVERSE_ODDS,
    UP,
    HighestWall,
    Numerics,
    Outcome,
    Previous,
    Read,
    Recurrence,
    Sweep,
    Wall,
)

_RATES = {UP: T_PLUS, DOWN: T_MINUS}


def without_walls(numerics: Numerics) -> list[Outcome]:
    """The outcomes for a chain in which no step is blocked, with the landmarks written out."""
    values = _landmarks_without_walls(numerics)
    return [Outcome(*sp.Tuple(*x[:2]).xreplace(values)) for x in numerics.outcomes]


def _landmarks_without_walls(numerics: Numerics) -> dict[Label, sp.Expr]:
    values: dict[Label, sp.Expr] = {}
    for name, value in numerics.landmarks.items():
        value = value.xreplace(values)
        values[name] = value.replace(lambda x: isinstance(x, Wall), lambda wall: wall.if_none)
    return values


class Recurrences:
    """Teaches a translation the sequences of some numerics, and gives their `outcomes`.

    The code looks for walls if the chain always has one, and else it refuses them.
    """

    def __init__(self, frame: Frame, numerics: Numerics) -> None:
        self._code = code = frame.code
        on_axis = [name for name, value in code.known.items() if value == STATE]
        if sp.Tuple(*[x.origin for x in numerics.sweeps], *numerics.landmarks.values()).has(
            *on_axis
        ):
            raise NoShortForm("recurrences that begin at each state")
        has_closed_end = frame.formula.needs_end_rates and 0 in frame.chain.end_rates
        seeks_walls = has_closed_end or any(frame.walls.values())
        if seeks_walls and on_axis:
            raise NoShortForm("a vector between walls")
        code.readers[_function(INVERSE_ODDS).label] = frame.rates.stored_odds()
        numerics, coefficients = without_signs(numerics)
        self._coefficients = {name: _function(name) for name in coefficients}
        for name, (value, is_clipped) in coefficients.items():
            value = code.plain(value, {i: STATE})
            value = Greatest(value, 0) if is_clipped else value
            code.readers[_function(name).label] = code.stored(name.name, value, is_positive=True)
        for name, value in (numerics.landmarks if seeks_walls else {}).items():
            self._add_landmark(name, value)
        if not seeks_walls and sp.Tuple(*numerics.landmarks.values()).has(Wall):
            frame.rates.refuse_walls()
        written_out = {} if seeks_walls else _landmarks_without_walls(numerics)
        for sweep in numerics.sweeps:
            origin = code.state(sweep.origin.xreplace(written_out), {})
            for recurrence in sweep.recurrences:
                code.readers[_function(recurrence.name).label] = self._add(
                    recurrence, sweep, origin
                )
        outcomes = numerics.outcomes if seeks_walls else without_walls(numerics)
        self.outcomes = [Outcome(x.condition, x.value.replace(Read, _function)) for x in outcomes]

    def _add_landmark(self, name: Label, value: sp.Expr) -> None:
        code = self._code
        found = code.state(value.xreplace({x: self._search(x) for x in value.atoms(Wall)}), {})
        code.known[name] = label = code.unused(name.name)
        code.lines[label] = Value(label, found, self._meaning(value), is_count=True)
        code.bounds.ranges[label] = Span(sp.S.Zero, code.bounds.size)

    def _meaning(self, landmark: sp.Expr) -> str:
        if not isinstance(landmark, Wall):
            return ""
        which = "highest" if isinstance(landmark, HighestWall) else "lowest"
        return f"the {which} state with no way {'up' if landmark.args[0] == UP else 'down'}"

    def _search(self, wall: Wall) -> sp.Dummy:
        code, (rate, *ends) = self._code, wall.args
        is_blocked = code.condition(sp.Eq(_RATES[rate], 0, evaluate=False), {i: STATE})
        span, if_none = Span(*[code.state(end, {}) for end in ends]), code.state(wall.if_none, {})
        fold = Fold.MAX if isinstance(wall, HighestWall) else Fold.MIN
        code.known[stand_in := sp.Dummy()] = Total.of(
            fold, Where.of(is_blocked, STATE, if_none), span, if_none
        )
        return stand_in

    def _add(self, recurrence: Recurrence, sweep: Sweep, origin: sp.Expr) -> Reader:
        code, step = self._code, 1 if sweep.upward else -1
        names = {x.name: _function(x.name) for x in sweep.recurrences}
        names |= {Previous(name): _function(name, i - step) for name in list(names)}
        names |= self._coefficients
        term, gain = (
            code.value(
                x.xreplace(names | _RATES | {INVERSE_ODDS: _function(INVERSE_ODDS)}), {i: STATE}
            )
            for x in (recurrence.forcing, recurrence.gain)
        )
        initial = recurrence.initial.xreplace(names | _RATES | {INVERSE_ODDS: T_MINUS / T_PLUS})
        end = {"head" if sweep.upward else "tail": code.value(initial, {i: origin})}
        span = Span(origin + 1, UNKNOWN) if sweep.upward else Span(UNKNOWN, origin - 1)
        line = Array(UNKNOWN, term, span, upward=sweep.upward, comment=recurrence.meaning, **end)
        run = partial(code.running, recurrence.name.name)
        if recurrence.gain in (0, 1):
            return run(Fold.SUM if recurrence.gain else None, line)
        if recurrence.forcing == 0:
            return run(Fold.PRODUCT, line._replace(term=gain))
        return run(Fold.RECURRENCE, line._replace(gain=gain))


def _function(sequence: Label, state: sp.Expr = i) -> Named:
    """Under a name that no function of the chain has."""
    return named(f"@sequence {sequence}", state)
