"""What `mp` is in an export. The other methods are written as if it were the module mpmath."""

from __future__ import annotations

import threading
from typing import Any

import mpmath


class _OwnContext(threading.local):
    """Each thread works at a precision of its own, and mpmath's global one is only read."""

    def __init__(self) -> None:
        self.context = mpmath.MPContext()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.context, name)


mp = _OwnContext()
_caller = mpmath.mp  # whose precision and whose numbers the result has
