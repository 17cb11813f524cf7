"""What any editor asks about a spot in a draft: what is this, where is it defined, what could come next."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from dsl import rules as r
from dsl.errors import InputError, Source
from dsl.exact.scope import Scope
from dsl.messages import say as say_in_dsl
from dsl.pack import CLAIM_DATE, Pack, Symbol
from dsl.parsing.keywords import KEYWORDS, STATEMENTS, spell
from dsl.parsing.lexer import Passage, Token, passages, tidy
from dsl.parsing.parser import acceptable_after
from dsl.printer import Shown
from dsl.values import Gap
from regime.editor.drafts import Draft, Extent
from regime.messages import say

_QUOTED_LINES = 14


@dataclass(frozen=True)
class Hover:
    extent: Extent
    lines: tuple[str, ...]
    """Plain text: the name and its type, its article and dates, and its value."""
    rule: str
    """The start of the rule, as written."""


@dataclass(frozen=True)
class Completion:
    text: str
    kind: str
    """keyword, function, or a symbol's kind."""
    detail: str
    start: int
    """It replaces the text from here to the cursor."""


def hover(draft: Draft, offset: int, today: date) -> Hover | None:
    found = _symbol_at(draft, offset)
    if found is None:
        return None
    (token, symbol), pack, lang = found, draft.pack, draft.lang
    lines = [" · ".join(filter(None, (symbol.written, symbol.translated, _type(pack, symbol, lang))))]
    current = next((version for version in symbol.versions if today in version.period), None)
    in_force = current is not None and not isinstance(current.rule, r.Repeal)
    if not symbol.versions:
        return Hover(draft.extent(token.place), tuple(lines), "")
    rule = current.rule if current else symbol.rule
    period = current.period if current else rule.period
    cited = [pack.glossary.text(text, lang) for text in (rule.article, rule.source) if text]
    dates = (("editor.from", period.start), ("editor.until", period.end))
    lines.append(", ".join([*cited, *(say(key, day=day).render(lang) for key, day in dates if day)]))
    if isinstance(rule, r.Input):
        lines.append(pack.glossary.text(rule.question or "", lang))
    elif not in_force:
        lines.append(say("editor.not_in_force").render(lang))
    elif value := _value(draft, symbol, rule, today):
        lines.append(say("editor.value_today", value=value).render(lang))
    return Hover(draft.extent(token.place), tuple(filter(None, lines)), as_written(rule))


def definitions(draft: Draft, offset: int) -> list[Extent]:
    """Every version of the name; for an option, where it is listed."""
    found = _symbol_at(draft, offset)
    if found is None:
        return []
    symbol, pack = found[1], draft.pack
    names = [version.rule.name for version in symbol.versions]
    if symbol.kind == "option":
        rules = (version.rule for each in pack.symbols.values() for version in each.versions)
        declared = (node for rule in rules for node in rule.children() if isinstance(node, r.Declared))
        names = [name for node in declared for name in node.options if pack.aliases.get(name.key) == symbol.key]
    return list(dict.fromkeys(draft.extent(name.place) for name in names))


def completions(draft: Draft, offset: int) -> list[Completion]:
    """The names and keywords that fit, in the statement's language. The editor narrows them by what is typed."""
    text, pack = draft.text_of(draft.file), draft.pack
    start = offset
    while start and f"_{text[start - 1]}".isidentifier():
        start -= 1
    before = tidy(text[:start])
    *_, passage = Passage("", []), *passages(Source("", before))
    line = before.rpartition("\n")[2]
    if any(_is_prose(token) and "\n" not in before[token.place.end :] for token in passage.tokens[-1:]):
        return []
    tokens = [token for token in passage.tokens if token.type not in ("COMMENT", "LAYOUT")]
    lang = passage.lang if tokens else pack.glossary.lang
    after_their = bool(tokens) and tokens[-1].type == "THEIR"
    fitting = {"NAME"} if after_their else acceptable_after(tokens) or {each.terminal for each in KEYWORDS.values()}
    if not line.strip():
        fitting |= STATEMENTS
    found = [
        Completion(keyword.spellings(lang)[0], "keyword", "", start)
        for keyword in KEYWORDS.values()
        if keyword.terminal in fitting
    ]
    if fitting & {"NAME", "THEIR"}:
        found[:0] = _names(draft, lang, after_their, start)
    if "AGGREGATE" in fitting:
        for function in pack.functions:
            takes = ", ".join(say_in_dsl(f"kinds.{kind}").render(draft.lang) for kind in function.parameters)
            found.append(Completion(getattr(function, lang), "function", takes, start))
    return list(dict.fromkeys(found))


def _is_prose(token: Token) -> bool:
    return token.type == "COMMENT" or (token.type == "FAULT" and token.value.key == "syntax.unclosed")


def _names(draft: Draft, lang: str, after_their: bool, start: int) -> Iterator[Completion]:
    pack = draft.pack
    for symbol in pack.symbols.values():
        if symbol.written and (symbol.per_person or not after_their):
            their = f"{spell('their', lang)} " * (symbol.per_person and not after_their)
            yield Completion(their + pack.name(symbol.key, lang), symbol.kind, _type(pack, symbol, draft.lang), start)


def _symbol_at(draft: Draft, offset: int) -> tuple[Token, Symbol] | None:
    text = draft.text_of(draft.file)
    at = len(tidy(text[:offset]))
    for passage in passages(Source(str(draft.file.resolve()), tidy(text))):
        for token in passage.tokens:
            if token.type == "NAME" and token.place.start <= at <= token.place.end:
                key = draft.pack.aliases.get(token.value)
                return (token, draft.pack.symbols[key]) if key else None
    return None


def _type(pack: Pack, symbol: Symbol, lang: str) -> str:
    if symbol.key not in pack.types or (kind := pack.declared(symbol.key)) == "any":
        return ""
    if kind == "choice" and symbol.kind != "option":
        return f" {spell('or', lang)} ".join(pack.name(option, lang) for option in pack.types[symbol.key].options)
    declared_only = kind in ("whole", "people", "history", "index")
    return (say(f"editor.{kind}") if declared_only else say_in_dsl(f"kinds.{kind}")).render(lang)


def _value(draft: Draft, symbol: Symbol, rule: r.Rule, today: date) -> Shown | None:
    """Only of a name that is the same for every case."""
    pack = draft.pack
    if not draft.sound:
        literal = rule.value if isinstance(rule, r.Definition) and not symbol.exceptions else None
        plain = isinstance(literal, r.Literal) and literal.value is not None and symbol.key in pack.types
        return Shown(pack, getattr(literal, "value", None), pack.types[symbol.key]) if plain else None
    if symbol.kind != "value" or any(map(pack.input, pack.reach[symbol.key])) or pack.shapes[symbol.key] != "case":
        return None
    try:
        value = Scope(pack, {CLAIM_DATE: today}).value(symbol.key)
    except InputError:
        return None
    return None if isinstance(value, Gap) else Shown(pack, value, pack.types[symbol.key])


def as_written(rule: r.Rule) -> str:
    text = rule.place.source.text
    last = max(node.place.end for node in rule.walk())
    whole = text[text.rfind("\n", 0, rule.place.start) + 1 : last] + text[last:].partition("\n")[0]
    lines = whole.strip().split("\n")
    return "\n".join(lines[:_QUOTED_LINES] + ["  …"] * (len(lines) > _QUOTED_LINES))
