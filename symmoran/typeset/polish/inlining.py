"""Names that are not worth their definitions."""

import itertools
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.symbols import Label, Named, inline, is_function
from symmoran.formulas.records import Equation
from symmoran.formulas.stating.definitions import Meanings, needed_names, uses
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.statement import Statement
from symmoran.typeset.polish.rewriting import (
    CLEARLY_SHORTER,
    changed_throughout,
    from_the_leaves,
    multiplied,
    shown,
    stated,
)

_TRIVIAL = 4  # the length of N - 1, or of 1 - w
_LONGEST_TO_TIDY = 60
_LONGEST_JOINED = 26


def with_simplest_definitions(statement: Statement, kept: Collection[sp.Expr]) -> Statement:
    """Each definition tidied if that pays. Any that is then trivial is put in, unless `kept`."""
    for name in reversed(needed_names(stated(statement), statement.definitions)):
        definitions = statement.definitions
        body = _shortest(definitions[name], definitions)
        statement = replace(statement, definitions={**definitions, name: body})
        if name not in kept and _is_trivial(name, statement.definitions):
            statement = _put_in(statement, name)
    return statement


def with_trivial_names_put_in(statement: Statement, kept: Collection[sp.Expr]) -> Statement:
    for name in list(statement.definitions):
        if name not in kept and _is_trivial(name, statement.definitions):
            statement = _put_in(statement, name)
    return statement


def with_twins_joined(
    statement: Statement, roots: Collection[sp.Expr], kept: Collection[sp.Expr]
) -> Statement:
    """A root that is another constant, but for its sign and a whole number, is written as that."""
    constants = {
        name: body
        for name, body in statement.definitions.items()
        if name.is_Symbol and length(body) <= _LONGEST_TO_TIDY and not body.has(Label, Row, Terms)
    }
    for root in [name for name in constants if name in roots and name not in kept]:
        for other, sign in itertools.product([x for x in constants if x not in roots], (1, -1)):
            if (gap := tidy(constants[root] - sign * constants[other])).is_Integer:
                definitions = {**statement.definitions, root: sign * other + gap}
                statement = _put_in(replace(statement, definitions=definitions), root)
                break
    return statement


def _is_trivial(name: sp.Expr, definitions: Meanings) -> bool:
    return length(definitions[name]) <= _TRIVIAL and _stands_alone(name, definitions)


def with_simplest_steps(statement: Statement, kept: Collection[sp.Expr]) -> Statement:
    """Simplify the names that steps define. One that only renames another goes unsaid."""
    original = statement.definitions
    defined = {lhs for step in statement.steps for lhs, _ in step.equations}
    for name in [name for name in original if name in defined]:
        if isinstance(original[name], Named) and _stands_alone(name, original):
            statement = _put_in(statement, name)
    simplest = {
        name: _shortest(body, statement.definitions) for name, body in statement.definitions.items()
    }
    steps = []
    for step in statement.steps:
        equations = tuple(
            Equation(lhs, simplest[lhs] if statement.definitions.get(lhs) == rhs else rhs)
            for lhs, rhs in step.equations
            if lhs in simplest or lhs not in original
        )
        steps += [step._replace(equations=equations)] if equations or not step.equations else []
    statement = replace(statement, steps=steps, definitions=simplest)
    return with_simplest_definitions(statement, {*kept, *defined})


def _shortest(body: sp.Expr, definitions: Meanings) -> sp.Expr:
    """As it is, tidied, or tidied with its functions written out."""
    if length(body) > _LONGEST_TO_TIDY or body.has(Row, Terms, sp.exp, sp.Sum, sp.Product):
        return body
    functions = {name: value for name, value in definitions.items() if isinstance(name, Named)}
    options = [body]
    for written in dict.fromkeys([body, inline(body, functions)]):
        is_plain = not written.has(Row, Terms, sp.Piecewise, sp.nan, sp.zoo)
        if is_plain and length(written) <= 3 * _LONGEST_TO_TIDY:
            options.append(tidy(written))
    shortest = min(options, key=length)
    return shortest if length(shortest) <= CLEARLY_SHORTER * length(body) else body


def with_single_uses_joined(statement: Statement, kept: Collection[sp.Expr]) -> Statement:
    """P = W/Z in one piece, where W and Z are used nowhere else and the whole is short."""
    while True:
        definitions = statement.definitions
        counts = Counter(name for expr in shown(statement) for name in uses(expr, definitions))
        single = {name for name, count in counts.items() if count == 1} - set(kept)
        for host in stated(statement):
            names = [
                n for n in uses(host, definitions) if n in single and _may_join(n, definitions)
            ]
            joined = length(host) + sum(length(definitions[name]) for name in names)
            if names and joined <= _LONGEST_JOINED and not host.has(sp.Sum, sp.Product):
                break
        else:
            return statement
        for name in names:
            statement = _put_in(statement, name)


def _may_join(name: sp.Expr, definitions: Meanings) -> bool:
    is_tall = definitions[name].has(sp.Piecewise, sp.Sum)
    return not is_tall and _stands_alone(name, definitions)


def _stands_alone(name: sp.Expr, definitions: Meanings) -> bool:
    """Whether it is no part of a family, such as W(k) with W(0) and W(N)."""
    if not isinstance(name, Named):
        return True
    family = [key for key in definitions if isinstance(key, Named) and key.label == name.label]
    return is_function(name) and len(family) == 1


def _put_in(statement: Statement, name: sp.Expr) -> Statement:
    definitions = dict(statement.definitions)
    meaning = {name: definitions.pop(name)}

    def put(expr: sp.Basic) -> sp.Basic:
        if not uses(expr, meaning):
            return expr
        return from_the_leaves(expr, lambda node: _flat(_value(node, meaning)))

    return changed_throughout(replace(statement, definitions=definitions), put)


def _value(node: sp.Basic, meaning: Meanings) -> sp.Basic:
    is_name = node in meaning or isinstance(node, Named)
    return inline(node, meaning) if is_name else node


def _flat(node: sp.Basic) -> sp.Basic:
    """A row of fractions stands beside other factors, and not above their bar."""
    if node.is_Pow and isinstance(node.base, Row) and node.exp == -1:
        return Row.of(*[1 / part for part in node.base.args])
    if node.is_Add:  # k - (N - 1) has no need of its bracket
        return sp.Add(*[-t.args[1] if t.is_Mul and _is_negated_sum(t) else t for t in node.args])
    rows = [factor for factor in node.args if isinstance(factor, Row)] if node.is_Mul else []
    if not rows:
        return node
    return Row.of(multiplied(factor for factor in node.args if factor not in rows), *rows)


def _is_negated_sum(term: sp.Mul) -> bool:
    return len(term.args) == 2 and term.args[0] == -1 and term.args[1].is_Add
