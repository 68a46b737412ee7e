"""What a game's file holds: text in any encoding, the cells of a workbook, or an array."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from symmoran.errors import SymmoranError, TooLargeError, limits, quoted, warn
from symmoran.model.tables.matrices import PayoffMatrix, ShapeError
from symmoran.model.tables.sheets import read_cells
from symmoran.model.values import read_value

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZIP = b"PK\x03\x04"
_SAVE_AS_CSV = "Save the sheet as CSV or .xlsx, and give that."
_FROM_R = "Write the matrix with write.csv, and give that."
_LOAD_IT = "Load it in Python, and pass the matrix."
# The formats that we do not read, by their endings: what each is, and what to do.
_UNREAD = {
    ".xls": f"a workbook of Excel 2003. {_SAVE_AS_CSV}",
    ".ods": f"an OpenDocument workbook. {_SAVE_AS_CSV}",
    ".numbers": f"a workbook of Numbers. {_SAVE_AS_CSV}",
    **dict.fromkeys((".rds", ".rda", ".rdata"), f"a data file of R. {_FROM_R}"),
    **dict.fromkeys((".pkl", ".pickle"), f"a pickle, which may run code. {_LOAD_IT}"),
    **dict.fromkeys((".h5", ".hdf5"), f"an HDF5 file. {_LOAD_IT}"),
    **dict.fromkeys((".parquet", ".feather"), f"a table of Apache Arrow. {_LOAD_IT}"),
    **dict.fromkeys((".yaml", ".yml"), f"YAML. {_LOAD_IT}"),
    **dict.fromkeys((".html", ".htm", ".xml"), "HTML or XML. Paste the table into a text file."),
    **dict.fromkeys((".pdf", ".docx"), "a document. Paste the table into a text file."),
    **dict.fromkeys((".efg", ".gbt"), "a game of Gambit's. Export its strategic form as .nfg."),
}
_READ = ".csv .tsv .txt .tab .dat .json .md .tex .nfg .xlsx .xlsm .npy .npz .mat".split()
_MOST_CELLS = (limits.STRATEGIES + 100) ** 2  # the largest game, with room for notes


def is_file_name(text: str) -> bool:
    """Whether the text ends as the name of a game's file does."""
    return "\n" not in text and text.lower().endswith((*_READ, *_UNREAD))


def read_file(path: Path) -> Any:
    """The text of a file; or the matrix in a workbook; or the array in a file of arrays."""
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SymmoranError(f"Cannot read the game in {quoted(path)}: {reason}.") from None
    if len(data) > limits.FILE_BYTES:
        raise TooLargeError(
            f"A game's file is limited to {limits.FILE_BYTES:,} bytes. Use one that holds just the"
            " payoffs."
        )
    ending = ".xls" if data.startswith(b"\xd0\xcf\x11\xe0") else path.suffix.lower()
    is_text_named_xls = ending == ".xls" and not data.startswith((b"\xd0", b"<"))
    if ending in _UNREAD and not is_text_named_xls:
        raise SymmoranError(f"{quoted(path)} is {_UNREAD[ending]}")
    if data.startswith(b"\x93NUMPY") or ending == ".npz":
        return _loaded(_numpy_array, data, path, "a NumPy file of numbers", _LOAD_IT)
    if data.startswith(b"MATLAB"):
        return _loaded(_matlab_array, data, path, "a MATLAB file", "Save it with the option -v7.")
    if data.startswith(_ZIP):
        return _loaded(_workbook, data, path, "an Excel workbook", _SAVE_AS_CSV)
    return _text(data, path)


def _loaded(
    load: Callable[[io.BytesIO], Any], data: bytes, path: Path, kind: str, cure: str
) -> Any:
    try:
        return load(io.BytesIO(data))
    except SymmoranError:
        raise
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        raise SymmoranError(
            f"{quoted(path)} is {kind}, and reading one needs {package}. Run `pip install"
            f" {package}`, or save the game as CSV."
        ) from None
    except Exception:  # each library has errors of its own for a damaged file
        raise SymmoranError(f"{quoted(path)} cannot be read as {kind}. {cure}") from None


def _numpy_array(file: io.BytesIO) -> Any:
    loaded = import_module("numpy").load(file, allow_pickle=False)
    return _the_matrix_among(dict(loaded)) if hasattr(loaded, "files") else loaded


def _matlab_array(file: io.BytesIO) -> Any:
    return _the_matrix_among(import_module("scipy.io").loadmat(file))


def _the_matrix_among(variables: dict[str, Any]) -> Any:
    """The one square matrix of numbers. A file may hold N, say, beside it."""
    squares = {
        name: array
        for name, array in variables.items()
        if getattr(array, "ndim", 0) == 2 and array.shape[0] == array.shape[1] > 1
    }
    if len(squares) != 1:
        raise SymmoranError(
            f"The file holds {_listed(list(squares))} square matrices. Save the payoffs alone."
        )
    return squares.popitem()[1]


def _listed(names: list[str]) -> str:
    return f"{len(names)} ({', '.join(map(quoted, names[:8]))})" if names else "no"


def _workbook(file: io.BytesIO) -> PayoffMatrix:
    """The game on the one sheet that has one."""
    book = import_module("openpyxl").load_workbook(file, read_only=True, data_only=True)
    games, failures = {}, []
    for sheet in book.worksheets:
        try:
            games[sheet.title] = read_cells(_cells_of(sheet))
        except ShapeError as failure:
            failures.append(failure)
    if len(games) > 1:
        raise SymmoranError(
            f"The workbook has {_listed(list(games))} sheets with a game. Save one of them as CSV,"
            " or pass pandas.read_excel(..., sheet_name=...)."
        )
    if not games:
        raise failures[0]
    return games.popitem()[1]


def _cells_of(sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, count = [], 0
    for row in sheet.iter_rows(values_only=True):
        count += len(row)
        if count > _MOST_CELLS:
            raise TooLargeError("The sheet is too large. Use one that holds just the payoffs.")
        rows.append(list(map(_cell_text, row)))
    return rows


def _cell_text(value: Any) -> str:
    if isinstance(value, float):  # exactly, so that its point is not taken to group thousands
        return str(read_value(value, "A payoff"))
    return "" if value is None else str(value)


def _text(data: bytes, path: Path) -> str:
    text = _decoded(data, path).rstrip("\x1a\x00")  # old programs end a file with these
    if re.search(r"[\x00-\x08]", text):
        raise SymmoranError(f"{quoted(path)} is not text. Save the game as CSV, and give that.")
    text = unicodedata.normalize("NFC", text.replace("\ufeff", ""))
    if not text.strip():
        raise SymmoranError(f"{quoted(path)} is empty.")
    return text


def _decoded(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise SymmoranError(f"{quoted(path)} is cut short or is not text.") from None
    if 0 not in data:
        warn(
            f"{quoted(path)} is not in UTF-8 or UTF-16, and is read as Windows-1252. If a name"
            " looks wrong, save it as CSV UTF-8."
        )
    return data.decode("cp1252", errors="replace")
