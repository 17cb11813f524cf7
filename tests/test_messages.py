"""The catalogues are complete: every entry exists in both languages, with the same fields."""

import re
import tomllib
from pathlib import Path
from string import Formatter

import pytest

ROOT = Path(__file__).parents[1]


def catalogue(package, lang):
    return {
        f"{file.stem}.{name}": {
            field
            for form in (entry.values() if isinstance(entry, dict) else [entry])
            for _, field, _, _ in Formatter().parse(form)
            if field
        }
        for file in (ROOT / package / "messages" / lang).glob("*.toml")
        for name, entry in tomllib.loads(file.read_text(encoding="utf-8")).items()
    }


@pytest.mark.parametrize("package", ["dsl", "regime"])
def test_both_languages_have_the_same_entries_and_fields(package):
    assert catalogue(package, "es") == catalogue(package, "en") != {}


@pytest.mark.parametrize("package", ["dsl", "regime"])
def test_every_key_in_the_source_is_in_the_catalogue(package):
    used = {
        key
        for file in (ROOT / package).rglob("*.py")
        for key in re.findall(r'\b(?:say|text)\(\s*"(\w+\.\w+)"', file.read_text(encoding="utf-8"))
    }
    assert used and not used - catalogue(package, "en").keys()
