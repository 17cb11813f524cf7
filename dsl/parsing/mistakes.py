"""A syntax error in a lawyer's words: what stands there, what would fit, and the likely slip."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import takewhile

from dsl.errors import Problem
from dsl.messages import LANGUAGES, Message, say
from dsl.parsing.keywords import KEYWORDS, STATEMENTS, fold, spell
from dsl.parsing.lexer import Token
from dsl.parsing.slips import slip

_LITERALS = {"NUMBER", "MONEY", "PERCENT", "DATE", "FLAG", "GAP"}
_VALUES = _LITERALS | {"NAME", "OPEN", "MINUS", "PREVIOUS", "AGGREGATE", "SPAN", "FIRST", "NOT", "IF", "ONE_OF"}
_OPERATORS = {"PLUS", "MINUS", "TIMES", "EQUALS", "COMPARE", "AND", "OR", "TEST", "OPEN", "UNIT"}
_NOTES = {"NOTE", "UNCONFIRMED", "CONFIRMED"}
_SIGNS = {"EQUALS": "=", "CLOSE": ")", "_COLON": ":", "_COMMA": ",", "_BAR": "|", "MINUS": "-"}
_DESCRIBED = {"NAME": "name", "TEXT": "text", "DATE": "date", "ROW": "row", "$END": "end"}
_GUESSES = (None, "operator_or_name", "missing_operator", "bare_figure", "rows_with_bars", "needs_otherwise")
"""Slips that are less likely than a misspelt keyword."""
_QUOTED = 60
"""Characters of a token that a message repeats."""


def closest(word: str, candidates: Iterable[str]) -> str | None:
    by_fold = {fold(candidate): candidate for candidate in candidates}
    found = get_close_matches(fold(word), by_fold, n=1, cutoff=0.72)
    return by_fold[found[0]] if found else None


def unexpected(tokens: list[Token], at: int, acceptable: set[str], lang: str) -> Problem:
    token, known = tokens[at], slip(tokens, at, acceptable)
    if known == "unknown_type":
        word = tokens[at - 1]
        message = say("syntax.unknown_type", text=_text(word), types=_types(lang))
        return Problem(message, word.place, hint=_respelt(word, {"TYPE"}, lang))
    hint = _hint(tokens, at, acceptable, lang, known)
    if token.type == "$END":
        return Problem(say("syntax.unfinished", expected=_describe(acceptable, lang)), tokens[at - 1].place, hint=hint)
    if token.type == "FAULT":
        return Problem(token.value, token.place, hint=hint or say("syntax.remove_it"))
    if _opens_a_rule(tokens, at, acceptable):
        return Problem(say("syntax.no_such_rule", text=_text(token)), token.place, hint=hint)
    message = say("syntax.unexpected", text=_text(token), expected=_describe(acceptable, lang))
    return Problem(message, token.place, hint=hint)


def _text(token: Token) -> str:
    text = " ".join(token.place.text.split())
    return text if len(text) <= _QUOTED else text[:_QUOTED] + "…"


def _opens_a_rule(tokens: list[Token], at: int, acceptable: set[str]) -> bool:
    """Whether the author seems to be starting afresh: at the margin, after a rule that is complete."""
    token = tokens[at]
    if not at:
        return True
    is_clause = token.type in _NOTES | {"REQUIRES", "PAYS", "SHOWS", "WHEN", "OTHERWISE", "ASK", "ASSUME", "ROW"}
    return token.place.column == 1 and "$END" in acceptable and not is_clause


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
    fitting = (each for each in KEYWORDS.values() if each.terminal in rest)
    words += (spell(each.meaning, lang) for each in fitting if each.terminal != "ROUNDED" or each.meaning == "half_up")
    parts += (say("syntax.quoted", text=word) for word in words[:12])
    return parts + [say(f"syntax.a_{what}") for terminal, what in _DESCRIBED.items() if terminal in rest]


def _hint(tokens: list[Token], at: int, acceptable: set[str], lang: str, known: str | None) -> Message | None:
    token, kinds = tokens[at], [token.type for token in tokens]
    opens = _opens_a_rule(tokens, at, acceptable)
    wanted = acceptable | STATEMENTS if token.starts_line and "$END" in acceptable else acceptable
    if opens and kinds[at : at + 2] == ["NAME", "EQUALS"] and "GIVEN" not in acceptable:
        return say("syntax.needs_define", name=_text(token))
    if token.type == "NAME" and known in _GUESSES and (respelt := _respelt(token, wanted, lang)):
        return respelt
    if opens and known != "bullet" and (known is None or _is_prose(tokens[at:])):
        return say("syntax.prose")
    if known:
        return say(f"syntax.{known}", **_fields(tokens, at, lang))
    as_name = "NAME" in acceptable and token.place.text[:1].isalpha()
    if as_name and ("PERCENT" not in acceptable or kinds[at + 1] in ("COMPARE", "EQUALS", "TIMES", "PLUS", "MINUS")):
        return say("syntax.reserved", text=_text(token))
    if "CLOSE" in acceptable and kinds.count("OPEN") > kinds.count("CLOSE"):
        return say("syntax.open_parenthesis")
    return None


def _is_prose(tokens: list[Token]) -> bool:
    line = [tokens[0], *takewhile(lambda token: not token.starts_line, tokens[1:])]
    return sum(token.type == "NAME" for token in line) > 3


def _fields(tokens: list[Token], at: int, lang: str) -> dict[str, object]:
    """All that any slip's hint may mention."""
    rest = takewhile(lambda each: each.type in ("NAME", "OF", "TO", "IN", "WITH", "MINUS"), tokens[at + 1 : at + 8])
    run = [*tokens[at - 1 : at + 1], *takewhile(lambda each: not each.starts_line, rest)]
    joined = "_".join(word for each in run if each.type != "MINUS" for word in _text(each).split())
    return {"before": _text(tokens[at - 1]), "after": _text(tokens[at]), "joined": joined, "types": _types(lang)}


def _types(lang: str) -> list[str]:
    return [spell(each.meaning, lang) for each in KEYWORDS.values() if each.terminal == "TYPE"]


def _respelt(token: Token, terminals: set[str] | frozenset[str], lang: str) -> Message | None:
    """A keyword that is misspelt, cut short, or in the other language. A rule may begin in either."""
    fitting = [keyword for keyword in KEYWORDS.values() if keyword.terminal in terminals]
    for keyword in fitting:
        if keyword.terminal not in STATEMENTS and token.value in (fold(text) for text in keyword.en + keyword.es):
            return say("syntax.other_language", suggestion=spell(keyword.meaning, lang))
    spellings: dict[str, str] = {}
    for keyword in fitting:
        for one in LANGUAGES if keyword.terminal in STATEMENTS else (lang,):
            for text in keyword.spellings(one):
                spellings.setdefault(max(text.split(), key=len), text)
    if word := closest(token.place.text, spellings):
        return say("syntax.did_you_mean", suggestion=spellings[word])
    for keyword in fitting:
        if any(token.value == fold(text).split()[0] for text in keyword.spellings("en" if lang == "es" else "es")):
            return say("syntax.other_language", suggestion=spell(keyword.meaning, lang))
    return None
