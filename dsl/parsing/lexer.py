"""Text to tokens, a statement at a time. A statement's first word settles its language."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

from dsl import limits
from dsl.errors import Place, Source
from dsl.messages import LANGUAGES, Message, say
from dsl.parsing.keywords import KEYWORDS, STATEMENTS, Keyword, fold


@dataclass(slots=True)
class Token:
    type: str
    """A terminal of the grammar; or COMMENT, LAYOUT (punctuation that means nothing) or FAULT."""
    value: Any
    """A keyword's meaning, a literal's value, a name's key, or a fault's message."""
    place: Place
    starts_line: bool = False


@dataclass(frozen=True)
class Passage:
    """One statement's tokens, with the comments that follow it."""

    lang: str
    tokens: list[Token]


_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u00ad\u200b\u200c\u200d\u200e\u200f\u2060"), "")
_SPACES = dict.fromkeys(map(ord, "\t\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"), " ")
_BREAKS = dict.fromkeys(map(ord, "\r\v\f\x85\u2028\u2029"), "\n")
_LIGATURES = {ord(char): unicodedata.normalize("NFKC", char) for char in "ﬀﬁﬂﬃﬄ"}
_PASTED = _INVISIBLE | _SPACES | _BREAKS | _LIGATURES
_PASTED_CHARACTER = re.compile(f"[{''.join(map(chr, _PASTED))}]")


def tidy(text: str) -> str:
    """Undo what Word and PDF readers do to text without showing it."""
    text = _PASTED_CHARACTER.sub(lambda found: _PASTED[ord(found[0])], text.replace("\r\n", "\n"))
    return unicodedata.normalize("NFC", text)


DASH = "[-‐‑‒–—−]"
_PIECE = re.compile(
    rf"""[ \n]*(?:
      (?P<word>[^\W\d]\w*)
    | (?P<COMMENT>\#[^\n]*)
    | (?P<slashed>[0-9]{{1,2}}(?P<mark>[/.-])[0-9]{{1,2}}(?P=mark)[0-9]{{4}}\b|[0-9]{{4}}/[0-9]{{1,2}}/[0-9]{{1,2}}\b)
    | (?P<DATE>[0-9]{{4}}{DASH}(?:[0-9]{{1,2}}{DASH}[0-9]{{1,2}}|0[1-9]|1[0-2])\b)
    | (?P<number>(?:[₡¢$€][ ]?)?(?:[0-9]{{1,3}}(?:[ ][0-9]{{3}}(?![0-9]))+|[0-9]+)(?:[.,][0-9]+)*(?:[ ]?%)?)
    | (?P<TEXT>«(?:[^»\n]|\n(?![ ]*\n))*»|["“”„](?:[^"“”\n]|\n(?![ ]*\n))*["“”])
    | (?P<unclosed>[«"“”„][^\n]*)
    | (?P<LAYOUT>(?:\|[ :]*{DASH}{{3,}}[ :]*){{1,500}}\|?(?=[ ]*(?:\n|$))|\|(?=[ ]*(?:\#|\n|$)))
    | (?P<sign>[<>!=]=|<>|[^ \n])
    )""",
    re.VERBOSE,
)
_SIGNS = {
    "=": ("EQUALS", "="),
    "==": ("EQUALS", "="),
    **{sign: ("COMPARE", sign) for sign in ("<", "<=", ">", ">=", "!=")},
    **{sign: ("COMPARE", op) for sign, op in (("≤", "<="), ("≥", ">="), ("≠", "!="), ("<>", "!="))},
    **{sign: ("TIMES", op) for sign, op in (("*", "*"), ("×", "*"), ("·", "*"), ("/", "/"), ("÷", "/"))},
    **dict.fromkeys(DASH[1:-1], ("MINUS", "-")),
    "+": ("PLUS", "+"),
    "(": ("OPEN", "("),
    ")": ("CLOSE", ")"),
    ":": ("_COLON", ":"),
    ",": ("_COMMA", ","),
    "|": ("_BAR", "|"),
}
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{mark}][0-9]+)?") for mark, group in (".,", ",.")
}
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_NOTES = ("NOTE", "UNCONFIRMED", "CONFIRMED", "ASK", "ASSUME")
_CONDITION_STARTS = ("NAME", "OPEN", "NOT", "AGGREGATE", "SPAN", "PREVIOUS", "NUMBER", "DATE", "FLAG")


