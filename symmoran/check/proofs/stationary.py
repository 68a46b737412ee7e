"""The stationary quantities: by detailed balance, and by sums over the states."""

import sympy as sp

from symmoran.algebra.nodes import FiniteSum
from symmoran.algebra.symbols import j, k, put
from symmoran.check.proofs.stretches import Stretch
from symmoran.check.proofs.subject import NothingToProve, Subject, proves
from symmoran.model.groups import GroupMean, with_means_multiplied_out
from symmoran.quantities.distribution import Distribution


@proves("ratio", "F(j, j) = 1 and F(j, k+1) T-(k+1) = F(j, k) T+(k)")
def ratio(subject: Subject) -> bool:
    """By induction on k, upwards and downwards from j."""
    origin, m = sp.Dummy("j"), sp.Dummy("m")
    expr = put(subject.expr, j, origin)
    starts = subject.vanishes(put(expr, k, origin) - 1, [(origin, subject.interior)])
    imbalance = put(expr, k, m + 1) * subject.down(m + 1) - put(expr, k, m) * subject.up(m)
    steps = [(m, Stretch(sp.S.One, subject.size - 2)), (origin, subject.interior)]
    return starts and subject.vanishes(imbalance, steps)


@proves("gradient", "it is T+(k) - T-(k)")
def gradient(subject: Subject) -> bool:
    gap = subject.expr - subject.up(k) + subject.down(k)
    return subject.vanishes(gap, [(k, subject.interior)])


def _is_balanced(distribution: Subject) -> bool:
    """Between each state and the next. Under boundary mutation a blocked step has the rate mu."""
    chain, size, m = distribution.chain, distribution.size, sp.Dummy("m")

    def unblocked(rate: sp.Expr, mutation: sp.Expr) -> sp.Expr:
        is_lifted = chain.mutation == "boundary" and distribution.is_blocked(rate)
        return mutation if is_lifted else rate

    def imbalance(state: sp.Expr) -> sp.Expr:
        here, above = put(distribution.expr, k, state), put(distribution.expr, k, state + 1)
        rates = distribution.up(state), distribution.down(state + 1)
        up, down = map(unblocked, rates, chain.end_rates)
        return above * down - here * up

    singles = {sp.S.Zero, size - 1}
    for state in distribution.near_ends:
        singles |= {state} if distribution.is_blocked(distribution.up(state)) else set()
        singles |= {state - 1} if distribution.is_blocked(distribution.down(state)) else set()
    ordered = sorted(singles, key=distribution.place)
    between = [Stretch(low + 1, high - 1) for low, high in zip(ordered, ordered[1:])]
    return all(distribution.vanishes(imbalance(state)) for state in ordered) and all(
        distribution.vanishes(imbalance(m), [(m, states)]) for states in between
    )


def _average(distribution: Subject, function: sp.Expr) -> sp.Expr:
    """Of a function of k."""
    index = sp.Dummy("k")
    term = put(function, k, index) * put(distribution.expr, k, index)
    return FiniteSum(term, (index, 0, distribution.size))


@proves("distribution", "P(k+1) T-(k+1) = P(k) T+(k), and the P(k) add up to 1")
def distribution(subject: Subject) -> bool:
    return _is_balanced(subject) and subject.vanishes(_average(subject, sp.S.One) - 1)


def _moments(subject: Subject, highest: int) -> list[sp.Expr] | None:
    """The mean and the central moments from the second on; None without a proved distribution."""
    if subject.order is not None and not subject.size.is_Integer:
        raise NothingToProve("the series of a moment, for a general N, is only sampled")
    entries = subject.related(Distribution())
    if not distribution(entries):
        return None
    mean, powers = _average(entries, k), range(2, highest + 1)
    if subject.expr.has(sp.Sum):
        return [mean, *[_average(entries, (k - mean) ** power) for power in powers]]
    raw = [sp.S.One, mean, *[_average(entries, k**power) for power in powers]]  # each can close
    central = [
        sp.Add(*[sp.binomial(n, m) * raw[m] * (-mean) ** (n - m) for m in range(n + 1)])
        for n in powers
    ]
    return [mean, *central]


@proves("mean", "the sum of k P(k), for a proved P")
def mean(subject: Subject) -> bool:
    moments = _moments(subject, 1)
    return moments is not None and subject.vanishes(subject.expr - moments[0])


@proves("average", "the sum of f(k) P(k), for a proved P")
def average(subject: Subject) -> bool:
    if subject.order is not None and not subject.size.is_Integer:
        raise NothingToProve("the series of an average, for a general N, is only sampled")
    entries, function = subject.related(Distribution()), subject.chain.at(subject.quantity.term, k)
    if not subject.expr.has(GroupMean):
        function = sp.expand_func(with_means_multiplied_out(function))
    total = _average(entries, function)
    if function.is_polynomial(k) and not subject.expr.has(sp.Sum):  # each moment can close
        terms = sp.Poly(function, k, domain="EX").terms()
        total = sp.Add(*[x * (_average(entries, k**n) if n else 1) for (n,), x in terms])
    if not distribution(entries):
        return False
    gap = subject.expr - total
    return subject.vanishes(_with_opaque_cases(gap, function)) or subject.vanishes(gap)


def _with_opaque_cases(gap: sp.Expr, function: sp.Expr) -> sp.Expr:
    """With an unknown function in the place of each Piecewise of f, whose cuts may lie anywhere."""
    indices = {node.variables[0] for node in gap.atoms(sp.Sum)}
    unknown = {
        put(cases, k, index): sp.Function(f"cases_{number}")(index)
        for number, cases in enumerate(function.atoms(sp.Piecewise))
        for index in indices
    }
    return gap.xreplace(unknown)


@proves("variance", "the sum of (k - mean)^2 P(k), for a proved P")
def variance(subject: Subject) -> bool:
    moments = _moments(subject, 2)
    return moments is not None and subject.vanishes(subject.expr - moments[1])


@proves("skewness", "its square, from the central moments of a proved P")
def skewness(subject: Subject) -> bool:
    if (moments := _moments(subject, 3)) is None:
        return False
    _, second, third = moments
    return subject.vanishes(subject.expr**2 * second**3 - third**2)


@proves("kurtosis", "from the central moments of a proved P")
def kurtosis(subject: Subject) -> bool:
    if (moments := _moments(subject, 4)) is None:
        return False
    _, second, _, fourth = moments
    return subject.vanishes((subject.expr + 3) * second**2 - fourth)
