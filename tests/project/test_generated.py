"""generated/ is what derivations/ yields now. `python -m derivations` brings it up to date."""

import pytest

from derivations import GENERATED, run, script_names


@pytest.mark.parametrize("script", script_names())
def test_fresh_and_without_orphans(script):
    files = run(script)
    assert {path for path in (GENERATED / script).iterdir() if path.is_file()} == set(files)
    assert [path.name for path, text in files.items() if path.read_text() != text] == []


def test_every_folder_has_its_script():
    assert sorted(path.name for path in GENERATED.iterdir()) == sorted(script_names())
