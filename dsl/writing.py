"""Values and cases as rule text that parses back to the same thing."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from itertools import groupby

from dsl.calendar import months_between
from dsl.figures import decimal_places, plain
from dsl.pack import CLAIM_DATE, Pack
from dsl.parsing.keywords import spell
from dsl.printer import show
from dsl.values import Facts, Gap, Value


def name_text(pack: Pack, key: str, lang: str) -> str:
    return f"{spell('their', lang)} " * pack.symbols[key].per_person + pack.name(key, lang)


def value_text(pack: Pack, value: Value, kind: str, lang: str) -> str:
    if isinstance(value, str):
        return pack.name(value, lang)
    if isinstance(value, Gap | bool | date):
        return show(value, kind, lang)
    unit = {"duration": f" * {show(1, kind, lang)}", "days": f" * {show(1, kind, lang)}"}.get(kind, "")
    if decimal_places(value) is None or (unit and (value.denominator != 1 or value < 0)):
        return f"{value.numerator} / {value.denominator}{unit}"
    if unit:
        return show(value, kind, lang)
    digits = plain(Fraction(value) * 100 if kind == "rate" else value)
    # Three decimals would be taken for thousands.
    digits += "0" * bool(kind != "rate" and re.search(r"\.\d{3}$", digits))
    return (digits.replace(".", ",") if lang == "es" else digits) + "%" * (kind == "rate")


def quoted(text: str) -> str:
    text = " ".join(text.split())
    return f"«{text.replace('»', '”')}»" if re.search('["“”]', text) else f'"{text}"'


def example_text(pack: Pack, title: str, facts: Facts, expectations: Iterable[str], lang: str) -> str:
    """`expectations` are conditions, already in the language."""
    given = f"  {spell('given', lang)} "

    def fact(key: str, value: Value, months: str = "") -> str:
        return f"{name_text(pack, key, lang)}{months} = {value_text(pack, value, pack.types[key].kind, lang)}"

    lines = [f"{spell('example', lang)} {quoted(title)}, {spell('on', lang)} {facts[CLAIM_DATE]}"]
    for key, value in facts.items():
        if not isinstance(value, Mapping):
            lines += [given + fact(key, value)] * (key != CLAIM_DATE)
        elif not value:
            lines.append(f"{given}{pack.name(key, lang)} = {spell('none', lang)}")
        elif key == pack.people:
            for person, own in value.items():
                lines.append(f"{given}{quoted(person)}: {', '.join(fact(*each) for each in own.items())}")
        else:
            lines += (given + fact(key, level, months) for months, level in _runs(value, lang))
    return "\n".join([*lines, *(f"  {spell('expect', lang)} {each}" for each in expectations)]) + "\n"


def _runs(series: Mapping[date, Value], lang: str) -> Iterable[tuple[str, Value]]:
    """Consecutive months with one value."""
    months = sorted(series)
    for (_, value), run in groupby(
        enumerate(months), lambda at: (months_between(months[0], at[1]) - at[0], series[at[1]])
    ):
        own = [month for _, month in run]
        yield f" {spell('from', lang)} {own[0]:%Y-%m} {spell('until', lang)} {own[-1]:%Y-%m}", value
