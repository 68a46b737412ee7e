"""The exact closed form as a Wolfram Language definition. It is tested under Mathics3."""

import re
from typing import ClassVar

from symmoran.codegen.targets.mathematica.printer import WolframPrinter, camel_case
from symmoran.codegen.writing.linking import Library
from symmoran.codegen.writing.target import Target


class WolframLibrary(Library):
    """Only a name before a bracket counts, since a parameter may have any other."""

    suffix = ".wl"
    not_code: ClassVar = re.compile(r"\(\*.*?\*\)", re.S)
    defined: ClassVar = re.compile(r"^([a-z]\w*)\[", re.M)

    def uses(self, code: str) -> frozenset[str]:
        return frozenset(re.findall(r"(\w+)\[", self.not_code.sub("", code)))


def _spell(name: str) -> str:
    """A capital may be a protected name such as N."""
    name = camel_case(name)
    is_free = len(name) == 1 and name not in "CDEIKNO"
    return name if is_free else name[0].lower() + name[1:]


TARGET = Target(
    package=__name__,
    suffixes=(".wl", ".wls"),
    printers={"code": WolframPrinter},
    library=WolframLibrary(__name__, "helpers integrals shares"),
    reserved=frozenset(),
    not_for_parameters=frozenset({"power", "rising", "sum", "product", "zeros", "inDecimals"}),
    not_code=r"\(\*.*?\*\)|_",
    outside_domain="The domain is not checked.",
    spell=_spell,
    rename="{}0".format,
)
