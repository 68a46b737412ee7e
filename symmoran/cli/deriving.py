"""The text of `symmoran derive`."""

from symmoran.cli.options import Options
from symmoran.cli.reading import is_mean_field, read_formula, read_mean_field
from symmoran.cli.repeated import PartOfGame
from symmoran.formulas.evaluation import evaluate
from symmoran.formulas.records import Equation, Step
from symmoran.typeset.blocks import Heading
from symmoran.typeset.outline import outline
from symmoran.typeset.pages import read_page
from symmoran.typeset.render import as_latex, as_plain


def derived_text(
    options: Options, latex: bool, document: bool, steps: bool, cases: bool | None, width: str
) -> str:
    """The formula as plain text or LaTeX, and then its value if states are given."""
    page = read_page(width)
    if is_mean_field(options) or options.asks_for_repeated_game:
        subject = read_mean_field(options) if is_mean_field(options) else PartOfGame.of(options)
        blocks = outline(subject, steps=steps)
        if latex or document:
            return as_latex(blocks, subject, document, page)
        return as_plain(blocks, subject)
    question = read_formula(options)
    formula, values, _ = question
    if cases is None:
        cases = steps or document or not latex
    blocks = outline(formula, steps=steps, cases=cases)
    if values:
        value = evaluate(formula, **question.keywords)
        result = Equation(formula.symbol.xreplace(values), value)
        blocks += [Heading("At the given values"), Step("", (), (result,))]
    if latex or document:
        return as_latex(blocks, formula, document, page)
    return as_plain(blocks, formula)
