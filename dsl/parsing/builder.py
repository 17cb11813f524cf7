"""Each production of the grammar to its rule object. Shorthands are rewritten here into the few real constructs."""

from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise
from typing import Any, NoReturn

from lark import Transformer, v_args

from dsl import limits
from dsl import rules as r
from dsl.errors import Place, Problem, RuleError
from dsl.messages import say
from dsl.parsing.lexer import Token

_LITERALS = {"NUMBER": "number", "MONEY": "money", "PERCENT": "rate", "DATE": "date"}


@dataclass(frozen=True)
class Heading:
    kind: str
    text: str


def _refuse(place: Place, key: str, **fields: object) -> NoReturn:
    raise RuleError(Problem(say(f"syntax.{key}", **fields), place))


def _name(token: Token) -> r.Name:
    return r.Name(place=token.place, text=token.place.text.split()[-1], key=token.value)


def _label(label: Token | None, keyword: Token) -> r.Name:
    """Exceptions and alerts need a name only if another rule is to mention them."""
    place = keyword.place
    return _name(label) if label else r.Name(place=place, text="", key="")


def _either(flag: r.Expression, value: r.Expression, otherwise: r.Expression, place: Place) -> r.Cases:
    case = r.Case(place=flag.place.to(value.place), condition=flag, value=value)
    return r.Cases(place=place, cases=(case,), otherwise=r.Case(place=otherwise.place, condition=None, value=otherwise))