def _phrases(lang: str) -> dict[str, list[tuple[list[str], Keyword]]]:
    """Each first word's phrases, the longest first."""
    found: dict[str, list[tuple[list[str], Keyword]]] = {}
    for keyword in KEYWORDS.values():
        for spelling in keyword.spellings(lang):
            words = fold(spelling).split()
            found.setdefault(words[0], []).append((words, keyword))
    return {word: sorted(phrases, key=lambda phrase: -len(phrase[0])) for word, phrases in found.items()}


_PHRASES = {lang: _phrases(lang) for lang in LANGUAGES}
_OPENERS = {
    fold(spelling): lang
    for lang in LANGUAGES
    for keyword in KEYWORDS.values()
    for spelling in keyword.spellings(lang)
    if keyword.terminal in STATEMENTS
}


def only_examples(text: str) -> bool:
    """Whether a glance at how its lines begin shows that a file holds no rule, not even a misspelt one."""
    harmless = {
        fold(word)
        for meaning in ("example", "source", "article")
        for word in KEYWORDS[meaning].en + KEYWORDS[meaning].es
    }
    starts = ((indent, fold(word)) for indent, word in set(re.findall(r"^( *)([^\s#]\w*)", tidy(text), re.MULTILINE)))
    return all(word in harmless or (indent and word not in _OPENERS) for indent, word in starts)


def passages(source: Source) -> Iterator[Passage]:
    lang, pieces = "en", list[Token]()
    for piece in _pieces(source):
        if piece.starts_line and piece.type == "word" and piece.value in _OPENERS:
            if pieces:
                yield Passage(lang, _classify(pieces, lang))
            lang, pieces = _OPENERS[piece.value], []
        pieces.append(piece)
    if pieces:
        yield Passage(lang, _classify(pieces, lang))


def _pieces(source: Source) -> Iterator[Token]:
    text, at, unclosed = source.text, 0, 0
    # Each unclosed quote costs a search to the end of its paragraph.
    while unclosed <= limits.ERRORS and (found := _PIECE.match(text, at)):
        kind = found.lastgroup or ""
        start, end = found.span(kind)
        starts_line = at == 0 or text.find("\n", at, start) >= 0
        written = found[kind]
        if kind == "TEXT" and "\n" in written and _swallows_a_quote(written, text[end : end + 1]):
            kind, end = "unclosed", text.index("\n", start)
        unclosed += kind == "unclosed"
        terminal, value = _read(kind, written)
        if terminal == "_BAR" and starts_line:
            terminal = "ROW"
        yield Token(terminal, value, Place(source, start, end), starts_line)
        at = end


def _swallows_a_quote(written: str, following: str) -> bool:
    """Whether the mark that seems to close a text of several lines really opens the next one."""
    return written[-1] == "“" or written[-2] in " \n" or following.isalnum()


@lru_cache(maxsize=4096)
def _read(kind: str, written: str) -> tuple[str, Any]:
    """Tables and examples repeat the same words, dates and figures."""
    match kind:
        case "word":
            return kind, fold(written)
        case "sign":
            return _SIGNS.get(written) or ("FAULT", say("syntax.stray", text=written, code=f"{ord(written[0]):04X}"))
        case "number":
            return _number(written)
        case "DATE":
            return _date(written)
        case "TEXT":
            return kind, " ".join(written[1:-1].split())
        case "slashed" | "unclosed":
            return "FAULT", say(f"syntax.{kind}", text=written)
    return kind, written


