"""Short exports: the printed formula as a page of code. docs/short-exports.md has the method."""

import re
from typing import NamedTuple

import sympy as sp

from symmoran.codegen.short.functions import functions_of
from symmoran.codegen.short.header import Header
from symmoran.codegen.short.languages.c import CWriter
from symmoran.codegen.short.languages.matlab import MatlabWriter
from symmoran.codegen.short.languages.mpmath import MpmathWriter
from symmoran.codegen.short.languages.numpy import NumpyWriter
from symmoran.codegen.short.languages.r import RWriter
from symmoran.codegen.short.languages.writer import Writer
from symmoran.codegen.short.named_methods import method_of
from symmoran.codegen.short.program import Function
from symmoran.codegen.writing.source import checked_name, safe_names
from symmoran.codegen.writing.target import find_target, target_names
from symmoran.errors import SymmoranError, choose
from symmoran.formulas.formula import Formula
from symmoran.model.unbounded import expect_largest_state

WRITERS: dict[str, type[Writer]] = {
    "numpy": NumpyWriter,
    "mpmath": MpmathWriter,
    "r": RWriter,
    "matlab": MatlabWriter,
    "c": CWriter,
}
_STAND_IN = "standin"
_IDENTIFIER = re.compile(r"(?<![\w.])[A-Za-z_]\w*", re.ASCII)


class ShortSource(NamedTuple):
    """A whole file, and the function that it is for."""

    text: str
    function: Function


def short_source(
    formula: Formula, target: str, *, log: bool, name: str | None = None, describe: bool = True
) -> ShortSource:
    """Without `describe` it has no header, whose formula may take seconds to derive."""
    target = choose("target", target, target_names())
    if target not in WRITERS:
        raise SymmoranError(f"There is no short export for {target}. Export it without `short`.")
    for own in formula.innermost:
        expect_largest_state(own.chain, "A short export")
    language, kind = find_target(target), WRITERS[target]
    usual = language.spell("log_" * log + formula.function_name)
    function = usual if name is None else checked_name(language, name, "")
    method = formula.method and method_of(formula, function, target, kind.numbers, log)
    functions = (
        method.functions if method else functions_of(formula, function, kind.numbers, log=log)
    )
    arguments = tuple(dict.fromkeys(x for f in reversed(functions) for x in f.arguments))

    def written(names: dict[sp.Symbol, str]) -> tuple[str, str]:
        return method.written(kind(names)) if method else ("", kind(names).code(functions))

    _, draft = written({symbol: f"{_STAND_IN}{n}" for n, symbol in enumerate(arguments)})
    draft = re.sub(language.not_code, "", draft, flags=re.S)
    _expect_free(function, _IDENTIFIER.findall(draft), kind, draft)
    used = _IDENTIFIER.findall(
        re.sub(r"\w+\(", "(", draft) if kind.has_own_names_for_functions else draft
    )
    names = safe_names(
        arguments, language, {*used, *language.reserved, *language.not_for_parameters}
    )
    promise, code = written(names)
    header = Header(formula, functions, kind(names), log).text(promise) if describe else ""
    return ShortSource(kind(names).file(header, code), functions[-1])


def _expect_free(function: str, used: list[str], kind: type[Writer], draft: str) -> None:
    """The function must not hide anything that it or a helper calls."""
    helpers = kind.library.link(draft)
    if used.count(function) > 1 or function in {*kind.library.uses(helpers), "np", "mp"}:
        raise SymmoranError(f"The code itself uses the name {function}. Give the function another.")
