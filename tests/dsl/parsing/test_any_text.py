"""Whatever the text, the parser and the checker end in a pack or in errors that a person can read."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsl.checking import outline
from dsl.errors import RuleError
from dsl.pack import Glossary, Layer
from dsl.parsing.keywords import KEYWORDS
from dsl.parsing.parser import parse, salvage
from tests.dsl.specimens import checked
from tests.dsl.texts import DECLARATIONS, damaged_files, sound_texts, soup

_TERMINALS = {keyword.terminal for keyword in KEYWORDS.values()} | {"NAME", "TEXT", "END", "COMMA", "COLON", "None"}


def ends_well(text):
    try:
        checked(text)
    except RuleError as error:
        assert error.problems
        for lang in ("en", "es"):
            assert set(re.findall("[A-Za-z_]+", error.render(lang))) & _TERMINALS <= set(re.findall("[A-Za-z_]+", text))
        assert all(0 <= each.place.start < each.place.end <= len(each.place.source.text) for each in error.problems)
        outline([Layer("", salvage(text, "")[0])], Glossary())


@given(st.text() | st.text().map("define x = {}".format))
def test_any_characters(text):
    ends_well(text)


@given(st.sampled_from(["", "definir x = ", "benefit b\n", "tabla t por a\n|", 'example "a", on 2020-01-01\n']), soup)
def test_a_soup_of_tokens(start, text):
    ends_well(start + text)


@given(damaged_files)
def test_real_files_with_slips(text):
    ends_well(text)


@given(sound_texts("es", most=2), st.sampled_from(["", '# ---- reform\nreforma "r", desde 2021-01-01\n']))
def test_sound_syntax_with_any_meaning(text, reform):
    ends_well(DECLARATIONS + reform + text)


@pytest.mark.parametrize(
    ("written", "value"),
    [("1,75 %", "7/400"), ("1 500", "1500"), ("0.500", "1/2"), ("1.500,25", "6001/4"), ("1,500,000", "1500000")],
)
def test_figures_in_either_custom(written, value):
    (rule,) = parse(f"definir x = {written}")
    assert str(rule.value.value) == value
