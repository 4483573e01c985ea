import pytest

from tests.report.runs import farm_run, loop_run


@pytest.fixture(scope="session")
def farms(tmp_path_factory):
    return farm_run(tmp_path_factory.mktemp("farms"))


@pytest.fixture(scope="session")
def cycling(tmp_path_factory):
    return loop_run(tmp_path_factory.mktemp("cycle"), farms="steps", method="plain")
