"""What the ending of an output file asks for. A file never holds another format than it names."""

from pathlib import Path

from symmoran.errors import SymmoranError, quoted

# Any other ending, such as .txt, .dat or .inc, promises nothing and takes whatever is written.
_FORMATS = {
    "CSV": ".csv",
    "TSV": ".tsv",
    "JSON": ".json",
    "LaTeX": ".tex",
    "PDF": ".pdf",
    "HTML": ".html .htm",
    "XML": ".xml",
    "YAML": ".yaml .yml",
    "an image": ".png .svg .jpg .jpeg .eps .gif .tif .tiff",
    "a document": ".doc .docx .odt .rtf .pptx",
    "a workbook": ".xls .xlsx .ods",
    "binary data": ".npy .npz .mat .rds .rdata .pkl .h5 .parquet .gz .zip",
    "compiled code": ".so .dll .dylib .exe",
    "a notebook": ".ipynb .nb .mlx",
    "Python": ".py",
    "C": ".c .h .cpp .cc .cxx .hpp",
    "R": ".r",
    "MATLAB": ".m",
    "Mathematica": ".wl .wls",
    "Julia": ".jl",
    "Fortran": ".f .f90 .f95",
    "Rust": ".rs",
    "Go": ".go",
    "Java": ".java",
    "JavaScript": ".js .ts",
    "C#": ".cs",
    "Maple": ".mpl",
    "Stan": ".stan",
}
_LANGUAGES = {
    "numpy": ["Python"],
    "mpmath": ["Python"],
    "c": ["C"],
    "r": ["R"],
    "matlab": ["MATLAB"],
    "mathematica": ["Mathematica", "MATLAB"],  # its packages end in .m too
}
_OTHER_NAMES = {"python": "numpy", "py": "numpy", "octave": "matlab", "wolfram": "mathematica"}


def format_of(output: Path | None, possible: list[str], cure: str) -> str | None:
    """The format that the file's ending names, if it names one. It must be a `possible` one."""
    ending = "" if output is None else output.suffix.lower()
    named = next((name for name, own in _FORMATS.items() if ending in own.split()), None)
    if named is not None and named not in possible:
        raise SymmoranError(f"The ending of {quoted(output)} stands for {named}, but {cure}.")
    return named


def table_format(output: Path | None, *, json: bool, csv: bool) -> str | None:
    """For `eval`: the format that the options or the file ask for."""
    if json and csv:
        raise SymmoranError("Choose --json or --csv, not both.")
    if chosen := "JSON" if json else "CSV" if csv else None:
        format_of(output, [chosen], f"--{chosen.lower()} writes {chosen}")
        return chosen
    cure = "eval writes .csv, .tsv, .json or plain text"
    return format_of(output, ["CSV", "TSV", "JSON", "LaTeX"], cure)


def as_target(word: str) -> str:
    """Our name for a language that is known by another."""
    return _OTHER_NAMES.get(word.strip().lower(), word)


def check_source_file(output: Path | None, target: str, *, is_chosen: bool) -> None:
    """For `export`: refuse an ending that is not the language's own."""
    cure = f"the target is {target}"
    if not is_chosen:
        cure = "export writes Python (.py), C (.c), R (.R), MATLAB (.m) or Mathematica (.wl)"
    format_of(output, _LANGUAGES.get(target, list(_FORMATS)), cure)
