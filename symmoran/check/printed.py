"""A formula as its reader would compute it, from the final text and LaTeX alone."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import sympy as sp

from symmoran.algebra.lambdifying import inexact, numeric
from symmoran.algebra.precision import mp
from symmoran.algebra.symbols import Spread, i
from symmoran.check.reading import Page, read_latex, read_text
from symmoran.check.reading.page import Reading
from symmoran.formulas.derived import Derived
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.records import Equation
from symmoran.formulas.stating.assumptions import Positivity
from symmoran.formulas.stating.definitions import needed_names
from symmoran.formulas.stating.nodes import Avoids, Entry
from symmoran.formulas.stating.statement import Between, Statement
from symmoran.formulas.stepwise import Stepwise
from symmoran.model.payoff_formulas import Listed
from symmoran.typeset.blocks import Block, Definitions, Heading, expressions_in
from symmoran.typeset.finishing import rewritten
from symmoran.typeset.latex_printer import PaperPrinter
from symmoran.typeset.outline import Subject, outline, renames, type_names
from symmoran.typeset.pages import PAGES
from symmoran.typeset.plain_printer import PlainPrinter
from symmoran.typeset.render import as_latex, as_plain
from symmoran.typeset.repeats import label_of

DIGITS = 150
Values = Mapping[sp.Symbol, Fraction | sp.Rational | int]


class _Version(NamedTuple):
    page: Page
    printer: PlainPrinter | PaperPrinter  # only to look up how the page spells a symbol


class Printed:
    """Some blocks in each notation, read back. A narrow column breaks its lines in other places."""

    def __init__(self, blocks: Sequence[Block], subject: Subject, digits: int = DIGITS) -> None:
        names, self._digits = renames(subject), digits
        self._own = {user: own for own, user in names.items()}
        shown = sp.Tuple(*[expr for block in blocks for expr in expressions_in(block)])
        self.is_abridged = shown.has(Listed)
        self._lists = shown.atoms(Entry)
        defined = {x.lhs for b in blocks if isinstance(b, Definitions) for x in b.equations}
        self._in_sentences = shown.atoms(Spread) - defined
        types = type_names(subject)
        text = read_text(as_plain(blocks, subject))
        self.versions = {"text": _Version(text, PlainPrinter(names, types=types))}
        for name, width in (("LaTeX", "article"), ("LaTeX in two columns", "twocolumn")):
            page = read_latex(as_latex(blocks, subject, page=PAGES[width]))
            self.versions[name] = _Version(page, PaperPrinter(names, types))

    def holds_at(self, values: Values, version: str = "text", also: Iterable = ()) -> bool:
        """Whether the printed conditions are met, and `also` these, in the page's own names."""
        write = self.versions[version].printer.doprint
        with mp.workdps(self._digits):
            reading = self._reading(values, version)
            try:
                return reading.holds() and all(reading.result(write(test)) for test in also)
            except ZeroDivisionError:
                return False

    def value_at(self, values: Values, version: str = "text", of: sp.Expr | None = None) -> sp.Expr:
        """That of the first display, or `of` a name. NaN if any part of it is undefined."""
        text = "" if of is None else self.versions[version].printer.doprint(of)
        with mp.workdps(self._digits):
            try:
                value = self._reading(values, version).result(text)
            except ZeroDivisionError:
                return sp.nan
            return (
                sp.Float(value.real, self._digits) + sp.I * sp.Float(value.imag, self._digits)
                if value.imag
                else sp.Float(value, self._digits)
            )

    def _reading(self, values: Values, version: str) -> Reading:
        page, printer = self.versions[version]
        given = {
            self._own.get(s, s): Fraction(x.numerator, x.denominator) for s, x in values.items()
        }
        given |= {spread: numeric(spread.gap, given) for spread in self._in_sentences}
        for entry in self._lists:
            for place, value in enumerate(entry.entries):
                given[Entry(entry.letter, sp.Integer(place), entry.entries)] = numeric(value, given)
        return page.at({printer.doprint(name): inexact(x) for name, x in given.items()})


class PrintedCase(Printed):
    """One case of a formula, with the domain and with the conditions that it gives in words.

    Its methods take a rational number for each of `formula.arguments`.
    """

    def __init__(self, formula: Derived, case: DerivedCase) -> None:
        super().__init__(sections(formula)[formula.cases.index(case)], formula)
        self._size, self._in_words = case.size, formula.stated.assumed_in(case).in_words
        statement = rewritten(formula.stated.of(case))
        # A special case does not repeat what it shares with the first.
        shared = [*formula.stated.domain, *statement.conditions]
        self._implied = _of_series(statement) + _as_tests(
            shared if case is not formula.cases[0] else []
        )
        # Where steps are blocked, only the defining equations may be shown.
        self.is_formula = not isinstance(case.form.shown, Stepwise)

    def holds_at(self, values: Values, version: str = "text", also: Iterable = ()) -> bool:
        """Whether the page claims the formula here."""
        if not (
            self.is_formula
            and not self.is_abridged
            and super().holds_at(values, version, [*self._implied, *also])
        ):
            return False
        given = {self._own.get(s, s): x for s, x in values.items()} | self._size
        scope = {symbol: Fraction(x.numerator, x.denominator) for symbol, x in given.items()}
        with mp.workdps(DIGITS):
            try:
                return all(_is_met(positivity, scope) for positivity in self._in_words)
            except ZeroDivisionError:
                return False


@lru_cache(maxsize=4)
def sections(subject: Subject) -> list[list[Block]]:
    """What is printed for each case, without its heading, and with earlier definitions."""
    runs = groupby(outline(subject, cases=True), lambda block: isinstance(block, Heading))
    found = []
    known: dict[sp.Expr, list[Equation]] = {}
    for blocks in (list(blocks) for is_heading, blocks in runs if not is_heading):
        own: dict[sp.Expr, list[Equation]] = {}
        for equation in (x for b in blocks if isinstance(b, Definitions) for x in b.equations):
            own.setdefault(label_of(equation.lhs), []).append(equation)
        meanings = dict(x for label, family in known.items() if label not in own for x in family)
        shown = [expr for block in blocks for expr in expressions_in(block)]
        earlier = [Equation(name, meanings[name]) for name in needed_names(shown, meanings)]
        found.append(blocks + ([Definitions("Here", tuple(earlier))] if earlier else []))
        known |= own
    return found


def _as_tests(conditions: list[sp.Basic | Between]) -> list[sp.Basic]:
    """Each about one value."""
    tests: list[sp.Basic] = []
    for condition in conditions:
        if isinstance(condition, Avoids):
            tests += [Avoids(sp.Tuple(x), *condition.args[1:]) for x in condition.what]
        else:
            tests += condition.relations if isinstance(condition, Between) else [condition]
    return tests


def _is_met(positivity: Positivity, scope: Mapping[sp.Symbol, Fraction]) -> bool:
    relation, *ends = positivity
    first, last = (int(numeric(end, scope)) for end in ends)
    return all(numeric(relation, {**scope, i: Fraction(n)}) for n in range(first, last + 1))


def _of_series(statement: Statement) -> list[sp.Basic]:
    """What the remarks on a hypergeometric series ask for: no pole, and convergence."""
    if not sp.Tuple(*statement.definitions.values()).has(sp.hyper):
        return []
    values = [x for remark in statement.remarks for x in remark.values if not x.is_Integer]
    values = [x for x in values if not x.has(i)]  # those are of remarks on the game
    return [x if x.is_Relational else Avoids(sp.Tuple(x), sp.S.Zero, -sp.S.One) for x in values]
