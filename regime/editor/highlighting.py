"""A TextMate grammar, made from the table of keywords so that the two cannot drift apart."""

from collections.abc import Iterable
from typing import Any

from dsl.messages import LANGUAGES
from dsl.parsing.keywords import KEYWORDS, STATEMENTS, fold
from dsl.parsing.lexer import DASH

_SCOPES = {"FLAG": "constant.language", "GAP": "constant.language", "CENTS": "constant.language"}
_SCOPES |= dict.fromkeys(("SPAN", "AGGREGATE", "PICK", "FIRST", "ROUNDED", "BOUND"), "support.function")
_SCOPES |= dict.fromkeys(("AND", "OR", "NOT", "TEST"), "keyword.operator.word")


def _any_of(spellings: Iterable[str]) -> str:
    """Whole words, the longest phrase first, with or without accents."""

    def pattern(phrase: str) -> str:
        letters = (letter if letter == fold(letter) else f"[{letter}{fold(letter)}]" for letter in phrase)
        return "".join(letters).replace(" ", r"\s+")

    return f"(?i:{'|'.join(map(pattern, sorted(set(spellings), key=lambda text: (-len(text), text))))})\\b"


def _words(terminals: Iterable[str], languages: Iterable[str]) -> list[str]:
    chosen = [keyword for keyword in KEYWORDS.values() if keyword.terminal in terminals]
    return [spelling for lang in languages for keyword in chosen for spelling in keyword.spellings(lang)]


def _statement(lang: str) -> dict[str, Any]:
    """A statement lasts until the next begins, and only its own language's words are keywords in it."""

    def after(lead: str, terminal: str, scope: str) -> dict[str, Any]:
        return {"match": f"{lead}\\s*({_any_of(_words({terminal}, [lang]))})", "captures": {"1": {"name": scope}}}

    terminals = dict.fromkeys(each.terminal for each in KEYWORDS.values() if each.terminal not in ("UNIT", "TYPE"))
    phrases = sorted(
        ((phrase, terminal) for terminal in terminals for phrase in _words({terminal}, [lang])),
        key=lambda each: -len(each[0].split()),
    )
    # The first pattern that matches wins, so `no aplica` must come before `no`.
    groups: dict[tuple[int, str], list[str]] = {}
    for phrase, terminal in phrases:
        groups.setdefault((len(phrase.split()), _SCOPES.get(terminal, "keyword.other")), []).append(phrase)
    keywords = [{"match": r"\b" + _any_of(words), "name": f"{scope}.regime"} for (_, scope), words in groups.items()]
    contextual = [after(":", "TYPE", "support.type.regime"), after("(?<=[0-9])", "UNIT", "constant.numeric.regime")]
    return {
        "begin": rf"^\s*({_any_of(_words(STATEMENTS, [lang]))})",
        "beginCaptures": {"1": {"name": "keyword.control.regime"}},
        "end": rf"^(?=\s*{_any_of(_words(STATEMENTS, LANGUAGES))})",
        "patterns": [{"include": "#literals"}, *contextual, *keywords, {"match": r"[^\W\d]\w*"}],
    }


def textmate_grammar() -> dict[str, Any]:
    literals = [
        {"match": "#.*", "name": "comment.line.number-sign.regime"},
        {"begin": "«", "end": r"»|^\s*$", "name": "string.quoted.other.regime"},
        {"begin": '["“”„]', "end": r'["“”]|^\s*$', "name": "string.quoted.double.regime"},
        {"match": rf"\b[0-9]{{4}}(?:{DASH}[0-9]{{1,2}}){{1,2}}\b", "name": "constant.numeric.date.regime"},
        {"match": r"(?:[₡¢$€] ?)?[0-9]+(?:[.,][0-9]+)*(?: ?%)?", "name": "constant.numeric.regime"},
        {"match": rf"[<>!]=|[=<>≤≥≠+*×·/÷]|{DASH}", "name": "keyword.operator.regime"},
        {"match": r"\|", "name": "punctuation.separator.table.regime"},
    ]
    return {
        "name": "Regime",
        "scopeName": "source.regime",
        "fileTypes": ["regime"],
        "patterns": [*map(_statement, LANGUAGES), {"include": "#literals"}],
        "repository": {"literals": {"patterns": literals}},
    }
