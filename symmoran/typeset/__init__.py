"""A Formula or a Chain in, text out."""

from symmoran.typeset.render import latex, notebook, plain

__all__ = ["latex", "notebook", "plain"]
