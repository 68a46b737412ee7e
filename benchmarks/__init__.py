"""Speed and accuracy, measured. `python -m benchmarks` rewrites the tables in docs/."""

import os

# Before NumPy loads: every ratio is for one thread.
for _variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_variable}_NUM_THREADS"] = "1"
