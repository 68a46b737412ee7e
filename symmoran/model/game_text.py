"""A game as people type or paste it, cut into its payoffs."""

import re
from collections.abc import Iterator

import sympy as sp

from symmoran.errors import SymmoranError, TooLargeError, quoted, suggestion
from symmoran.model.tokens import normalise
from symmoran.model.values import read_value

NAMED_GAMES = {
    "prisoners-dilemma": "3, 0, 5, 1",
    "donation": "b - c, -c, b, 0",
    "hawk-dove": "0, 3, 1, 2",
    "stag-hunt": "4, 0, 3, 3",
    "anticoordination": "0, 1, 1, 0",
}
_PAIRS = {"(": ")", "[": "]", "{": "}"}
_ENVIRONMENT = re.compile(
    r".*?\\begin\{(?:array\}\s*\{[^{}]*|[pbBvV]?(?:small)?matrix)\}(.*)\\end\{\w+\}[^0-9]*", re.S
)
_CONSTRUCTOR = re.compile(r"(?:\w+\.)?(?:array|Matrix)(?=\()")
_KEY = re.compile(r"(?:^|[,;\s])\s*([A-Za-z]\w*)\s*=")

Payoffs = list[sp.Expr]


def read_game_text(text: str) -> tuple[Payoffs, Payoffs]:
    """The payoffs of A and of B, by the number of A co-players."""
    clean = normalise(text).replace("\r\n", "\n").replace("\r", "\n")
    if environment := _ENVIRONMENT.fullmatch(clean):
        clean = environment[1].replace("\n", " ").replace("\\\\", "\n")
    clean = _unwrap(_CONSTRUCTOR.sub("", clean))
    if _KEY.match(clean):
        return _keyed(clean)
    if re.fullmatch(r"[A-Za-z][A-Za-z' _-]{2,}", clean) and len(clean.split()) < 4:
        clean = _named(clean)
    a, b, c, d = _matrix(clean, text)
    return [b, a], [d, c]


def _named(name: str) -> str:
    def letters(text: str) -> str:
        return re.sub("[^a-z]", "", text.lower()).removesuffix("game")

    for known, payoffs in NAMED_GAMES.items():
        if letters(name) == letters(known):
            return payoffs
    raise SymmoranError(
        f"Unknown game {quoted(name)}.{suggestion(name, NAMED_GAMES)} Give four payoffs, such as"
        f" 3,0,5,1, or one of: {', '.join(NAMED_GAMES)}."
    )


def _keyed(text: str) -> tuple[Payoffs, Payoffs]:
    _, *pieces = _KEY.split(text)
    keys, values = pieces[::2], [value.strip(",; \t\n") for value in pieces[1::2]]
    given = dict(zip(keys, values))
    if sorted(keys) == ["A", "B"]:
        return read_list(given["A"]), read_list(given["B"])
    for order in ("abcd", "RSTP"):
        if sorted(keys) == sorted(order):
            a, b, c, d = (read_value(given[key], f"The payoff {key}") for key in order)
            return [b, a], [d, c]
    raise SymmoranError(
        f"The game names {', '.join(keys)}. Name each of a, b, c, d once, or each of R, S, T, P,"
        " or give the lists A=[...], B=[...]."
    )


def read_list(text: str, what: str = "A payoff") -> Payoffs:
    """The values of a list such as "[1, 2, b]"."""
    inner = _unwrap(normalise(text))
    cells = next((cells for cells in _cuts(inner) if len(cells) > 1), [inner])
    return [read_value(cell, what) for cell in cells]


def _matrix(text: str, original: str) -> Payoffs:
    rows = _rows(text)
    if len(rows) == 2:
        return _cells(rows[0], 2, original) + _cells(rows[1], 2, original)
    if len(rows) == 4:
        return [_cells(row, 1, original)[0] for row in rows]
    if len(rows) == 1:
        return _cells(rows[0], 4, original)
    raise _wrong_shape(original, f"has {len(rows)} rows")


def _rows(text: str) -> list[str]:
    nested = _split(re.sub(r"([\]})])\s*(?=[\[{(])", r"\1,", text), r"[,;\n]")
    if len(nested) > 1 and all(
        row != _unwrap(row) and any(len(cells) > 1 for cells in _cuts(_unwrap(row)))
        for row in nested
    ):
        return [_unwrap(row) for row in nested]
    lines = [line for line in _split(text, r"\n") if line.strip(",;\t ")]
    return lines if len(lines) > 1 else _split(text, ";")


def _cuts(row: str) -> Iterator[list[str]]:
    """Each way to cut a row into cells."""
    for separator in ("\t", "&", ";"):
        if len(cells := _split(row, separator)) > 1:
            yield cells
            return
    yield _split(row, ",")
    # As in MATLAB, "b - c" is one entry and "b -c" is two.
    yield _split(re.sub(r"\s*([-+])\s+|\s*([*/^])\s*", r"\1\2", row), r"\s")


def _cells(row: str, count: int, original: str) -> Payoffs:
    cuts = [[row]] if count == 1 else list(_cuts(row))
    readings: list[Payoffs] = []
    failure = _wrong_shape(original, f"has a row of {max(map(len, cuts))}")
    for cells in reversed([cells for cells in cuts if len(cells) == count]):
        try:
            reading = [read_value(cell.strip("\"'"), "A payoff") for cell in cells]
        except TooLargeError:
            raise
        except SymmoranError as error:
            failure = error
        else:
            readings += [reading] if reading not in readings else []
    if len(readings) > 1:
        raise SymmoranError(
            f"{quoted(row)} is ambiguous: its commas may separate payoffs or mark decimals."
            " Use a point for decimals and a comma between payoffs."
        )
    if not readings:
        raise failure
    return readings[0]


def _wrong_shape(text: str, found: str) -> SymmoranError:
    return SymmoranError(
        f"A 2x2 game has four payoffs a,b,c,d, as in '3,0,5,1' or '3 0; 5 1', but {quoted(text)}"
        f" {found}. Write decimals with a point. For more players give 'A=[...], B=[...]'."
    )


def _split(text: str, separator: str) -> list[str]:
    """Split outside brackets. Empty pieces at the ends, and between spaces, are dropped."""
    pieces, depth = [""], 0
    for character in text:
        depth += (character in _PAIRS) - (character in _PAIRS.values())
        if depth == 0 and re.match(separator, character):
            pieces.append("")
        else:
            pieces[-1] += character
    pieces = [piece.strip() for piece in pieces]
    filled = [index for index, piece in enumerate(pieces) if piece]
    if len(separator) > 1 or not filled:
        return [pieces[index] for index in filled]
    return pieces[filled[0] : filled[-1] + 1]


def _unwrap(text: str) -> str:
    """The text inside the brackets, if any, that enclose all of it."""
    text = text.strip()
    for _ in range(3):  # as deep as Matrix([[...]]) goes
        if not text or _PAIRS.get(text[0]) != text[-1] or len(_split(text[:-1], "[\\s\\S]")) != 1:
            break
        text = text[1:-1].strip()
    return text
