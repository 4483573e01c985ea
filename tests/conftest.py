import pytest

from coupling import kinds


@pytest.fixture
def step_farms(monkeypatch):
    """Makes the staircase of tests/toys.py a kind that studies can name."""
    monkeypatch.setitem(kinds.BUILT_IN, "steps", "tests.toys:StepFarms")
