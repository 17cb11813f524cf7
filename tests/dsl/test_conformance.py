"""Other projects' published test tables, put through the language on both evaluators."""

import csv
import re
from datetime import date
from fractions import Fraction

import pytest

from dsl.values import Unknown
from tests.dsl.test_meaning import value

MODES = {"half_away_from_zero": "", "half_toward_zero": "half down", "floor": "down", "ceiling": "up"}
day = date.fromisoformat


@pytest.fixture
def rows(shared):
    def read(name, delimiter=","):
        with shared(f"data/conformance/{name}.csv").open(encoding="utf-8") as file:
            found = [[cell.strip() for cell in row] for row in csv.reader(file, delimiter=delimiter)][1:]
        assert found
        return found

    return read


def moved(start, period, spills):
    years, months, days = re.findall(r"\d+", period)
    return value(
        f"input d: date\ndefine r = d + {years} years {months} months + {days} days", spills=spills, d=day(start)
    )


def test_dates_that_exist(rows):
    for start, period, expected in rows("exact_computations", ";"):
        assert moved(start, period, False) == moved(start, period, True) == day(expected)


def test_dates_that_a_month_lacks(rows):
    for start, period, up, down in rows("ambiguous_computations", ";"):
        assert (moved(start, period, True), moved(start, period, False)) == (day(up), day(down))


def test_first_and_last_day_of_a_month(rows):
    text = "input d: date\ndefine r = 1900-01 + (time from 1900-01 to d)\ndefine last = r + 1 month - 1 day"
    for start, first, last in rows("first_last_day_of_month", ";"):
        assert (value(text, d=day(start)), value(text, "last", d=day(start))) == (day(first), day(last))


def test_whole_months_between(rows):
    for _, start, end, months, _ in rows("dmn_whole_months_between"):
        assert value("input d: date\ninput e: date\ndefine r = months from d to e", d=day(start), e=day(end)) == int(
            months
        )


def test_rounding(rows):
    for _, _, mode, number, decimals, expected in rows("dmn_rounding"):
        formula = f"x, rounded {MODES.get(mode, mode.replace('_', ' '))} to {10 ** -int(decimals):.6f}"
        assert value(f"input x: number\ndefine r = {formula}", x=Fraction(number)) == Fraction(expected)


def test_logic_with_unknowns(rows):
    formulas = {"DecisionAnd": "a and b", "DecisionOr": "a or b", "DecisionNot": "not a"}
    for _, _, decision, a, b, expected in rows("three_valued_logic"):
        facts = {name: word == "true" for name, word in (("a", a), ("b", b)) if word in ("true", "false")}
        found = value(f"input a: yes or no\ninput b: yes or no\ndefine r = {formulas[decision]}", **facts)
        assert ("unknown" if isinstance(found, Unknown) else str(found).lower()) == expected
