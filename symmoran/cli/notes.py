"""Notes on results that are right, but are likely to surprise whoever left a default in place."""

import inspect
from collections.abc import Iterable, Mapping

import sympy as sp

from symmoran.cli.options import Options
from symmoran.cli.terminal import tell
from symmoran.errors import SymmoranError
from symmoran.formulas.formula import Formula
from symmoran.model.builder import FITNESS_A, FITNESS_B
from symmoran.model.chain import Chain
from symmoran.model.registry import find_rule

Case = Mapping[sp.Symbol, sp.Expr]
_RARE = sp.Rational(1, 10)  # the largest N mu that counts as small
_LONG_EXPORT = 300  # lines


def note_frequent_mutation(chain: Chain, options: Options, cases: Iterable[Case]) -> None:
    """By default mutation acts at the ends alone, which stands in for mutation that is rare."""
    if options.mutation is not None or chain.mutation != "boundary" or chain.game is None:
        return
    if "mutation" not in inspect.signature(find_rule(chain.rule)).parameters:
        return
    mutants = ((chain.N * rate).xreplace(case) for case in cases for rate in chain.mutation_rates)
    if frequent := next((count for count in mutants if count.is_number and count > _RARE), None):
        tell(
            f"Note: mutation acts only at i = 0 and N, as if it were rare, but N mu is"
            f" {float(frequent):g}. For mutation at every step, add --mutation everywhere."
            " --mutation boundary hides this note."
        )


def note_zero_fitness(chain: Chain, options: Options, cases: Iterable[Case]) -> None:
    """For a result of 0 or infinity: at the default w = 1, a payoff of 0 is a fitness of 0."""
    if options.w is not None or chain.intensity != 1 or FITNESS_A not in chain.definitions:
        return
    lone = {"A": chain.at(FITNESS_A, 1), "B": chain.at(FITNESS_B, chain.N - 1)}
    for case in cases:
        for name, fitness in lone.items():
            if fitness.xreplace(case) == 0:
                tell(
                    f"Note: w is 1 by default, which leaves a lone {name} with a fitness of 0, so"
                    " it never spreads. For weaker selection give -w, such as -w 0.1."
                )
                return


def note_long_export(text: str, formula: Formula, target: str, *, log: bool) -> None:
    """The default export is for speed and range. One who wants to read it needs the short one."""
    if (count := text.count("\n")) <= _LONG_EXPORT:
        return
    from symmoran.codegen.short import short_source

    try:
        short = short_source(formula, target, log=log, describe=False).text
    except SymmoranError:
        return
    tell(
        f"Note: this export has {count:,} lines, since it takes arrays and any N. For the formula"
        f" alone, in about {len(short.splitlines()):,} lines, add --short."
    )
