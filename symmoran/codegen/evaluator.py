"""The callable that `lambdify` returns: a generated function behind a forgiving signature."""

import ctypes
import inspect
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

from symmoran.codegen.program import Program
from symmoran.codegen.writing.target import find_target
from symmoran.errors import ArgumentError, SymmoranError, TooLargeError, unknown_keyword
from symmoran.errors.isolation import isolated
from symmoran.text.recipe import Recipe, Storable


class Origin(NamedTuple):
    """How an evaluator was asked for, and the way to its documented source."""

    recipe: Recipe
    documented: Callable[[], Program]
    watch: Callable[[tuple, Any], None] | None = None  # sees the values and results, and may warn


class _OwnDocstring:
    """Each evaluator's docstring is written when first read: its formula takes long to derive."""

    def __init__(self, write: Callable[["Evaluator"], str]) -> None:
        self._write = write

    def __get__(self, evaluator: "Evaluator | None", owner: type) -> str:
        if evaluator is None:
            return "A formula as a fast function of its free symbols. `lambdify` makes these."
        return self._write(evaluator)


class Evaluator(Storable):
    def __init__(
        self, program: Program, threads: int | None = None, origin: Origin | None = None
    ) -> None:
        load = find_target(program.target).load
        assert load is not None
        self.program, self._threads, self._origin = program, threads, origin
        self._run: Callable[..., Any] = load(program, threads)
        if origin and origin.watch:
            self._run = partial(_watched, self._run, origin.watch)
        self._take_arguments(program)

    def _take_arguments(self, program: Program) -> None:
        """Give the evaluator this program's name and signature."""
        self.program, self._count = program, len(program.arguments)
        self._positions = {
            name: position
            for names in (program.arguments, program.originals)
            for position, name in enumerate(names)
        }
        self.__name__ = self.__qualname__ = program.function
        kind, empty = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
        self.__signature__ = inspect.Signature(
            [
                inspect.Parameter(name, kind, default=empty if n < program.required else None)
                for n, name in enumerate(program.arguments)
            ]
        )

    @cached_property
    def privately(self) -> "Evaluator":
        """For symmoran's own stages: mpmath then has the precision of algebra/precision.py."""
        load = find_target(self.program.target).load_privately
        if load is None:
            return self
        twin = object.__new__(Evaluator)
        vars(twin).update(vars(self), _run=load(self.program))
        return twin

    @isolated  # type: ignore[prop-decorator]
    @cached_property
    def _documented(self) -> Program:
        return self._origin.documented() if self._origin else self.program

    @property
    def source(self) -> str:
        """Its code, as `export` gives it."""
        return self._documented.source

    __doc__ = _OwnDocstring(lambda self: self._documented.description)

    def __call__(self, /, *values: Any, **keywords: Any) -> Any:
        if keywords or len(values) != self._count:
            values = self._in_order(values, keywords)
        try:
            return self._run(*values)
        except SymmoranError:
            raise
        except ValueError as error:  # generated code stands alone, so it has only this class
            raise SymmoranError(str(error)) from None
        except (OverflowError, ctypes.ArgumentError):
            raise SymmoranError(
                "A value is too large for a double. Use the mpmath target."
            ) from None
        except MemoryError as error:
            raise _too_large(error) from None

    def _in_order(self, values: tuple, keywords: dict[str, Any]) -> tuple:
        names = self.program.originals
        if len(values) > self._count:
            raise ArgumentError(f"{self!r} takes {self._count} values, not {len(values)}.")
        given = [*values, *[None] * (self._count - len(values))]
        for keyword, value in keywords.items():
            position = self._positions.get(keyword)
            if position is None:
                raise unknown_keyword(f"{self.__name__}()", keyword, names)
            if given[position] is not None:
                raise ArgumentError(f"{self.__name__}() was given {names[position]} twice.")
            given[position] = value
        if len(values) + len(keywords) < self._count:
            required = zip(names[: self.program.required], given)
            if missing := [name for name, value in required if value is None]:
                raise ArgumentError(f"{self.__name__}() needs a value for {', '.join(missing)}.")
        return tuple(given)

    def recipe(self) -> Recipe:
        assert self._origin is not None
        return self._origin.recipe

    def __reduce__(self) -> tuple:
        """One that was read from format 1 has only its source, and is stored so again."""
        return super().__reduce__() if self._origin else (Evaluator, (self.program, self._threads))

    def __repr__(self) -> str:
        return f"<{self.program.target} evaluator {self.__name__}{self.__signature__}>"


def _watched(run: Callable[..., Any], watch: Callable[[tuple, Any], None], *values: Any) -> Any:
    result = run(*values)
    watch(values, result)
    return result


def _too_large(error: MemoryError) -> TooLargeError:
    """NumPy's own error knows the array that it could not make."""
    shape = getattr(error, "shape", None)
    count = math.prod(shape or ())
    size = f" It would hold {count:,} numbers, or {8 * count / 1e9:,.0f} GB." if shape else ""
    return TooLargeError(
        f"The result does not fit in memory.{size} Ask for fewer values at once, or for fewer"
        " states."
    )
