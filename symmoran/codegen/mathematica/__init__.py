"""The exact closed form as a Wolfram Language definition. It is tested under Mathics3."""

from symmoran.codegen.mathematica.printer import WolframPrinter, camel_case
from symmoran.codegen.target import Target


def _spell(name: str) -> str:
    """A capital may be a protected name such as N."""
    name = camel_case(name)
    is_free = len(name) == 1 and name not in "CDEIKNO"
    return name if is_free else name[0].lower() + name[1:]


TARGET = Target(
    package=__name__,
    suffixes=(".wl", ".wls"),
    printers={"code": WolframPrinter},
    reserved=frozenset({"power", "rising", "sum", "product", "zeros", "inDecimals"}),
    not_code=r"\(\*.*?\*\)|_",
    outside_domain="The domain is not checked.",
    spell=_spell,
    rename="{}0".format,
)
