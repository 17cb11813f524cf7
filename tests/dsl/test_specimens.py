"""Each file in good/ and bad/ gives exactly the output beside it, in the file's own language.

After a deliberate change of wording, run with REGIME_REWRITE=1 and read the difference.
"""

import os
import tomllib

import pytest

from dsl.errors import RuleError
from dsl.exact.examples import unmet
from dsl.messages import Message
from tests.dsl.specimens import BAD, GOOD, HERE, checked_file, language_of

TESTED_ELSEWHERE = {
    *("syntax.long_file", "syntax.deep", "syntax.long_number", "syntax.long_list"),  # checking/test_limits.py
    *("checking.long_chain", "checking.big_table"),
    *("syntax.name_becomes_keyword", "syntax.untranslatable"),  # formatting/test_translation.py
}


def assert_output(file, output):
    expected = file.with_suffix(".txt")
    if os.environ.get("REGIME_REWRITE"):
        expected.write_text(output + "\n", encoding="utf-8")
    assert output + "\n" == expected.read_text(encoding="utf-8")


def refusal(file):
    with pytest.raises(RuleError) as raised:
        checked_file(file)
    return raised.value


@pytest.mark.parametrize("file", GOOD, ids=lambda file: file.stem)
def test_a_good_file_has_these_names_and_meets_its_examples(file):
    pack = checked_file(file)
    named = (symbol for symbol in pack.symbols.values() if symbol.versions and symbol.written)
    lines = (f"{each.kind} {each.key}: {pack.declared(each.key)} per {pack.shapes[each.key]}" for each in named)
    assert_output(file, "\n".join(lines))
    assert pack.examples
    assert [problem.render("en") for example in pack.examples for problem in unmet(pack, example)] == []


@pytest.mark.parametrize("file", BAD, ids=lambda file: file.stem)
def test_a_bad_file_gets_exactly_these_errors(file):
    assert_output(file, refusal(file).render(language_of(file)))


def test_the_bad_files_show_every_message(monkeypatch):
    shown, render = set(), Message.render
    monkeypatch.setattr(Message, "render", lambda message, lang: shown.add(message.key) or render(message, lang))
    for file in BAD:
        error = refusal(file)
        assert error.render("en") != error.render("es")
    catalogue = {
        f"{topic}.{name}"
        for topic in ("syntax", "checking")
        for name in tomllib.loads((HERE.parents[1] / f"dsl/messages/en/{topic}.toml").read_text(encoding="utf-8"))
    }
    assert catalogue - shown == TESTED_ELSEWHERE
