"""Lists each call whose answer was lost or changed since a release.

    python -m tests.trials.release_trials record COMMIT 0 500 > answers.jsonl
    python -m tests.trials.release_trials compare answers.jsonl

The first takes the release from git, and runs the programs of those seeds with it. The second makes
the same calls with this checkout, and can be repeated without the release.
"""

import gc
import gzip
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.release.random_programs import draw_program
from tests.release.recorded import differences

ROOT = Path(__file__).parents[2]


def record(commit, seeds):
    archive = subprocess.check_output(["git", "archive", commit, "symmoran"], cwd=ROOT)
    programs = "".join(json.dumps(draw_program(seed)) + "\n" for seed in seeds)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        subprocess.run(
            [sys.executable, "-m", "tests.release.calls", folder],
            input=programs,
            text=True,
            cwd=folder,  # which comes first on the path
            env=os.environ | {"PYTHONPATH": str(ROOT), "SYMMORAN_CACHE": str(folder)},
            check=True,
        )


def compare(path, seeds=None):
    tally = Counter()
    with (gzip.open if path.endswith(".gz") else open)(path, "rt") as lines:
        for program in map(json.loads, lines):
            if tally["programs"] % 50 == 49:
                print(dict(tally), file=sys.stderr, flush=True)
            if seeds and program["seed"] not in seeds:
                continue
            found = list(differences(program))
            tally.update(programs=1, calls=len(program["answers"]))
            tally.update(difference.kind for difference in found)
            if found:
                print(f"{program['seed']}: {program['source']}", *found, sep="\n    ", flush=True)
    print(dict(tally), f"{time.process_time():.0f} s")
    return tally["lost"] + tally["changed"]


if __name__ == "__main__":
    gc.set_threshold(200_000)
    action, subject, *ends = sys.argv[1:]
    seeds = range(*map(int, ends)) if ends else None
    with tempfile.TemporaryDirectory() as os.environ["SYMMORAN_CACHE"]:
        sys.exit(bool({"record": record, "compare": compare}[action](subject, seeds)))
