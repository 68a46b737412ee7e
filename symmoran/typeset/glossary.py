"""A sentence for each piece of notation that a reader might take in another way."""

from collections.abc import Sequence

import sympy as sp

from symmoran.algebra.symbols import Label, j, k
from symmoran.formulas.records import Step
from symmoran.text.spelling import listed

_X, _Y, _COUNT = Label("x"), Label("y"), Label("n")


def glosses(exprs: Sequence[sp.Basic], is_reversible: bool) -> list[Step]:
    """`is_reversible` says that k may lie below j."""
    every = sp.Tuple(*exprs)
    return [*_symbols(every), *(_reversed_ranges(every) if is_reversible else ())]


def _symbols(every: sp.Tuple) -> list[Step]:
    meanings = {}
    if every.has(sp.rf):
        meanings[sp.rf(_X, _COUNT)] = "the rising factorial"
    if every.has(sp.beta):
        meanings[sp.beta(_X, _Y)] = "the Beta function"
    orders = {number.args[1:] for number in every.atoms(sp.harmonic)}
    if () in orders:
        meanings[sp.harmonic(_COUNT)] = "the $n$th harmonic number"
    if orders - {()}:
        meanings[sp.harmonic(_COUNT, _X)] = "the $n$th harmonic number of order $x$"
    phrases = [f"{{}} for {meaning}" for meaning in meanings.values()]
    return [Step(f"We write {listed(phrases)}.", tuple(meanings))] if meanings else []


def _reversed_ranges(every: sp.Tuple) -> list[Step]:
    def has_reversible(kind: type) -> bool:
        return any(_is_from_j_to_k(sp.Tuple(*node.limits[0][1:])) for node in every.atoms(kind))

    found, ends = [], (k < j, j, k - 1, k, j - 1)
    if any(_is_from_j_to_k(node.args[1]) for node in every.atoms(sp.rf)):
        backwards = sp.Eq(sp.rf(_X, -_COUNT), 1 / sp.rf(_X - _COUNT, _COUNT), evaluate=False)
        found.append(Step("For {}, read {}.", (k < j, backwards)))
    if has_reversible(sp.Product):
        found.append(Step("For {}, a product from {} to {} is one over that from {} to {}.", ends))
    if has_reversible(sp.Sum):
        found.append(Step("For {}, a sum from {} to {} is minus that from {} to {}.", ends))
    return found


def _is_from_j_to_k(count: sp.Basic) -> bool:
    return count.has(j) and count.has(k)
