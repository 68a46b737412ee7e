"""A chain as lines: its payoffs, its fitnesses and its rates, with the tests they must pass."""

from collections.abc import Sequence

import sympy as sp

from symmoran.algebra.field import tidy
from symmoran.algebra.nodes import Terms
from symmoran.algebra.split import factors_of
from symmoran.algebra.symbols import Named, Spread, at, i, inline
from symmoran.codegen.lowering.nodes import AllOf, Exp, Greatest, Magnitude, Where, compare
from symmoran.codegen.short.bounds import Wide
from symmoran.codegen.short.logarithms import product
from symmoran.codegen.short.program import STATE, Array, At, Fold, Require, Span, Total, varies
from symmoran.codegen.short.translation import Reader, Translation
from symmoran.formulas.context import T_MINUS, T_PLUS
from symmoran.formulas.formula import Formula
from symmoran.model.chain import BACKGROUND, SIZE, Chain, Constraint
from symmoran.model.domain import is_linear
from symmoran.text.spelling import listed

LARGEST_LOG = 10**6  # of a product, whose rounding error in a double then reaches 1e-10
_LEAST_RATE = sp.Rational(1, 10**300)
_MOST_PIECES = 4  # of rates that are not written as a list
_AT_STATE = {i: STATE}


class Rates:
    """Teaches a translation the constants and the named functions of a chain.

    walls: the states at which T+, and those at which T-, is 0 whatever the parameters are.
    """

    def __init__(self, code: Translation, chain: Chain, walls: dict[Named, list[sp.Expr]]) -> None:
        self._code, self.chain, self._walls = code, chain, walls
        self.interior = Span(sp.S.One, code.bounds.size - 1)
        self.conditions: list[str] = []  # of the domain, in words
        self._is_odds_of_rates = chain.has_own_formulas
        for label, value in chain.scheme.constants:
            if label not in (SIZE, BACKGROUND):
                plain = code.plain(value, {})
                code.known[label] = code.named(label.name, plain) if value.has(Spread) else plain
        if BACKGROUND in chain.constants:
            background = code.plain(chain.constants[BACKGROUND], {})
            code.known[BACKGROUND] = Terms(background) if background.is_Add else background

    def add_functions(self, *, are_tested: bool) -> None:
        """The payoffs and what is made of them, in the order of the printed model."""
        code = self._code
        tested = {x.expr for x in self.chain.scheme.constraints} if are_tested else set()
        for name, body in self.chain.scheme.functions:
            is_payoff = name.label.name.startswith("payoff")
            value = code.value(self._constant_if_it_is(body), _AT_STATE)
            value = code.logs.plain(value) if is_payoff else value
            code.readers[name.label] = code.stored(name.label.name, value)
        self._require(
            [code.value(name, _AT_STATE) for name in sp.ordered(tested) if isinstance(name, Named)]
        )
        self.conditions += _in_words(self.chain.scheme.constraints if are_tested else ())

    def add_tests_alone(self) -> None:
        """For a formula that visits no state: what is linear in it is tested next to the ends."""
        chain, tests, tested = self.chain, [], []
        for constraint in chain.scheme.constraints:
            if not constraint.direction and is_linear(expr := chain.inline(constraint.expr)):
                ends = [tidy(at(expr, state)) for state in (1, chain.N - 1)]
                tests += [self._code.condition(compare(x, ">=", 0), {}) for x in ends]
                tested.append(constraint)
        self.conditions += _in_words(tested)
        self._add_check(tests)

    def _constant_if_it_is(self, body: sp.Expr) -> sp.Expr:
        """(r (i - 1) + r (N - i))/(N - 1) is r."""
        whole = body.xreplace({x: y for x, y in self.chain.scheme.constants if x != SIZE})
        is_short = not whole.has(Named) and whole.is_rational_function() and whole.count_ops() < 40
        return simple if is_short and not (simple := tidy(whole)).has(i) else body

    def _require(self, values: list[sp.Expr]) -> None:
        """That these are not negative at any interior state."""
        code, tests = self._code, []
        for value in values:
            if not code.bounds.is_not_negative(value):
                tests.append(compare(code.logs.split(value)[0], ">=", 0))
                code.bounds.not_negative.add(value.array if isinstance(value, At) else value)
        self._add_check(tests)

    def _add_check(self, tests: list[sp.Basic], comment: str = "") -> None:
        for span in (None, self.interior):
            alike = [test for test in tests if varies(test) == bool(span) and test != sp.true]
            self._code.checks += [Require(AllOf.of(*alike), span, comment)] if alike else []

    def add_rates(self, formula: Formula) -> None:
        """T+ and T-, with entries for the ends that are left out where nothing reads them."""
        code, chain, scheme = self._code, self.chain, self.chain.scheme
        ends = [code.value(x if formula.needs_end_rates else sp.S.Zero, {}) for x in scheme.ends]
        values = {T_PLUS: self._rate(T_PLUS, scheme.up), T_MINUS: self._rate(T_MINUS, scheme.down)}
        unblocks = formula.needs_end_rates and chain.mutation == "boundary" and scheme.constraints
        if chain.game is None and unblocks:  # they are tested before mu takes the place of a zero
            values = {x: code.stored(f"given_{_name(x)}", y)(STATE) for x, y in values.items()}
            self._require(list(values.values()))
        self._test_ends(ends)
        for (name, value), end in zip(values.items(), ends):
            code.readers[name.label] = self._stored_rate(name, value, end, bool(unblocks))
        self._is_odds_of_rates |= bool(unblocks)
        self._test_rates()

    def _rate(self, name: Named, rate: sp.Expr) -> sp.Expr:
        code, size = self._code, self.chain.N
        if size.is_Integer and any(len(x.args) > _MOST_PIECES for x in rate.atoms(sp.Piecewise)):
            table = [at(rate, state).xreplace({SIZE: size}) for state in range(1, size)]
            value = code.tabulated(f"listed_{_name(name)}", table, 1)(STATE)
        else:
            tests = {test: self._in_whole_numbers(test) for test in rate.atoms(sp.Rel)}
            value = code.value(rate.xreplace(tests), _AT_STATE)
        walls = [code.state(wall, {}) for wall in self._walls[name]]
        if walls and any(x.direction for x in self.chain.scheme.constraints):
            is_past = STATE >= walls[0] if name == T_PLUS else STATE <= walls[-1]
            if (is_past := code.bounds.decided(is_past)) != sp.false:
                value = code.stored(f"given_{_name(name)}", code.logs.plain(value))(STATE)
                value = Where.of(is_past, Greatest(value, 0), value)
        return value

    def _in_whole_numbers(self, test: sp.Rel) -> sp.Basic:
        """A comparison of payoffs such as 1/10, whose ties rounding would break."""
        chain = self.chain
        meanings = {name: value for name, value in chain.definitions.items() if name != SIZE}
        gap = inline(test.lhs - test.rhs, meanings)
        is_rounded = any(number.q.bit_count() > 1 for number in gap.atoms(sp.Rational))
        if not (test.has(Named) and is_rounded and gap.free_symbols <= {i, SIZE}):
            return test
        top, bottom = sp.fraction(sp.cancel(gap)) if gap.is_rational_function() else (gap, i)
        in_any_size = bottom.xreplace({SIZE: chain.smallest_size + sp.Dummy(nonnegative=True)})
        return compare(top, test.rel_op, 0) if in_any_size.is_positive else test

    def _stored_rate(self, name: Named, value: sp.Expr, end: sp.Expr, unblocks: bool) -> Reader:
        code, comment = self._code, ""
        if unblocks:
            value = code.stored("up" if name == T_PLUS else "down", value, is_positive=True)(STATE)
            value = Where.of(compare(*_as_test(code, value)), end, value)
            comment = "the ends, and blocked steps, are left by mutation" * (name == T_PLUS)
        head, tail = (end, sp.S.Zero) if name == T_PLUS else (sp.S.Zero, end)
        return self._with_ends(_name(name), value, head, tail, comment, unblocks)

    def stored_odds(self) -> Reader:
        """T-/T+ as a line of its own."""
        odds = self._code.value(self.odds, _AT_STATE)
        return self._with_ends("inverse_odds", odds, sp.S.Zero, sp.oo, "T-/T+", True)

    def _with_ends(
        self, name: str, value: sp.Expr, head: sp.Expr, tail: sp.Expr, comment: str, is_tested: bool
    ) -> Reader:
        """Make the line for a value at the interior states, which has others at 0 and N."""
        code, size, is_game = self._code, self._code.bounds.size, self.chain.game is not None
        is_log = code.logs.split(value)[1] != 0 and (
            is_game or not _has_wide_difference(code, value)
        )
        change = code.logs.log if is_log else code.logs.plain
        label = code.unused("log_" * is_log + name)
        line = Array(label, change(value), self.interior, change(head), change(tail))
        code.lines[label] = line._replace(comment=comment)
        code.bounds.not_negative |= {label} if (is_game or is_tested) and not is_log else set()

        def reader(state: sp.Expr) -> sp.Expr:
            if state in (0, size):
                return head if state == 0 else tail
            return Wide(At(label, state)) if is_log else At(label, state)

        return reader

    def _test_ends(self, ends: list[sp.Expr]) -> None:
        if self.chain.mu is None and self.chain.game is None:
            self._require(ends)
            if self.chain.is_bounded:
                self._add_check([compare(self._code.logs.plain(x), "<=", 1) for x in ends])

    def _test_rates(self) -> None:
        code, chain = self._code, self.chain
        rates = [code.value(name, _AT_STATE) for name in (T_PLUS, T_MINUS)]
        if chain.game is None:
            logs = [x.args[0] for x in rates if isinstance(x, Wide)]  # NaN if a rate is negative
            self._add_check([compare(x, "<", sp.oo) for x in logs])
            self._require(rates)
        if any(x.complement for x in chain.scheme.constraints):
            total = sp.Add(*map(code.logs.plain, rates))
            self._add_check([compare(total, "<=", 1 + sp.Rational(1, 10**15))])
        plain = [x for x in rates if isinstance(x, At) and code.lines[x.array].exprs[0].has(Exp)]
        if plain and code.in_logs and not any(self._walls.values()):
            self._add_check([compare(x, ">", _LEAST_RATE) for x in plain], "or it has underflowed")
            self.conditions.append("T+ and T- are above 1e-300")

    def refuse_walls(self) -> None:
        """Make a blocked step lie outside the domain."""
        tests = [self._code.condition(rate > 0, _AT_STATE) for rate in (T_PLUS, T_MINUS)]
        self._add_check(tests)
        self.conditions.append("T+ and T- are positive")

    @property
    def odds(self) -> sp.Expr:
        """T-(i)/T+(i), in the chain's own names if that is shorter."""
        odds = self.chain.scheme.down / self.chain.scheme.up
        for base, power in factors_of(odds):
            if base.is_Add and isinstance(growth := base - 1, sp.exp) and power > 0:
                turned = (
                    odds * (1 + 1 / growth) / base * growth
                )  # the same: 1 + e^x = e^x (1 + e^-x)
                odds = min(odds, turned, key=sp.count_ops)
        is_shorter = odds.count_ops() < self.chain.scheme.up.count_ops()
        return odds if is_shorter and not self._is_odds_of_rates else T_MINUS / T_PLUS

    def limit_selection(self) -> None:
        """Refuse logarithms so large that their differences have fewer digits than are promised."""
        code = self._code
        exponent = code.logs.split(code.value(self.odds, _AT_STATE))[1]
        size = Magnitude(-exponent if exponent.could_extract_minus_sign() else exponent)
        if size.args[0] != 0:
            if any(self._walls.values()):
                size = Where(compare(size, "<", sp.oo), size, 0)
            total = (
                Total.of(Fold.SUM, size, self.interior)
                if varies(size)
                else product(code.bounds.size, size)
            )
            comment = "or the logarithms have too few digits left"
            code.checks.append(Require(compare(total, "<", LARGEST_LOG), comment=comment))
            self.conditions.append("the sum of |log(T-/T+)| over the states is below 1e6")


def _in_words(constraints: Sequence[Constraint]) -> list[str]:
    signs = list(dict.fromkeys(x.what for x in constraints if not x.complement))
    words = [f"{listed(signs)} {'are' if signs[1:] else 'is'} not negative at the interior states"]
    return words * bool(signs) + [f"{x.what} is at most 1" for x in constraints if x.complement]


def _name(rate: Named) -> str:
    return rate.label.name.lstrip("@").lower()


def _as_test(code: Translation, value: sp.Expr) -> tuple[sp.Expr, str, sp.Expr]:
    left, right = code.logs.compared(value, sp.S.Zero)
    return left, "==", right


def _has_wide_difference(code: Translation, value: sp.Expr) -> bool:
    sums = [x for x in value.atoms(sp.Add) if x.has(Wide)]
    return not all(map(code.bounds.is_not_negative, sums))
