"""Random programs keep the answers that each release gave. Never rewrite `recorded_calls/`.

`tests/trials/release_trials.py` recorded them, and compares many more.
"""

import gzip
import json
from pathlib import Path

import pytest

from tests.release.recorded import differences

PROGRAMS = {
    f"{path.name[:7]}-{program['seed']}": program
    for path in sorted((Path(__file__).parent / "recorded_calls").glob("*.jsonl.gz"))
    for program in map(json.loads, gzip.decompress(path.read_bytes()).splitlines())
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PROGRAMS)
def test_no_answer_is_lost_or_changed(name):
    assert not list(map(str, differences(PROGRAMS[name])))


def test_a_lost_and_a_changed_answer_are_listed():
    source = "sm.fixation_probability(sm.moran('3,0,5,1', w='1/2'))"
    answers = {
        "sm.evaluate(formula, N=4)": [repr(3 / 83)],
        "evaluator('numpy')(N=4)": [repr(3.000001 / 83)],
        "evaluator('numpy')(N=1)": ["1.0"],
    }
    found = differences({"source": source, "answers": answers})
    assert [difference.kind for difference in found] == ["changed", "lost"]
