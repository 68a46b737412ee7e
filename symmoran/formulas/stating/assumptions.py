"""What must be positive: as short conditions, in words, or not at all if it always is."""

from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.cases import sides
from symmoran.algebra.field import Field, is_zero, tidy
from symmoran.algebra.signs import States
from symmoran.algebra.symbols import at, degree_in_state, i, j, k
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.records import Step
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.statement import Between
from symmoran.model.chain import Constraint
from symmoran.text.spelling import listed

_NOT_NEGATIVE = sp.Dummy(nonnegative=True)
_LONGEST_EXAMINED = 400
_LONGEST_CONDITION = 8
_MOST_CONDITIONS = 4
_IN_WORDS = {"T+": "the rate up", "T-": "the rate down", "T+ + T-": "the chance to stay"}


class Positivity(NamedTuple):
    """A relation in i that holds at each state from `first` to `last`."""

    relation: sp.Basic
    first: sp.Expr
    last: sp.Expr


class Assumptions(NamedTuple):
    """`remarks` are sentences, and `in_words` is what they mean."""

    conditions: list[sp.Basic | Between]
    remarks: list[Step]
    in_words: list[Positivity]


class _Doubt(NamedTuple):
    """A fitness, a chance or a rate, with those of its factors whose sign is not evident."""

    what: str
    expr: sp.Expr
    states: States
    factors: list[sp.Expr]


def assumptions(case: DerivedCase) -> Assumptions:
    """Zero is ruled out too if the formula relies on steps that are not blocked."""
    is_drift = case.quantity.is_drift and case.chain.game is not None  # 0/0 if no one is fit
    is_strict = case.form.unblocked != sp.true or is_drift
    every = [_doubt(c, case, is_strict) for c in case.chain.scheme.constraints]
    doubts = [doubt for doubt in every if doubt.factors]
    found = _stated(doubts, case, is_strict) if doubts else Assumptions([], [], [])
    if _may_cross_a_wall(case) and (between := _unblocked_between(case)) != found:
        found = Assumptions(
            found.conditions, found.remarks + between.remarks, found.in_words + between.in_words
        )
    return found._replace(conditions=[*found.conditions, *_of_mutation(case)])


def _may_cross_a_wall(case: DerivedCase) -> bool:
    """Whether the formula is between two states, and some step is blocked whatever the symbols."""
    is_between = {j, k} <= case.form.unblocked.free_symbols
    return is_between and any(case.context.walls(upward) for upward in (True, False))


def _of_mutation(case: DerivedCase) -> list[sp.Basic]:
    """Such as mu != 1, where a step has no other way."""
    symbols = sp.Tuple(*case.chain.mutation_rates).free_symbols
    tests = sp.And.make_args(sp.to_nnf(case.form.unblocked, simplify=False))
    own = [
        test for test in tests if isinstance(test, sp.Ne) and set() < test.free_symbols <= symbols
    ]
    return [sp.Ne(*sides(test.lhs - test.rhs)) for test in sp.ordered(own)]


def _stated(doubts: list[_Doubt], case: DerivedCase, is_strict: bool) -> Assumptions:
    """In the shortest way that fits."""
    relation = sp.Gt if is_strict else sp.Ge
    symbols = sp.Tuple(*[doubt.expr for doubt in doubts]).xreplace(case.size).free_symbols
    if symbols <= {i, case.chain.N} and {j, k} <= case.form.unblocked.free_symbols:
        return _unblocked_between(case)
    if symbols <= {i} and case.chain.N.xreplace(case.size).is_Integer:
        return Assumptions([], [], [])  # such a chain was checked when it was made
    if shares := _range_of_intensity(doubts, case, is_strict):
        return Assumptions([shares], [], [])
    bounds = [_at_the_ends(doubt) for doubt in doubts]
    short = list(dict.fromkeys(bound for found in bounds for bound in found or ()))
    if len(short) > (1 if None in bounds else _MOST_CONDITIONS):
        bounds, short = [None] * len(doubts), []
    long = [doubt for doubt, found in zip(doubts, bounds) if found is None]
    return Assumptions(
        [_against_zero(bound, relation) for bound in short],
        _sentences(long, case, is_strict),
        [Positivity(relation(d.expr, 0, evaluate=False), *_ends(d, case)) for d in long],
    )


