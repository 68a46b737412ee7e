"""The command line. Nothing here imports SymPy until a command runs."""

import os
import sys

from symmoran.cli.commands import app
from symmoran.errors import SymmoranError

BAD_INPUT, INTERRUPTED = 2, 130


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="symmoran")
    except SymmoranError as error:
        _refuse(str(error))
    except (MemoryError, RecursionError):
        _refuse("This is too large to work out. Give numbers for more symbols, or a smaller N.")
    except KeyboardInterrupt:
        os._exit(INTERRUPTED)


def _refuse(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(BAD_INPUT)
