"""Tables as LaTeX, Markdown, R and NumPy write them, reduced to plain rows of cells."""

import re

_TABULAR = re.compile(
    r"\\begin\{(tabular|array)\}(?:\[\w\])?\s*\{(?:[^{}]|\{[^{}]*\})*\}(.*?)\\end\{\1\}", re.S
)
_RULE = re.compile(r"\\(?:hline|(?:top|mid|bottom)rule|(?:cline|cmidrule(?:\(\w+\))?)\{[^{}]*\})")
_STYLE = re.compile(r"\\(?:text(?:bf|it|sc|rm|tt)?|math(?:bf|it|rm)|emph)\s*\{([^{}]*)\}")
_SPAN = re.compile(r"\\multi(column|row)\{(\d\d?)\}\{[^{}]*\}\{((?:[^{}]|\{[^{}]*\})*)\}")
_EMPHASIS = re.compile(r"(?<=\|)\s*(\*{1,3}|__|`|\$)([^|*]+?)\1\s*(?=\|)")
_R_COLUMNS, _R_ROW = re.compile(r"^(\s*\[,\d+\])+[ \t]*$", re.M), re.compile(r"^ *\[\d+,\]", re.M)
_R_MATRIX = re.compile(r"\s*(?:\w+\s*(?:<-|=)\s*)?matrix\(\s*c\(")
_DTYPE = re.compile(r",\s*(?:dtype=[\w.'\"<]+|shape=\([\d, ]+\))(?=[,)])")
_SCALAR = re.compile(r"\bnp\.(?:float|u?int)\d+\(([^()]*)\)")


def without_markup(text: str) -> str:
    """The table as a spreadsheet would paste it. Any other text is left as it is."""
    if tabular := _TABULAR.search(text):
        return _latex_rows(tabular[2])
    if re.search(r"^\s*\|?\s*:?-+:?\s*\|", text, re.M):  # Markdown's line under the headings
        return _EMPHASIS.sub(r" \2 ", text)
    text = _R_ROW.sub("", _R_COLUMNS.sub("", text))
    return _SCALAR.sub(r"\1", _DTYPE.sub("", text))


def is_r_call(text: str) -> bool:
    """Whether the text is R's matrix(c(...)), which is filled by columns unless it says not."""
    return bool(_R_MATRIX.match(text))


def _latex_rows(body: str) -> str:
    body = re.sub(r"(?<!\\)%.*", "", body)
    body = _STYLE.sub(r"\1", _RULE.sub("", body))
    body = _SPAN.sub(lambda span: span[3] + "&" * (int(span[2]) - 1) * (span[1] == "column"), body)
    rows = re.split(r"\\\\(?:\[[^\]]*\])?", " ".join(body.replace("$", "").split()))
    cells = [[cell.strip() for cell in re.split(r"(?<!\\)&", row)] for row in rows if row.strip()]
    return re.sub(r"\\([_&%#])", r"\1", "\n".join(map("\t".join, cells)))
