"""The user's names for the two types, in the place of A and B."""

import re
from typing import Any

from symmoran.errors import SymmoranError, quoted
from symmoran.model.values import read_entries

TypeNames = tuple[str, str]
USUAL_NAMES = ("A", "B")

_LONGEST = 24
_NAME = re.compile(r"[^\W_](?:[\w' -]*[^\W_])?")
# Math is left alone, and so is the A with which a sentence such as "A step leads..." begins.
_ARTICLE = r"(?:^|(?<=[.:] ))A(?= (?!earns|gains|players|takes|wins|and|is)[a-z])"
_TYPE_IN_A_SENTENCE = re.compile(rf"\$.*?\$|{_ARTICLE}|\b(?P<type>[AB])\b")


def read_type_names(given: Any) -> TypeNames:
    """Two names, from a pair or from a text such as "C, D"."""
    entries = (
        given.strip("()[] ").split(",") if isinstance(given, str) else read_entries(given, "names")
    )
    names = [str(entry).strip(" \"'") for entry in entries]
    if len(names) != 2 or names[0] == names[1]:
        raise SymmoranError('names needs two different names, for A and for B, as in ("C", "D").')
    for name in names:
        if len(name) > _LONGEST or not _NAME.fullmatch(name):
            raise SymmoranError(
                f"The name {quoted(name)} cannot stand in a formula. Use up to {_LONGEST} letters"
                " and digits, with spaces or hyphens between them."
            )
    return names[0], names[1]


def with_type_names(sentence: str, names: TypeNames) -> str:
    """One of our own sentences or titles, which speaks of A and B."""
    by_letter = dict(zip(USUAL_NAMES, names))
    return _TYPE_IN_A_SENTENCE.sub(lambda found: by_letter.get(found["type"], found[0]), sentence)
