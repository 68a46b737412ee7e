"""The numeric methods of C, in methods/."""

import re
from collections.abc import Callable
from typing import ClassVar

from symmoran.codegen.writing.linking import Library, rename_clashing_helpers, replaced_throughout

_COMMENT = r"/\*.*?\*/"
_LINES = r"(?:(?!#if |#else|#endif).*\n)*"
_INNERMOST_TEST = re.compile(rf"^#if NEEDS_(\w+)\n({_LINES})(?:#else\n({_LINES}))?#endif\n", re.M)


class CLibrary(Library):
    """A switch is an `#if`. A lower-case name counts only where it is called."""

    suffix = ".h"
    not_code: ClassVar = re.compile(rf"{_COMMENT}|(?<=\w)(?:\.|->)\w+", re.S)
    heading: ClassVar = re.compile(r"/\* ----.*?\*/\n\n", re.S)
    defined: ClassVar = re.compile(
        r"^(?:INLINE|static) [\w *]*?(\w+)\(|^#define (\w+)"
        r"|^struct (\w+)|^(?:typedef .*|\}) (\w+);",
        re.M,
    )

    def specialised(self, text: str, switched_on: frozenset[str]) -> str:
        def settled(test: re.Match) -> str:
            return test[2] if test[1] in switched_on else test[3] or ""

        return replaced_throughout(text, _INNERMOST_TEST, settled)

    def names(self, paragraph: str) -> frozenset[str]:
        enums = re.findall(
            r"^(?:typedef )?enum (\{.*?\})", self.not_code.sub("", paragraph), re.S | re.M
        )
        return super().names(paragraph).union(re.findall(r"[{,]\s*(\w+)", " ".join(enums)))

    def macros(self) -> frozenset[str]:
        """Those without arguments, which would replace a parameter of the same name."""
        texts = map(self.text_of, ["platform", "arithmetic", *self.stems])
        return frozenset(re.findall(r"^#define (\w+) ", "".join(texts), re.M))

    def uses(self, code: str) -> frozenset[str]:
        return frozenset(re.findall(r"\b[a-z]\w*(?=\()|\b[A-Z]\w*", self.not_code.sub("", code)))


LIBRARY = CLibrary(
    "symmoran.codegen.targets.c",
    """wide sweeps curves solver quick careful panels walls travel tables readings axis
    interpolation rows batch""",
)


def with_name(write: Callable[[str], str], function: str) -> str:
    """The file for a function of this name. A definition of ours that has the name gives way."""
    text = write(function)
    private = re.sub(r"^(?:EXPORTED|int|double) .*", "", text, flags=re.M)
    ours = LIBRARY.names(private).union(re.findall(r"^static const \w+ (\w+)", private, re.M))
    clashes = ours & {function + ending for ending in ("", "_array", "_range", "_rows", "_size")}
    return rename_clashing_helpers(write, function, clashes, _COMMENT) if clashes else text
