"""The tables of recurrences in docs/theory.md, from the quantities themselves.

`python -m tests.helpers.recurrence_tables` rewrites them.
"""

import dataclasses
import re
import textwrap
from pathlib import Path

import sympy as sp

from symmoran.algebra.symbols import Label
from symmoran.formulas.recurrences import DOWN, INVERSE_ODDS, UP, Previous, Read, Wall
from symmoran.quantities import find_quantity, quantity_names
from symmoran.quantities.time import Time

PAGE = Path(__file__).parents[2] / "docs" / "theory.md"
BEGIN, END = (
    "<!-- Written by python -m tests.helpers.recurrence_tables -->\n",
    "<!-- End of tables -->\n",
)
START, WAY = sp.Symbol("m"), sp.Symbol("n", positive=True)
SUMMAND = sp.Symbol("f")
LETTERS = {UP: sp.Symbol("T⁺"), DOWN: sp.Symbol("T⁻"), INVERSE_ODDS: sp.Symbol("y")}


def quantities():
    """Each one of the registry, from any start and upwards, and the unconditional time."""
    found = []
    for name in quantity_names():
        kind = find_quantity(name)
        own = {field.name for field in dataclasses.fields(kind)}
        states = {"start": START, "target": START + WAY, "typed": SUMMAND, "term": SUMMAND}
        quantity = kind(**{field: states[field] for field in own & states.keys()})
        found.append(quantity)
        if isinstance(quantity, Time):
            found.append(dataclasses.replace(quantity, conditional=False))
    return sorted(found, key=_simplest_first)


def _simplest_first(quantity):
    count = sum(len(sweep.recurrences) for sweep in quantity.recurrences().sweeps)
    return quantity.is_absorbing, count


def written(expr):
    """With a prime for the value one state before, and brackets for that at a state."""
    names = {x: sp.Symbol(f"{x.sequence}'") for x in expr.atoms(Previous)}
    names |= {x: sp.Symbol(f"{x.sequence}[{written(x.state)}]") for x in expr.atoms(Read)}
    return str(expr.xreplace(names | LETTERS)).replace("**", "^").replace("*", " ")


def without_walls(numerics):
    """The landmarks of a chain in which no step is blocked, from a state inside."""
    known = {}
    for name, landmark in numerics.landmarks.items():
        place = landmark.replace(lambda x: isinstance(x, Wall), lambda wall: wall.if_none)
        known[name] = _inside(place.xreplace(known))
    return known


def _inside(expr):
    """Min and Max, where an order j < k among the interior states decides them."""
    order = {"start": 10, "j": 20, "k": 30, "target": 40, "N": 50}
    places = {Label(name): place for name, place in order.items()}

    def chosen(node):
        pick = min if isinstance(node, sp.Min) else max
        return pick(node.args, key=lambda state: state.xreplace(places))

    return expr.replace(lambda node: isinstance(node, sp.Min | sp.Max), chosen)


def results(numerics, known):
    """The outcomes that read a sequence, up to the first that always applies."""
    for outcome in numerics.outcomes:
        condition = outcome.condition.xreplace(known)
        if outcome.value.has(Read) and condition != sp.false:
            yield outcome.value.xreplace(known), condition
            if condition == sp.true:
                return


def tables():
    """The Markdown. A sequence is listed where it is first needed."""
    lines, listed = [], set()
    for quantity in quantities():
        numerics = quantity.recurrences()
        known = without_walls(numerics)
        found = list(results(numerics, known))
        read = {x.sequence for value, _ in found for x in value.atoms(Read)}
        rows = [
            f"| `{own.name} = {written(own.gain * Previous(own.name) + own.forcing)}`"
            f" | {'up' if sweep.upward else 'down'} from {written(sweep.origin.xreplace(known))}"
            f" | `{written(own.initial)}` | {own.meaning} |"
            for sweep in numerics.sweeps
            if read & {own.name for own in sweep.recurrences}
            for own in sweep.recurrences
        ]
        rows = [row for row in rows if row not in listed]
        listed.update(rows)
        lines += ["", f"### {quantity.title.capitalize()}", ""]
        if rows:
            lines += [
                "| Recurrence | Runs | First value | Meaning |",
                "| --- " * 4 + "|",
                *rows,
                "",
            ]
        for value, when in found:
            case = "" if len(found) == 1 else f"if {when}: " if when != sp.true else "otherwise: "
            indents = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
            lines += textwrap.wrap(case + written(value), 100, **indents)
    return "\n".join([*lines, "", ""])


def fresh_page():
    """The page, with today's tables between its two marks."""
    between = re.compile(f"{re.escape(BEGIN)}.*{re.escape(END)}", re.S)
    return between.sub(lambda _: BEGIN + tables() + END, PAGE.read_text("utf-8"))


if __name__ == "__main__":
    PAGE.write_text(fresh_page(), "utf-8")
