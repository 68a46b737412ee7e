"""A sentence for each piece of notation that a reader might take in another way."""

from collections.abc import Sequence

import sympy as sp

from symmoran.algebra.nodes import RootProduct
from symmoran.algebra.symbols import Label, j, k
from symmoran.formulas.records import Step
from symmoran.model.payoff_steps import UnitStep
from symmoran.text.spelling import listed

_X, _Y, _COUNT = Label("x"), Label("y"), Label("n")


def glosses(exprs: Sequence[sp.Basic]) -> list[Step]:
    """On the functions in these expressions, and on what they mean if k lies below j."""
    every = sp.Tuple(*exprs)
    is_ratio = bool(exprs) and {j, k} <= exprs[0].free_symbols
    return [*_symbols(every), *(_reversed_ranges(every) if is_ratio else ())]


def _symbols(every: sp.Tuple) -> list[Step]:
    meanings = {}
    if every.has(sp.rf, RootProduct):
        meanings[sp.rf(_X, _COUNT)] = "the rising factorial"
    if every.has(sp.beta):
        meanings[sp.beta(_X, _Y)] = "the Beta function"
    orders = {number.args[1:] for number in every.atoms(sp.harmonic)}
    if () in orders:
        meanings[sp.harmonic(_COUNT)] = "the $n$th harmonic number"
    if orders - {()}:
        meanings[sp.harmonic(_COUNT, _X)] = "the $n$th harmonic number of order $x$"
    if every.has(UnitStep):
        meanings[UnitStep(_X)] = "the step from 0 to 1, which is 1 at $x = 0$"
    if every.has(sp.erfi):
        meanings[sp.erfi(_X)] = "the imaginary error function"
    if every.has(sp.EulerGamma):
        meanings[sp.EulerGamma] = "Euler's constant"
    phrases = [f"{{}} for {meaning}" for meaning in meanings.values()]
    return [Step(f"We write {listed(phrases)}.", tuple(meanings))] if meanings else []


def _reversed_ranges(every: sp.Tuple) -> list[Step]:
    def has_reversible(kind: type) -> bool:
        nodes = every.atoms(kind) - {node.args[2] for node in every.atoms(RootProduct)}
        return any(_is_from_j_to_k(sp.Tuple(*node.limits[0][1:])) for node in nodes)

    found, ends = [], (k < j, j, k - 1, k, j - 1)
    counts = [node.args[1] for node in every.atoms(sp.rf)]
    if every.has(RootProduct) or any(map(_is_from_j_to_k, counts)):
        backwards = sp.Eq(sp.rf(_X, -_COUNT), 1 / sp.rf(_X - _COUNT, _COUNT), evaluate=False)
        found.append(Step("For {}, read {}.", (k < j, backwards)))
    if has_reversible(sp.Product):
        found.append(Step("For {}, a product from {} to {} is one over that from {} to {}.", ends))
    if has_reversible(sp.Sum):
        found.append(Step("For {}, a sum from {} to {} is minus that from {} to {}.", ends))
    return found


def _is_from_j_to_k(count: sp.Basic) -> bool:
    return count.has(j) and count.has(k)
