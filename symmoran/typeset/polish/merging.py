"""Parts that a derivation left side by side, merged where the whole is clearly shorter."""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp

from symmoran.algebra.budget import Budget
from symmoran.algebra.field import tidy
from symmoran.algebra.functions import Rising
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Named, by_name, is_function, put
from symmoran.errors import TooLargeError
from symmoran.formulas.stating.definitions import Meanings
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.nodes import REMAINDER
from symmoran.formulas.stating.statement import Statement
from symmoran.typeset.polish.rewriting import (
    CLEARLY_SHORTER,
    Change,
    changed,
    from_the_leaves,
    is_arithmetic,
    multiplied,
    rebuilt,
    shown,
    total_length,
    without_unused,
)

_LONGEST_MERGED = 110
_MOST_WORK, _MOST_FACTORS = 40_000, 8
_SIZES_TRIED = (0, 1, 2, 3, 5, 8, 13, 40, 10**6)  # beyond the smallest population


def with_parts_merged(statement: Statement, size: sp.Expr) -> Statement:
    """Functions are written out where that pays: at single states such as N - 1, or everywhere."""
    lowest = max(
        (
            c.rhs
            for c in statement.conditions
            if isinstance(c, sp.Ge) and c.lhs == size and c.rhs.is_Integer
        ),
        default=1,
    )
    sizes = [{size: sp.Integer(lowest + n)} for n in _SIZES_TRIED] if size.is_Symbol else [{}]

    def with_single_values(part: sp.Expr) -> sp.Expr:
        return _merged(_with_values(part, statement.definitions, sizes, set(sizes[0])))

    def with_short_values(part: sp.Expr) -> sp.Expr:
        return min(_merged(part), with_single_values(part), key=length)

    def with_all_values(part: sp.Expr) -> sp.Expr:
        return _merged(_with_values(part, statement.definitions, sizes, part.free_symbols))

    def option(rule: Change) -> Statement:
        return without_unused(changed(statement, lambda expr: _in_each_part(expr, rule)))

    best = min(map(option, (with_short_values, with_single_values)), key=total_length)
    if sp.Tuple(*shown(best)).has(sp.Sum, sp.Product):
        return best
    whole = option(with_all_values)
    return whole if total_length(whole) < total_length(best) else best


def with_rows_merged(expr: sp.Basic) -> sp.Basic:
    """Factors that stand side by side, cancelled against each other if enough of them do."""
    return _merged(expr) if isinstance(expr, Row) and length(expr) <= _LONGEST_MERGED else expr


def _in_each_part(expr: sp.Basic, rule: Change) -> sp.Basic:
    """Branches, terms under a sum sign and the orders of a series are taken one by one."""
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*[(_in_each_part(value, rule), when) for value, when in expr.args])
    if isinstance(expr, sp.Sum | sp.Product):
        return rebuilt(expr, [_in_each_part(expr.function, rule), *expr.limits])
    if not isinstance(expr, sp.Expr) or expr.has(REMAINDER):
        return expr
    if expr.has(sp.Sum, sp.Product, sp.Piecewise) and _is_arithmetic(expr):
        return rebuilt(expr, [_in_each_part(part, rule) for part in expr.args])
    return rule(expr) if length(expr) <= _LONGEST_MERGED else expr


def _with_values(expr: sp.Expr, definitions: Meanings, sizes: list[dict], symbols: set) -> sp.Expr:
    """With each function replaced by its value, where its state has only these symbols."""
    functions = {name.label: name for name in definitions if is_function(name)}

    def value(node: sp.Basic) -> sp.Basic:
        is_fixed = isinstance(node, Named) and node.state.free_symbols <= symbols
        if not is_fixed or node in definitions or node.label not in functions:
            return node
        function = functions[node.label]
        body = _branch(definitions[function], function.state, node.state, sizes)
        if body is None or length(body) > _LONGEST_MERGED:
            return node
        return from_the_leaves(put(body, function.state, node.state), value)

    new = from_the_leaves(expr, value)
    return expr if new.has(sp.nan, sp.zoo) else new


def _branch(body: sp.Expr, variable: sp.Symbol, state: sp.Expr, sizes: list) -> sp.Expr | None:
    """The branch that applies at this state, if it is the same in every population."""
    if not isinstance(body, sp.Piecewise):
        return None if body.has(sp.Piecewise, sp.Sum, sp.Product) else body
    for value, when in body.args:
        answers = {when.xreplace({variable: state}).xreplace(size) for size in sizes}
        if answers != {sp.false}:
            return _branch(value, variable, state, sizes) if answers == {sp.true} else None
    return None


