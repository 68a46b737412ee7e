"""Source text to a loaded library, through the system's compiler and a cache."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from symmoran.errors import CompilerError, NoCompilerError, quoted

# Fast math would break the error bound and the NaNs, and some compilers have it on by default.
# These come after the options in CC, and so win.
_STRICT = ["-fno-fast-math", "-fno-unsafe-math-optimizations"]
_QUICK = [*_STRICT, "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast"]
# With these gcc makes code as quick as with -O3, in half the time. Others vectorise at -O2 anyway.
_VECTORS_FOR_GCC = ["-ftree-vectorize", "-fvect-cost-model=dynamic"]
_VECTORS_FOR_GCC += ["--param=vect-epilogues-nomask=0"]
_SUFFIX = ".dll" if sys.platform == "win32" else ".so"
_PROCESSOR_FILE = Path("/proc/cpuinfo")


def flag_sets(system: str = sys.platform) -> list[list[str]]:
    """The options to try, the fastest first."""
    if system == "win32":
        # MinGW does not align wide vectors on the stack (GCC bug 54412), so it gets none.
        tunings = [["-march=native", "-mprefer-vector-width=128"], []]
        library = ["-shared"]
    else:
        wide = ["-march=native", "-mprefer-vector-width=512", "-fno-semantic-interposition"]
        tunings = [wide, ["-mcpu=native"], []]
        library = ["-shared", "-fPIC"]
    options = [[*_QUICK, *tuning, *own] for tuning in tunings for own in (_VECTORS_FOR_GCC, [])]
    return [["-x", "c", "-std=c99", "-O2", *flags, *library] for flags in [*options, []]]


def load_library(source: str) -> ctypes.CDLL:
    """The compiled source, from the cache if it is there.

    Without a compiler, as on the nodes of many clusters, the work of any other compiler serves.
    """
    stem = _digest(source, flag_sets(), _processor())
    try:
        return _with_compiler(source, stem)
    except NoCompilerError:
        with suppress(OSError):
            for library in _cache_folder().glob(f"{stem}-*{_SUFFIX}"):
                with suppress(OSError):
                    return ctypes.CDLL(str(library))
        raise


def _digest(*identity: object) -> str:
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:24]


def _with_compiler(source: str, stem: str) -> ctypes.CDLL:
    command = _compiler()
    name = f"{stem}-{_digest(command, os.stat(command[0]).st_mtime_ns)}{_SUFFIX}"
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


def command_words(line: str, system: str = sys.platform) -> list[str]:
    """A program and its options. On Windows a backslash is part of a path, and escapes nothing."""
    if shutil.which(line):  # a path with spaces and no quotes
        return [line]
    words = shlex.shlex(line, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if system == "win32":
        words.escape, words.quotes = "", '"'
    return list(words)


def _compiler() -> list[str]:
    chosen = os.environ.get("CC", "").strip()
    for candidate in [chosen] if chosen else ["cc", "gcc", "clang"]:
        with suppress(ValueError):
            program, *options = command_words(candidate)
            if path := shutil.which(os.path.expanduser(program)):
                return [path, *options]
    reason = f"CC is {quoted(chosen)}, which is no program" if chosen else "no cc, gcc or clang"
    raise NoCompilerError(
        f"No C compiler was found ({reason}). Install one or set CC; or use the numpy target,"
        " which needs none."
    )


@cache
def _processor() -> str:
    try:
        return processor_identity(_PROCESSOR_FILE.read_text(errors="replace"))
    except OSError:
        return processor_identity("")


def processor_identity(description: str) -> str:
    """What tells two processors apart, from the text of /proc/cpuinfo.

    The machines of a cluster share a home folder, but not always an instruction set. Where the
    text does not list the instructions, each machine has its own libraries.
    """
    lines = description.splitlines()
    features = next((line for line in lines if line.startswith(("flags", "Features"))), None)
    return f"{platform.machine()} {features or platform.node()}"


def _cache_folder() -> Path:
    usual = os.path.join(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "symmoran")
    folder = os.path.expanduser(os.environ.get("SYMMORAN_CACHE") or usual)
    if folder.startswith("~"):
        raise OSError("there is no such home folder")
    os.makedirs(folder, mode=0o700, exist_ok=True)
    return Path(folder).absolute()


def _build(command: list[str], source: str, library: Path) -> ctypes.CDLL:
    """Another process sees the whole library or none, since it is renamed into place."""
    with tempfile.TemporaryDirectory(dir=library.parent, prefix="build-") as work:
        text, draft = Path(work) / "evaluator.c", Path(work) / f"evaluator{library.suffix}"
        text.write_text(source, encoding="utf-8")
        # Microsoft's library, which clang links on Windows, has its mathematics built in.
        libraries = [] if sys.platform == "win32" else ["-lm"]
        for flags in flag_sets():
            line = [*command, *flags, text, "-o", draft, *libraries]
            run = subprocess.run(list(map(str, line)), capture_output=True, errors="replace")
            if run.returncode == 0 and draft.exists():
                with suppress(PermissionError):  # on Windows, another process has loaded its own
                    os.replace(draft, library)
                return ctypes.CDLL(str(library))
    _refuse_a_stub(command[0])
    raise CompilerError(
        f"The C compiler {command[0]} failed. Set CC to another, or use the numpy target."
        f"\n{run.stderr[-2000:]}".rstrip()
    )


def _refuse_a_stub(program: str) -> None:
    """macOS has a `cc` even without the developer tools, and all it does is ask for them."""
    run = subprocess.run([program, "--version"], capture_output=True, errors="replace")
    if run.returncode:
        said = " ".join(run.stderr.split())[:200]
        raise NoCompilerError(
            f"No C compiler was found ({program} does not work{': ' * bool(said)}{said}). Install"
            " one or set CC; or use the numpy target, which needs none."
        )
