"""Values, names and formulas written back in the language, in Spanish or English."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from dsl import rules as r
from dsl.figures import figure, percent
from dsl.operations import CENT, COMPARISONS
from dsl.pack import Pack
from dsl.parsing.keywords import KEYWORDS, spell
from dsl.values import Gap, NotApplicable, Type, Value

_LOOSEST, _FILTER, _OR, _AND, _NOT, _COMPARISON, _SPAN, _SUM, _PRODUCT, _FACTOR, _PRIMARY = range(11)
_LEVELS = {"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_PROSE_SIGNS = {"*": "×", "-": "−", "<=": "≤", ">=": "≥", "!=": "≠"}


def _counted(amount: Value, unit: str, lang: str) -> str:
    return f"{figure(amount, lang)} {KEYWORDS[unit].spellings(lang)[abs(amount) == 1]}"


def show(value: Value, kind: str, lang: str) -> str:
    """Any value but an option, which needs its pack."""
    if isinstance(value, Gap):
        return spell("none" if isinstance(value, NotApplicable) else "unknown", lang)
    if isinstance(value, bool):
        return spell("yes" if value else "no", lang)
    if isinstance(value, date):
        return value.isoformat()
    if kind == "duration":
        sign = "-" if value < 0 else ""
        years, months = divmod(abs(value), 12)
        parts = [_counted(years, "unit_years", lang)] * bool(years)
        parts += [_counted(months, "unit_months", lang)] * bool(months or not years)
        return sign + " ".join(parts)
    if kind == "days":
        return _counted(value, "unit_days", lang)
    return percent(value, lang) if kind == "rate" else figure(value, lang, 2 * (kind == "money"))


@dataclass(frozen=True)
class Shown:
    pack: Pack
    value: Value
    type: Type

    def render(self, lang: str) -> str:
        if isinstance(self.value, str):
            return self.pack.name(self.value, lang).replace("_", " ")
        return show(self.value, self.type.kind, lang)


@dataclass(frozen=True)
class Named:
    pack: Pack
    key: str

    def render(self, lang: str) -> str:
        return self.pack.name(self.key, lang)


@dataclass(frozen=True)
class Translated:
    """A text of the pack: a question, a reading, a title."""

    pack: Pack
    text: str

    def render(self, lang: str) -> str:
        return self.pack.glossary.text(self.text, lang)


@dataclass(frozen=True)
class Formula:
    """A formula as prose: names with spaces, and the signs of print. `stand_in` may put other text for any part."""

    pack: Pack
    node: r.Expression
    stand_in: Callable[[r.Expression, str], str | r.Expression | None] | None = None

    def render(self, lang: str) -> str:
        return _Printer(self, lang).at(self.node, _LOOSEST)


@dataclass(frozen=True)
class Stretch:
    """A band of a table, or the range of an input."""

    pack: Pack
    band: r.Band

    def render(self, lang: str) -> str:
        band, pack = self.band, self.pack
        if band.options:
            return f" {spell('or', lang)} ".join(pack.name(pack.key(name), lang) for name in band.options)
        low, high = (show(bound.value, bound.kind, lang) if bound else "" for bound in (band.low, band.high))
        if low == high:
            return low
        start = [spell("over" if band.low_open else "from", lang), low] * bool(low)
        end = [spell("to", lang)] * bool(low and high and band.high_open)
        end += [spell("under", lang) if band.high_open else KEYWORDS["until"].spellings(lang)[-1], high] * bool(high)
        return " ".join(start + end)


@dataclass(frozen=True)
class _Printer:
    formula: Formula
    lang: str

    def at(self, node: r.Expression, needed: int) -> str:
        stand_in = self.formula.stand_in
        if stand_in and (text := stand_in(node, self.lang)) is not None:
            return text if isinstance(text, str) else self.at(text, needed)
        level, text = self._print(node)
        return text if level >= needed else f"({text})"

    def _words(self, *parts: str) -> str:
        return " ".join(filter(None, parts))

    def _print(self, node: r.Expression) -> tuple[int, str]:
        pack, lang, at = self.formula.pack, self.lang, self.at

        def word(meaning: str) -> str:
            return spell(meaning, lang)

        match node:
            case r.Literal():
                return _PRIMARY, word(node.kind) if node.value is None else show(node.value, node.kind, lang)
            case r.Name():
                key = pack.key(node)
                their = word("their") if pack.symbols[key].per_person else ""
                return _PRIMARY, self._words(their, pack.name(key, lang).replace("_", " "))
            case r.Unary(op="not", operand=r.Unary(op="applies" | "known") as test):
                return _COMPARISON, f"{at(test.operand, _SPAN)} {word('not_' + test.op)}"
            case r.Unary(op="not"):
                return _NOT, f"{word('not')} {at(node.operand, _SPAN)}"
            case r.Unary(op="negate"):
                return _FACTOR, "−" + at(node.operand, _FACTOR)
            case r.Unary():
                return _COMPARISON, f"{at(node.operand, _SPAN)} {word(node.op)}"
            case r.Binary(op="at_most" | "at_least"):
                return _LOOSEST, f"{self._modified(node.left)}, {word(node.op)} {at(node.right, _SPAN)}"
            case r.Binary() if node.op in COMPARISONS:
                return (
                    _COMPARISON,
                    f"{at(node.left, _SPAN)} {_PROSE_SIGNS.get(node.op, node.op)} {at(node.right, _SPAN)}",
                )
            case r.Binary():
                level, sign = _LEVELS[node.op], word(node.op) if node.op in KEYWORDS else node.op
                return level, f"{at(node.left, level)} {_PROSE_SIGNS.get(sign, sign)} {at(node.right, level + 1)}"
            case r.Span():
                to = word("until" if lang == "es" else "to")
                return _SPAN, f"{word(node.unit)} {at(node.start, _SUM)} {to} {at(node.end, _SUM)}"
            case r.Rounded():
                step = node.step and self._step(node.step)
                to = f" {word('to')} {step}" if step else ""
                return _LOOSEST, f"{self._modified(node.operand)}, {word(node.mode)}{to}"
            case r.Cases():
                opening = word("if" if len(node.cases) == 1 and node.otherwise else "when")
                parts = [
                    f"{opening} {at(case.condition, _FILTER)} {word('then')} {at(case.value, _FILTER)}"
                    for case in node.cases
                    if case.condition
                ]
                if node.otherwise:
                    chained = isinstance(node.otherwise.value, r.Cases)
                    parts.append(f"{word('otherwise')} {at(node.otherwise.value, _LOOSEST if chained else _FILTER)}")
                return _LOOSEST, " ".join(parts)
            case r.Supposing():
                bound = (f"{self._print(each.name)[1]} = {at(each.value, _SPAN)}" for each in node.bindings)
                return _LOOSEST, f"{self._modified(node.operand)}, {word('supposing')} {', '.join(bound)}"
            case r.Aggregate():
                pick = f"{word(node.pick)} {at(node.size, _PRIMARY)} {word('of')}" if node.pick and node.size else ""
                where = f"{word('where')} {at(node.where, _OR)}" if node.where else ""
                return _FILTER if where else _FACTOR, self._words(
                    word(node.op), pick, at(node.operand, _PRIMARY), where
                )
            case r.First():
                key, table = self._print(node.key)[1], self._print(node.table)[1]
                bound_word = word("at_most" if node.op == "<=" else "at_least")
                parts = [word("first"), key, word("in"), table, word("with"), bound_word, at(node.limit, _SUM)]
                return _SPAN, self._words(*parts)
            case r.Call():
                name = getattr(pack.function(node.function), lang).replace("_", " ")
                return _PRIMARY, f"{name}({', '.join(at(argument, _SPAN) for argument in node.arguments)})"
        return _PRIMARY, word("previous")

    def _modified(self, node: r.Expression) -> str:
        return self.at(node, _FILTER if isinstance(node, r.Cases) else _LOOSEST)

    def _step(self, step: r.Literal) -> str:
        """Countries have their own words for cents."""
        if step.place.text in KEYWORDS["cents"].spellings(self.lang):
            return step.place.text
        return spell("cents", self.lang) if (step.kind, step.value) == ("money", CENT) else self.at(step, _PRIMARY)
