"""Results to standard output or a file; progress to a terminal, and only there."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from symmoran.errors import SymmoranError
from symmoran.text.files import write_whole

_CLEAR = "\r\x1b[K"


def emit(text: str, path: Path | None = None) -> None:
    text = text.rstrip("\n") + "\n"
    try:
        if path is not None and str(path) != "-":
            write_whole(path, text)
            return
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # Or Python would try the same write again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not _is_closed_pipe(error):
            raise SymmoranError(f"Cannot write the output: {error.strerror}.") from None


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a reader that has gone as an invalid argument."""
    is_windows = sys.platform == "win32"
    return isinstance(error, BrokenPipeError) or (is_windows and error.errno == errno.EINVAL)


def tell(message: str) -> None:
    """A line for the user that is no part of the result. It replaces any line of progress."""
    print(_CLEAR * sys.stderr.isatty() + message, file=sys.stderr, flush=True)


@contextmanager
def progress(stage: str) -> Iterator[Callable[[str], None]]:
    """Show the stage, and give a function that replaces it with the next."""

    def show(text: str) -> None:
        if sys.stderr.isatty():
            print(_CLEAR + (text and f"{text} ..."), end="", file=sys.stderr, flush=True)

    show(stage)
    try:
        yield show
    finally:
        show("")
