"""The syntax that MATLAB and Octave share, vectorised. It is tested under Octave."""

from typing import ClassVar

from symmoran.codegen.blocks import Block
from symmoran.codegen.printer import Printer
from symmoran.codegen.target import Target

_RESERVED = """break case catch classdef continue do else elseif end end_try_catch
    end_unwind_protect endclassdef endenumeration endevents endfor endfunction endif endmethods
    endparfor endproperties endspmd endswitch endwhile endarguments arguments for function global
    if nargin nargout otherwise parfor persistent return spmd switch try until unwind_protect
    unwind_protect_cleanup varargin varargout while"""


class MatlabPrinter(Printer):
    # Of a negative number these would be complex, and so would the whole array.
    functions: ClassVar = {name: f"real_{name}" for name in ("log", "sqrt", "power")}
    times, over, power, negation, unequal = " .* ", " ./ ", ".^", "~", "~="
    end, comment, continuation = ";", "%", " ..."

    def uses(self, function: str, blocks: list[Block]) -> bool:
        return any(f"{function}(" in self.body(block) for block in blocks)


TARGET = Target(
    package=__name__,
    takes_old_plan=True,
    suffixes=(".m",),
    printers={"code": MatlabPrinter},
    reserved=frozenset(_RESERVED.split()),
    not_code=r"%[^\n]*|(?<=[( ])'[^'\n]*'|(?<=\w)\.[A-Za-z]\w*",
    named_after_file=True,
)
