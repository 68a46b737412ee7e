"""A Formula in; a plan, then source text, then a callable out."""

from collections.abc import Callable
from typing import Any

from symmoran.codegen.by_group_size import ByGroupSize, no_source
from symmoran.codegen.evaluator import Evaluator, Origin, Program
from symmoran.codegen.plans.composed import ComposedPlan
from symmoran.codegen.plans.dynamics import DynamicsPlan
from symmoran.codegen.plans.plan import Plan
from symmoran.codegen.plans.pointwise import Output
from symmoran.codegen.plans.simplex import SimplexPlan
from symmoran.codegen.plans.strategies import StrategyPlan
from symmoran.codegen.tall_peaks import PeakWatch, may_cross_a_peak
from symmoran.codegen.writing.source import write_source
from symmoran.codegen.writing.target import find_target, target_names
from symmoran.errors import ArgumentError, SymmoranError, checks_keywords, choose, expect
from symmoran.errors.isolation import isolated
from symmoran.formulas.formula import Formula
from symmoran.model.values import read_integer, read_switch
from symmoran.text.recipe import Recipe
from symmoran.wrappers.in_groups import size_in_code

__all__ = ["Evaluator", "export", "lambdify"]

# By the name of the method, which is that of its template in each target.
_METHOD_PLANS: dict[str, Callable[..., Plan | StrategyPlan]] = {
    "composed": lambda method, formula, log: ComposedPlan(method, formula, log, _plan),
    "dynamics": DynamicsPlan,
    "strategies": StrategyPlan,
    "simplex": SimplexPlan,
}


@checks_keywords
def export(
    formula: Formula,
    target: str = "numpy",
    *,
    log: bool = False,
    name: str | None = None,
    short: bool = False,
) -> str:
    """Stand-alone source for "numpy", "mpmath", "c", "r", "matlab" or "mathematica".

    log: compute the natural logarithm, which holds what a double cannot.
    name: of the function; by default that of the quantity, such as `stationary_ratio`.
    short: the formula as a page of code, for one point at a time, in any of these languages but
        Mathematica. Its header says where it holds. The default is far longer, and takes arrays
        and any N.
    """
    if read_switch(short, "short"):
        from symmoran.codegen.short import short_source  # with the typesetting, slow to import

        _check_request(formula, log)
        return short_source(formula, target, log=bool(log), name=name).text
    return write_source(_plan(formula, log), find_target(target), name).text


@checks_keywords
def lambdify(
    formula: Formula, target: str = "numpy", *, log: bool = False, threads: int | None = None
) -> Evaluator:
    """A fast function of the formula's free symbols, through "numpy", "mpmath" or "c".

    log: compute the natural logarithm, which holds what a double cannot.
    threads: for "c"; by default SYMMORAN_THREADS, or else one for each core.
    """
    if isinstance(formula, Formula) and (size := size_in_code(formula)) is not None:
        options: dict[str, Any] = {"log": log, "threads": threads}
        recipe = Recipe("lambdify", (formula, target), options)
        return ByGroupSize(formula, size, lambda own: lambdify(own, target, **options), recipe)
    plan, target = _plan(formula, log), choose("target", target, target_names())
    if find_target(target).load is None:
        raise SymmoranError(f"Python cannot call {target} code. Use export to get its source.")
    if threads is not None:
        threads = read_integer(threads, "threads", 1)
    recipe = Recipe("lambdify", (formula, target), {"log": plan.log, "threads": threads})
    program, watch = _program(plan, target, describe=False), None
    if target != "mpmath" and type(plan) is Plan and may_cross_a_peak(plan):
        watch = PeakWatch(plan, program, lambda: _unwatched_log(formula, target, threads))
    origin = Origin(recipe, lambda: _program(plan, target, describe=True), watch)
    return Evaluator(program, threads, origin)


make_evaluator = lambdify


@isolated
def _unwatched_log(formula: Formula, target: str, threads: int | None) -> Evaluator:
    return Evaluator(_program(_plan(formula, log=True), target, describe=False), threads)


def _program(plan: Plan | StrategyPlan, target: str, *, describe: bool) -> Program:
    source = write_source(plan, find_target(target), None, describe=describe)
    return Program(
        target=target,
        source=source.text,
        function=source.function,
        arguments=tuple(source.names.values()),
        originals=tuple(symbol.name for symbol in source.names),
        description=source.description,
        quantity=plan.formula.name,
        largest_size=None,
        is_pointwise=plan.is_pointwise,
        has_axis=plan.has_axis,
        needs_axis=isinstance(plan, Plan) and plan.asked.axis is None,
        shape=plan.shape if isinstance(plan, StrategyPlan) else None,
    )


def _check_request(formula: Formula, log: bool) -> None:
    expect(formula, Formula, "pass a quantity, such as stationary_ratio(chain)")
    if log not in (True, False):
        raise ArgumentError("log must be True or False.")
    if (size := size_in_code(formula)) is not None:
        raise no_source(size)


def _plan(formula: Formula, log: bool) -> Plan | StrategyPlan:
    _check_request(formula, log)
    if (method := formula.method) is not None:
        return _METHOD_PLANS[method.name](method, formula, log)
    return Plan(formula, Output.LOG if log else Output.VALUE)
