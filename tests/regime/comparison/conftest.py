import pytest

from tests.regime.comparison import scheme


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scheme")
    (folder / "pack.toml").write_text(scheme.MANIFEST)
    (folder / "rules.regime").write_text(scheme.RULES)
    (folder / "assumptions").mkdir()
    (folder / "assumptions/default.toml").write_text('based_on = "cr-ivm/default"' + scheme.ASSUMPTIONS)
    return folder


@pytest.fixture(scope="session")
def law(folder):
    return scheme.laws(folder)[0]


@pytest.fixture(scope="session")
def mixed(folder):
    return scheme.laws(folder)[1]
