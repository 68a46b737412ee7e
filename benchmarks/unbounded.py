"""The time of an evaluator with N infinite, over that of the same chain with a well-chosen N."""

import time

import numpy as np

import symmoran as sm

# The rates, the question, the values, and the least round N that gives 15 digits at all of them.
SWEEP = np.linspace(0.5, 0.9, 1000)
CASES = {
    "mean, 10 servers, one call": ("10*a", "min(i, 10)", sm.stationary_mean, (0.9,), 400),
    "the same, 1,000 loads": ("10*a", "min(i, 10)", sm.stationary_mean, (SWEEP,), 400),
    "logistic growth, 100 states": (
        "1 + a*i",
        "i*(1 + i/50)",
        sm.stationary_distribution,
        (2.0, np.arange(100)),
        160,
    ),
}


def _seconds(function, values) -> float:
    function(*values)
    times = []
    for _ in range(15):
        begun = time.process_time()
        function(*values)
        times.append(time.process_time() - begun)
    return min(times)


def beside_a_finite_size() -> str:
    lines = ["| Case | numpy | c |", "| --- | --- | --- |"]
    for name, (up, down, ask, values, size) in CASES.items():
        ratios = []
        for target in ("numpy", "c"):
            chains = (sm.birth_death(up, down, N=n, continuous=True) for n in ("inf", size))
            without, finite = (sm.lambdify(ask(chain), target, threads=1) for chain in chains)
            assert np.allclose(without(*values), finite(*values), rtol=1e-11, atol=0)
            ratios.append(_seconds(without, values) / _seconds(finite, values))
        lines.append(f"| {name} | {ratios[0]:.1f} | {ratios[1]:.1f} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(beside_a_finite_size())