def _date(written: str) -> tuple[str, date | Message]:
    year, month, day, *_ = *map(int, re.split(DASH, written)), 1
    try:
        found = date(year, month, day)
    except ValueError:
        return "FAULT", say("syntax.no_such_date", text=written)
    if not limits.FIRST_DATE <= found <= limits.LAST_DATE:
        return "FAULT", say("syntax.far_date", text=written, first=limits.FIRST_DATE, last=limits.LAST_DATE)
    return "DATE", found


def _number(written: str) -> tuple[str, Fraction | int | Message]:
    terminal = "PERCENT" if written[-1] == "%" else "NUMBER" if written[0].isdigit() else "MONEY"
    digits = written.strip("₡¢$€% ").replace(" ", "")
    if len(digits) > limits.DIGITS:
        return "FAULT", say("syntax.long_number", limit=limits.DIGITS)
    if terminal != "PERCENT" and _AMBIGUOUS.fullmatch(digits) and " " not in written.strip("₡¢$€ "):
        thousands = f"{digits[:-4]} {digits[-3:]}"
        decimal = digits.rstrip("0").rstrip(".,") if digits[-1] == "0" else digits + "0"
        return "FAULT", say("syntax.ambiguous_number", text=written, thousands=thousands, decimal=decimal)
    if digits.count(".") + digits.count(",") > 1:
        mark = next((mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(digits)), None)
        if mark is None:
            return "FAULT", say("syntax.bad_number", text=written)
        digits = digits.replace("," if mark == "." else ".", "")
    whole, _, decimals = digits.replace(",", ".").partition(".")
    numerator, denominator = int(whole + decimals), 10 ** len(decimals) * (100 if terminal == "PERCENT" else 1)
    return terminal, numerator // denominator if numerator % denominator == 0 else Fraction(numerator, denominator)


def _classify(pieces: list[Token], lang: str) -> list[Token]:
    """Tell keywords from names. Units count only after a number, and types only after a colon."""
    tokens: list[Token] = []
    at = 0
    while at < len(pieces):
        token, length = pieces[at], 1
        before = tokens[-1].type if tokens else ""
        if token.type == "word":
            keyword, length = _keyword(pieces, at, lang, before)
            place = token.place if length == 1 else token.place.to(pieces[at + length - 1].place)
            kind, value = (keyword.terminal, keyword.meaning) if keyword else ("NAME", token.value)
            token = Token(kind, value, place, token.starts_line)
            if kind == "NAME" and before == "THEIR":
                their = tokens.pop()
                token = Token(kind, f"their {value}", their.place.to(place), their.starts_line)
            elif kind in _NOTES and before == "_COMMA":
                tokens[-1].type = "LAYOUT"
        tokens.append(token)
        at += length
    # The Spanish `no` negates a condition that follows it; alone, it is the answer "no".
    for token, after in zip(tokens, [*tokens[1:], None], strict=True):
        if token.type == "NOT" and lang == "es" and (after is None or after.type not in _CONDITION_STARTS):
            token.type, token.value = "FLAG", "no"
    return tokens


def _keyword(pieces: list[Token], at: int, lang: str, before: str) -> tuple[Keyword | None, int]:
    word = pieces[at].value
    if not (phrases := _PHRASES[lang].get(word)):
        return None, 1
    if before == "NUMBER":
        phrases = [phrase for phrase in phrases if phrase[1].terminal == "UNIT"] or phrases
    for words, keyword in phrases:
        if (keyword.terminal == "UNIT" and before != "NUMBER") or (keyword.terminal == "TYPE" and before != "_COLON"):
            continue
        if [piece.value for piece in pieces[at : at + len(words)] if piece.type == "word"] == words:
            accented = keyword.meaning == "if" and pieces[at].place.text[-1] in "íÍ"
            return KEYWORDS["yes"] if accented else keyword, len(words)
    return None, 1
