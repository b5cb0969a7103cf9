import pytest

from tests.support.engine import Market


@pytest.fixture
def bx():
    return Market()
