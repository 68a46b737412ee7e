"""What a case says of the fixed points that have no formula: their equation, and their decimals."""

import sympy as sp

from symmoran.algebra.integrals import approximately
from symmoran.algebra.symbols import Label, Named
from symmoran.asymptotics.cases import LimitCase
from symmoran.asymptotics.sheet import DECIMALS, DOWN, UP, Sheet
from symmoran.asymptotics.zeros import HasInnerRoots
from symmoran.formulas.records import Equation, Step

_COUNTS = ("no solution", "just one solution", "just two solutions", "just three solutions")


def about_fixed_points(case: LimitCase, result: sp.Basic) -> list[Step]:
    """Sentences to follow the result, as it is displayed."""
    sheet = case.sheet
    counts = [int(x.expr.args[1]) for x in case.answers if isinstance(x.expr, HasInnerRoots)]
    balance = sp.Eq(Named(UP, sheet.x), Named(DOWN, sheet.x), evaluate=False)
    used = _names_in(sp.Tuple(result, *[answer.expr for answer in case.answers]), sheet)
    notes = [step for name, step in sheet.solutions.items() if name in used]
    if any(isinstance(name, Label) and name.name.startswith("@Phi") for name in used):
        odds = sp.log(balance.rhs / balance.lhs, evaluate=False)
        equation = sp.Eq(Named(Label("@Phi_1"), sheet.x), odds, evaluate=False)
        notes += [Step("Primes are derivatives of the potential, with {}.", (equation,))]
    if counts:
        return [*notes, _count_as_condition(sheet, counts[0], balance)]
    roots = tuple(name for name in sheet.roots if name in used)
    if not roots:
        return notes
    subject = " and ".join(f"the {sheet.roots[name]} fixed point {{}}" for name in roots)
    values = {name: name for name in roots}
    for name, shown in sorted(sheet.shown_as.items(), key=lambda item: str(item[1]).lstrip("-")):
        if name in used or shown.as_coeff_Mul()[1] in used:
            sign, derivative = shown.as_coeff_Mul()
            values[derivative] = sign * name
    decimals = [
        Equation(x, approximately(sheet.exact(value), DECIMALS)) for x, value in values.items()
    ]
    text = f"Here {subject} solve{'s' * (len(roots) == 1)} {{}}. In decimals,"
    return [*notes, Step(text, (*roots, balance), tuple(decimals))]


def _count_as_condition(sheet: Sheet, count: int, balance: sp.Basic) -> Step:
    roots = tuple(sorted(sheet.roots, key=lambda name: sheet.definitions[name].args[1]))
    listed = ", ".join(f"{{}} ({sheet.roots[name]})" for name in roots)
    named = f": {'in increasing order, ' * (count > 1)}{listed}" * bool(roots)
    text = f"This is for the case that {{}} has {_COUNTS[count]} between 0 and 1{named}."
    return Step(text, (balance, *roots))


def _names_in(expr: sp.Basic, sheet: Sheet) -> set[sp.Basic]:
    """Those in an expression, and in the definitions that are shown with it."""
    bodies = {
        key.label if isinstance(key, Named) else key: body
        for key, body in sheet.shown_definitions().items()
    }
    found: set[sp.Basic] = set()
    pending = [expr]
    while pending:
        names = pending.pop().atoms(Label, Named) - found
        found |= names
        pending += [bodies[name] for name in names if name in bodies]
    return found
