"""The errors that users see, and the helpers that word them."""

import difflib
import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from symmoran.errors.isolation import isolated

P = ParamSpec("P")
T = TypeVar("T")


class SymmoranError(ValueError):
    """Input that symmoran cannot use. The message names the cause and the cure."""


class ArgumentError(SymmoranError, TypeError):
    """A missing or unknown argument, or one of the wrong type."""


class CompilerError(SymmoranError, RuntimeError):
    """There is no C compiler, or it failed."""


class NoCompilerError(CompilerError):
    """There is none to try."""


class TooLargeError(SymmoranError):
    """The request is past one of the limits in `symmoran.errors.limits`."""


class SymmoranWarning(UserWarning):
    """Input that can be used, but is probably not what was meant. The message names the cure."""


_IS_QUIET = ContextVar("is_quiet", default=False)


@contextmanager
def no_warnings() -> Iterator[None]:
    """Silence `warn` in this thread."""
    before = _IS_QUIET.set(True)
    try:
        yield
    finally:
        _IS_QUIET.reset(before)


def warn(message: str) -> None:
    """Give a SymmoranWarning that points at the user's own line."""
    if _IS_QUIET.get():
        return
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SymmoranWarning, stacklevel=level)


def quoted(value: object) -> str:
    """The user's input, short and escaped enough for a one-line message."""
    text = value if isinstance(value, str) else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def nearest(word: str, options: Iterable[str]) -> str | None:
    """The option nearest to a mistyped word, if one is near."""
    folded = {option.lower(): option for option in options}
    near = difflib.get_close_matches(word.lower()[:100], folded, n=1)
    near = near or [option for option in folded if len(option) > 3 and option in word.lower()]
    return folded[near[0]] if near else None


def suggestion(word: str, options: Iterable[str]) -> str:
    near = nearest(word, options)
    return f" Did you mean {near!r}?" if near else ""


def choose(what: str, value: object, options: Iterable[str]) -> str:
    """The option that `value` spells, in any case and with - or _."""
    options = list(options)
    for option in options:
        if str(value).strip().lower().replace("-", "_") == option.replace("-", "_"):
            return option
    raise SymmoranError(
        f"Unknown {what} {quoted(value)}.{suggestion(str(value), options)}"
        f" Choose from: {', '.join(options)}."
    )


def unknown_keyword(owner: str, keyword: str, options: Iterable[str]) -> ArgumentError:
    options = list(options)
    return ArgumentError(
        f"{owner} takes no {quoted(keyword)}.{suggestion(keyword, options)}"
        f" It takes: {', '.join(options) or 'nothing'}."
    )


def checks_keywords(function: Callable[P, T]) -> Callable[P, T]:
    """Answer a mistyped keyword with the nearest right one. The function is `isolated` too."""
    names = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        for keyword in kwargs:
            if keyword not in names:
                raise unknown_keyword(f"{function.__name__}()", keyword, names)
        return function(*args, **kwargs)

    return isolated(checked)


def expect(value: object, kind: type, cure: str) -> None:
    if not isinstance(value, kind):
        raise ArgumentError(f"Expected a {kind.__name__}, not a {type(value).__name__}: {cure}.")
