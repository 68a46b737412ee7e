"""Finds the cases of a derivation by running it once for each answer to its questions of sign."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.integrals import Area, approximately
from symmoran.algebra.lambdifying import Lambdifiable
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import by_name
from symmoran.asymptotics.expansion import NoLimit
from symmoran.asymptotics.zeros import InnerRoot
from symmoran.errors import SymmoranError

T = TypeVar("T")
NONZERO, NONPOSITIVE, NONNEGATIVE = 2, -2, 3  # answers beside the signs -1, 0 and 1
_SIGNS = {-1: {-1}, 0: {0}, 1: {1}, NONZERO: {-1, 1}, NONPOSITIVE: {-1, 0}, NONNEGATIVE: {0, 1}}
_RELATIONS = {-1: sp.Lt, 0: sp.Eq, 1: sp.Gt, NONZERO: sp.Ne, NONPOSITIVE: sp.Le, NONNEGATIVE: sp.Ge}
_ANY = {-1, 0, 1}
_DIGITS = {False: (50, 100), True: (15, 30)}  # of two estimates, without and with an integral
_MOST_RUNS = 150


class Answer(NamedTuple):
    """What one case takes the sign of an expression to be."""

    expr: sp.Expr
    sign: int

    @property
    def relation(self) -> sp.Basic:
        """As a person would write it: b > d, and not b - d > 0."""
        terms = sp.Add.make_args(self.expr)
        right = -sp.Add(*[term for term in terms if term.could_extract_minus_sign()])
        return _RELATIONS[self.sign](self.expr + right, right, evaluate=False)


class Choices:
    """The answers of one run. A question that the symbols leave open forks the run."""

    def __init__(self, positive: Iterable[sp.Expr], script: list[int]) -> None:
        self.answers: dict[sp.Expr, int] = {}
        self.assumed: dict[sp.Expr, int] = {}  # needed by the method, and not a case of its own
        self.forks: list[list[int]] = []
        self._known = dict.fromkeys(positive, 1)
        self._script, self._asked = script, 0

    def sign(self, expr: sp.Expr, *, as_written: bool = False) -> int:
        """-1, 0 or 1."""
        sign, rest = (1, expr) if as_written else self._reduced(expr)
        return sign if rest == 1 else sign * self._ask(rest, (1, -1, 0))

    def is_zero(self, expr: sp.Expr) -> bool:
        sign, rest = self._reduced(expr)
        return sign == 0 if rest == 1 else self._ask(rest, (NONZERO, 0)) == 0

    def is_positive(self, expr: sp.Expr) -> bool:
        sign, rest = self._reduced(expr)
        return sign > 0 if rest == 1 else self._ask(sign * rest, (1, NONPOSITIVE)) == 1

    def assume_positive(self, expr: sp.Expr) -> None:
        sign, rest = self._reduced(expr)
        if rest != 1 and rest not in self.answers:
            self.assumed[rest] = self._known[rest] = sign

    def _ask(self, expr: sp.Expr, options: tuple[int, ...]) -> int:
        known = _SIGNS[self.answers[expr]] if expr in self.answers else _ANY
        if covering := [option for option in options if known <= _SIGNS[option]]:
            return covering[0]
        possible = [o for o in options if known & _SIGNS[o] and self._is_possible(expr, o)]
        self.answers[expr] = self._follow_script(possible)
        return self.answers[expr]

    def one_of(self, alternatives: Sequence[sp.Expr]) -> int:
        """The index of the expression that this run takes to be positive. No two of them are."""
        chosen = self._follow_script(range(len(alternatives)))
        self.answers[alternatives[chosen]] = 1
        return chosen

    def _follow_script(self, options: Sequence[int]) -> int:
        if self._asked == len(self._script):
            self.forks += [[*self._script, option] for option in options[1:]]
            self._script = [*self._script, options[0]]
        self._asked += 1
        return self._script[self._asked - 1]

    def known_sign(self, expr: sp.Expr) -> int | None:
        """Its sign if the answers so far settle that. Nothing is asked."""
        sign, rest = self._reduced(expr)
        if rest == 1:
            return sign
        possible = [option for option in (1, -1, 0) if self._is_possible(rest, option)]
        return sign * possible[0] if len(possible) == 1 else None

    def _reduced(self, expr: sp.Expr) -> tuple[int, sp.Expr]:
        """A sign, and the factors whose sign is not known."""
        if not expr.free_symbols:
            return number_sign(expr), sp.S.One
        sign, unknown = 1, []
        for base, power in factors_of(tidy(expr)):
            if base.is_Add and base.could_extract_minus_sign():
                sign, base = sign * (-1) ** (power % 2), -base
            known = self._known_sign(base)
            if known is None:
                unknown += [base ** (2 - power % 2)] if power > 0 or power % 2 else []
            elif known == 0:
                return 0, sp.S.One
            else:
                sign *= known ** (power % 2)
        return sign, sp.Mul(*unknown)

    def _known_sign(self, base: sp.Expr) -> int | None:
        if not base.free_symbols:
            return number_sign(base)
        for sign in (1, -1):
            known = (self._known | self.answers).get(sign * base)
            if known in (-1, 0, 1):
                return sign * known
        positive = {s: sp.Dummy(positive=True) for s in self._known if s.is_Symbol}
        positive |= {power: sp.Dummy(positive=True) for power in base.atoms(sp.exp)}
        general = base.xreplace(positive)
        return 1 if general.is_positive else -1 if general.is_negative else None

    def _is_possible(self, expr: sp.Expr, sign: int) -> bool:
        """False only where polynomials in a single symbol show a contradiction."""
        if expr.is_Pow and expr.exp == 2 and sign == -1:
            return False
        facts = {
            fact: answer
            for fact, answer in (self._known | self.answers | {expr: sign}).items()
            if fact.free_symbols == expr.free_symbols and _is_plain_polynomial(fact)
        }
        if expr not in facts:
            return True
        (symbol,) = expr.free_symbols
        roots = sorted({root for fact in facts for root in sp.Poly(fact, symbol).real_roots()})
        cuts = [min(roots, default=0) - 1, *roots, max(roots, default=0) + 1]
        places = [*cuts, *[sp.S(low + high) / 2 for low, high in zip(cuts, cuts[1:])]]
        return any(
            all(
                number_sign(fact.xreplace({symbol: sp.S(place)})) in _SIGNS[answer]
                for fact, answer in facts.items()
            )
            for place in places
        )

    @property
    def conditions(self) -> list[Answer]:
        return [Answer(*item) for item in (self.answers | self.assumed).items()]


def merged(cases: Iterable[Iterable[Answer]]) -> list[list[Answer]]:
    """Fewer cases that cover the same values: those that differ in one sign are joined."""
    boxes = [{answer.expr: _SIGNS[answer.sign] for answer in case} for case in cases]
    while pairs := [pair for pair in combinations(boxes, 2) if len(_differ(*pair)) <= 1]:
        first, second = pairs[0]
        joined = {x: signs | second.get(x, _ANY) for x, signs in first.items()}
        boxes = [box for box in boxes if box not in (first, second)]
        boxes.insert(0, {x: signs for x, signs in joined.items() if signs != _ANY})
    answers = {frozenset(signs): answer for answer, signs in _SIGNS.items()}
    return [[Answer(x, answers[frozenset(signs)]) for x, signs in box.items()] for box in boxes]


def either(cases: Iterable[Iterable[Answer]]) -> sp.Basic:
    """The condition that one of these cases holds."""
    boxes = map(without_implied, merged(cases))
    return sp.Or(*[sp.And(*[answer.relation for answer in box]) for box in boxes])


def without_implied(answers: Sequence[Answer]) -> list[Answer]:
    """R > 0 need not be said beside R = 1."""
    kept = dict(answers)
    for expr, sign in answers:
        others = Choices((), [])
        others.answers = {other: value for other, value in kept.items() if other != expr}
        if others.known_sign(expr) == sign:
            del kept[expr]
    return [Answer(*item) for item in kept.items()]


def _differ(first: dict[sp.Expr, set[int]], second: dict[sp.Expr, set[int]]) -> list[sp.Expr]:
    return [x for x in first | second if first.get(x, _ANY) != second.get(x, _ANY)]


def _is_plain_polynomial(expr: sp.Expr) -> bool:
    is_polynomial = len(expr.free_symbols) == 1 and expr.is_polynomial()
    return bool(is_polynomial and sp.Poly(expr, *expr.free_symbols).domain.is_Numerical)


def number_sign(number: sp.Expr) -> int:
    """The sign of a number, which may be a sum of logarithms or integrals that is exactly 0."""
    if number.is_Rational:
        return int(sp.sign(number))
    rough, fine = (approximately(number, n) for n in _DIGITS[number.has(Area)])
    if not (fine.is_Float or fine.is_Rational):
        raise NoLimit("The rates are not real numbers at every share of A players.")
    return 0 if _is_rounding(rough, fine) else int(sp.sign(fine))


class SignOf(Lambdifiable, sp.Function):
    """The sign in a condition. SymPy would leave it open for integrals, and for exact ties."""

    is_real = True

    @classmethod
    def eval(cls, value: sp.Expr) -> sp.Expr | None:
        if value.free_symbols or value.has(InnerRoot):
            return None
        try:
            return sp.Integer(number_sign(value.doit()))
        except SymmoranError:  # as in a case that does not apply to these numbers
            return None

    def _sympystr(self, printer: Any) -> str:
        return printer._print(sp.sign(*self.args, evaluate=False))

    _latex = _sympystr


def _is_rounding(rough: sp.Expr, fine: sp.Expr) -> bool:
    """Whether a value found at two precisions is only rounding, which changes with them."""
    return bool(abs(rough - fine) >= abs(fine) / 1000)


def is_always_zero(expr: sp.Expr) -> bool:
    """Tested at two points in general position, since factoring a long one would take minutes."""
    expr = expr.xreplace({root: sp.Dummy(f"root_{root.args[1]}") for root in expr.atoms(InnerRoot)})
    symbols = by_name(expr.free_symbols)
    for first in (10, 30):
        point = {x: sp.Rational(sp.prime(first + n), 97 + n * n) for n, x in enumerate(symbols)}
        rough, fine = (abs(approximately(expr.xreplace(point), n)) for n in _DIGITS[False])
        if not _is_rounding(rough, fine):
            return False
    return True


def explore(
    derive: Callable[[Choices], T], positive: Iterable[sp.Expr]
) -> list[tuple[Choices, T | NoLimit]]:
    """The result or the refusal of every run, those with the fewest equations first."""
    scripts: list[list[int]] = [[]]
    runs: list[tuple[Choices, T | NoLimit]] = []
    while scripts:
        if len(runs) == _MOST_RUNS:
            raise NoLimit("There are too many cases to list. Give the payoffs numbers.")
        choices = Choices(positive, scripts.pop())
        try:
            runs.append((choices, derive(choices)))
        except NoLimit as refusal:
            runs.append((choices, refusal))
        # For a stack: the forks of the last question on top, in the order of its options.
        scripts += sorted(choices.forks, key=len, reverse=True)[::-1]
    return sorted(runs, key=lambda run: list(run[0].answers.values()).count(0))
