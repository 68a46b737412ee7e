"""From the small part of R that templates/arrays and r/methods are written in, to MATLAB.

An R vector is a column, a list with names is a struct, and a list without is a cell array. Both
languages then spread a column over the columns of a matrix. A function gives its last line.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

_TOKEN = re.compile(r'"[^"]*"|[\w.]*\(|\[\[|%\*%|<-|\$?\w+|.', re.S)
_HEADER = re.compile(r"(\w+) <- function\((.*?)\) (.*)", re.S)
_CONTROL = re.compile(r"(if|while|for) \(")
_GOES_ON = re.compile(r"([-+*/&|,(=]|<-)$")
_INDENT = "    "

_WORDS = {
    "<-": "=",
    "*": ".*",
    "/": "./",
    "^": ".^",
    "%*%": "*",
    "!": "~",
    "TRUE": "true",
    "FALSE": "false",
}
_FUNCTIONS = {
    "pmin": "min",
    "pmax": "max",
    "ceiling": "ceil",
    "lgamma": "gammaln",
    "length": "numel",
    "which": "find",
    "Re": "real",
    "Im": "imag",
    "is.list": "iscell",
    "is.na": "isnan",
    "is.finite": "isfinite",
}


def _grouped(text: str) -> str:
    return text if re.fullmatch(r"[\w.]+(\([\w., ]*\))?", text) else f"({text})"


def _list(*entries: str) -> str:
    if entries and re.match(r"\s*\w+ =\s", entries[0]):
        fields = [re.sub(r"(\w+) =(\s)", r"'\1',\2", entry, count=1) for entry in entries]
        return f"struct({', '.join(fields)})"
    return f"{{{', '.join(entries)}}}"


def _transposed(x: str) -> str:
    return _grouped(x) + "'"


def _outer(x: str, y: str, operation: str = "'*'") -> str:
    return f"({_grouped(x)} {operation[1]} {_grouped(y)}')"


def _any(test: str, ignores_nan: str = "") -> str:
    return f"any(reshape({test}, [], 1))" if ignores_nan else f"any({test})"


_CALLS: dict[str, Callable[..., str]] = {
    "any": _any,
    "as.vector": "reshape({}, [], 1)".format,
    "c": lambda *entries: f"[{'; '.join(entries)}]",
    "cbind": lambda *columns: f"[{', '.join(columns)}]",
    "do.call": "{}({}{{:}})".format,
    "lengths": "cellfun('prodofsize', {})".format,
    "list": _list,
    "match.fun": "@{}".format,
    "matrix": lambda x, *shape: ("zeros({1})" if x == "0" else "reshape({}, {})").format(
        x, ", ".join(shape)
    ),
    "NCOL": "size({}, 2)".format,
    "numeric": "zeros({}, 1)".format,
    "outer": _outer,
    "row_max": "max({}, [], 2)".format,
    "row_sums": "sum({}, 2)".format,
    "seq": "{0}:{2}:{1}".format,
    "seq_along": "1:numel({})".format,
    "seq_len": "(1:{})'".format,
    "stop": "error('symmoran:limit', {})".format,
    "t": _transposed,
    "vector": "cell(1, {1})".format,
}


def translated(source: str) -> str:
    """MATLAB functions for these R functions, which blank lines set apart."""
    return "\n\n".join(map(_function, re.split(r"\n\n+(?=\S)", source.strip()))) + "\n"


@lru_cache(maxsize=512)  # most are the same for every formula
def _function(text: str) -> str:
    as_function = re.sub(r"^([A-Z]+) <- ", r"\1 <- function() ", text, flags=re.M)  # a constant
    return "\n".join(_function_lines(as_function))


def _function_lines(text: str) -> Iterator[str]:
    statements = list(_statements(text))
    remarks = [remark for code, remark in statements[: _first_code(statements)]]
    (header, _), *body = statements[len(remarks) :]
    name, arguments, rest = _HEADER.findall(header)[0]
    body = body[:-1] if rest == "{" else [(rest, "")]
    last, last_remark = body.pop()
    output = last if last.isidentifier() else "result"
    body += [] if last == output else [(f"result <- {last}", last_remark)]
    yield _continued(f"function {output} = {name}({arguments})", "")
    yield from [_INDENT + remark for remark in remarks]
    depth = 1
    for code, remark in body:
        for n, line in enumerate(_lines(code, output)):
            depth -= line in ("end", "else")
            commented = "  ".join(filter(None, [line, remark * (n == 0)]))
            yield _continued(commented, _INDENT * depth)
            depth += bool(re.match(r"(if|while|for|else)\b", line))
    yield "end"


def _first_code(statements: list[tuple[str, str]]) -> int:
    return next(n for n, (code, _) in enumerate(statements) if code)


def _statements(text: str) -> Iterator[tuple[str, str]]:
    """Each statement, with its line breaks, and its comment in MATLAB's marks."""
    started = ""
    for line in text.splitlines():
        code, mark, remark = line.partition("#")
        started += code.strip()
        if _GOES_ON.search(started):
            started += "\n"
        else:
            yield started, "%" * len(mark) + remark
            started = ""


def _continued(line: str, indent: str) -> str:
    return indent + re.sub(r" *\n", f" ...\n{indent}{_INDENT}", line)


def _lines(code: str, output: str) -> list[str]:
    """One statement, or the opening or the closing of a block."""
    if code in ("", "}", "} else {", "break"):
        return [{"}": "end", "} else {": "else"}.get(code, code)]
    if control := _CONTROL.match(code):
        end = _closing(code, control.end())
        test, rest = _expression(code[control.end() : end]), code[end + 1 :].strip()
        if control[1] == "for":
            test = re.sub(r"= \((.*)\)'$", r"= \1", test.replace(" in ", " = "))
        return [f"{control[1]} {test}", *([] if rest == "{" else [*_lines(rest, output), "end"])]
    if code.startswith("return("):
        value = code[len("return(") : -1]
        return [*([] if value == output else _lines(f"{output} <- {value}", output)), "return"]
    return [_expression(code.replace("<- list()", "<- struct()")) + ";"]


def _closing(code: str, start: int) -> int:
    """The place of the bracket that closes the one before `start`."""
    ends = (n for n in range(start, len(code)) if code[n] == ")")
    return next(n for n in ends if code.count("(", start, n) == code.count(")", start, n))


def _expression(code: str) -> str:
    return ", ".join(_arguments(iter(_TOKEN.findall(code))))


def _arguments(tokens: Iterator[str]) -> list[str]:
    """What commas set apart, up to the bracket that closes."""
    found = [""]
    for token in tokens:
        if token in ")]":
            break
        if token == ",":
            found.append("")
        elif token.endswith("("):
            found[-1] += _call(token[:-1], _arguments(tokens))
        elif token == "[[":
            found[-1] += f"{{{_arguments(tokens)[0]}}}"
            next(tokens)
        elif token == "[":
            indices = [x or ":" for x in _arguments(tokens) if not re.match(r"\s*drop =", x)]
            found[-1] += f"({', '.join(indices)})"
        elif token[0] == '"':
            found[-1] += f"'{token[1:-1]}'"
        else:
            found[-1] += _WORDS.get(token, token.replace("$", "."))
    return [text.strip(" ") for text in found]


def _call(name: str, arguments: list[str]) -> str:
    if name in _CALLS:
        return _CALLS[name](*filter(None, arguments))
    return f"{_FUNCTIONS.get(name, name)}({', '.join(arguments)})"
