import re

from dsl.parsing.keywords import KEYWORDS, STATEMENTS, fold


def test_the_grammar_colours_every_keyword_whole_and_no_name(cli):
    for lang, statement in zip(("en", "es"), cli("lsp", "--grammar").json["patterns"], strict=False):
        patterns = [each for each in statement["patterns"] if "match" in each]

        def first(text, patterns=patterns):
            """As TextMate does: the earliest match, and of those the first listed."""
            found = ((match, each) for each in patterns if (match := re.search(each["match"], text)))
            match, pattern = min(found, key=lambda each: each[0].start())
            return match[match.lastindex or 0], pattern.keys() != {"match"}

        for keyword in KEYWORDS.values():
            lead = {"TYPE": ": ", "UNIT": "2 "}.get(keyword.terminal, "")
            for spelling in (form for text in keyword.spellings(lang) for form in (text, fold(text), text.upper())):
                assert first(lead + spelling) == (spelling, True)
                assert keyword.terminal not in STATEMENTS or re.match(statement["begin"], spelling)
        assert [first(name) for name in ("siedad", "tasa", "notice")] == [
            (n, False) for n in ("siedad", "tasa", "notice")
        ]
