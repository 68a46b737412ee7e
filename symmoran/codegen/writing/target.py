"""A target is a folder whose `TARGET` says how to write, and perhaps run, one language."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from symmoran.codegen import targets
from symmoran.errors import choose

if TYPE_CHECKING:
    from symmoran.codegen.program import Program
    from symmoran.codegen.writing.linking import Library
    from symmoran.codegen.writing.printer import Printer


@dataclass(frozen=True)
class Target:
    package: str  # whose templates/ holds main.jinja
    suffixes: tuple[str, ...]  # of its files, in lower case
    printers: Mapping[str, Callable[..., "Printer"]]  # by their names in the templates
    library: "Library"  # the numeric methods
    reserved: frozenset[str]  # beyond the names that the generated code itself uses
    not_code: str  # a pattern for comments, strings and fields
    not_for_parameters: frozenset[str] = frozenset()  # further names, which a function may have
    load: Callable[["Program", int | None], Callable[..., Any]] | None = None
    load_privately: Callable[["Program"], Callable[..., Any]] | None = None  # see Evaluator
    needs: Callable[[Any], Any] | None = None  # from the plan to `needs` in the templates
    spell: Callable[[str], str] = str  # turns letters, digits and underscores into a name
    is_library_name: Callable[[str], bool] = lambda name: False  # which no function can have
    rename: Callable[[str], str] = "{}_".format
    between_definitions: str = r"\n\n(?=\S)"
    outside_domain: str = "Outside the domain the result is NaN."
    # From code without comments, the names that the function must not hide.
    needed_names: Callable[[str], set[str]] = lambda code: set()
    # From a way to write the file with any name for the function, the file with this one.
    with_name: Callable[[Callable[[str], str], str], str] = lambda write, name: write(name)
    # From a whole export and its function's name, the export that can stand beside others.
    enclosed: Callable[[str, str], str] = lambda text, name: text
    named_after_file: bool = False


def target_names() -> list[str]:
    return sorted(m.name for m in pkgutil.iter_modules(targets.__path__))


def target_for(suffix: str) -> str:
    """The target whose files end so; NumPy if none does, or several."""
    fits = [name for name in target_names() if suffix.lower() in find_target(name).suffixes]
    return fits[0] if len(fits) == 1 else "numpy"


def find_target(name: str) -> Target:
    return import_module(f"{targets.__name__}.{choose('target', name, target_names())}").TARGET
