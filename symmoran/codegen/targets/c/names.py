"""The names that C, C++ and their libraries have taken."""

import re
from importlib.resources import files

from sympy.printing.c import reserved_words, reserved_words_c99
from sympy.printing.cxx import reserved as cpp_reserved_words

_LISTS = files(__package__).joinpath("library_names.txt").read_text("ascii").split("\n\n")
_MACROS, _DECLARED = (frozenset(re.sub("#.*", "", text).split()) for text in _LISTS)
_NEWER_WORDS = """EOF asm typeof main complex size_t uint64_t i386 sun catch concept requires
    char8_t consteval constinit co_await co_return co_yield""".split()
# The same function in another precision, or its reentrant, checked or local variant.
_VARIANT = re.compile(r"(f|l|ll|f(32|64|128)x?)?(_[rsl])?$")
_FAMILIES = re.compile(r".*_(t|np)|f(32|64)x?(add|div|fma|mul|sqrt|sub)f\d+x?|symmoran_.*")
_MACRO_PREFIXES = ("M_", "FP_", "INT", "UINT", "MINGW_", "DUMMY", "SYMMORAN_")

RESERVED = _MACROS.union(
    reserved_words, reserved_words_c99, *cpp_reserved_words.values(), _NEWER_WORDS
)


def spell(name: str) -> str:
    """The name, clear of the families of macros that the headers define."""
    return f"x{name}" if name.startswith(_MACRO_PREFIXES) else name


def is_library_name(name: str) -> bool:
    """Whether a function of this name would clash with one that the headers declare.

    A parameter may have such a name, since it only hides the function.
    """
    stems = {name[:end] for end in range(len(name) + 1) if _VARIANT.match(name, end)}
    return bool(stems & _DECLARED or _FAMILIES.fullmatch(name))
