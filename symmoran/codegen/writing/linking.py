"""Copies into an export just those numeric methods that its formula can reach.

The methods are ordinary source files in a target's `methods` folder, and know of no formula. A
part that only some formulas need stands under a test such as `if NEEDS_PANELS`, which is settled
here from the attribute `panels` of the formula's `Needs`.
"""

import re
from collections.abc import Callable, Iterator, Set
from functools import cache
from importlib.resources import files
from typing import ClassVar, NamedTuple

_STAND_IN = "symmoran_function"
_SWITCH = re.compile(r"\bNEEDS_(\w+)")


class Definition(NamedTuple):
    """A paragraph of a file. Without names, it comes whenever its `owner` does."""

    text: str
    names: frozenset[str]
    uses: frozenset[str]
    owner: str | None = None  # the class of a method


class Library:
    """The methods in one language. A subclass says how that language is written."""

    suffix: ClassVar[str]
    gap: ClassVar[str] = "\n\n"  # between definitions
    not_code: ClassVar[re.Pattern]  # comments, strings and fields
    defined: ClassVar[re.Pattern]  # each name that a paragraph defines, in any one group
    heading: ClassVar[re.Pattern] = re.compile("$^")  # which comes with any part of its file

    def __init__(self, package: str, stems: str) -> None:
        """stems: of the files in the package's `methods`, in the order of an export."""
        self.package, self.stems = package, stems.split()
        self._definitions_in = cache(self._read)

    def link(self, code: str, needs: object = None, only: str = "") -> str:
        """What the code calls, directly or not, and does not hold already. only: some stems."""
        by_file = [self._specialised_file(stem, needs) for stem in only.split() or self.stems]
        every = [definition for _, definitions in by_file for definition in definitions]
        held = {name for x in every if not x.owner and x.text in code for name in x.names}
        missing = [x for x in every if held.isdisjoint(x.names) and x.owner not in held]
        reached = _reached(self.uses(code), missing)
        texts = []
        for heading, definitions in by_file:
            kept = [definition for definition in definitions if definition in reached]
            texts += [heading + self.joined(kept)] if kept else []
        return self.gap.join(texts)

    def _specialised_file(self, stem: str, needs: object) -> tuple[str, list[Definition]]:
        text = self.text_of(stem)
        switched_on = frozenset(x for x in _SWITCH.findall(text) if getattr(needs, x.lower()))
        return self._definitions_in(text, switched_on)

    def _read(self, text: str, switched_on: frozenset[str]) -> tuple[str, list[Definition]]:
        text = self.specialised(text, switched_on)
        heading = found[0] if (found := self.heading.match(text)) else ""
        return heading, list(self.definitions(text[len(heading) :]))

    def text_of(self, stem: str) -> str:
        """One of the files."""
        return method_file(self.package, stem + self.suffix)

    def specialised(self, text: str, switched_on: frozenset[str]) -> str:
        """A file as it stands in an export, with each of its tests settled."""
        return text

    def definitions(self, text: str) -> Iterator[Definition]:
        """Blank lines set them apart."""
        for paragraph in re.split(r"\n\n+(?=\S)", text.strip()):
            yield Definition(paragraph, self.names(paragraph), self.uses(paragraph))

    def names(self, paragraph: str) -> frozenset[str]:
        """Those that it defines."""
        found = self.defined.finditer(self.not_code.sub("", paragraph))
        return frozenset(name for match in found for name in match.groups() if name)

    def uses(self, code: str) -> frozenset[str]:
        """The names that it mentions."""
        return frozenset(re.findall(r"\w+", self.not_code.sub("", code)))

    def joined(self, definitions: list[Definition]) -> str:
        """As one text."""
        return self.gap.join(definition.text for definition in definitions)


@cache
def method_file(package: str, name: str) -> str:
    """The text of a file in a package's `methods`."""
    return files(package).joinpath("methods", name).read_text(encoding="utf-8")


def _reached(names: frozenset[str], definitions: list[Definition]) -> set[Definition]:
    used, reached = set(names), set[Definition]()
    while new := [x for x in definitions if x not in reached and _is_wanted(x, used)]:
        reached.update(new)
        used.update(*[definition.uses for definition in new])
    return reached


def _is_wanted(definition: Definition, used: set[str]) -> bool:
    if definition.owner is None:
        return not used.isdisjoint(definition.names)
    return definition.owner in used and not (definition.names and used.isdisjoint(definition.names))


def with_tests_settled(text: str, test: re.Pattern, switched_on: frozenset[str]) -> str:
    """For languages in which a switch is an ordinary `if` with an indented block.

    test: matches such a statement whole. Its groups are the indent, `unless` for a negation, the
    switch, the `rest` of the condition after an "and", and the block.
    """

    def settled(found: re.Match) -> str:
        if (found["switch"] in switched_on) == bool(found["unless"]):
            return ""
        if found["rest"]:
            return re.sub(r"NEEDS_\w+ \S+ ", "", found[0], count=1)
        inner = re.findall("^ *", found["block"])[0]
        return re.sub(f"^{inner}", found["indent"], found["block"], flags=re.M)

    return replaced_throughout(text, test, settled)


def replaced_throughout(text: str, test: re.Pattern, settled: Callable[[re.Match], str]) -> str:
    """Again and again, since tests may be nested."""
    count = 1
    while count:
        text, count = test.subn(settled, text)
    return text


def rename_clashing_helpers(
    write: Callable[[str], str], function: str, clashes: Set[str], comment: str
) -> str:
    """The file for a function of this name, with those of our own names that clash changed.

    write: gives the file for any name. comment: a pattern for one.
    """
    comment_or_clash = re.compile(rf"{comment}|\b({'|'.join(clashes)})\b", re.S)
    text = comment_or_clash.sub(lambda x: f"own_{x[1]}" if x[1] else x[0], write(_STAND_IN))
    return text.replace(_STAND_IN, function)
