import pytest

import regime

INPUTS = """
article "Art. 1"
input birth_date: date
input quotas: whole number from 0 to 900
input salary: money from 0
define age = time from birth_date to claim_date
impossible "Not born yet." when birth_date > claim_date
"""


@pytest.fixture
def pack(tmp_path):
    """pack(rules) is the folder of a pack with a few inputs and these rules."""

    def write(rules, covers_from="2000-01-01", glossary=None):
        manifest = f'format = 1\ntitle = "Trial"\nlanguage = "en"\ncovers_from = {covers_from}\n'
        (tmp_path / "pack.toml").write_text(manifest, encoding="utf-8")
        (tmp_path / "inputs.regime").write_text(INPUTS, encoding="utf-8")
        (tmp_path / "rules.regime").write_text(rules, encoding="utf-8")
        if glossary:
            (tmp_path / "glossary.toml").write_text(glossary, encoding="utf-8")
        return tmp_path

    return write


@pytest.fixture
def law(pack):
    return lambda rules, **settings: regime.load(pack(rules, **settings), "en")
