"""The gallery in docs/ is what symmoran gives now. `python -m docs.gallery` rewrites it."""

import pytest

from docs import gallery


@pytest.mark.slow
def test_it_is_fresh():
    assert [p.name for p, text in gallery.files().items() if p.read_text("utf-8") != text] == []
