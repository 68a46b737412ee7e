"""An evaluator whose code is generated for each size of a group that it is called with."""

import keyword
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from symmoran.codegen.evaluator import Evaluator, Origin
from symmoran.errors import SymmoranError, TooLargeError, limits
from symmoran.formulas.formula import Formula
from symmoran.text.recipe import Recipe
from symmoran.text.spelling import ascii_name


def no_source(size: sp.Symbol) -> SymmoranError:
    """The refusal to export such a formula."""
    return SymmoranError(
        f"Exported code lists the payoffs in a group one by one, so it needs a number for {size},"
        f" as in formula.subs({size}=6). lambdify takes {size} as an argument."
    )


class ByGroupSize(Evaluator):
    """Generated code lists the payoffs in a group one by one, so each size has its own."""

    def __init__(
        self,
        formula: Formula,
        size: sp.Symbol,
        make: Callable[[Formula], Evaluator],
        recipe: Recipe,
    ) -> None:
        self._size, self._names = size, tuple(symbol.name for symbol in formula.arguments)

        @lru_cache(maxsize=limits.PLAYERS)
        def for_size(players: int) -> Evaluator:
            return make(formula.substitute({size: sp.Integer(players)}))

        def documented() -> Any:
            raise no_source(size)

        self._for_size = for_size
        sample = for_size(3).program
        super().__init__(sample, origin=Origin(recipe, documented))
        spelled = dict(zip(sample.originals, sample.arguments))
        arguments = tuple(spelled.get(name, _as_argument(name)) for name in self._names)
        self._take_arguments(sample._replace(arguments=arguments, originals=self._names))
        self._run = self._by_size
        self.__doc__ = f"The {formula.title}. Its code is generated anew for each value of {size}."

    @cached_property
    def privately(self) -> Evaluator:
        twin = object.__new__(ByGroupSize)
        vars(twin).update(vars(self), _for_size=lambda players: self._for_size(players).privately)
        twin._run = twin._by_size
        return twin

    def _by_size(self, *values: Any) -> Any:
        import numpy as np

        given = {name: x for name, x in zip(self._names, values) if x is not None}
        if np.ndim(given[self._size.name]) == 0:
            return self._at_one_size(given[self._size.name], given)
        arrays = dict(zip(given, np.broadcast_arrays(*given.values())))
        sizes, results = arrays[self._size.name], None
        for size in np.unique(sizes):
            own = {x: arrays[x][sizes == size] if np.ndim(given[x]) else given[x] for x in given}
            found = np.asarray(self._at_one_size(size, own))
            if results is None:
                has_axis = len(given) < len(self._names)
                results = np.full(sizes.shape + found.shape[-1:] * has_axis, np.nan)
            results[sizes == size] = found
        return np.empty(sizes.shape) if results is None else results

    def _at_one_size(self, size: Any, given: dict[str, Any]) -> Any:
        """NaN, in the right shape, for a size that no group can have."""
        is_admissible = size >= 2 and size % 1 == 0
        if is_admissible and size > limits.PLAYERS:
            raise TooLargeError(
                f"A group is limited to {limits.PLAYERS} players, and not {size:g}."
            )
        evaluator = self._for_size(int(size) if is_admissible else 3)
        found = evaluator(**{x: given[x] for x in evaluator.program.originals if x in given})
        return found if is_admissible else found * float("nan")


def _as_argument(name: str) -> str:
    plain = ascii_name(name)
    return f"{plain}_" if keyword.iskeyword(plain) else plain
