import pytest

from tests.regime.comparison import scheme


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return scheme.written(tmp_path_factory.mktemp("scheme"))


@pytest.fixture(scope="session")
def law(folder):
    return scheme.laws(folder)[0]


@pytest.fixture(scope="session")
def mixed(folder):
    return scheme.laws(folder)[1]
