import pytest

from tests.helpers.closed_forms import by_recurrences


@pytest.fixture(scope="module")
def recurrences_only():
    """For tests of the ways to run recurrences, whose known values are those of closed forms."""
    with by_recurrences():
        yield
