"""Typed expressions, parsed by recursive descent. Nothing here runs the user's text.

SymPy's own readers pass their input to eval, and take N, S, E, I, beta and gamma for SymPy objects.
"""

import re
from collections.abc import Callable

import sympy as sp

from symmoran.errors import SymmoranError, TooLargeError, limits, quoted, suggestion
from symmoran.model.guards import (
    checked_binomial,
    checked_exp,
    checked_factorial,
    checked_power,
    step_function,
)
from symmoran.model.tokens import Token, decimal_value, is_greek, normalise, tokenise

_FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exp": checked_exp,
    "log": sp.log,
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "abs": sp.Abs,
    "tanh": sp.tanh,
    **dict.fromkeys(("min", "minimum", "pmin"), sp.Min),
    **dict.fromkeys(("max", "maximum", "pmax"), sp.Max),
    **dict.fromkeys(("pow", "power"), checked_power),
    "expm1": lambda x: checked_exp(x) - 1,
    "log1p": lambda x: sp.log(1 + x),
    "expit": lambda x: 1 / (1 + checked_exp(-x)),
    "factorial": checked_factorial,
    **dict.fromkeys(("binomial", "binom", "choose", "comb"), checked_binomial),
}
_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
_JOINTS = ("&", "and", "|", "or")
_OF_CONDITIONS = {*_RELATIONS, *_JOINTS, "Eq", "Ne"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_BRACKETS = {*_CLOSING, *_CLOSING.values()}
_NOT_FINITE = {"nan", "inf", "infinity", "oo", "zoo"}
_WORDS = {"if", "else", "and", "or", "not", "for", "import"}


def parse(text: str) -> sp.Expr:
    """The expression that `text` spells. Every name in it is a plain symbol."""
    try:
        clean = normalise(text)
        if re.search(r"(?<![\w.])0[xXoObB]\w", clean):
            raise SymmoranError("only decimal numbers are understood")
        return _Parser(tokenise(clean)).whole()
    except TooLargeError:
        raise
    except (ValueError, TypeError) as error:  # SymPy refuses to order complex numbers with either
        raise SymmoranError(f"Cannot read {quoted(text)}: {error}.") from None


class _Parser:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self, *texts: str) -> str:
        """Consume the next token if it is one of `texts`."""
        if self.next.text not in texts:
            return ""
        self.position += 1
        return self.tokens[self.position - 1].text

    def require(self, text: str) -> None:
        if not self.take(text):
            raise SymmoranError(f"expected {text!r} {self.place()}")

    def place(self) -> str:
        return "at the end" if self.next.kind == "end" else f"before {quoted(self.next.text)}"

    def whole(self) -> sp.Expr:
        if self.next.kind == "end":
            raise SymmoranError("it is empty")
        value = self.sum()
        if self.next.text in ("if", "else"):
            raise SymmoranError("write cases as Piecewise((value, condition), (other, True))")
        if self.next.kind != "end":
            raise SymmoranError(f"unexpected {quoted(self.next.text)}")
        return value

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return sp.Add(*terms)

    def product(self) -> sp.Expr:
        factors, divided = [self.signed()], False
        while True:
            if operator := self.take("*", "/"):
                divided = operator == "/"
                factors.append(checked_power(self.signed(), sp.Integer(-1 if divided else 1)))
            elif not self.starts_factor():
                return sp.Mul(*factors)
            elif divided:
                raise SymmoranError("x/2b is ambiguous; write x/(2*b) or x/2*b")
            else:
                factors.append(self.power())

    def starts_factor(self) -> bool:
        is_name = self.next.kind in ("name", "command") and self.next.text not in _WORDS
        return is_name or self.next.text == "("

    def signed(self) -> sp.Expr:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        return -self.power() if negative else self.power()

    def power(self) -> sp.Expr:
        self.descend()
        value = self.atom()
        if self.take("!"):
            value = checked_factorial(value)
        if self.take("^", "**"):
            value = checked_power(value, self.signed())
        self.depth -= 1
        return value

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise TooLargeError(
                f"The expression is nested more than {limits.NESTING} deep, which is the limit."
                " Write it with fewer brackets."
            )

    def atom(self) -> sp.Expr:
        token = self.next
        if self.brackets_a_condition():  # as in (i < 5)*2
            self.require("(")
            holds = self.condition()
            self.require(")")
            return sp.Piecewise((1, holds), (0, True))
        if opening := self.take(*_CLOSING):
            value = self.sum()
            self.require(_CLOSING[opening])
            return value
        if token.kind not in ("number", "name", "command") or token.text in _WORDS:
            raise SymmoranError(f"expected a number or a name {self.place()}")
        self.position += 1
        if token.kind == "number":
            return sp.Rational(decimal_value(token.text))
        return self.command(token.text[1:]) if token.kind == "command" else self.name(token.text)

    def command(self, name: str) -> sp.Expr:
        if name == "frac":
            return self.group() * checked_power(self.group(), sp.Integer(-1))
        if name == "binom":
            return checked_binomial(self.group(), self.group())
        if name == "sqrt":
            return sp.sqrt(self.group())
        if name not in _FUNCTIONS and not is_greek(name.partition("_")[0]):
            raise SymmoranError(f"the LaTeX command {quoted(name)} is not understood")
        return self.name(name)

    def group(self) -> sp.Expr:
        self.require("{")
        value = self.sum()
        self.require("}")
        return value

    def name(self, name: str) -> sp.Expr:
        if name.lower() in _NOT_FINITE:
            raise SymmoranError("values must be finite")
        is_function = name.lower() in _FUNCTIONS
        if self.next.text == "[" and not is_function:
            return self.indexed(name)
        if self.next.text not in (_CLOSING if is_function else ["("]) or _is_one_letter(name):
            return sp.Symbol(name)
        if name.lower() in ("where", "ifelse"):
            return self.choice()
        if name.lower() == "heaviside":
            return self.step()
        if name.lower() == "piecewise":
            return sp.Piecewise(*self.listed(self.piece))
        if not is_function:
            raise SymmoranError(
                f"{quoted(name)} is not a known function.{suggestion(name, _FUNCTIONS)} There are"
                " exp, log, sqrt, abs, tanh, min, max, factorial, binomial, Heaviside and"
                " Piecewise; for a product, write a *"
            )
        arguments = self.listed(self.sum)
        function = _FUNCTIONS[name.lower()]
        count = 2 if function in (checked_binomial, checked_power) else 1
        if len(arguments) != count and function not in (sp.Min, sp.Max):
            raise SymmoranError(f"{name} takes {'one argument' if count == 1 else 'two arguments'}")
        return function(*arguments)

    def indexed(self, name: str) -> sp.Expr:
        """p[0] is the symbol p_0, and A[0, 1] or A[0][1] is A_0_1."""
        indices: list[sp.Expr] = []
        while self.next.text == "[":
            indices += self.listed(self.sum)
        if not all(index.is_Integer and index >= 0 for index in indices):
            raise SymmoranError(
                f"an index of {name} must be a whole number, as in {name}[0]. Give rates that"
                " differ by state as a list; for a product, write a *"
            )
        return sp.Symbol("_".join([name, *map(str, indices)]))

    def choice(self) -> sp.Expr:
        """NumPy's where(condition, x, y), which is R's ifelse."""
        self.require("(")
        holds = self.condition()
        self.require(",")
        then = self.sum()
        self.require(",")
        otherwise = self.sum()
        self.require(")")
        return sp.Piecewise((then, holds), (otherwise, True))

    def step(self) -> sp.Expr:
        """Heaviside(x) is 1 from x = 0 on, and Heaviside(x, h) is h at 0."""
        argument, *at_zero = self.listed(self.sum)
        if len(at_zero) > 1:
            raise SymmoranError("a step function takes one argument, and its value at 0 if need be")
        return step_function(argument, *at_zero)

    def listed(self, item: Callable[[], sp.Basic]) -> list[sp.Basic]:
        opening = self.take(*_CLOSING)
        if not opening:
            self.require("(")
        items = [item()]
        while self.take(","):
            items.append(item())
        self.require(_CLOSING[opening])
        return items

    def piece(self) -> tuple[sp.Expr, sp.Basic]:
        self.require("(")
        value = self.sum()
        self.require(",")
        condition = self.condition()
        self.require(")")
        return value, condition

    def condition(self) -> sp.Basic:
        alternatives = [[self.comparison()]]
        while joint := self.take(*_JOINTS):
            if joint in ("|", "or"):
                alternatives.append([])
            alternatives[-1].append(self.comparison())
        return sp.Or(*[sp.And(*all_of) for all_of in alternatives])

    def comparison(self) -> sp.Basic:
        if self.take("True", "true", "otherwise"):
            return sp.true
        if relation := self.take("Eq", "Ne"):
            return {"Eq": sp.Eq, "Ne": sp.Ne}[relation](*self.listed(self.sum))
        if self.brackets_a_condition() and not self.is_calculated_with():
            self.descend()
            self.require("(")
            inner = self.condition()
            self.require(")")
            self.depth -= 1
            return inner
        left, links = self.sum(), []
        while relation := self.take(*_RELATIONS):
            right = self.sum()
            links.append(_RELATIONS[relation](left, right))
            left = right
        if not links:
            raise SymmoranError(f"expected a comparison such as i < N/2 {self.place()}")
        return sp.And(*links)

    def bracketed(self) -> list[tuple[Token, int]]:
        """The tokens within the round bracket that comes next, each with its depth in it."""
        inside, depth = [], 0
        for token in self.tokens[self.position :] if self.next.text == "(" else ():
            depth += (token.text in _CLOSING) - (token.text in _CLOSING.values())
            if depth == 0:
                break
            inside.append((token, depth))
        return inside[1:]

    def brackets_a_condition(self) -> bool:
        """Whether a bracket comes next that holds a condition, and not just a value with one."""
        inside = self.bracketed()
        held = [place for place, (token, _) in enumerate(inside) if token.text not in _BRACKETS]
        core = inside[held[0] : held[-1] + 1] if held else []  # without the brackets of ((i < 5))
        outermost = min((depth for _, depth in core), default=1)
        return any(depth == outermost and token.text in _OF_CONDITIONS for token, depth in core)

    def is_calculated_with(self) -> bool:
        """Whether the bracket that comes next is the first factor or term of a longer value."""
        after = self.tokens[min(self.position + len(self.bracketed()) + 2, len(self.tokens) - 1)]
        return after.kind != "end" and after.text not in (")", ",", *_JOINTS)


def _is_one_letter(name: str) -> bool:
    """Whether name(...) is a product, as in i(N-i) or beta(a-b). gamma(...) could be either."""
    stem = name.partition("_")[0]
    return len(stem) == 1 or (stem.islower() and is_greek(stem) and stem != "gamma")
