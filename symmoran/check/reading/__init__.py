"""Our own printed text and LaTeX, read back to numbers. No printer takes part in it."""

from symmoran.check.reading.grammar import Unreadable
from symmoran.check.reading.latex import read_latex
from symmoran.check.reading.page import Page
from symmoran.check.reading.text import read_text

__all__ = ["Page", "Unreadable", "read_latex", "read_text"]
