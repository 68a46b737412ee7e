"""The command line. Nothing here imports SymPy until a command runs."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from symmoran.cli.commands import app
from symmoran.cli.terminal import tell
from symmoran.errors import SymmoranError, SymmoranWarning

BAD_INPUT, INTERRUPTED = 2, 130


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _collecting_garbage_seldom(), warnings.catch_warnings():
            _show_warnings_plainly()
            app(prog_name="symmoran")
    except SymmoranError as error:
        _refuse(str(error))
    except (MemoryError, RecursionError):
        _refuse("This is too large to work out. Give numbers for more symbols, or a smaller N.")
    except KeyboardInterrupt:
        os._exit(INTERRUPTED)


@contextmanager
def _collecting_garbage_seldom() -> Iterator[None]:
    """SymPy makes many objects that last. Searching them for garbage slows a short command."""
    thresholds = gc.get_threshold()
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _show_warnings_plainly() -> None:
    """Each of our warnings as one line, once, without a place in the source."""
    usual, shown = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if not issubclass(category, SymmoranWarning):
            usual(message, category, *place)
        elif str(message) not in shown:
            shown.add(str(message))
            tell(f"Warning: {message}")

    warnings.simplefilter("always", SymmoranWarning)
    warnings.showwarning = show  # type: ignore[assignment]


def _refuse(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(BAD_INPUT)
