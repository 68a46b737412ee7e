"""The syntax that MATLAB and Octave share, vectorised. It is tested under Octave."""

import re
from collections.abc import Callable
from typing import ClassVar

from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.targets import r
from symmoran.codegen.targets.matlab.translation import translated
from symmoran.codegen.targets.r.library import FILES, RLibrary
from symmoran.codegen.writing.array_needs import ArrayNeeds
from symmoran.codegen.writing.arrays import ArrayPrinter
from symmoran.codegen.writing.linking import method_file, rename_clashing_helpers
from symmoran.codegen.writing.printer import Printer
from symmoran.codegen.writing.target import Target

_RESERVED = """break case catch classdef continue do else elseif end end_try_catch
    end_unwind_protect endclassdef endenumeration endevents endfor endfunction endif endmethods
    endparfor endproperties endspmd endswitch endwhile endarguments arguments for function global
    if nargin nargout otherwise parfor persistent return spmd switch try until unwind_protect
    unwind_protect_cleanup varargin varargout while"""
_COMMENT = r"%[^\n]*"
_NOT_CODE = rf"{_COMMENT}|(?<=[( ])'[^'\n]*'|(?<=\w)\.[A-Za-z]\w*"
# Of a negative number these would be complex, and so would the whole array.
_REAL = {name: f"real_{name}" for name in ("log", "sqrt", "power")}


class MatlabPrinter(Printer):
    """For templates that are written in MATLAB."""

    functions: ClassVar = _REAL
    times, over, power, negation, unequal = " .* ", " ./ ", ".^", "~", "~="
    end, comment, continuation = ";", "%", " ..."


class TranslatingPrinter(ArrayPrinter):
    """For the templates that are shared with R."""

    functions: ClassVar = ArrayPrinter.functions | _REAL

    def handle(self, function: str) -> str:
        return f"@{function}"

    def definitions(self, plan: Plan, needs: ArrayNeeds) -> str:
        return translated(super().definitions(plan, needs))


class MatlabLibrary(RLibrary):
    """R's methods in translation, on MATLAB's own basics."""

    not_code: ClassVar = re.compile(_NOT_CODE)
    defined: ClassVar = re.compile(r"^function .*?(\w+)\(", re.M)

    def text_of(self, stem: str) -> str:
        if stem == "basics":
            return method_file(__name__, "basics.m")
        return super().text_of(stem)

    def specialised(self, text: str, switched_on: frozenset[str]) -> str:
        is_r = RLibrary.defined.search(text)
        return translated(super().specialised(text, switched_on)) if is_r else text


def _needed_names(code: str) -> set[str]:
    """A file hides the built-in function of its name. `floor` may name a state as well."""
    own = " ".join(re.findall(r"(?<![.\w])(?!floor\b)\w+ = |function .*", code))
    return set(re.findall(r"\w+", code)) - set(re.findall(r"\w+", own))


def _with_name(write: Callable[[str], str], function: str) -> str:
    """No local function may have the name of the file's, which comes first."""
    text = write(function)
    clashes = {function}.intersection(MatlabLibrary.defined.findall(text)[1:])
    return rename_clashing_helpers(write, function, clashes, _COMMENT) if clashes else text


TARGET = Target(
    package=__name__,
    suffixes=(".m",),
    printers={"code": MatlabPrinter, "shared": TranslatingPrinter},
    library=MatlabLibrary(r.__name__, FILES),
    needs=ArrayNeeds,
    reserved=frozenset(_RESERVED.split()),
    not_code=_NOT_CODE,
    needed_names=_needed_names,
    with_name=_with_name,
    named_after_file=True,
)
