"""Source text to a loaded library, through the system's compiler and a cache."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from symmoran.errors import CompilerError, quoted

# Never -ffast-math: it would break the error bound and the NaNs.
_SAFE = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast"]
_FLAG_SETS = (
    [*_SAFE, "-march=native", "-mprefer-vector-width=512", "-fno-semantic-interposition"],
    [*_SAFE, "-mcpu=native"],
    ["-O2"],
)


def load_library(source: str) -> ctypes.CDLL:
    command = _compiler()
    identity = [source, command, os.stat(command[0]).st_mtime_ns, _FLAG_SETS, _processor()]
    name = hashlib.sha256(repr(identity).encode()).hexdigest()[:32] + ".so"
    with suppress(OSError):  # a cache that cannot be written costs only time
        folder = _cache_folder()
        with suppress(OSError):
            return ctypes.CDLL(str(folder / name))
        return _build(command, source, folder / name)
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as private:
            return _build(command, source, Path(private) / name)
    except OSError as error:
        raise CompilerError(
            f"Cannot build or load the C evaluator: {error}. Set SYMMORAN_CACHE to a folder that"
            " you can write and run programs in, or use the numpy target."
        ) from None


def _compiler() -> list[str]:
    chosen = os.environ.get("CC", "").strip()
    for candidate in [chosen] if chosen else ["cc", "gcc", "clang"]:
        with suppress(ValueError):
            program, *options = shlex.split(candidate)
            if path := shutil.which(program):
                return [path, *options]
    reason = f"CC is {quoted(chosen)}, which is no program" if chosen else "no cc, gcc or clang"
    raise CompilerError(
        f"No C compiler was found ({reason}). Install one or set CC; or use the numpy target,"
        " which needs none."
    )


@cache
def _processor() -> str:
    """Machines of a cluster share a home folder, but not always an instruction set."""
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return platform.machine() + platform.node()


def _cache_folder() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "symmoran"
    folder = Path(os.environ.get("SYMMORAN_CACHE") or usual).absolute()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def _build(command: list[str], source: str, library: Path) -> ctypes.CDLL:
    """Another process sees the whole library or none, since it is renamed into place."""
    with tempfile.TemporaryDirectory(dir=library.parent, prefix="build-") as work:
        text, draft = Path(work) / "evaluator.c", Path(work) / "evaluator.so"
        text.write_text(source)
        for flags in _FLAG_SETS:
            line = [*command, "-std=c99", *flags, "-shared", "-fPIC", text, "-o", draft, "-lm"]
            run = subprocess.run(list(map(str, line)), capture_output=True, errors="replace")
            if run.returncode == 0 and draft.exists():
                os.replace(draft, library)
                return ctypes.CDLL(str(library))
    raise CompilerError(
        f"The C compiler {command[0]} failed. Set CC to another, or use the numpy target."
        f"\n{run.stderr[-2000:]}".rstrip()
    )
