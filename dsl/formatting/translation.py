"""Rule text in the other language: keywords, names, decimal marks and texts. Comments stay as they are."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from dsl import limits
from dsl.errors import Problem, RuleError, Source
from dsl.formatting.layout import Word, as_typed, set_out
from dsl.messages import say
from dsl.pack import Glossary
from dsl.parsing.keywords import BUILT_IN_NAMES, KEYWORDS, fold, spell
from dsl.parsing.lexer import Passage, Token, passages, tidy
from dsl.parsing.parser import parse
from dsl.values import Function
from dsl.writing import quoted

_WIDTH = 120


@dataclass(frozen=True)
class Vocabulary:
    """What names and texts become in `lang`."""

    lang: str
    names: Mapping[str, str]
    """By the name without capitals or accents."""
    texts: Mapping[str, str]
    functions: Mapping[str, str]

    @classmethod
    def into(cls, lang: str, glossary: Glossary, functions: Iterable[Function] = ()) -> "Vocabulary":
        def directed(pairs: Mapping[str, str], forwards: bool) -> dict[str, str]:
            return dict(pairs) if forwards else {other: own for own, other in reversed(list(pairs.items()))}

        away = lang != glossary.lang
        names = directed(glossary.names, away) | directed(BUILT_IN_NAMES, lang == "es")
        called = {fold(name): getattr(each, lang) for each in functions for name in (each.en, each.es)}
        return cls(lang, {fold(name): other for name, other in names.items()}, directed(glossary.texts, away), called)

    def name(self, name: str) -> str:
        return self.names.get(fold(name), name)


def translate(text: str, vocabulary: Vocabulary, name: str = "<text>") -> str:
    """Laid out too. Raises RuleError for a syntax error, or a name that would be read as a word of the language."""
    parse(text, name)
    statements = [list(_words(passage, vocabulary)) for passage in passages(Source(name, tidy(text)))]
    misread = {word.text: word for words in statements if (word := _misread(words))}
    if misread:
        raise RuleError(*(_refusal(word) for word in list(misread.values())[: limits.ERRORS]))
    return set_out(statements)


def _words(passage: Passage, vocabulary: Vocabulary) -> Iterator[Word]:
    lang, code = vocabulary.lang, _code(passage.tokens)
    around = {id(token): (code[at - 1], code[(at + 1) % len(code)]) for at, token in enumerate(code)}
    spans = 0
    for token in passage.tokens:
        before, after = around.get(id(token), (token, token))
        text = as_typed(token)
        if token.type == "NAME" and after.type == "OPEN":
            text = vocabulary.functions.get(token.value, text)
        elif token.type == "NAME":
            *their, name = text.split()
            their = their if passage.lang == lang else [spell("their", lang)] * len(their)
            text = " ".join([*their, vocabulary.name(name)])
        elif token.type == "TEXT":
            # Before a colon it is a person's id, which a case file must match.
            if after.type != "_COLON" and token.value in vocabulary.texts:
                text = _wrapped(quoted(vocabulary.texts[token.value]), token)
        elif token.type in ("NUMBER", "MONEY", "PERCENT"):
            text = _marked(text, lang)
        elif passage.lang != lang and token.type in ("TO", "UNTIL"):
            names_target = any(each.type == "EXCEPTION" for each in code[:2]) and any(e is token for e in code[:4])
            text = spell("to", lang) if names_target else _up_to(before, after, spans > 0, lang)
            spans -= spans > 0 and before.type != "ROUNDED"
        elif passage.lang != lang and token.type != "COMMENT" and token.value in KEYWORDS:
            # The second spelling: `1 year`; and `falso procede`, since `no procede` is a phrase.
            second = (token.type == "UNIT" and before.value == 1) or (token.value == "no" and after.type == "TEST")
            text = KEYWORDS[token.value].spellings(lang)[second]
            spans += token.type == "SPAN"
        yield Word(token, text)


def _code(tokens: Iterable[Token]) -> list[Token]:
    return [token for token in tokens if token.type not in ("COMMENT", "LAYOUT")]


def _up_to(before: Token, after: Token, in_span: bool, lang: str) -> str:
    """`to` and `until` mean the same at the end of a stretch, and each language has its habits."""
    if before.type == "ROUNDED" or (after.type == "UNDER" and lang == "es"):
        return spell("to", lang)
    if lang == "es" or (after.type == "DATE" and not in_span):
        return spell("until", lang)
    opens = before.type in ("ROW", "_BAR", "TYPE", "NAME") and not in_span
    return KEYWORDS["until"].en[-1] if opens else spell("to", lang)


def _marked(number: str, lang: str) -> str:
    marks = re.findall("[.,]", number)
    if len(marks) > 1:
        number = number.replace(marks[0], " ")
    return re.sub("[.,]", "," if lang == "es" else ".", number)


def _wrapped(text: str, original: Token) -> str:
    """Over several lines if the original is, at its indentation."""
    _, broken, second = original.place.text.partition("\n")
    if not broken:
        return text
    lead, indent = " " * (original.place.column - 1), " " * (len(second) - len(second.lstrip()))
    wrapper = textwrap.TextWrapper(_WIDTH, lead, indent, break_long_words=False, break_on_hyphens=False)
    return wrapper.fill(text).lstrip()


def _misread(words: list[Word]) -> Word | None:
    """The first word that the lexer would take for something else. Some words are keywords only beside others."""

    def sense(token: Token) -> object:
        if token.type in ("TO", "UNTIL"):
            return "TO"
        return token.type if token.type in ("NAME", "TEXT") else (token.type, token.value)

    text = "".join(("\n" if word.token.starts_line else " ") + word.text for word in words)
    read = _code(token for passage in passages(Source("", text)) for token in passage.tokens)
    meant = [word for word in words if _code([word.token])]
    for at, (word, token) in enumerate(zip(meant, read, strict=False)):
        if sense(word.token) != sense(token):
            return meant[at + 1] if len(token.place.text) > len(word.text) and word.token.type != "NAME" else word
    return None


def _refusal(word: Word) -> Problem:
    key = "syntax.name_becomes_keyword" if word.token.type == "NAME" else "syntax.untranslatable"
    return Problem(say(key, text=word.token.place.text, translation=word.text), word.token.place)