@v_args(inline=True)
class Builder(Transformer[Any, Any]):
    """A statement's production gives a list: `from … : …` lines make one rule each."""

    def heading(self, keyword: Token, text: Token) -> Heading:
        return Heading(keyword.value, text.value)

    def input(self, keyword: Token, name: Token, declared: r.Declared, band: r.Band | None, *clauses: Any) -> Any:
        assumed = [clause for clause in clauses if isinstance(clause, r.Expression)]
        if len(assumed) > 1:
            _refuse(assumed[1].place, "two_assumptions")
        notes = tuple(clause for clause in clauses if isinstance(clause, r.Note))
        parts: dict[str, Any] = {"declared": declared, "limits": band, "assumed": next(iter(assumed), None)}
        return [r.Input(place=keyword.place, name=_name(name), notes=notes, **parts)]

    def question(self, keyword: Token, text: Token) -> r.Note:
        return r.Note(place=keyword.place.to(text.place), kind="ask", text=text.value)

    def assumption(self, keyword: Token, value: r.Expression, _: Any, condition: r.Expression | None) -> r.Expression:
        if condition is None:
            return value
        unknown = r.Literal(place=keyword.place, kind="unknown")
        return _either(condition, value, unknown, value.place.to(condition.place))

    def declared(self, *tokens: Token) -> r.Declared:
        place = tokens[0].place.to(tokens[-1].place)
        if len(tokens) == 1:
            return r.Declared(place=place, kind=tokens[0].value)
        return r.Declared(place=place, kind="choice", options=tuple(map(_name, tokens[::2])))

    def definition(self, keyword: Token, name: Token, declared: Any, period: r.Period, notes: Any, body: Any) -> Any:
        versions = []
        for place, dates, value, own_notes in body:
            in_force = period.overlap(dates) or _refuse(place, "outside_dates")
            parts = {"declared": declared, "value": value, "period": in_force, "notes": notes + own_notes}
            is_parameter = keyword.type == "PARAMETER"
            versions.append(
                r.Definition(place=place or keyword.place, name=_name(name), is_parameter=is_parameter, **parts)
            )
        return versions

    def formula(self, _: Token, value: r.Expression, notes: Any) -> Any:
        return [(None, r.ALWAYS, value, notes)]

    def cases(self, *cases: Any) -> Any:
        place = cases[0].place.to((cases[-1] or cases[-2]).place)
        return [(None, r.ALWAYS, r.Cases(place=place, cases=cases[:-1], otherwise=cases[-1]), ())]

    def case(self, keyword: Token, condition: r.Expression, _: Token, value: r.Expression, notes: Any) -> r.Case:
        return r.Case(place=keyword.place.to(value.place), condition=condition, value=value, notes=notes)

    def otherwise(self, keyword: Token, value: r.Expression, notes: Any) -> r.Case:
        return r.Case(place=keyword.place.to(value.place), condition=None, value=value, notes=notes)

    pays = otherwise

    def version(self, dated: tuple[Place, r.Period], value: r.Expression, notes: Any) -> Any:
        return dated[0].to(value.place), dated[1], value, notes

    def versions(self, *versions: Any) -> Any:
        """A line with no end runs until the next one starts."""
        starts = sorted(period.start for _, period, _, _ in versions if period.start)
        ends = {start: later - timedelta(days=1) for start, later in pairwise(starts) if later > start}
        return [
            (place, r.Period(start=period.start, end=period.end or ends.get(period.start)), value, notes)
            for place, period, value, notes in versions
        ]

    def table(self, keyword: Token, name: Token, _: Token, keys: tuple[r.Name, ...], *rest: Any) -> Any:
        (top, header), *lines = (part for part in rest if isinstance(part, list))
        period = next((part[1] for part in rest if type(part) is tuple and part and type(part[0]) is Place), r.ALWAYS)
        trend = next((part.value for part in rest if isinstance(part, Token)), None)
        notes = rest[-len(lines) - 2]
        down = len(keys) if len(keys) == 1 or _names(header[len(keys) - 1 :], keys[-1]) else len(keys) - 1
        if not lines or len(header) <= down or (down == len(keys) and len(header) != down + 1):
            _refuse(top, "table_heading")
        headings = tuple(self._only_name(cell) for cell in header[:down])
        columns = tuple(map(self._band, header[down:])) if down < len(keys) else ()
        rows = []
        for place, cells in lines:
            if len(cells) != len(header):
                _refuse(place, "row_width", found=len(cells), wanted=len(header))
            bands, values = tuple(map(self._band, cells[:down])), tuple(map(self._value, cells[down:]))
            rows.append(r.Row(place=place, bands=bands, cells=values))
        parts = {"headings": headings, "columns": columns, "rows": tuple(rows), "trend": trend, "notes": notes}
        return [r.Table(place=keyword.place, name=_name(name), keys=keys, period=period, **parts)]

    def _only_name(self, cell: r.Node) -> r.Name:
        if not isinstance(cell, r.Band) or len(cell.options) != 1:
            _refuse(cell.place, "table_heading")
        return cell.options[0]

    def _band(self, cell: Any) -> r.Band:
        if isinstance(cell, r.Band):
            return cell
        if cell.value is None:
            _refuse(cell.place, "not_a_band")
        return r.Band(place=cell.place, low=cell, high=cell)

    def _value(self, cell: Any) -> Any:
        if isinstance(cell, r.Band) and len(cell.options) != 1:
            _refuse(cell.place, "not_a_cell")
        return cell.options[0] if isinstance(cell, r.Band) else cell

    def keys(self, *tokens: Token) -> tuple[r.Name, ...]:
        return tuple(map(_name, tokens[::2]))

    def row(self, bar: Token, *cells: r.Node) -> list[Any]:
        return [bar.place.to(cells[-1].place), cells]

    def dash(self, token: Token) -> r.Literal:
        return r.Literal(place=token.place, kind="none")

    def options(self, *tokens: Token) -> r.Band:
        return r.Band(place=tokens[0].place.to(tokens[-1].place), options=self.keys(*tokens))

    def band_from(self, keyword: Token, low: r.Literal, *rest: Any) -> r.Band:
        high = rest[-1]
        if any(bound and bound.value is None for bound in (low, high)):
            _refuse(keyword.place, "not_a_band")
        opened: dict[str, Any] = {"low_open": keyword.type == "OVER", "high_open": bool(high and rest[-2])}
        return r.Band(place=keyword.place.to((high or low).place), low=low, high=high, **opened)

    def band_until(self, keyword: Token, high: r.Literal) -> r.Band:
        if high.value is None:
            _refuse(keyword.place, "not_a_band")
        return r.Band(place=keyword.place.to(high.place), high=high, high_open=keyword.type == "UNDER")

    def negative(self, sign: Token, literal: r.Literal) -> r.Literal:
        if literal.value is None or literal.kind in ("date", "flag"):
            _refuse(sign.place.to(literal.place), "not_a_cell")
        return r.Literal(place=sign.place.to(literal.place), kind=literal.kind, value=-literal.value)

    def exception(self, keyword: Token, label: Token | None, _: Token, target: Token, *rest: Any) -> Any:
        parts = dict(zip(("period", "notes", "case"), rest, strict=True))
        return [r.Override(place=keyword.place, name=_label(label, keyword), target=_name(target), **parts)]

    def benefit(self, keyword: Token, name: Token, *rest: Any) -> Any:
        parts = dict(zip(("period", "notes", "scope", "requirements", "pays"), rest, strict=False))
        return [r.Benefit(place=keyword.place, name=_name(name), shows=rest[-1] or (), **parts)]

    def requirement(self, keyword: Token, condition: r.Expression, notes: Any) -> r.Requirement:
        return r.Requirement(place=keyword.place.to(condition.place), condition=condition, notes=notes)

    def shows(self, _: Token, *names: Token) -> tuple[r.Name, ...]:
        return tuple(map(_name, names))

    def alert(self, keyword: Token, label: Token | None, text: Token, period: Any, notes: Any, *rest: Any) -> Any:
        parts = {"text": text.value, "period": period, "notes": notes, "condition": rest[-1]}
        impossible = keyword.value == "impossible"
        return [r.Alert(place=keyword.place, name=_label(label, keyword), impossible=impossible, **parts)]

    def reform(self, keyword: Token, title: Token, period: Any, notes: Any, scope: Any) -> Any:
        return [r.Reform(place=keyword.place, title=title.value, period=period, notes=notes, scope=scope)]

    def amendment(self, _: Token, versions: list[r.Rule]) -> Any:
        return [version.model_copy(update={"amends": True}) for version in versions]

    def repeal(self, keyword: Token, name: Token, period: Any, notes: Any) -> Any:
        return [r.Repeal(place=keyword.place, name=_name(name), period=period, notes=notes, amends=True)]

    def example(self, keyword: Token, title: Token, _: Token, on: Token, notes: Any, *clauses: Any) -> Any:
        given = tuple(fact for clause in clauses if isinstance(clause, list) for fact in clause)
        expectations = tuple(clause for clause in clauses if isinstance(clause, r.Expectation))
        place = keyword.place.to(title.place)
        if not expectations:
            _refuse(place, "no_expectation")
        return [
            r.Example(place=place, title=title.value, on=on.value, notes=notes, given=given, expectations=expectations)
        ]

    def given(self, _: Token, person: Token | None, *facts: r.Binding) -> list[r.Binding]:
        return [fact.model_copy(update={"person": person.value}) if person else fact for fact in facts]

    def fact(self, name: Token, dated: tuple[Place, r.Period] | None, _: Token, value: r.Expression) -> r.Binding:
        months = dated[1] if dated else None
        return r.Binding(place=name.place.to(value.place), name=_name(name), value=value, months=months)

    def expectation(self, _: Token, person: Token | None, condition: r.Expression) -> r.Expectation:
        return r.Expectation(place=condition.place, condition=condition, person=person.value if person else None)

    def property(self, keyword: Token, title: Token, period: Any, notes: Any, scope: Any, _: Token, *rest: Any) -> Any:
        parts = {"period": period, "notes": notes, "scope": scope, "condition": rest[0], "known": rest[1:]}
        return [r.Property(place=keyword.place.to(title.place), title=title.value, **parts)]

    def known_finding(self, keyword: Token, reason: Token, scope: r.Expression | None) -> r.KnownFinding:
        return r.KnownFinding(place=keyword.place.to(reason.place), reason=reason.value, scope=scope)

    def scope(self, *parts: Any) -> Any:
        return parts[-1]

    def dates(self, dated: tuple[Place, r.Period] | None) -> r.Period:
        return dated[1] if dated else r.ALWAYS

    def period(self, keyword: Token, first: Token, *rest: Any) -> tuple[Place, r.Period]:
        last = rest[-1] if rest else None
        place = keyword.place.to((last or first).place)
        if keyword.type == "UNTIL":
            return place, r.Period(end=first.value)
        if last and last.value < first.value:
            _refuse(place, "backward_dates")
        return place, r.Period(start=first.value, end=last.value if last else None)

    def notes(self, *parts: Any) -> tuple[Any, ...]:
        return parts

    requirements = notes

    def note(self, keyword: Token, detail: Token | None = None) -> r.Note:
        said = {} if detail is None else {"until" if detail.type == "DATE" else "text": detail.value}
        return r.Note(place=keyword.place.to((detail or keyword).place), kind=keyword.value, **said)

    def conditional(self, keyword: Token, flag: Any, _: Token, value: Any, __: Token, otherwise: Any) -> r.Cases:
        return _either(flag, value, otherwise, keyword.place.to(otherwise.place))

    def one_of(self, keyword: Token, *names: r.Name) -> r.Expression:
        """No name applies together with any that follows it."""
        place = keyword.place.to(names[-1].place)
        if len(names) > limits.NESTING:
            _refuse(place, "long_list", limit=limits.NESTING)

        def join(op: str, parts: list[r.Expression]) -> r.Expression:
            return reduce(lambda left, right: r.Binary(place=place, op=op, left=left, right=right), parts)

        applying = [r.Unary(place=name.place, op="applies", operand=name) for name in names]
        pairs = [join("and", [one, other]) for one, other in combinations(applying, 2)]
        while len(pairs) > 1:
            pairs = [join("or", pairs[at : at + 2]) for at in range(0, len(pairs), 2)]
        return r.Unary(place=place, op="not", operand=pairs[0])

    def modified(self, value: r.Expression, *modifiers: tuple[Any, Any]) -> r.Expression:
        continues = False
        for keyword, detail in modifiers:
            place = value.place.to((detail or keyword).place)
            if keyword is None:
                if not continues or not isinstance(value, r.Supposing):
                    _refuse(detail.place, "lone_supposition")
                value = r.Supposing(place=place, operand=value.operand, bindings=(*value.bindings, detail))
            elif keyword.type == "SUPPOSING":
                value = r.Supposing(place=place, operand=value, bindings=(detail,))
            elif keyword.type == "BOUND":
                value = r.Binary(place=place, op=keyword.value, left=value, right=detail)
            else:
                value = r.Rounded(place=place, operand=value, mode=keyword.value, step=detail)
            continues = isinstance(value, r.Supposing)
        return value

    def modifier(self, keyword: Token, *rest: Any) -> tuple[Token, Any]:
        return keyword, rest[-1]

    def supposition(self, *parts: Any) -> tuple[Token | None, r.Binding]:
        name, _, value = parts[-3:]
        return parts[0] if len(parts) > 3 else None, self.fact(name, None, _, value)

    def cents(self, token: Token) -> r.Literal:
        return r.Literal(place=token.place, kind="money", value=Fraction(1, 100))

    def filtered(self, aggregate: r.Aggregate, _: Token, where: r.Expression) -> r.Aggregate:
        return aggregate.model_copy(update={"where": where, "place": aggregate.place.to(where.place)})

    def binary(self, left: r.Expression, sign: Token, right: r.Expression) -> r.Binary:
        return r.Binary(place=left.place.to(right.place), op=sign.value, left=left, right=right)

    def unary(self, sign: Token, operand: r.Expression) -> r.Unary:
        return r.Unary(
            place=sign.place.to(operand.place), op="not" if sign.type == "NOT" else "negate", operand=operand
        )

    def test(self, operand: r.Expression, keyword: Token) -> r.Unary:
        place = operand.place.to(keyword.place)
        tested = r.Unary(place=place, op=keyword.value.removeprefix("not_"), operand=operand)
        return r.Unary(place=place, op="not", operand=tested) if keyword.value.startswith("not_") else tested

    def span(self, keyword: Token, start: r.Expression, _: Token, end: r.Expression) -> r.Span:
        return r.Span(place=keyword.place.to(end.place), unit=keyword.value, start=start, end=end)

    def first(self, keyword: Token, key: r.Name, _: Token, table: r.Name, __: Token, bound: Token, limit: Any) -> Any:
        op = "<=" if bound.value == "at_most" else ">="
        return r.First(place=keyword.place.to(limit.place), key=key, table=table, op=op, limit=limit)

    def aggregate(self, keyword: Token, pick: Token | None, size: Any, _: Any, operand: r.Expression) -> r.Aggregate:
        place = keyword.place.to(operand.place)
        return r.Aggregate(place=place, op=keyword.value, operand=operand, pick=pick.value if pick else None, size=size)

    def previous(self, token: Token) -> r.Previous:
        return r.Previous(place=token.place)

    def parenthesis(self, opening: Token, inner: r.Expression, closing: Token) -> r.Expression:
        if isinstance(inner, r.Name):
            return inner
        return inner.model_copy(update={"place": opening.place.to(closing.place)})

    def call(self, function: r.Name, _: Token, *rest: Any) -> r.Call:
        return r.Call(place=function.place.to(rest[-1].place), function=function, arguments=rest[:-1])

    def name(self, token: Token) -> r.Name:
        return _name(token)

    def literal(self, token: Token) -> r.Literal:
        if token.type == "GAP":
            return r.Literal(place=token.place, kind=token.value)
        if token.type == "FLAG":
            return r.Literal(place=token.place, kind="flag", value=token.value == "yes")
        return r.Literal(place=token.place, kind=_LITERALS[token.type], value=token.value)

    def duration(self, *tokens: Token) -> r.Literal:
        place = tokens[0].place.to(tokens[-1].place)
        parts = {unit.value: amount.value for amount, unit in zip(tokens[::2], tokens[1::2], strict=True)}
        total = parts.get("unit_years", 0) * 12 + parts.get("unit_months", 0) + parts.get("unit_days", 0)
        if 2 * len(parts) != len(tokens) or ("unit_days" in parts and len(parts) > 1) or total.denominator != 1:
            _refuse(place, "bad_duration")
        return r.Literal(place=place, kind="days" if "unit_days" in parts else "duration", value=int(total))


def _names(cells: tuple[r.Node, ...], key: r.Name) -> bool:
    """Whether the first of these heading cells is the name of `key`."""
    return bool(cells) and isinstance(cells[0], r.Band) and [name.key for name in cells[0].options] == [key.key]
