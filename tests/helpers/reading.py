"""Reads a formula back from its plain text or its LaTeX, with nothing of symmoran's printers.

Both are turned into Python's syntax, which `Page.value` interprets in mpmath.
"""

import ast
import operator
import re

import mpmath

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS = {name: getattr(mpmath, name) for name in "binomial exp log sqrt tanh".split()} | {
    "abs": abs,
    "min": min,
    "max": max,
    "Gamma": mpmath.gamma,
    "Beta": mpmath.beta,
    "rising": mpmath.rf,
    "O": lambda order: 0,
    "harmonic": lambda n, order=1: mpmath.fsum(mpmath.mpf(x + 1) ** -order for x in range(int(n))),
}


class Page:
    """Equations as pairs of texts. The first ones give the result, and the others define names."""

    def __init__(self, equations):
        self.definitions = {}
        for lhs, rhs in equations:
            name, _, state = lhs.removesuffix(")").partition("(")
            key = "result" if lhs == equations[0][0] else name
            is_function = state in ("i", "j", "k", "m") and key != "result"
            variable, state = (state, "") if is_function else ("", "" if key == "result" else state)
            self.definitions.setdefault(key, []).append((variable, state, rhs))

    def result(self, numbers):
        """With these numbers for the symbols, by their names on the page."""
        self._known = {}
        return self._named("result", None, numbers)

    def value(self, node, scope):
        match node:
            case str():
                return self.value(ast.parse(node.strip(), mode="eval").body, scope)
            case ast.Constant(value=number):
                return mpmath.mpf(number)
            case ast.Name(id=name):
                return self._named(name, None, scope) if name in self.definitions else scope[name]
            case ast.UnaryOp(operand=operand):
                return -self.value(operand, scope)
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](self.value(left, scope), self.value(right, scope))
            case ast.Compare(left=left, ops=[op], comparators=[right]):
                gap = self.value(left, scope) - self.value(right, scope)
                return _OPERATORS[type(op)](mpmath.chop(gap), 0)
            case ast.BoolOp(op=op, values=tests):
                return (all if isinstance(op, ast.And) else any)(
                    self.value(x, scope) for x in tests
                )
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return self.value(body if self.value(test, scope) else otherwise, scope)
            case ast.Attribute(value=number, attr="factorial"):
                return mpmath.factorial(self.value(number, scope))
            case ast.Subscript(value=ast.Name(id=letter), slice=index):
                return self._entry(letter, int(self.value(index, scope)), scope)
            case ast.Call(func=ast.Name(id="sum" | "product" as kind), args=arguments):
                return self._term_by_term(kind, *arguments, scope)
            case ast.Call(func=ast.Name(id=name), args=arguments):
                values = [self.value(argument, scope) for argument in arguments]
                if name in self.definitions:
                    return self._named(name, *values, scope)
                return _FUNCTIONS[name](*values)
        raise SyntaxError(ast.dump(node))

    def _entry(self, letter, index, scope):
        return scope.get(f"{letter}{index}", scope.get(f"{letter}_{index}_"))

    def _named(self, name, at, scope):
        """By the first of its equations that applies."""
        if (name, at) not in self._known:
            for variable, state, rhs in self.definitions[name]:
                inner = scope | {variable: at}
                body, _, when = rhs.partition(" when ")
                if (not state or self.value(state, scope) == at) and self.value(when or "1", inner):
                    self._known[name, at] = self.value(body, inner)
                    break
        return self._known[name, at]

    def _term_by_term(self, kind, term, index, first, last, scope):
        first, last = int(self.value(first, scope)), int(self.value(last, scope))
        sign, states = (
            (1, range(first, last + 1)) if last >= first - 1 else (-1, range(last + 1, first))
        )
        terms = [self.value(term, scope | {index.id: mpmath.mpf(state)}) for state in states]
        return sign * mpmath.fsum(terms) if kind == "sum" else mpmath.fprod(terms) ** sign


def plain_name(name):
    """Python keeps lambda for itself."""
    return re.sub(r"\blambda\b", "lambda_", name)


def from_plain(text):
    """The page that `print(formula)` shows."""
    text = re.sub(r"\n {8,}", " ", plain_name(text))
    for pattern, python in [
        (r"\bT\+", "T_plus"),
        (r"\bT-", "T_minus"),
        (r", (\w+) = (?=[^=]*? \.\. )", r", \1, "),
        (r" \.\. ", ", "),
        (r"\{", "("),
        (r"; ", " else "),
        (r" otherwise\}", ")"),
        (r"\^", "**"),
        (r"\b(\d+)!(?!=)", r"(\1)!"),
        (r"!(?!=)", ".factorial"),
    ]:
        text = re.sub(pattern, python, text)
    equations = re.findall(r"^    (\S.*?) = (.*)$", text, re.M)
    return Page([(lhs, rhs.replace(" = ", " == ")) for lhs, rhs in equations])


_LETTER = r"\\mathit\{\w+\}|\\Delta\\pi|\\[A-Za-z]+|[A-Za-z]"
_NAME = rf"(?:{_LETTER})(?:_[AB]|_\{{[\w\\,]+\}})?(?:\^\{{(?:[+-]|\\mathrm\{{in\}})\}})?"
_TOKEN = re.compile(rf"\\(?:sum|prod)|H(?=[_^])|\\mathrm\{{[eB]\}}|{_NAME}\(?|\d+|\\[{{}}]|\S")
_CLOSING = {"(": ")", "[": "]", r"\{": r"\}", "{": "}", "|": "|"}
_WORDS = {"=": "==", "<": "<", ">": ">", r"\leq": "<=", r"\geq": ">=", r"\neq": "!="}
_WORDS |= {r"\and": "and", r"\or": "or", r"\when": "when"}
_ENDS = {*_WORDS, *_CLOSING.values(), "+", "-", ",", ".", r"\if", r"\else", r"\end", ""}
_CALLS = {r"\Gamma": "Gamma", r"\ln": "log", r"\min": "min", r"\max": "max", r"\tanh": "tanh"}
_CALLS |= {r"\mathrm{B}": "Beta", r"\exp": "exp", "O": "O"}


