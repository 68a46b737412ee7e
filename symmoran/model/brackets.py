"""Cutting text into pieces while keeping what is in brackets together."""

import re

BRACKETS = {"(": ")", "[": "]", "{": "}"}


def split(text: str, separator: str) -> list[str]:
    """Split outside brackets. Empty pieces at the ends, and between spaces, are dropped."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in BRACKETS) - (character in BRACKETS.values())
        if depth == 0 and re.match(separator, character):
            pieces.append("")
        else:
            pieces[-1] += character
    pieces = [piece.strip() for piece in pieces]
    filled = [index for index, piece in enumerate(pieces) if piece]
    if len(separator) > 1 or not filled:
        return [pieces[index] for index in filled]
    return pieces[filled[0] : filled[-1] + 1]


def unwrap(text: str, layers: int = 3) -> str:
    """The text inside the brackets, if any, that enclose all of it. Matrix([[...]]) has three."""
    text = text.strip()
    for _ in range(layers):
        if not text or BRACKETS.get(text[0]) != text[-1] or len(split(text[:-1], r"[\s\S]")) != 1:
            break
        text = text[1:-1].strip()
    return text


def split_at_spaces(text: str) -> list[str]:
    """As in MATLAB, "b - c" is one entry and "b -c" is two."""
    return split(re.sub(r"\s*([-+])\s+|\s*([*/^])\s*", r"\1\2", text), r"\s")
