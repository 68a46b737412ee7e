"""Tables of functions, one for each quantity."""

from collections.abc import Callable
from typing import Generic, TypeVar

Function = TypeVar("Function")


class Registry(Generic[Function]):
    """Functions by the name of the quantity that they are for. A miss raises."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._functions: dict[str, Function] = {}

    def register(self, *names: str) -> Callable[[Function], Function]:
        """A decorator that enters a function under these names."""

        def enter(function: Function) -> Function:
            self._functions.update(dict.fromkeys(names, function))
            return function

        return enter

    def __contains__(self, name: str) -> bool:
        return name in self._functions

    def __getitem__(self, name: str) -> Function:
        if name not in self._functions:
            raise LookupError(f"symmoran.check has no {self._what} for the quantity {name!r}.")
        return self._functions[name]
