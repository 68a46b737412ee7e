"""The gallery of typeset formulas. `python -m docs.gallery` writes it into docs/."""

from functools import cache
from pathlib import Path

import symmoran as sm
from docs.gallery.entries import CHAPTERS
from symmoran.typeset.pages import PAGES
from symmoran.typeset.render import as_document, markdown

DOCS = Path(__file__).parents[1]
CALLS = [call for entries in CHAPTERS.values() for call in entries.values()]

_INTRODUCTION = """\
# Gallery

Each formula here is what symmoran gives for the call above it, unedited. `latex(formula)` gives it
as LaTeX, and `print(formula)` as text. [gallery.tex](gallery.tex) is the same collection in
two-column RevTeX. `python -m docs.gallery` writes both files.

The state $`i`$ counts the A players among $`N`$, and a game is the matrix with the rows $`a, b`$
and $`c, d`$. $`P_k`$ is the stationary probability of state $`k`$. From $`m`$ players of type A,
$`\\rho_m`$ is the probability that A takes over, $`\\tau^A_m`$ the mean time that this takes, and
$`\\tau_m`$ the mean time until either type does. See the [conventions](conventions.md).
"""


@cache
def subject(call: str) -> object:
    """What one of the gallery's own calls makes."""
    return eval(call, {name: getattr(sm, name) for name in sm.__all__})


def as_markdown() -> str:
    parts = [_INTRODUCTION]
    for chapter, entries in CHAPTERS.items():
        parts.append(f"## {chapter}\n")
        for caption, call in entries.items():
            parts += [f"### {caption}\n", f"```python\n{call}\n```\n", markdown(subject(call))]
    return "\n".join(parts)


def as_latex(width: str) -> str:
    sections = [
        (caption, sm.latex(subject(call), width=width))
        for entries in CHAPTERS.values()
        for caption, call in entries.items()
    ]
    return as_document(sections, PAGES[width])


def files() -> dict[Path, str]:
    banner = "% Written by `python -m docs.gallery`. gallery.md has the call behind each formula.\n"
    return {
        DOCS / "gallery.md": as_markdown(),
        DOCS / "gallery.tex": banner + as_latex("twocolumn"),
    }
