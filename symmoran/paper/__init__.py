"""Claussen and Traulsen, Phys. Rev. E 71, 025101 (2005), reproduced."""

from symmoran.paper.reproduction import reproduce

__all__ = ["reproduce"]
