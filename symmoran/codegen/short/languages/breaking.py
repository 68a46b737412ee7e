"""A long statement on several lines, each indented by how deep in brackets it begins."""

import re
from itertools import accumulate

# Every language can go on after a comma or an operator. The loosest come first.
_BREAKS = re.compile(
    r"(, | [?:] | (?=if |else |for ))|( [&|]+ | and | or )|( [-+] )|( \.?[*/] )|(?<=\w)(\()(?!\))"
)
# An index, and a message in quotes.
_UNBROKEN = re.compile(r"""\w\[[^\[\]]{0,24}\]|payoff\(\w+, [^()]*\)|'[A-Z][^']*'|"[A-Z][^"]*\"""")
_SHORTEST = 24  # columns, of a line that is continued


def on_lines(statement: str, width: int, indent: int = 4) -> list[str]:
    """indent: of a continued line, at the least."""
    depths = [0, *accumulate((char in "([{") - (char in ")]}") for char in statement)]
    inside = {place for found in _UNBROKEN.finditer(statement) for place in range(*found.span())}
    options = [
        (depths[found.end()] + 2 * (found.lastindex == 5), found.lastindex, found.end())
        for found in _BREAKS.finditer(statement)
        if found.end() not in inside
    ]
    lines, start, margin = [], 0, 0
    while margin + len(statement) - start > width:
        fitting = [x for x in options if _SHORTEST <= x[2] - start <= width - margin]
        if not fitting:
            break
        *_, end = min(fitting, key=lambda option: (*option[:2], -option[2]))
        lines.append(" " * margin + statement[start:end].rstrip())
        start, margin = end, indent + 2 * min(max(depths[end] - 1, 0), 4)
    return [*lines, " " * margin + statement[start:]]
