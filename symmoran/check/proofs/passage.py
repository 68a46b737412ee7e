"""Fixation and first passage: by the first-step equations and their boundary values.

Those equations tie each start to its neighbours. So a form for one start is proved through the
form for any start: that one solves the equations, and gives the one shown.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from symmoran.algebra.symbols import fresh, j, k, put
from symmoran.check.proofs.stretches import Ranges, Stretch
from symmoran.check.proofs.subject import INFINITE, Subject, proves
from symmoran.quantities.fixation import Fixation
from symmoran.quantities.time import Time

ByState = Callable[[sp.Expr], sp.Expr]
ZERO, ONE = sp.S.Zero, sp.S.One


class Unproved(Exception):
    """A form on which a proof rests does not solve its equations."""


class FirstStep(NamedTuple):
    """(T+ + T-) x(m) = reward(m) + T+ x(m+1) + T- x(m-1) inside, and x given just outside."""

    inside: Stretch
    reward: ByState
    below: sp.Expr = ZERO
    above: sp.Expr = ZERO


def _require(holds: bool) -> None:
    if not holds:
        raise Unproved


def _residual(subject: Subject, x: ByState, reward: ByState, m: sp.Expr) -> sp.Expr:
    rise = subject.up(m) * (x(m + 1) - x(m)) if m != subject.size else 0
    fall = subject.down(m) * (x(m - 1) - x(m)) if m != 0 else 0
    return rise + fall + reward(m)


def _solves(subject: Subject, equations: FirstStep, form: ByState, given: Ranges = ()) -> None:
    """Require that the form solves the equations, for any states in the `given` ranges."""
    (first, last), reward, m = equations.inside, equations.reward, sp.Dummy("m")
    if not sp.Tuple(first, last).has(*dict(given)) and equations.inside.is_empty(subject.typical):
        return
    boundary = {first - 1: equations.below, last + 1: equations.above}

    def with_boundary(state: sp.Expr) -> sp.Expr:
        return boundary[state] if state in boundary else form(state)

    def holds_at(edge: sp.Expr, outside: sp.Expr) -> bool:
        """The form may read 0/0 on a fixed boundary, so the equation beside it takes its value."""
        is_fixed = not outside.has(*dict(given))
        return is_fixed and subject.vanishes(_residual(subject, with_boundary, reward, edge), given)

    rest = []
    for edge, outward in ((first, -1), (last, 1)):
        if holds_at(edge, outside := edge + outward):
            rest.append(edge - outward)
        else:
            _require(edge not in (0, subject.size))
            _require(subject.vanishes(form(outside) - boundary[outside], given))
            rest.append(edge)
    _require(subject.vanishes(_residual(subject, form, reward, m), [*given, (m, Stretch(*rest))]))


def _for_any_start(subject: Subject, quantity: Any = None) -> ByState:
    """The subject's form, or that of another quantity of its chain, as a function of the start."""
    own = subject.quantity
    others = [state.value for state in own.states[1:]]
    taken = {*subject.chain.parameters(), *sp.Tuple(*others).free_symbols}
    start = own.start
    if quantity or not start.is_Symbol or start in taken:
        start = fresh("m n start", [*taken, *own.free_symbols, j, k])
        subject = subject.related(replace(quantity or own, start=start))
    return lambda state: put(subject.expr, start, state)


def _free_states(subject: Subject, states: Stretch, *exprs: sp.Expr) -> Ranges:
    """A range for each symbol in these expressions, other than N."""
    symbols = sp.Tuple(*exprs).free_symbols - subject.size.free_symbols
    return [(symbol, states) for symbol in sorted(symbols, key=str)]


def _is_shown(subject: Subject, form: ByState, states: Stretch) -> bool:
    """Whether the subject is the proved form at its own start."""
    gap = subject.expr - form(subject.quantity.start)
    own = [state.value for state in subject.quantity.states]
    return subject.vanishes(gap, _free_states(subject, states, *own))


def _barrier(subject: Subject) -> sp.Expr:
    """The highest state from which no step leads up, for any values. From there A is lost."""
    blocked = [state for state in subject.near_ends if subject.is_blocked(subject.up(state))]
    return blocked[-1] if blocked else ZERO


class _Runs(NamedTuple):
    """The runs that count: the chance to be one, and the states from which that may be."""

    chance: ByState
    states: Stretch

    @classmethod
    def winning(cls, subject: Subject, form: ByState) -> "_Runs":
        """Those in which the mutant takes over, once the form is proved to be their chance."""
        barrier = _barrier(subject)
        states = Stretch(barrier + 1, subject.size - 1)
        _solves(subject, FirstStep(states, lambda m: ZERO, above=ONE), form)

        def chance(m: sp.Expr) -> sp.Expr:
            if m == subject.size:
                return ONE
            return ZERO if (m - barrier).is_nonpositive else form(m)

        return cls(chance, states)

    @classmethod
    def of(cls, subject: Subject) -> "_Runs":
        """Those that a time is conditional on."""
        if subject.quantity.conditional:
            return cls.winning(subject, _for_any_start(subject, Fixation()))
        return cls(lambda m: ONE, subject.interior)

    def mean(self, subject: Subject, form: ByState, reward: ByState, given: Ranges = ()) -> None:
        """Require that the form is the mean total of a reward over these runs."""
        equations = FirstStep(self.states, lambda m: reward(m) * self.chance(m))
        _solves(subject, equations, lambda m: form(m) * self.chance(m), given)


