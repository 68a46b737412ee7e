"""The docstring of generated code: the formula, the model, and what the names stand for."""

import textwrap
from collections.abc import Mapping

import sympy as sp

from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.strategies import StrategyPlan
from symmoran.codegen.tall_peaks import NOTE, may_cross_a_peak
from symmoran.codegen.writing.target import Target
from symmoran.errors import TooLargeError
from symmoran.text.spelling import ascii_name
from symmoran.typeset.outline import outline, title
from symmoran.typeset.plain_printer import PlainPrinter
from symmoran.typeset.terminal import plain_lines

_LONGEST_FORMULA = 60  # lines
_COLUMNS = 88


def description_of(
    plan: Plan | StrategyPlan, target: Target, names: Mapping[sp.Symbol, str]
) -> str:
    """As plain text. It derives the closed form, which may take seconds."""
    formula = plan.asked if isinstance(plan, Plan) else plan.formula

    def spell(symbol: sp.Symbol) -> str:
        return names.get(symbol) or ascii_name(symbol.name)

    model = plain_lines(outline(formula.chain), PlainPrinter(spell=spell), _COLUMNS)
    if isinstance(plan, StrategyPlan) and not plan.model.is_made_of_chains:
        model = []  # the formula states its own model
    try:
        printer = PlainPrinter(formula.renames, spell)
        result = plain_lines(outline(formula), printer, _COLUMNS)
    except TooLargeError:
        result = []
    parts = [title(formula) + ", as a natural logarithm" * plan.log + "."]
    for lines in (result, model):
        parts += ["\n".join(lines)] if 0 < len(lines) <= _LONGEST_FORMULA else []
    notes = [target.outside_domain]
    if formula.is_exact:
        notes.append("Degenerate games and blocked steps need no separate formula.")
    if target.needs and isinstance(plan, Plan) and may_cross_a_peak(plan):  # so it runs in doubles
        notes.append(NOTE)
    for symbol, name in names.items():
        if name != symbol.name:
            notes.append(f"The parameter {ascii_name(symbol.name)} is called {name} here.")
    return "\n\n".join([*parts, textwrap.fill(" ".join(notes), _COLUMNS)])
