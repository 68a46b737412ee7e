"""The pages that LaTeX output is fitted to."""

import math
from numbers import Real
from typing import NamedTuple

from symmoran.errors import ArgumentError, quoted, suggestion

_NARROWEST, _WIDEST = 180, 10_000  # points
_BEAMER_TYPE = 1.095  # its 11 pt type, against the 10 pt in which widths are reckoned


class Page(NamedTuple):
    """The room for text, in points at 10 pt type, and the name of the document style."""

    style: str
    width: float
    height: float


PAGES = {
    "article": Page("article", 345, 550),
    "twocolumn": Page("twocolumn", 246, 600),  # one column of RevTeX
    "beamer": Page("beamer", 307 / _BEAMER_TYPE, 220 / _BEAMER_TYPE),  # below a frame's title
}


def read_page(width: object) -> Page:
    """The page for the argument `width`: a name, or points as a number or as text."""
    text = width.strip().lower() if isinstance(width, str) else None
    if text in PAGES:
        return PAGES[text]
    points = _points(width if text is None else text.removesuffix("pt"))
    if math.isnan(points):
        raise ArgumentError(
            f"Unknown width {quoted(width)}.{suggestion(text or '', PAGES)} Give a number of"
            " points, or 'article', 'twocolumn' or 'beamer'."
        )
    if not _NARROWEST <= points <= _WIDEST:
        raise ArgumentError(
            f"The width is in points, from {_NARROWEST} to {_WIDEST:,}, and {points:g} is outside"
            " that. A journal's column has about 246, and an inch has 72."
        )
    return Page("custom", points, PAGES["article"].height)


def _points(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return math.nan
    try:
        return float(value)
    except ValueError:
        return math.nan
    except OverflowError:
        return math.inf