def _is_over(subject: Subject) -> bool:
    return subject.quantity.start in (0, subject.size)


@proves("fixation", "solves the first-step equations, with 0 and 1 at the ends")
def fixation(subject: Subject) -> bool:
    if _is_over(subject):
        return subject.expr == int(subject.quantity.start != 0)
    runs = _Runs.winning(subject, _for_any_start(subject))
    if runs.states.is_empty(subject.typical):
        return subject.expr == 0
    return _is_shown(subject, runs.chance, runs.states)


@proves("time", "solves the first-step equations, with 0 at the ends")
def time(subject: Subject) -> bool:
    if _is_over(subject):
        return subject.expr == 0
    runs, form = _Runs.of(subject), _for_any_start(subject)
    runs.mean(subject, form, lambda m: ONE)
    return _is_shown(subject, form, runs.states)


@proves("time_variance", "its second moment solves the first-step equations, with 0 at the ends")
def time_variance(subject: Subject) -> bool:
    """t^2 is twice the sum over each moment of the time still to come, less t if time is whole."""
    if _is_over(subject):
        return subject.expr == 0
    runs, form = _Runs.of(subject), _for_any_start(subject)
    mean = _for_any_start(subject, Time(conditional=subject.quantity.conditional))
    step = 0 if subject.chain.continuous else 1
    runs.mean(subject, mean, lambda m: ONE)
    runs.mean(subject, lambda m: form(m) + mean(m) ** 2, lambda m: 2 * mean(m) - step)
    return _is_shown(subject, form, runs.states)


@proves("sojourn", "solves the first-step equations, with 0 at the ends")
def sojourn(subject: Subject) -> bool:
    if _is_over(subject):
        return subject.expr == 0
    runs, form = _Runs.of(subject), _for_any_start(subject)
    runs.mean(
        subject, form, lambda m: sp.Piecewise((1, sp.Eq(m, k)), (0, True)), [(k, runs.states)]
    )
    return _is_shown(subject, form, runs.states)


@proves("hitting_probability", "solves the first-step equations, with 0 and 1 at its two states")
def hitting_probability(subject: Subject) -> bool:
    start, target, before = (state.value for state in subject.quantity.states)
    if start in (target, before):
        return subject.expr == int(start == target)
    form, given = _for_any_start(subject), _free_states(subject, subject.interior, target, before)
    values = {before: ZERO, target: ONE}
    for low, high in ((before, target), (target, before)):
        if _may_lie_below(subject, low, high, subject.interior):
            equations = FirstStep(
                Stretch(low + 1, high - 1), lambda m: ZERO, values[low], values[high]
            )
            _solves(subject, equations, form, given)
    for state in values.keys() - {0, subject.size}:
        _require(subject.vanishes(form(state) - values[state], given))
    return _is_shown(subject, form, subject.interior)


def _may_lie_below(subject: Subject, low: sp.Expr, high: sp.Expr, states: Stretch) -> bool:
    """Whether one state can be below another, if their symbols may be any of these states."""
    symbols = dict(_free_states(subject, states, low, high))
    least = low.xreplace(dict.fromkeys(symbols, states.first))
    most = high.xreplace(dict.fromkeys(symbols, states.last))
    return bool(subject.place(least) < subject.place(most))


@proves("hitting_time", "solves the first-step equations, with 0 at the target")
def hitting_time(subject: Subject) -> bool:
    start, target, size = subject.quantity.start, subject.quantity.target, subject.size
    if start == target:
        return subject.expr == 0
    form, given = _for_any_start(subject), _free_states(subject, subject.interior, target)
    every_state = Stretch(ZERO, size)
    if _may_lie_below(subject, start, target, every_state):
        _arrives(subject, form, Stretch(ZERO, target - 1), subject.up(ZERO), given)
    if _may_lie_below(subject, target, start, every_state):
        _arrives(subject, form, Stretch(target + 1, size), subject.down(size), given)
    return _is_shown(subject, form, subject.interior)


def _arrives(subject: Subject, form: ByState, side: Stretch, leave: sp.Expr, given: Ranges) -> None:
    """From one side of the target. If the end on that side is never left, the time is infinite."""
    m = sp.Dummy("m")
    if subject.is_blocked(leave):
        _require(subject.vanishes(form(m) - INFINITE, [*given, (m, side)]))
    else:
        _solves(subject, FirstStep(side, lambda m: ONE), form, given)
