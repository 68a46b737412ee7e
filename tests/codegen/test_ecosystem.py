import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import joblib
import numpy as np
import pytest
import xarray
from dask.distributed import Client
from scipy.optimize import brentq

import symmoran as sm
from tests.helpers.chains import formula
from tests.helpers.languages import targets_at_hand

pytestmark = pytest.mark.slow

R = np.linspace(1.1, 2, 8)
EXPECTED = (1 - 1 / R) / (1 - R**-50)


@pytest.fixture(scope="module")
def evaluators():
    targets = [target for target in targets_at_hand() if target != "mpmath"]
    return [sm.lambdify(formula("constant", "fixation"), target) for target in targets]


def test_scipy_optimize(evaluators):
    for f in evaluators:
        assert brentq(lambda r, f=f: f(r, 50) - EXPECTED[3], 1, 3) == pytest.approx(R[3])


def test_spawned_processes_and_joblib(evaluators):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = [list(pool.map(f, R, [50] * 8)) for f in evaluators]
    results += joblib.Parallel(n_jobs=2)(joblib.delayed(f)(R, N=50) for f in evaluators)
    np.testing.assert_allclose(results, [EXPECTED] * 2 * len(evaluators))


def test_xarray_over_a_local_dask_cluster(evaluators):
    r, sizes = xarray.DataArray(R, dims="r").chunk(3), xarray.DataArray([10, 50], dims="N")
    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1"):
        for f in evaluators:
            result = xarray.apply_ufunc(f, r, sizes, dask="parallelized").compute()
            np.testing.assert_allclose(result.isel(N=1), EXPECTED)


def test_chains_and_formulas_render_in_jupyter():
    assert r"T^{+}(i) =" in sm.moran()._repr_latex_()
    assert r"\Gamma(k - N_{5})" in formula("paper", "ratio")._repr_latex_()
