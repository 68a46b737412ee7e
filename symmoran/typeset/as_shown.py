"""One case of a formula as its reader would compute it, from the page alone."""

import math
from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from symmoran.algebra.lambdifying import Number, Scope, alike, inexact, numeric
from symmoran.algebra.nodes import Branches, GammaQuotient, Held, RootProduct, Row, Terms
from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import Named, Spread, i, is_function
from symmoran.formulas.case import Case
from symmoran.formulas.formula import Formula
from symmoran.formulas.statement import Between, Statement
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.groups import GroupMean
from symmoran.model.payoff_formulas import Listed
from symmoran.typeset.assumptions import Positivity
from symmoran.typeset.definitions import Meanings
from symmoran.typeset.nodes import REMAINDER, Avoids, Entry
from symmoran.typeset.statements import case_assumptions, case_statement, domain

_DIGITS = 150
_ROUNDING = mp.mpf(10) ** (20 - _DIGITS)
_ARGUMENTS = [sp.Dummy() for _ in range(64)]

Values = Mapping[sp.Symbol, Fraction | sp.Rational | int]


class AsShown:
    """The printed formula, its printed definitions and its printed conditions, at numbers.

    Nothing is simplified first, so a pole or a 0/0 on the page is one here. Both methods take a
    rational number for each of `formula.arguments`, from within the formula's domain.
    """

    def __init__(self, formula: Formula, case: Case) -> None:
        self._statement = case_statement(formula, case)
        self._conditions = [*domain(formula, formula.cases[0]), *self._statement.conditions]
        self._in_words: list = [*case_assumptions(formula, case).in_words]
        self._in_words += _of_series(self._statement)
        self._case = case
        # Where steps are blocked, only the defining equations may be shown.
        self.is_formula = not isinstance(case.form.shown, Stepwise)

    def holds_at(self, values: Values) -> bool:
        """Whether the page claims the formula here."""
        reader, scope = _Reader(self._statement.definitions), self._scope(values)
        with mp.workdps(_DIGITS):
            try:
                return self.is_formula and all(
                    reader.is_met(condition, scope)
                    for condition in (*self._conditions, *self._in_words)
                )
            except ZeroDivisionError:
                return False

    def value_at(self, values: Values) -> sp.Expr:
        """A fraction, or a number of 150 digits; NaN if any part is undefined."""
        result = self._statement.steps[0].equations[0].rhs
        with mp.workdps(_DIGITS):
            try:
                value = _Reader(self._statement.definitions).value(result, self._scope(values))
            except ZeroDivisionError:
                return sp.nan
            if not isinstance(value, Fraction) and abs(value.imag) <= abs(value) * _ROUNDING**0.5:
                value = value.real  # the rest is the rounding of conjugate roots
            return sp.sympify(value, strict=True)

    def _scope(self, values: Values) -> Scope:
        own = {user: own for own, user in self._case.renames.items()}
        given = {own.get(symbol, symbol): x for symbol, x in values.items()} | self._case.size
        return {symbol: Fraction(x.numerator, x.denominator) for symbol, x in given.items()}


def _of_series(statement: Statement) -> list[sp.Basic]:
    """What the remarks on a hypergeometric series ask for: no pole, and convergence."""
    if not sp.Tuple(*statement.definitions.values()).has(sp.hyper):
        return []
    values = [x for remark in statement.remarks for x in remark.values if not x.is_Integer]
    values = [x for x in values if not x.has(i)]  # those are of remarks on the game
    return [x if x.is_Relational else Avoids(sp.Tuple(x), sp.S.Zero, -sp.S.One) for x in values]


