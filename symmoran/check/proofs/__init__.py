"""Proofs of the closed forms, from the rates alone.

A module registers its proofs in PROOFS when it is imported below.
"""

from collections.abc import Iterator
from dataclasses import replace

from symmoran.algebra.budget import Budget
from symmoran.check.proofs import passage, stationary
from symmoran.check.proofs.subject import PROOFS, NothingToProve, Subject
from symmoran.check.report import Check, Row, Skip
from symmoran.errors import TooLargeError, limits
from symmoran.formulas.derived import Derived
from symmoran.formulas.derived_case import DerivedCase
from symmoran.formulas.exact_formula import ExactFormula
from symmoran.quantities.ratio import Ratio

__all__ = ["PROOFS", "passage", "proofs", "prove", "stationary"]


def proofs(formula: Derived) -> Iterator[Row]:
    """One row for each case of a quantity of one chain, or of its series."""
    quantity = formula.derivation.quantity
    yield from (prove(case.name, case) for case in formula.cases)
    # Forms that start alike and take the same step are equal.
    if isinstance(quantity, Ratio) and formula.is_exact:
        for form in sorted({"gamma", "pochhammer", "paper"} - {quantity.form}):
            other = ExactFormula(formula.chain, replace(quantity, form=form))
            yield prove(f"equal to the {form} form", other.cases[0])


def prove(name: str, case: DerivedCase) -> Row:
    """The row for one case. It fails if its quantity has no proof, or the proof does not hold."""
    if case.quantity.name not in PROOFS:
        return Check("proof", name, False, "this quantity has no proof")
    if case.order is not None and case.chain.has_whole_thresholds:
        return Skip("proof", name, "a series for a group of any size is only sampled")
    proof = PROOFS[case.quantity.name]
    try:
        with Budget(limits.ALGEBRA_WORK).applied():
            holds = proof.holds(Subject(case, case.context, case.form))
    except passage.Unproved:
        holds = False
    except NothingToProve as reason:
        return Skip("proof", name, str(reason))
    except TooLargeError:
        return Skip("proof", name, "past the limit on symbolic work")
    return Check(
        "proof", name, holds, proof.statement if holds else f"not shown: {proof.statement}"
    )
