"""A prefix for all that a C export defines for itself, so that a program can include several."""

import re
import zlib

from symmoran.codegen.targets.c.library import LIBRARY

_LONGEST_WHOLE = 6  # characters, of a function's name that is its own prefix
_TOKEN = re.compile(r'/\*.*?\*/|"[^"\n]*"|^#(?:include|pragma)[^\n]*|\b[A-Za-z_]\w*', re.S | re.M)
_PUBLIC = re.compile(r"^(?:EXPORTED|int|double|void) .*", re.M)
_FUNCTION = re.compile(r"^(?:INLINE|static) [\w *]*?(\w+)\(", re.M)
_CONSTANT = re.compile(r"^static const [\w ]*?(\w+)(?:\[\w*\])* =", re.M)
_MACRO = re.compile(r"^#define (\w+)", re.M)


def prefix_of(function: str) -> str:
    """A short name itself; else its initials, and a checksum that tells like initials apart."""
    if len(function) <= _LONGEST_WHOLE:
        return f"{function}_own_"
    initials = "".join(word[:1] for word in function.split("_"))[:3]
    return f"{initials}{zlib.crc32(function.encode()) % 256:02x}_"


def with_private_names(text: str, function: str) -> str:
    """The file with the prefix on its types, constants and helpers. Its macros end with it."""
    private = _PUBLIC.sub("", text)
    macros = list(dict.fromkeys(_MACRO.findall(private)))
    names = LIBRARY.names(private).union(_CONSTANT.findall(private)) - {*macros}
    # Variables and fields may be named like a function, and keep their names unless it is a value.
    only_called = {x for x in _FUNCTION.findall(private) if not _is_taken_as_value(x, private)}
    prefix = prefix_of(function)

    def renamed(token: re.Match) -> str:
        is_call = text[token.end()] == "(" and text[token.start() - 1] not in ".>"
        is_ours = token[0] in names and (is_call or token[0] not in only_called)
        return prefix + token[0] if is_ours else token[0]

    ending = "\n/* With these gone and its own names prefixed, this file can be included. */\n"
    return _TOKEN.sub(renamed, text) + ending + "".join(f"#undef {x}\n" for x in macros)


def _is_taken_as_value(function: str, code: str) -> bool:
    """Whether a table or a call names it without calling it. No variable has such a name."""
    is_simple = "_" not in function and function not in ("formula", "watch")
    return not is_simple and bool(re.search(rf"\b{function}\b(?!\()", code))
