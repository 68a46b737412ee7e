"""Exports run under Rscript and Octave, against direct products and closed forms."""

import math
import re
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest

import symmoran as sm
from symmoran.check.points import ALLOWED, EPSILON
from tests.helpers import language_cases as cases
from tests.helpers.languages import RUNNERS, bare_source, results_in, run_octave, run_r, worst_in

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("recurrences_only")]
both = pytest.mark.parametrize("target", RUNNERS)
MORAN = cases.chain_of("moran")
MEAN, TIME = sm.stationary_mean(MORAN), sm.fixation_time(MORAN)


@both
@pytest.mark.parametrize(
    "group", [cases.of_every_quantity, cases.of_every_rule, cases.of_zeros_and_narrow_features]
)
def test_against_direct_products(target, group, tmp_path):
    results = zip(group(), worst_in(target, tmp_path, group()), strict=True)
    assert [(f.title, str(x), error) for (f, _), (error, x) in results if error > ALLOWED] == []


@cache
def _direct(size, sucker, temptation, w, mu):
    """The logs of the mean and of the conditional time from 1, by sums in extended precision."""
    i = np.arange(1, size, dtype=np.longdouble)
    fit_a = 1 - w + w * (i - 1 + sucker * (size - i)) / (size - 1)
    fit_b = 1 - w + w * temptation * i / (size - 1)
    common = i * (size - i) / (size * (i * fit_a + (size - i) * fit_b))
    up, down = np.append(mu, fit_a * common), np.append(fit_b * common, mu)
    weights = np.append(1, np.cumprod(up / down))
    slopes = np.append(1, np.cumprod(fit_b / fit_a))
    below, above = np.cumsum(slopes)[:-1], np.cumsum(slopes[::-1])[::-1][1:]
    time = np.sum(below / slopes.sum() * above / (slopes[1:] * up[1:]))
    return [float(np.log(x)) for x in (weights @ np.arange(size + 1) / weights.sum(), time)]


@both
def test_every_small_size_and_both_sides_of_each_change_of_method(target, tmp_path):
    """Where T is huge the products overflow a double, from N = 7 to 300 in wide numbers."""
    ordinary, extreme = (0.5, 1.5, 0.25, 0.01), (0.5, 2.0**50, 0.25, 0.01)
    rows = [(size, *game) for size in range(2, 301) for game in (ordinary, extreme)]
    rows += [(size, *ordinary) for size in (2047, 2048, 2049, 8191, 8192, 8193)]
    rows += [(2000, 0.5, 1 + n / 64, 0.25, 0.01) for n in range(70)]  # more than one batch
    rows += [(10**6, *game, 1 / 256, 0.01) for game in ((0.5, 1.5), (2, 3), (-1, 0.5))]
    asked = [[s, t, size, w, mu] for size, s, t, w, mu in rows]
    calls = [(MEAN, True, asked), (TIME, True, [row[:-1] for row in asked])]
    expected = np.array([_direct(*row) for row in rows]).T
    bounds = ALLOWED * EPSILON * (np.sqrt([row[0] for row in rows]) + abs(expected))
    errors = abs(results_in(target, tmp_path, calls) - expected) / bounds
    assert [rows[n] for n in np.flatnonzero(~(errors <= 1).all(axis=0))] == []


@both
def test_huge_populations_against_closed_forms(target, tmp_path):
    neutral, constant = sm.moran(w=0), sm.moran([["r", "r"], [1, 1]])
    urn = sm.birth_death("p*(N - i)/N", "(1 - p)*i/N")
    p, half = mpmath.mpf(1) / 4, mpmath.mpf(1) / 2

    def neutral_time(size, m):
        gaps = [mpmath.harmonic(size - 1) - mpmath.harmonic(x - 1) for x in (m, size - m + 1)]
        return size * (m * gaps[0] + (size - m) * gaps[1])

    def constant_time(size):
        """For r = 2, up to terms of the order 2^-N."""
        tail = mpmath.nsum(lambda j: half**j * (size + j) / (j * (size - j)), [1, 200])
        back = mpmath.nsum(lambda j: half**j * (2 * size - j) / (j * (size - j)), [1, 200])
        return size * (3 * mpmath.harmonic(size - 1) - tail - back)

    closed = {
        sm.fixation_time(neutral): lambda size: ([size], size * (size - 1)),
        sm.fixation_time(neutral, "m", False): lambda size: ([size, 7], neutral_time(size, 7)),
        sm.fixation_time(constant): lambda size: ([2, size], constant_time(size)),
        sm.fixation_probability(constant): lambda size: (
            [1 + 2.0**-40, size],
            1 / (2**40 + 1) / -mpmath.expm1(-size * mpmath.log1p(half**40)),
        ),
        sm.fixation_time(
            sm.birth_death("Piecewise((0, i == 0), (0, i == N), (p, True))", 0)
        ): lambda size: ([p, size], (size - 1) / p),
        sm.stationary_variance(urn): lambda size: ([p, size], size * p * (1 - p)),
        sm.stationary_mean(sm.moran("0,1,1,0", mu="1/2")): lambda size: ([size], size * half),
        # A series holds harmonic numbers, whose own series takes over above 32.
        sm.weak_selection(sm.fixation_time(sm.moran("3,1,5,2", w="w"), "m", False)): lambda size: (
            [size, 0, 40],
            neutral_time(size, 40),
        ),
    }
    sizes = 3000, 10**6, 10**12, 10**15
    with mpmath.workdps(40):
        known = {formula: [at(size) for size in sizes] for formula, at in closed.items()}
        calls = [(formula, True, [row for row, _ in x]) for formula, x in known.items()]
        expected = np.array([[float(mpmath.log(y)) for _, y in x] for x in known.values()])
    bounds = ALLOWED * EPSILON * (np.sqrt(np.minimum(sizes, 10**6)) + abs(expected))
    bounds[-1] = ALLOWED * EPSILON * abs(expected[-1])
    errors = abs(results_in(target, tmp_path, calls) - expected) / bounds
    assert errors.max(axis=1).round(1).tolist() == pytest.approx([0] * len(calls), abs=1)


