"""Base R, vectorised."""

from symmoran.codegen.targets.r.library import FILES, RLibrary
from symmoran.codegen.writing.array_needs import ArrayNeeds
from symmoran.codegen.writing.arrays import ArrayPrinter
from symmoran.codegen.writing.target import Target

_RESERVED = """if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA
    NA_integer_ NA_real_ NA_character_ NA_complex_"""

TARGET = Target(
    package=__name__,
    suffixes=(".r",),
    printers={"code": ArrayPrinter},
    library=RLibrary(__name__, FILES),
    needs=ArrayNeeds,
    reserved=frozenset(_RESERVED.split()),
    not_code=RLibrary.not_code.pattern,
    between_definitions=r"\n\n(?=  \S)",
)
