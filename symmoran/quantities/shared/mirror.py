"""The chain as B sees it, for the closed forms of B's fixation."""

from dataclasses import replace

import sympy as sp

from symmoran.algebra.symbols import Named, named
from symmoran.model.chain import Chain

_OTHER = {"a": "b", "b": "a"}


def counting_b(chain: Chain) -> Chain:
    """The same process with i counting B players. Each payoff keeps the name of its owner."""
    mirror = chain.mirrored()

    def renamed(function: Named) -> Named:
        words = [_OTHER.get(word, word) for word in function.label.name.split("_")]
        return named("_".join(words), function.state)

    def swap(expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({function: renamed(function) for function in expr.atoms(Named)})

    scheme = mirror.scheme.mapped(swap)
    functions = tuple((swap(name), body) for name, body in scheme.functions)
    return replace(mirror, scheme=replace(scheme, functions=functions))
