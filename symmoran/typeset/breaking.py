"""Where to break a long expression into lines, on a page and in a terminal alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

_COST_OF_A_LINE = 100.0
_COST_OF_DEPTH = 160.0  # so one more line is better than a break inside a bracket
_COST_OF_SLACK = 30.0  # for an empty line; it evens out the lines


class Piece(NamedTuple):
    """Text that is not broken, with what stands before it in a line and at the start of one."""

    text: str
    joint: str = " "
    opening: str = ""
    depth: float = 0  # how deep in the expression a break before it would cut

    def wrapped(self, before: str = "", after: str = "") -> "Piece":
        return self._replace(text=before + self.text + after)


def break_lines(pieces: Sequence[Piece], room: float, measure: Callable[[str], float]) -> list[str]:
    """Few lines, broken between the outermost terms where that can be.

    A piece that is wider than the room gets a line to itself.
    """
    within = [measure(piece.joint + piece.text) for piece in pieces]
    count = len(pieces)
    cost_from = [0.0] * (count + 1)  # of setting the pieces from this one on
    line_end = [count] * count
    for first in reversed(range(count)):
        used = measure((pieces[first].opening if first else "") + pieces[first].text)
        options = []
        for end in range(first + 1, count + 1):
            cut = pieces[end].depth * _COST_OF_DEPTH if end < count else 0.0
            slack = max(1 - used / room, 0) ** 2 * _COST_OF_SLACK
            options.append((_COST_OF_A_LINE + cut + slack + cost_from[end], end))
            if end == count or (used := used + within[end]) > room:
                break
        cost_from[first], line_end[first] = min(options)
    lines, first = [], 0
    while first < count:
        head, *rest = pieces[first : line_end[first]]
        opening = head.opening if first else ""
        lines.append(opening + head.text + "".join(piece.joint + piece.text for piece in rest))
        first = line_end[first]
    return lines
