"""The numeric methods of R. MATLAB has them too, but for its own `basics`."""

import re
from typing import ClassVar

from symmoran.codegen.writing.linking import Library, with_tests_settled

FILES = """axis games sweeps doubles walls blocks rows panels chebyshev wide quadrature kernels
    shares basics"""
_TEST = re.compile(
    r"^(?P<indent> +)if \((?P<unless>!?)NEEDS_(?P<switch>\w+)(?: && (?P<rest>.*))?\) \{.*\n"
    r"(?P<block>(?:(?P=indent) .*\n)+)(?P=indent)\}\n",
    re.M,
)


class RLibrary(Library):
    """A switch is an `if` with braces and no `else`."""

    suffix = ".R"
    not_code: ClassVar = re.compile(r'#[^\n]*|"[^"\n]*"|\$\w+')
    defined: ClassVar = re.compile(r"^(\w+) <- ", re.M)

    def specialised(self, text: str, switched_on: frozenset[str]) -> str:
        return with_tests_settled(text, _TEST, switched_on)
