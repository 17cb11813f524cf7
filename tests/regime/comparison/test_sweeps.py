from datetime import date
from fractions import Fraction

import pytest

from dsl.errors import InputError
from regime.comparison.sweeps import read_range, read_steps, read_target, solve, sweep
from tests.regime.comparison.scheme import frame, people_of

BORN = [date(1970 - at, 1, 1) for at in range(4)]


@pytest.fixture
def people(law):
    """Aged 60 to 63, and paid 100 (the minimum), 200, 300 and 400."""
    return people_of(
        law, law, frame([(born, "male", 200, pay) for born, pay in zip(BORN, (10, 400, 600, 800), strict=True)])
    )


def test_a_sweep_gives_the_cost_at_each_value(law, people):
    span = read_range(people.question, "minimum=100..350")
    swept = sweep(people, span.key, read_steps(law, span, "100"))
    assert [(value, each.after) for value, each in swept.points] == [(100, 1000), (200, 1100), (300, 1300), (350, 1450)]


@pytest.mark.parametrize(
    ("written", "target", "expected"),
    [
        ("minimum", "5%", 150),
        ("minimum", "-25,50", Fraction("74.50")),
        ("minimum", "300%", 1000),
        ("minimum", "0%", 100),
        ("minimum", "-50%", None),
        ("minimum=100..120", "5%", None),
        ("pension_age=60 years..70 years", "-25%", 61 * 12 + 6),
    ],
)
def test_solving_finds_the_first_value_that_meets_the_target(people, written, target, expected):
    assert solve(people, read_range(people.question, written), read_target(target)).solution == expected


@pytest.mark.parametrize("written", ["minimum=5", "minimum=5..5", "minimum=..5", "sex=1..2", "pension", "minimun=1..2"])
def test_a_range_that_cannot_be_used_is_refused(people, written):
    with pytest.raises(InputError):
        read_range(people.question, written)
