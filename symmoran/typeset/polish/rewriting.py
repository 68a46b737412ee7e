"""What all rules of polish share: a measure of length, and ways to change a whole statement."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from symmoran.algebra.nodes import Row, Terms
from symmoran.algebra.roots import Names
from symmoran.algebra.symbols import Spread, i, j, k
from symmoran.formulas.records import Equation, Step
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.length import length
from symmoran.formulas.stating.statement import Between, Statement
from symmoran.typeset.ordering import product_of

Change = Callable[[sp.Basic], sp.Basic]
CLEARLY_SHORTER = 0.85  # of the length; a smaller gain is not worth losing the way it was written


@lru_cache(maxsize=8192)
def is_arithmetic(expr: sp.Basic) -> bool:
    """Whether it is a sum, a product or a whole power."""
    return expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer)


def rebuilt(node: sp.Basic, arguments: Iterable[sp.Basic]) -> sp.Basic:
    """The node with other arguments, and with no number multiplied into a sum."""
    arguments = tuple(arguments)
    if arguments == node.args:
        return node
    if isinstance(node, Row | Terms):
        return node.of(*arguments)
    if node.is_Relational and sp.Tuple(*arguments).free_symbols:
        return node.func(*arguments, evaluate=False)
    return multiplied(arguments) if node.is_Mul else node.func(*arguments)


def multiplied(factors: Iterable[sp.Expr]) -> sp.Expr:
    """Their product, with like factors joined but no number multiplied into a sum."""
    flat = [part for factor in factors for part in sp.Mul.make_args(factor)]
    if 0 in flat:
        return sp.S.Zero
    rest = sp.Mul(*[part for part in flat if not part.is_Rational])
    return product_of([*[part for part in flat if part.is_Rational], rest])


def from_the_leaves(expr: sp.Basic, change: Change) -> sp.Basic:
    """With each node changed, after its arguments. The largest payoff difference is a name."""
    if isinstance(expr, Spread):
        return change(expr)
    return change(rebuilt(expr, (from_the_leaves(argument, change) for argument in expr.args)))


def changed_steps(steps: Iterable[Step], change: Change) -> list[Step]:
    """With their values and right-hand sides changed."""
    return [
        step._replace(
            values=tuple(map(change, step.values)),
            equations=tuple(Equation(lhs, change(rhs)) for lhs, rhs in step.equations),
        )
        for step in steps
    ]


def changed(statement: Statement, change: Change) -> Statement:
    """With the change made in its steps, definitions and remarks."""
    return replace(
        statement,
        steps=changed_steps(statement.steps, change),
        definitions={name: change(body) for name, body in statement.definitions.items()},
        remarks=changed_steps(statement.remarks, change),
    )


def changed_throughout(statement: Statement, change: Change) -> Statement:
    """With the change made in its conditions too."""
    conditions = [
        c._replace(low=change(c.low), high=change(c.high)) if isinstance(c, Between) else change(c)
        for c in statement.conditions
    ]
    return replace(changed(statement, change), conditions=[c for c in conditions if c != sp.true])


def stated(statement: Statement) -> list[sp.Basic]:
    """The expressions that it shows for their own sake, and not to define a name."""
    steps = [*statement.steps, *statement.remarks]
    exprs = [x for step in steps for x in (*step.values, *[rhs for _, rhs in step.equations])]
    return exprs + [c for c in statement.conditions if not isinstance(c, Between)]


def shown(statement: Statement) -> list[sp.Basic]:
    """All that it shows."""
    exprs = stated(statement)
    return exprs + [statement.definitions[n] for n in needed_names(exprs, statement.definitions)]


def total_length(statement: Statement) -> int:
    """Of all that it shows."""
    exprs, definitions = stated(statement), statement.definitions
    names = needed_names(exprs, definitions)
    return sum(map(length, exprs)) + sum(length(definitions[name]) + 2 for name in names)


def without_unused(statement: Statement) -> Statement:
    """With only the definitions that it shows, in their order."""
    needed = set(needed_names(stated(statement), statement.definitions))
    kept = {name: body for name, body in statement.definitions.items() if name in needed}
    return replace(statement, definitions=kept)


def free_names(statement: Statement) -> Names:
    """Hands out the letters that the statement does not use."""
    steps = [*statement.derivation, *statement.steps]
    every = [*stated(statement), *[side for s in steps for pair in s.equations for side in pair]]
    every += [*statement.definitions, *statement.definitions.values(), i, j, k]
    return Names(sp.Tuple(*every).atoms(sp.Symbol))
