"""Numeric methods that are written in Python, as NumPy's and mpmath's are."""

import ast
import re
from collections.abc import Iterator
from typing import ClassVar

from symmoran.codegen.writing.linking import Definition, Library, with_tests_settled

_TEST = re.compile(
    r"^(?P<indent> +)if (?P<unless>(?:not )?)NEEDS_(?P<switch>\w+)(?: and (?P<rest>.*))?:\n"
    r"(?P<block>(?:(?P=indent) .*\n)+)",
    re.M,
)
_OPENING = re.compile(
    r'\A""".*?"""\n+|^(?:from \S+ import (?:\(.*?\)|[^\n]*)|import [^\n]*)\n', re.S | re.M
)
_HEADER = re.compile(r"^( *)def (\w+)(\(.*?\)) -> [^\n]*:$", re.S | re.M)
_TYPE = r"(?:[A-Z_]\w*|np\.\w+|dict|list|set|tuple|float|int|bool)(?:\[[\w\[\]., ]*\])?"
_DECLARATION = re.compile(rf"^ *\w+: {_TYPE}(?:  # .*)?\n", re.M)
_ANNOTATED = re.compile(rf"^( *[\w.]+): {_TYPE} = ", re.M)


class PythonLibrary(Library):
    """An export has no imports of ours and no annotations, and a class only the methods in use."""

    suffix, gap = ".py", "\n\n\n"
    not_code: ClassVar = re.compile(r'""".*?"""|(?<!f)"[^"\n]*"|#[^\n]*', re.S)

    def specialised(self, text: str, switched_on: frozenset[str]) -> str:
        text = with_tests_settled(_OPENING.sub("", text), _TEST, switched_on)
        text = _DECLARATION.sub("", _HEADER.sub(_without_annotations, text))
        return _ANNOTATED.sub(r"\1 = ", text).replace("\n\n\n    ", "\n\n    ")

    def definitions(self, text: str) -> Iterator[Definition]:
        for paragraph in re.split(r"\n\n\n+", text.strip()):
            head, *methods = self._parts_of(paragraph)
            names = self.names(head)
            yield Definition(head, names, self.uses(head))
            for method in methods:
                name = re.findall(r"def (\w+)", method)[0]
                called_as = frozenset([] if name.startswith("__") else [f".{name}"])
                yield Definition(method, called_as, self.uses(method), *names)

    def _parts_of(self, paragraph: str) -> list[str]:
        """A class is its head and each of its methods."""
        is_class = re.search("^class ", paragraph, re.M)
        return re.split(r"\n\n+(?=    (?:def |@))", paragraph) if is_class else [paragraph]

    def names(self, paragraph: str) -> frozenset[str]:
        heads = re.findall(r"^(?:def|class) (\w+)|^(\w[\w, ]*) = ", paragraph, re.M)
        return frozenset(re.findall(r"\w+", " ".join(map(" ".join, heads))))

    def uses(self, code: str) -> frozenset[str]:
        return frozenset(re.findall(r"\.?\w+", self.not_code.sub("", code)))

    def joined(self, definitions: list[Definition]) -> str:
        return "".join(("\n\n" if x.owner else self.gap) + x.text for x in definitions).strip()


def _without_annotations(header: re.Match) -> str:
    indent, name, listed = header.groups()
    arguments = ast.parse(f"def _{listed}: pass").body[0].args  # type: ignore[attr-defined]
    for node in ast.walk(arguments):
        if isinstance(node, ast.arg):
            node.annotation = None
    return f"{indent}def {name}({ast.unparse(arguments)}):"