class _Reader:
    """Evaluates from the inside out. What is undefined raises a ZeroDivisionError."""

    def __init__(self, definitions: Meanings) -> None:
        self._definitions = definitions
        self._functions = {name.label: name for name in definitions if is_function(name)}
        self._known: dict[tuple, Number] = {}

    def is_met(self, condition: sp.Basic | Between | Positivity, scope: Scope) -> bool:
        if isinstance(condition, Between):
            return all(self.value(relation, scope) for relation in condition.relations)
        if isinstance(condition, Positivity):
            first, last = (int(self.value(end, scope)) for end in (condition.first, condition.last))
            scopes = ({**scope, i: Fraction(state)} for state in range(first, last + 1))
            return all(self.value(condition.relation, inner) for inner in scopes)
        if isinstance(condition, Avoids):
            gaps = [(x - condition.first) * -condition.step for x in condition.what]
            return not any(_is_pole(self.value(gap, scope)) for gap in gaps)
        return bool(self.value(condition, scope))

    def value(self, node: sp.Basic, scope: Scope) -> Number:
        if node in self._definitions and not is_function(node):
            return self._remembered((node,), self._definitions[node], scope)
        if isinstance(node, Named):
            return self._named(node, scope)
        if not node.args:
            return numeric(node, scope)
        if isinstance(node, sp.Piecewise | Branches):
            return next(self.value(x, scope) for x, when in node.args if self.value(when, scope))
        if isinstance(node, sp.And | sp.Or):
            combined = all if isinstance(node, sp.And) else any
            return combined(self.value(part, scope) for part in node.args)
        if isinstance(node, sp.Sum | sp.Product):
            return self._term_by_term(node, scope)
        if isinstance(node, Entry):
            return self.value(node.entries[int(self.value(node.index, scope))], scope)
        if isinstance(node, Listed):
            return self.value(node.args[1 + int(self.value(node.args[0], scope))], scope)
        if isinstance(node, GroupMean):
            return self.value(node.as_sum(), scope)
        if isinstance(node, RootProduct):
            return self.value(node.args[2], scope)
        if isinstance(node, GammaQuotient):
            top, bottom = (_off_the_poles(self.value(x, scope)) for x in (node.top, node.bottom))
            return _rising(bottom, _total([top, -bottom]))
        if isinstance(node, sp.hyper):
            upper, lower = ([self.value(x, scope) for x in side] for side in (node.ap, node.bq))
            parameters = [*map(inexact, upper)], [inexact(_off_the_poles(x)) for x in lower]
            return mp.hyper(*parameters, inexact(self.value(node.argument, scope)))
        if isinstance(node, Spread):
            return self.value(node.gap, scope)
        return _applied(node, [self.value(argument, scope) for argument in node.args])

    def _named(self, node: Named, scope: Scope) -> Number:
        if node.label == REMAINDER:
            return Fraction(0)
        function, state = self._functions[node.label], self.value(node.state, scope)
        inner = {**scope, function.state: state}
        return self._remembered((function, state), self._definitions[function], inner)

    def _remembered(self, key: tuple, body: sp.Expr, scope: Scope) -> Number:
        if key not in self._known:
            self._known[key] = self.value(body, scope)
        return self._known[key]

    def _term_by_term(self, node: sp.Sum | sp.Product, scope: Scope) -> Number:
        """Limits in reverse undo the terms that they skip, as the page says."""
        index, *ends = node.limits[0]
        first, last = (int(self.value(end, scope)) for end in ends)
        is_reversed = last < first - 1
        states = range(last + 1, first) if is_reversed else range(first, last + 1)
        terms = [self.value(node.function, {**scope, index: Fraction(n)}) for n in states]
        if isinstance(node, sp.Sum):
            return -_total(terms) if is_reversed else _total(terms)
        return 1 / _product(terms) if is_reversed else _product(terms)


def _applied(node: sp.Basic, arguments: list[Number]) -> Number:
    """The node's own operation on these numbers."""
    if isinstance(node, sp.Add | Terms):
        return _total(arguments)
    if isinstance(node, sp.Mul | Row | Held):
        return _product(arguments)
    if isinstance(node, sp.rf):
        return _rising(*arguments)
    if isinstance(node, sp.Not):
        return not arguments[0]
    if isinstance(node, sp.beta | sp.gamma):
        arguments = list(map(_off_the_poles, arguments))
    if isinstance(node, sp.factorial | sp.harmonic):
        _off_the_poles(arguments[0] + 1)
    if node.is_Pow and arguments[0] == 0 and arguments[1] < 0:
        raise ZeroDivisionError
    if node.is_Relational:
        arguments = [_total([arguments[0], -arguments[1]]), Fraction(0)]
    symbols = _ARGUMENTS[: len(arguments)]
    return numeric(node.func(*symbols), dict(zip(symbols, arguments)))


def _total(terms: list[Number]) -> Number:
    """Exactly 0 if all that is left is rounding."""
    terms = alike(terms) or [Fraction(0)]
    total = sum(terms)
    is_rounding = not isinstance(total, Fraction) and abs(total) <= max(map(abs, terms)) * _ROUNDING
    return Fraction(0) if is_rounding else total


def _product(factors: list[Number]) -> Number:
    return math.prod(alike(factors)) if factors else Fraction(1)


def _rising(base: Number, count: Number) -> Number:
    whole = int(mp.nint(inexact(count).real))
    steps = range(whole) if whole >= 0 else range(whole, 0)
    product = _product([_total([base, Fraction(step)]) for step in steps])
    return product if whole >= 0 else 1 / product


def _is_pole(value: Number) -> bool:
    """Whether it is 0, -1, -2, ..."""
    nearest = int(mp.nint(inexact(value).real))
    return nearest <= 0 and _total([value, Fraction(-nearest)]) == 0


def _off_the_poles(value: Number) -> Number:
    if _is_pole(value):
        raise ZeroDivisionError
    return value
