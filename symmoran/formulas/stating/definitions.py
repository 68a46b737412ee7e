"""Which names an expression needs defined."""

from collections.abc import Collection, Iterable, Mapping

import sympy as sp

from symmoran.algebra.symbols import Label, Named, Spread, is_function

Meanings = Mapping[sp.Expr, sp.Expr]


def uses(expr: sp.Basic, definitions: Meanings) -> list[sp.Expr]:
    """The defined names in the expression, once for each time that they occur."""
    functions = {key.label: key for key in definitions if is_function(key)}
    found = []
    walk = sp.preorder_traversal(expr)
    for node in walk:
        if isinstance(node, Label | Named | Spread) and node in definitions:
            found.append(node)
            walk.skip()
        elif isinstance(node, Named) and node.label in functions:
            found.append(functions[node.label])
    return found


def needed_names(
    exprs: Iterable[sp.Basic], definitions: Meanings, known: Collection[sp.Expr] = ()
) -> list[sp.Expr]:
    """The names that the expressions use, then those that these use, and so on."""
    found: list[sp.Expr] = []
    while exprs:
        level = {name for expr in exprs for name in uses(expr, definitions)} - {*known, *found}
        found += sorted(level, key=lambda name: _reading_order(name, definitions))
        exprs = [definitions[name] for name in level]
    return found


def _reading_order(name: sp.Expr, definitions: Meanings) -> tuple:
    """Functions as they were defined, then their single values, then constants; N9 before N10."""
    if isinstance(name, Named):
        return False, not is_function(name), "", list(definitions).index(name)
    return True, True, str(name).lstrip("@").rstrip("0123456789"), len(str(name)), str(name)
