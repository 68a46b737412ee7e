"""Keeps our use of SymPy apart from the host program, and from our own other threads.

SymPy sets mpmath's global precision whenever it asks for the sign of a number, and restores it
afterwards. Two threads that do so at once restore each other's. So our threads take turns at
symbolic work, which Python would not run in parallel anyway. Evaluators take no turn.
"""

import functools
import os
import random
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar

T = TypeVar("T")
_SOURCES_OF_CHANCE = ("random", "getrandbits", "seed")  # all that a generator's methods rest on


class _Turn:
    """A re-entrant lock. In the thread that holds it, SymPy draws from our random generator."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._owner: int | None = None
        self._depth = 0
        self._generator = random.Random(0)

    def __enter__(self) -> None:
        self._lock.acquire()
        self._depth += 1
        if self._depth == 1:
            self._owner = threading.get_ident()
            shared = _sympy_generator()
            vars(shared).update({name: self._diverted(name) for name in _SOURCES_OF_CHANCE})

    def __exit__(self, *error: object) -> None:
        try:
            if self._depth == 1:
                self._stop_diverting()
        finally:
            self._depth -= 1
            self._lock.release()

    def _diverted(self, name: str) -> Callable[..., Any]:
        def draw(*arguments: Any, **keywords: Any) -> Any:
            is_ours = threading.get_ident() == self._owner
            generator = self._generator if is_ours else _sympy_generator()
            return getattr(random.Random, name)(generator, *arguments, **keywords)

        return draw

    def _stop_diverting(self) -> None:
        self._owner = None
        for name in _SOURCES_OF_CHANCE:
            vars(_sympy_generator()).pop(name, None)

    def free_after_fork(self) -> None:
        """A child process has only the thread that forked, so no other would end its turn."""
        if self._owner != threading.get_ident():
            if self._owner is not None:
                self._stop_diverting()
            self._lock, self._depth = threading.RLock(), 0


@functools.cache
def _sympy_generator() -> random.Random:
    from sympy.core.random import rng  # which `symmoran --help` does not wait for

    return rng


SYMBOLIC_WORK = _Turn()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=SYMBOLIC_WORK.free_after_fork)


class _IsolatedCachedProperty(functools.cached_property):
    """Our lock comes before the one that Python 3.11 gives the property, or two could deadlock."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        with SYMBOLIC_WORK:
            return super().__get__(instance, owner)


def isolated(member: T) -> T:
    """Run a function or a property inside `SYMBOLIC_WORK`. Anything else is returned as it is."""
    wrapped: Any = member
    if isinstance(member, functools.cached_property):
        wrapped = _IsolatedCachedProperty(member.func)
        wrapped.attrname = member.attrname
    elif isinstance(member, property):
        wrapped = member.getter(isolated(member.fget))  # type: ignore[arg-type]
    elif isinstance(member, FunctionType):

        @functools.wraps(member)
        def wrapped(*arguments: Any, **keywords: Any) -> Any:
            with SYMBOLIC_WORK:
                return member(*arguments, **keywords)

    return wrapped


def isolated_members(kind: type[T]) -> type[T]:
    """Make each public method and property of a class, and each cached property, `isolated`."""
    for name, member in list(vars(kind).items()):
        is_reachable = not name.startswith("_") or isinstance(member, functools.cached_property)
        if is_reachable and (wrapped := isolated(member)) is not member:
            setattr(kind, name, wrapped)
    return kind
