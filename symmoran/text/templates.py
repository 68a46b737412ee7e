"""Jinja templates, kept in a `templates` folder inside the package that uses them."""

from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import jinja2

# LaTeX is full of braces and percent signs, so its templates use other marks.
_LATEX_MARKS: dict[str, Any] = {
    "block_start_string": "((*",
    "block_end_string": "*))",
    "variable_start_string": "(((",
    "variable_end_string": ")))",
    "comment_start_string": "((=",
    "comment_end_string": "=))",
}


@cache
def environment(package: str, for_latex: bool = False) -> "jinja2.Environment":
    import jinja2  # which plain text does not wait for

    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **(_LATEX_MARKS if for_latex else {}),
    )


def render(package: str | None, template: str, /, **values: Any) -> str:
    return environment(package, ".tex" in template).get_template(template).render(values)