@both
def test_each_term_of_the_harmonic_series_counts(target, tmp_path):
    """Just above 32, where its terms are largest: the last is 17 units of rounding in the gap."""
    series = sm.weak_selection(sm.fixation_time(sm.moran("3,1,5,2", w="w"), "m", False))
    source = bare_source(series, target, "f")
    starts, size = range(1, 70), 70
    found = results_in(target, tmp_path, [(series, False, [[size, 0, m] for m in starts])])[0]
    sums = [
        sum(Fraction(min(j, m) * (size - max(j, m)), j * (size - j)) for j in starts)
        for m in starts
    ]
    assert "harmonic_gap(" in source
    assert found == pytest.approx([float(size * x) for x in sums], rel=4 * EPSILON, abs=0)


SHAPES = {
    "r": """show(entries(0, 1, 1, 0, 4, 1, 0.5)); show(dim(entries(0, 1:3, 1, 0, 4, 1, 0.5)))
        show(dim(ratio(0, matrix(1:6, 2), 1, 0, 10L, 1, 2L, 6L)))
        show(entries(a = 0, b = 1, c = 1, d = 0, N = 4, w = NA, mu = 0.5, k = 2))
        show(length(entries(0, numeric(0), 1, 0, 4, 1, 0.5, 2)))
        whole <- entries(0, 1, 1, 0, 140000, 1, 0.5); show(c(sum(whole), whole[70001]))
        show(inherits(try(entries(0, 1, 1, 0, 4:5, 1, 0.5), silent = TRUE), "try-error"))""",
    "matlab": """show(entries(0, 1, 1, 0, 4, 1, 0.5)); show(size(entries(0, 1:3, 1, 0, 4, 1, 0.5)));
        show(size(ratio(0, [1; 2], 1:3, 0, int32(10), 1, 2, 6)));
        show(entries(0, 1, 1, 0, 4, NaN, 0.5, 2));
        show(numel(entries(0, [], 1, 0, 4, 1, 0.5, 2)));
        whole = entries(0, 1, 1, 0, 140000, 1, 0.5); show([sum(whole), whole(70001)]);
        try, entries(0, 1, 1, 0, 4:5, 1, 0.5); show(0); catch, show(1); end""",
}


@both
def test_shapes_and_missing_values(target, tmp_path):
    """The export called `entries` has a helper of that name too."""
    chain = sm.moran(w="w")
    formulas = {"entries": sm.stationary_distribution(chain), "ratio": sm.stationary_ratio(chain)}
    sources = {name: bare_source(formula, target, name) for name, formula in formulas.items()}
    whole, *shapes, missing, empty, long, refused = RUNNERS[target](
        tmp_path, sources, SHAPES[target]
    )
    assert whole == pytest.approx([1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16], rel=1e-14)
    assert (shapes, empty, refused) == ([[3, 5], [2, 3]], [0], [1])
    assert math.isnan(*missing)
    with mpmath.workdps(30):
        middle = float(mpmath.binomial(140000, 70000) / mpmath.mpf(2) ** 140000)
    assert long == pytest.approx([1, middle], rel=1e-12)


@both
def test_an_export_holds_only_the_methods_that_it_needs(target):
    small = sm.stationary_mean(sm.moran(cases.GAME, N=20, mu="mu"))
    formulas = sm.stationary_ratio(MORAN), sm.selection_gradient(MORAN), small, MEAN
    sources = [bare_source(formula, target, "f") for formula in formulas]
    held = [[name in x for name in ("log_rising", "recur(", "panel_sums")] for x in sources]
    assert held == [[1, 0, 0], [0, 0, 0], [0, 1, 0], [0, 1, 1]]


def test_matlab_code_uses_nothing_that_only_octave_has(tmp_path):
    """Octave names its own operators when it reads a file. It lets a call's result be indexed."""
    formulas = [formula for formula, _ in cases.of_every_rule()[-5:]] + [MEAN]
    sources = {f"f{n}": bare_source(x, "matlab", f"f{n}") for n, x in enumerate(formulas)}
    script = "warning('error', 'Octave:language-extension');"
    script += f"show([{', '.join(f'nargin({name!r})' for name in sources)}]);"
    assert run_octave(tmp_path, sources, script) == [[len(x.arguments) for x in formulas]]
    code = re.sub(r"%.*|record\.\(names\{n\}\)", "", "\n".join(sources.values()))
    assert (
        re.findall(r'[)\]][({]|\)\.[a-z]|["#!]|\b(?:end[a-z]+|printf|rows|columns)\(', code) == []
    )


def test_r_code_needs_no_package_and_leaves_one_name(tmp_path):
    script = 'show(c(length(setdiff(ls(), c("f", "show"))), f(0.5, 1.5, 2, 0.25)))'
    assert run_r(tmp_path, {"f": sm.export(TIME, "r", name="f")}, script) == [
        [0, pytest.approx(2, rel=1e-15)]
    ]
