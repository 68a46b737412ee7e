"""The update rules by name. Listing them imports none, so that help does not wait for SymPy."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from symmoran.errors import choose
from symmoran.model import rules

if TYPE_CHECKING:
    from symmoran.model.chain import Chain

RULES = tuple(module.name for module in pkgutil.iter_modules(rules.__path__))


def find_rule(name: object) -> Callable[..., "Chain"]:
    """The rule that `name` spells, in any case and with - or _."""
    rule = choose("rule", name, RULES)
    return getattr(import_module(f"{rules.__name__}.{rule}"), rule)
