"""Each quantity of the registry is complete, and the docs on quantities follow the code."""

import re
import textwrap
from pathlib import Path

import pytest

import symmoran as sm
from symmoran.check.proofs.subject import PROOFS
from symmoran.check.references.lookup import REFERENCES
from symmoran.quantities import find_quantity, quantity_names
from tests.helpers import recurrence_tables

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", quantity_names())
def test_a_quantity_is_exported_documented_and_checked(name):
    kind = find_quantity(name)
    assert kind.name == name
    assert kind.constructor in sm.__all__
    assert f"`{kind.constructor}(" in (ROOT / "docs" / "api.md").read_text("utf-8")
    assert callable(REFERENCES[name])
    assert callable(PROOFS[name].holds)


def test_a_miss_in_the_registry_raises():
    with pytest.raises(sm.SymmoranError, match="median"):
        find_quantity("median")


def test_the_tables_of_recurrences_are_fresh():
    page = recurrence_tables.PAGE.read_text("utf-8")
    assert page == recurrence_tables.fresh_page(), "run python -m tests.helpers.recurrence_tables"
    assert all(x.title.capitalize() in page for x in recurrence_tables.quantities())


def test_the_walk_through_quotes_the_code():
    page = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    section = page.partition("## Adding a quantity")[2].partition("\n## ")[0]
    files = ("quantities/mean.py", "check/references/stationary.py")
    code = "".join((ROOT / "symmoran" / name).read_text("utf-8") for name in files)
    quotes = re.findall(r"^   ```python\n(.*?   ```)", section, re.S | re.M)
    assert quotes
    for quote in quotes:
        assert textwrap.dedent(quote).removesuffix("```") in code