def identifier(tex):
    """A Python name for a name in LaTeX."""
    return plain_name(re.sub(r"[\\{^]", "", tex).translate(str.maketrans("},+-", "__pm")))


def from_latex(tex):
    """The page that `latex(formula)` shows: its displays, and the definitions in its text."""
    equations = []
    found = re.findall(
        r"(?s)\\begin\{\w+\*\}(.*?)\\end\{\w+\*\}|\n(?:where|with) (\$.*?\$)[.,]\s", tex
    )
    for display, sentence in found:
        math = re.sub(r"(?s)\\begin\{cases\}.*?\\end\{cases\}", _with_branch_words, display)
        math = math or sentence.replace("\n", " ").replace("$ and $", ", ").strip("$")
        math = re.sub(r"\\text\{(and|or)\}", r"\\\1", math).replace(r"\text{if }", r"\when")
        noise = r"\\text\{otherwise\}|\\(?:[bB]igg?[lr]|left|right|displaystyle)|\\\\|&"
        math = re.sub(r"\\(?:q?quad|times|cdot|,| )", " ", re.sub(noise, "", math))
        equations += _Translation(math, is_first=not equations).equations()
    return Page(equations)


def _with_branch_words(match):
    text = re.sub(r", \\\\(\[.*?\])?", r" \\else ", match[0]).replace(", &", r" \if ")
    text = re.sub(r"\\if +\\text\{otherwise\}([.,]?) \\end\{cases\}", r"\\end \1", text)
    return text.replace(r"\begin{cases}", r"\begin ")


class _Translation:
    """Math without its spacing, into Python. A bracket right after a name makes a call."""

    def __init__(self, math, is_first):
        self.is_first, result = is_first, math.partition("=")[0].strip()
        self.tokens = _TOKEN.findall(math.replace(f"{result} =", "y_{r} =") if is_first else math)

    def peek(self):
        return self.tokens[0] if self.tokens else ""

    def take(self, *expected):
        token = self.tokens.pop(0)
        assert not expected or token in expected, (token, expected, self.tokens)
        return token

    def skip(self, token):
        return self.peek() == token and self.take()

    def equations(self):
        while self.tokens:
            lhs = self.factor()
            self.take("=")
            yield lhs, self.phrase()
            while self.skip(",") or self.skip("."):
                pass

    def phrase(self):
        """Sums, with the signs and words of conditions between them."""
        text = self.total()
        while self.peek() in _WORDS:
            text += f" {_WORDS[self.take()]} {self.total()}"
        return text

    def total(self):
        text = "" if self.peek() == "-" else self.term()
        while self.peek() in ("+", "-"):
            text += f" {self.take()} {self.term()}"
        return text

    def term(self):
        text = self.factor()
        while self.peek() not in _ENDS or (self.peek() == "|" and self.tokens[1:2] == ["{"]):
            text += ("/" if self.skip("/") else "*") + self.factor()
        return text

    def factor(self):
        text = self.atom()
        while self.peek() in ("^", "_", "!"):
            match self.take():
                case "^":
                    text = f"({text})**{self.atom()}"
                case "_":
                    text = f"rising({text}, {self.atom()})"
                case "!":
                    text = f"({text}).factorial"
        return text

    def arguments(self, opening):
        parts = [self.phrase()]
        while self.skip(","):
            parts.append(self.phrase())
        self.take(_CLOSING[opening])
        return f"({', '.join(parts)})"

    def atom(self):
        token = self.take()
        name = token.removesuffix("(")
        if token in _CLOSING:
            return "abs" * (token == "|") + self.arguments(token)
        if token in (r"\sum", r"\prod"):
            return self.operator("sum" if token == r"\sum" else "product")
        if token in (r"\frac", r"\binom", r"\sqrt"):
            form = {r"\frac": "({}/{})", r"\binom": "binomial({}, {})", r"\sqrt": "sqrt({})"}[token]
            return form.format(*[self.atom() for _ in range(form.count("{}"))])
        if token == r"\mathrm{e}":
            return "exp(1)"
        if token == "H":
            order = self.atom() if self.skip("^") else "1"
            self.take("_")
            return f"harmonic({self.atom()}, {order})"
        if token == r"\begin":
            return self.branches()
        if name in _CALLS or name != token:
            return _CALLS.get(name, identifier(name)) + self.arguments(
                token[len(name) :] or self.take()
            )
        entry = re.fullmatch(r"(\w)_\{([lmn])\}", token)
        return (
            f"{entry[1]}[{entry[2]}]" if entry else token if token.isdigit() else identifier(token)
        )

    def operator(self, kind):
        """It reaches to the end of the term."""
        self.take("_")
        index, first = self.atom()[1:-1].split(" == ")
        self.take("^")
        last = self.atom()
        return f"{kind}({self.term()}, {index}, {first}, {last})"

    def branches(self):
        text = self.total()
        while self.take(r"\if", r"\end") == r"\if":
            text += f" if {self.phrase()} else "
            self.take(r"\else")
            text += self.total()
        return f"({text})"
