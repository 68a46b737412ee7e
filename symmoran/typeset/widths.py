"""How wide a piece of math is at 10 pt. The figures err on the wide side."""

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\[A-Za-z]+|\\\\(?:\[[^\]]*\])?|\\.|\S")
_POINTS = (
    dict.fromkeys("0123456789", 5.0)
    | dict.fromkeys("()[]|'", 4.0)
    | dict.fromkeys("ijlt", 4.4)
    | dict.fromkeys("mwMNW", 9.6)
    | dict.fromkeys("+-", 12.3)
    | dict.fromkeys(["=", "<", ">", r"\neq", r"\leq", r"\geq", r"\times"], 13.4)
    | dict.fromkeys([r"\left", r"\right"], 5.2)
    | dict.fromkeys([r"\bigl", r"\bigr", r"\displaystyle"], 0.6)
    | dict.fromkeys([r"\mathit", r"\mathrm", r"\operatorname", r"\text"], 1.0)
    | dict.fromkeys([r"\exp", r"\log", r"\max", r"\min", r"\tanh", r"\qquad"], 22.0)
    | {",": 4.5, ";": 4.5, r"\,": 1.7, r"\cdot": 7.3, r"\sqrt": 10.5, r"\quad": 10.0, "&": 10.0}
)
_SCRIPT_SCALE = 0.8


def width(tex: str) -> float:
    return _group(iter(_TOKEN.findall(tex)))


def _group(tokens: Iterator[str]) -> float:
    """Up to the closing brace. The rows of a `cases` count as its widest cells."""
    total = 0.0
    for token in tokens:
        if token == "}":
            break
        total += _cases(tokens) if token == r"\begin" else _item(token, tokens)
    return total


def _argument(tokens: Iterator[str]) -> float:
    return _item(next(tokens, "}"), tokens)


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _group(tokens)
    if token in (r"\frac", r"\binom"):
        return max(_argument(tokens), _argument(tokens)) + (2.4 if token == r"\frac" else 15.0)
    if token in (r"\sum", r"\prod"):  # beside the sign in a fraction, which is the wider way
        return 13.0 + max(_argument(tokens), _argument(tokens))
    if token in "^_":
        return _argument(tokens) * _SCRIPT_SCALE + 0.5
    return _POINTS.get(token, 8.4 if token.isupper() else 6.6 if len(token) > 1 else 5.6)


def _cases(tokens: Iterator[str]) -> float:
    _argument(tokens)
    widest, column, cell = [0.0, 0.0], 0, 0.0
    for token in tokens:
        if token in ("&", r"\end") or token.startswith("\\\\"):
            widest[column], column, cell = max(widest[column], cell), int(token == "&"), 0.0
            if token == r"\end":
                break
        else:
            cell += _cases(tokens) if token == r"\begin" else _item(token, tokens)
    _argument(tokens)
    return sum(widest) + 22.0