@lru_cache(maxsize=1024)
def _merged(expr: sp.Expr) -> sp.Expr:
    """Over one denominator, if that is clearly shorter."""
    if not _is_arithmetic(expr) or length(expr) > 2 * _LONGEST_MERGED:
        return expr
    masks = _Masks()
    try:
        with Budget(_MOST_WORK).applied():
            merged = tidy(masks.applied(expr))
    except (TooLargeError, ZeroDivisionError):
        return expr
    merged = from_the_leaves(merged, lambda node: _joined(masks.meanings.get(node, node)))
    return merged if length(merged) <= CLEARLY_SHORTER * length(expr) else expr


class _Masks:
    """Symbols that stand for whatever is not arithmetic. r^(2 - N) is r^2 over that for r^N."""

    def __init__(self) -> None:
        self._symbols: dict[sp.Expr, sp.Symbol] = {}
        self.meanings: dict[sp.Basic, sp.Expr] = {}

    def applied(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Symbol or expr.is_Rational or isinstance(expr, sp.exp):
            return expr
        if _is_arithmetic(expr):
            operation = {Row: sp.Mul, Terms: sp.Add}.get(type(expr), expr.func)
            return operation(*map(self.applied, expr.args))
        if expr.is_Pow and not expr.exp.is_number:
            return self._power(*expr.args)
        return self._symbol(expr)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(exponent)]
        if not all(count.is_Integer and abs(count) <= _MOST_FACTORS for count, _ in terms):
            return self._symbol(sp.Pow(base, exponent))
        if base.is_Pow and base.exp == -1:
            base, terms = base.base, [(-count, unit) for count, unit in terms]
        parts = [self.applied(base) if x == 1 else self._symbol(base**x) for _, x in terms]
        return sp.Mul(*[part**count for part, (count, _) in zip(parts, terms)])

    def _symbol(self, expr: sp.Expr) -> sp.Symbol:
        if expr not in self._symbols:
            self._symbols[expr] = _Mask(len(self._symbols), *by_name(expr.free_symbols))
            self.meanings[self._symbols[expr]] = expr
        return self._symbols[expr]


class _Mask(sp.Function):
    """A number and the symbols of what it stands for. `tidy` collects terms by such calls."""

    is_commutative = True


def _joined(node: sp.Basic) -> sp.Basic:
    """r^(N + 2) for r^2 r^N, e^(x + y) for e^x e^y, and (x)_(n + 1) for (x + n) (x)_n."""
    if not node.is_Mul:
        return node
    powers: dict[sp.Expr, sp.Expr] = {}
    for factor in node.args:
        base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
        powers[base] = powers.get(base, sp.S.Zero) + power
    growths = [base for base in powers if isinstance(base, sp.exp)]
    if len(growths) > 1:
        powers[sp.exp(tidy(sp.Add(*[x.exp * powers.pop(x) for x in growths])))] = sp.S.One
    sign = _with_tanh(powers)
    for rising in [base for base in powers if isinstance(base, Rising)]:
        for neighbour, longer in _extensions(rising):
            found = [
                (x, s)
                for x, s in ((neighbour, 1), (-neighbour, -1))
                if powers.get(x) == powers[rising]
            ]
            if found and neighbour.is_Add:
                (factor, own_sign), *_ = found
                sign *= own_sign ** powers.pop(factor)
                powers[longer] = powers.pop(rising)
                break
    return multiplied([sign, *[base**power for base, power in powers.items()]])


def _with_tanh(powers: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Changes (e^x - 1)/(e^x + 1) among these factors to tanh(x/2), and gives the sign left."""
    for below in [base for base in powers if isinstance(base - 1, sp.exp)]:
        for sign in (sp.S.One, sp.S.NegativeOne):
            if powers.get(above := sign * (below - 2)) == 1 and powers[below] == -1:
                del powers[above], powers[below]
                powers[sp.tanh(tidy((below - 1).exp / 2), evaluate=False)] = sp.S.One
                return sign
    return sp.S.One


def _extensions(rising: Rising) -> Iterator[tuple[sp.Expr, Rising]]:
    """The factor after its last and the one before its first, each with the longer product."""
    base, count = rising.args
    yield base + count, Rising(base, count + 1)
    yield base - 1, Rising(base - 1, count + 1)


def _is_arithmetic(expr: sp.Basic) -> bool:
    return is_arithmetic(expr) or isinstance(expr, Row | Terms)