def _unblocked_between(case: DerivedCase) -> Assumptions:
    low, high = sp.Min(j, k), sp.Max(j, k)
    up, down = (sp.Gt(case.context.inline(x), 0, evaluate=False) for x in (T_PLUS, T_MINUS))
    sentence = Step("The rates between {} and {} must be positive.", (j, k))
    moves = Positivity(sp.Gt(up.lhs + down.lhs, 0, evaluate=False), low, high)  # even if j = k
    steps = [Positivity(up, low, high - 1), Positivity(down, low + 1, high)]
    return Assumptions([], [sentence], [*steps, moves])


def _ends(doubt: _Doubt, case: DerivedCase) -> tuple[sp.Expr, sp.Expr]:
    return doubt.states.first.xreplace(case.size), doubt.states.last.xreplace(case.size)


def _doubt(constraint: Constraint, case: DerivedCase, is_strict: bool) -> _Doubt:
    expr = case.chain.inline(constraint.expr)
    states = _states(constraint, expr, case)
    factors = [expr] if length(expr) > _LONGEST_EXAMINED else _doubtful(expr, states, is_strict)
    if (states.last - states.first).is_negative:
        factors = []
    return _Doubt(constraint.what, expr, states, factors)


def _states(constraint: Constraint, expr: sp.Expr, case: DerivedCase) -> States:
    """Those whose step counts, but for any near the ends at which it is always blocked."""
    context, chain = case.context, case.chain
    has_ends = chain.mutation is None and context.quantity.uses_ends(chain)
    first = sp.Integer(not (has_ends and constraint.direction > 0))
    last = chain.N - int(not (has_ends and constraint.direction < 0))
    if length(expr) <= _LONGEST_EXAMINED:
        blocked = [
            state for state in (0, *context.near_ends, chain.N) if _vanishes(at(expr, state))
        ]
        while first in blocked and first != last + 1:
            first += 1
        while last in blocked and first != last + 1:
            last -= 1
    return context.interior.within(first, last)


def _vanishes(value: sp.Expr) -> bool:
    return not value.has(sp.nan, sp.zoo) and is_zero(value)


def _doubtful(expr: sp.Expr, states: States, is_strict: bool) -> list[sp.Expr]:
    """Factors that make the whole positive if each of them is."""
    if isinstance(expr, sp.Piecewise | sp.Min):
        values = expr.args if isinstance(expr, sp.Min) else [value for value, _ in expr.args]
        return [factor for value in values for factor in _doubtful(value, states, is_strict)]
    field = Field(expr)
    value = field.irreducible(field.read(expr))
    if not value:
        return [expr] if is_strict else []
    sign, doubtful = 1 if value.coefficient > 0 else -1, []
    for polynomial, power in value.factors.items():
        factor = field.write_polynomial(polynomial)
        if known := states.sign(factor):
            sign *= known ** abs(power)
        elif power % 2 == 0 or factor.is_nonnegative:
            if is_strict and power > 0 and not states.never_zero(factor):
                doubtful.append(factor**2 if power % 2 == 0 else factor)
        elif isinstance(factor, sp.Piecewise | sp.Min):
            doubtful += _doubtful(factor, states, is_strict)
        elif factor.is_Pow:  # p^i, or a square root
            doubtful += _doubtful(factor.base, states, is_strict)
        else:
            is_backwards = _usual_sign(factor, states) < 0
            sign *= -1 if is_backwards else 1
            doubtful.append(-factor if is_backwards else factor)
    return list(dict.fromkeys(doubtful)) if sign > 0 else [expr]


