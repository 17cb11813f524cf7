"""A syntax error in a lawyer's words: what stands there, what would fit, and the likely slip."""

from collections.abc import Iterable
from difflib import get_close_matches

from dsl.errors import Problem
from dsl.messages import LANGUAGES, Message, say
from dsl.parsing.keywords import KEYWORDS, STATEMENTS, fold
from dsl.parsing.lexer import Token

_LITERALS = {"NUMBER", "MONEY", "PERCENT", "DATE", "FLAG", "GAP"}
_VALUES = _LITERALS | {"NAME", "OPEN", "MINUS", "PREVIOUS", "AGGREGATE", "SPAN", "FIRST", "NOT", "IF", "ONE_OF"}
_OPERATORS = {"PLUS", "MINUS", "TIMES", "EQUALS", "COMPARE", "AND", "OR", "TEST", "OPEN", "UNIT"}
_NOTES = {"NOTE", "UNCONFIRMED", "CONFIRMED"}
_SIGNS = {"EQUALS": "=", "CLOSE": ")", "_COLON": ":", "_COMMA": ",", "_BAR": "|", "MINUS": "-"}
_DESCRIBED = {"NAME": "name", "TEXT": "text", "DATE": "date", "ROW": "row", "$END": "end"}


def closest(word: str, candidates: Iterable[str]) -> str | None:
    by_fold = {fold(candidate): candidate for candidate in candidates}
    found = get_close_matches(fold(word), by_fold, n=1, cutoff=0.72)
    return by_fold[found[0]] if found else None


def unexpected(tokens: list[Token], at: int, acceptable: set[str], lang: str) -> Problem:
    token = tokens[at]
    expected = _describe(acceptable, lang) if at else [say("syntax.a_statement")]
    if token.type == "$END":
        return Problem(say("syntax.unfinished", expected=expected), tokens[at - 1].place, hint=_unclosed(tokens))
    message = say("syntax.unexpected", text=token.place.text, expected=expected)
    return Problem(message, token.place, hint=_hint(tokens, at, acceptable, lang))


def _describe(acceptable: set[str], lang: str) -> list[Message]:
    parts, rest = [], set(acceptable)
    if "PERCENT" in rest:
        parts.append(say("syntax.a_value"))
        rest -= _VALUES
    if "PLUS" in rest:
        parts.append(say("syntax.an_operator"))
        rest -= _OPERATORS
    if len(rest - _NOTES) > 1:
        rest -= _NOTES
    words = [sign for terminal, sign in _SIGNS.items() if terminal in rest]
    words += dict.fromkeys(each.spellings(lang)[0] for each in KEYWORDS.values() if each.terminal in rest)
    parts += (say("syntax.quoted", text=word) for word in words[:12])
    return parts + [say(f"syntax.a_{what}") for terminal, what in _DESCRIBED.items() if terminal in rest]


def _unclosed(tokens: list[Token]) -> Message | None:
    kinds = [token.type for token in tokens]
    if kinds.count("OPEN") > kinds.count("CLOSE"):
        return say("syntax.open_parenthesis")
    return None


def _hint(tokens: list[Token], at: int, acceptable: set[str], lang: str) -> Message | None:
    token, before = tokens[at], tokens[at - 1] if at else None
    if token.type == "NAME" and (suggestion := _misspelt(token, acceptable, lang, first=not at)):
        return suggestion
    if before is None:
        return None
    if token.type not in _VALUES | {"TEXT"} and token.place.text[0].isalpha() and acceptable <= {"NAME", "TO", "TEXT"}:
        return say("syntax.reserved", text=token.place.text) if "NAME" in acceptable else None
    if token.type == "WHERE" or (token.type == "_COMMA" and any(each.type == "IF" for each in tokens[:at])):
        return say("syntax.needs_parentheses")
    if token.type in ("COMPARE", "EQUALS") and "PLUS" in acceptable:
        return say("syntax.chained")
    if token.type in ("BOUND", "ROUNDED", "SUPPOSING", "FROM", "ON") and "_COMMA" in acceptable:
        return say("syntax.needs_comma", text=token.place.text)
    if token.type == "NAME" and before.type == "NAME" and not token.starts_line and "PLUS" not in acceptable:
        return say("syntax.spaced_name", joined=f"{before.place.text}_{token.place.text}")
    if token.type in _VALUES and "PLUS" in acceptable:
        return say("syntax.missing_operator", before=before.place.text, after=token.place.text)
    if "TEXT" in acceptable and len(acceptable) <= 2:
        return say("syntax.needs_quotes")
    return _unclosed(tokens[:at]) if "CLOSE" in acceptable else None


def _misspelt(token: Token, acceptable: set[str], lang: str, first: bool) -> Message | None:
    terminals = acceptable | STATEMENTS if token.starts_line and "$END" in acceptable else acceptable
    fitting = [keyword for keyword in KEYWORDS.values() if keyword.terminal in terminals]
    languages = LANGUAGES if first else (lang,)
    spellings = {
        text.split()[0]: text for each in fitting[::-1] for one in languages for text in each.spellings(one)[::-1]
    }
    if word := closest(token.place.text, spellings):
        return say("syntax.did_you_mean", suggestion=spellings[word])
    for keyword in fitting:
        if any(token.value == fold(text).split()[0] for text in keyword.en + keyword.es):
            return say("syntax.other_language", suggestion=keyword.spellings(lang)[0])
    return None
