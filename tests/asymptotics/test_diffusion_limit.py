import pickle

import pytest
import sympy as sp

import symmoran as sm
from tests.helpers.direct_sums import MOMENTS, DirectSums, assert_falls_as_stated, logarithm

N, w, r, s, m, mu = sp.symbols("N w r s m mu")


def _weak(formula, size):
    """N w = 3 and N mu = 0.7."""
    values = {"N": size, "w": sp.Rational(3, size), "mu": sp.Rational(7, 10 * size)}
    return {name: x for name, x in values.items() if name in map(str, formula.arguments)}


def test_constant_fitness_gives_kimuras_formula():
    births = "{0}*i*(N - i)/(N*({0}*i + N - i))", "i*(N - i)/(N*({0}*i + N - i))"
    for chain, advantage in [
        (sm.moran("r,r,1,1", w=w), w * (r - 1)),
        (sm.birth_death(*[rate.format("(1 + s)") for rate in births]), s),
        (sm.birth_death(*[rate.format("r") for rate in births]), r - 1),
    ]:
        selected, neutral = sm.diffusion_limit(sm.fixation_probability(chain, m)).cases
        kimura = (1 - sp.exp(-advantage * m)) / (1 - sp.exp(-advantage * N))
        assert sp.cancel(sp.expand(selected.expr) - sp.expand(kimura)) == 0
        assert neutral.expr == m / N


@pytest.mark.parametrize(
    "chain, function",
    [
        (sm.fermi("5,1,3,2", beta=w), sp.erf),
        (sm.moran("0,3,1,2", w=w), sp.erfi),
        (sm.local_update("3,0,4,1", w=w), sp.exp),
        (sm.moran(sm.Game(A=[1, 6, 1], B=[2, 2, 2]), w=w), sp.Integral),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
@pytest.mark.slow
def test_fixation_approaches_the_exact_value(chain, function):
    for start in (sp.S.One, N / 4):
        limit = sm.diffusion_limit(sm.fixation_probability(chain, start))
        (case,) = [case for case in limit.cases if case.condition.subs(w, 1)]
        assert case.expr.has(function)

        def error(size, limit=limit, start=start):
            exact = DirectSums(chain, **_weak(limit, size)).log_fixation(start.subs(N, size))
            return logarithm(sm.evaluate(limit, **_weak(limit, size))) - exact

        assert_falls_as_stated(case, error)


@pytest.mark.parametrize("start, conditional", [(1, True), (N / 4, True), (N / 4, False)])
@pytest.mark.slow
def test_times_approach_the_exact_value(start, conditional):
    chain = sm.moran("5,1,3,2", w=w)
    limit = sm.diffusion_limit(sm.fixation_time(chain, start, conditional))
    evaluator = sm.lambdify(limit, log=True)

    def error(size):
        exact = DirectSums(chain, **_weak(limit, size))
        return evaluator(size, 3 / size) - exact.log_time(sp.S(start).subs(N, size), conditional)

    assert_falls_as_stated(limit.cases[0], error)


def test_the_neutral_time_closes():
    limit = sm.diffusion_limit(sm.fixation_time(sm.moran(w=0), N / 2, conditional=False))
    assert sp.expand(sp.expand_log(limit.expr - N**2 * sp.log(2))) == 0


@pytest.mark.parametrize("mutation", ["everywhere", "boundary"])
@pytest.mark.slow
def test_wrights_distribution_and_its_moments(mutation):
    chain = sm.moran("3,1,1,2", w=w, mutation=mutation)
    limit = sm.diffusion_limit(sm.stationary_distribution(chain))
    exact = {size: DirectSums(chain, **_weak(limit, size)) for size in (1000, 16000)}
    logs = sm.lambdify(limit, log=True)
    for share in (0, 0.25, 1):
        assert_falls_as_stated(
            limit.cases[0],
            lambda n, x=share: (
                logs(n, 3 / n, 0.7 / n, x * n) - exact[n].log_distribution()[int(x * n)]
            ),
        )
    for order, moment in enumerate(MOMENTS):
        limit = sm.diffusion_limit(moment(chain))
        value = sm.lambdify(limit)
        assert_falls_as_stated(
            limit.cases[0],
            lambda n, f=value, o=order: f(n, 3 / n, 0.7 / n) / exact[n].moments()[o] - 1,
        )


def test_neutral_moments_are_those_of_a_beta_distribution():
    chain = sm.moran(w=0, mutation="everywhere")
    mean, variance, skewness, kurtosis = (sm.diffusion_limit(f(chain)).expr for f in MOMENTS)
    assert (mean, skewness) == (N / 2, 0)
    assert sp.cancel(variance - N**2 / (4 * (2 * N * mu + 1))) == 0
    assert sp.cancel(kurtosis + 6 / (2 * N * mu + 3)) == 0


def test_it_pickles():
    limit = sm.diffusion_limit(sm.fixation_probability(sm.fermi("5,1,3,2")))
    assert pickle.loads(pickle.dumps(limit)).expr == limit.expr


def test_a_drift_that_stays_is_refused():
    for chain in (sm.aspiration("4,3,2,1"), sm.birth_death("(N - i)/N", "i/N")):
        with pytest.raises(sm.SymmoranError, match="no diffusion limit"):
            sm.diffusion_limit(sm.stationary_mean(chain))
    limit = sm.large_population(sm.fixation_probability(sm.moran("4,3,2,1", w=w)))
    with pytest.raises(sm.SymmoranError, match="approximation already"):
        sm.diffusion_limit(limit)


def test_an_integral_that_does_not_converge_gives_no_decimal():
    chain = sm.pairwise(sm.Game(A=[1, 3, 4], B=[3, 4, 5]), w=1)
    time = sm.diffusion_limit(sm.fixation_time(chain))
    with pytest.raises(sm.SymmoranError, match="too sharply peaked"):
        float(sm.evaluate(time, N=10**4))