def _usual_sign(factor: sp.Expr, states: States) -> int:
    """Under weak selection in a large population, with other parameters small and positive."""
    others = factor.free_symbols - {i, *states.typical}
    return states.typical_sign(factor.xreplace(dict.fromkeys(others, sp.Rational(1, 7))))


def _range_of_intensity(doubts: list[_Doubt], case: DerivedCase, is_strict: bool) -> Between | None:
    """0 <= w <= 1, or 0 <= w < 1, if that is all that the game needs."""
    weight = case.chain.intensity
    if case.chain.game is None or getattr(weight, "name", "") != "w":
        return None

    def is_positive_at(share: sp.Expr) -> bool:
        return all(
            replace(d.states, ranges={**d.states.ranges, weight: share}).sign(factor) > 0
            for d in doubts
            for factor in d.factors
        )

    if not is_positive_at(_NOT_NEGATIVE / (1 + _NOT_NEGATIVE)):
        return None
    is_open = is_strict and not is_positive_at(sp.S.One)
    return Between(sp.S.Zero, (weight,), sp.S.One, is_open_above=is_open)


def _at_the_ends(doubt: _Doubt) -> list[sp.Expr] | None:
    """Short expressions without i that are positive if it is to be; None if there are none."""
    bounds = []
    for factor in doubt.factors:
        if degree_in_state(factor) > 1 or factor.is_number:
            return None
        ends = [factor]
        if factor.has(i):
            slope = doubt.states.sign(factor.diff(i))
            states = {1: [doubt.states.first], -1: [doubt.states.last]}
            ends = [
                at(factor, s) for s in states.get(slope, [doubt.states.first, doubt.states.last])
            ]
        bounds += [x for end in ends for x in _doubtful(tidy(end), doubt.states, is_strict=True)]
    is_short = all(length(x) <= _LONGEST_CONDITION and not x.is_number for x in bounds)
    has_size = any(
        x.has(*doubt.states.size.free_symbols) and len(x.free_symbols) > 2 for x in bounds
    )
    return bounds if is_short and not has_size else None


def _against_zero(bound: sp.Expr, relation: type[sp.Rel]) -> sp.Rel:
    """s > -1 for 1 + s > 0, p < 1 for 1 - p > 0, and b > c for b - c > 0."""
    base, power = bound.as_base_exp()
    if power == 2:
        return sp.Ne(base, 0, evaluate=False)
    terms = sp.Add.make_args(bound)
    if len(terms) > 2 or any(factor.is_Add for term in terms for factor in term.args):
        return relation(bound, 0, evaluate=False)
    gains = sp.Add(*[t for t in terms if not t.is_number and not t.could_extract_minus_sign()])
    if gains == 0:
        constant = bound.as_coeff_Add()[0]
        return relation(constant, constant - bound, evaluate=False).reversed
    return relation(gains, gains - bound, evaluate=False)


def _sentences(doubts: list[_Doubt], case: DerivedCase, is_strict: bool) -> list[Step]:
    """One for all that must hold at the same states."""
    subjects: dict[tuple[sp.Expr, sp.Expr], dict[str, None]] = {}
    for doubt in doubts:
        subjects.setdefault(_ends(doubt, case), {})[doubt.what] = None
    demand = "be positive" if is_strict else "be positive or zero"
    interior = 1, case.chain.N.xreplace(case.size) - 1
    return [
        Step(f"{_subject(list(names))} must {demand} at the interior states.")
        if ends == interior
        else Step(f"{_subject(list(names))} must {demand} at the states from {{}} to {{}}.", ends)
        for ends, names in subjects.items()
    ]


def _subject(names: list[str]) -> str:
    """Each fitness, or the fitness of A."""
    if len(names) == 1:
        text = _IN_WORDS.get(names[0], names[0])
    elif set(names) == {"T+", "T-"}:
        text = "each rate"
    elif len({name.split()[1] for name in names if " " in name}) == 1:
        text = "each fitness" if "fitness" in names[0] else "each chance of imitation"
    else:
        text = listed([_IN_WORDS.get(name, name) for name in names])
    return text[0].upper() + text[1:]
