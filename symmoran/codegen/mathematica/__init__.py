"""The exact closed form as a Wolfram Language definition. It is tested under Mathics3."""

import re

from symmoran.codegen.mathematica.printer import WolframPrinter
from symmoran.codegen.target import Target


def _spell(name: str) -> str:
    """An underscore would start a pattern, and a capital may be a protected name such as N."""
    name = re.sub(r"_(\w?)", lambda match: match[1].upper(), name)
    is_free = len(name) == 1 and name not in "CDEIKNO"
    return name if is_free else name[0].lower() + name[1:]


TARGET = Target(
    package=__name__,
    takes_old_plan=True,
    suffixes=(".wl", ".wls"),
    printers={"code": WolframPrinter},
    reserved=frozenset(),
    not_code=r"\(\*.*?\*\)|_",
    outside_domain="The domain is not checked.",
    spell=_spell,
    rename="{}0".format,
)
