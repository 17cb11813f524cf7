"""What the language means, on both evaluators. Most of these are faults that other rules engines have had."""

import random
from datetime import date
from fractions import Fraction

import pytest

from dsl.errors import RuleError
from dsl.exact.decision import decide
from dsl.exact.examples import facts_of
from dsl.exact.scope import Scope
from dsl.exact.steps import trail
from dsl.values import NOT_APPLICABLE, Failure, unknown
from dsl.writing import example_text
from tests.dsl import programs
from tests.dsl.agreement import assert_agree
from tests.dsl.programs import pack_of

TODAY = {"claim_date": date(2024, 6, 1)}


def value(text, key="r", spills=False, **facts):
    pack = pack_of(*([text] if isinstance(text, str) else text), spills=spills)
    assert_agree(pack, TODAY, [facts, facts], [key])
    return Scope(pack, TODAY | facts).value(key)


@pytest.mark.parametrize(
    ("formula", "x", "expected"),
    [
        ("x", "131072.01", "131072.01"),
        ("5 / 9 * 1% * x", "36", "0.2"),
        ("x, rounded to 0.01", "2.675", "2.68"),
        ("x, rounded down to 0.01", "4.35", "4.35"),
        ("x, rounded to 0.01", "0.005", "0.01"),
        ("x, rounded to 0.01", "-0.005", "-0.01"),
        ("x * 50% * 2", "100.01", "100.01"),
        ("x * x", "3037000500", "9223372037000250000"),
        ("if x = 0 then 0 otherwise 7 / x", "0", "0"),
        ("x, at least not applicable", "3", "3"),
        ("x, at least 5, at most 4", "3", "4"),
    ],
)
def test_arithmetic_is_exact(formula, x, expected):
    assert value(f"input x: number\ndefine r = {formula}", x=Fraction(x)) == Fraction(expected)


def test_a_tenth_and_two_tenths_are_three():
    assert value("input x: number\ndefine r = x + 0.2 = 0.3", x=Fraction(1, 10)) is True


AGE = "input born: date\ndefine r = time from born to claim_date"


def test_age_is_in_calendar_months():
    assert value(AGE, born=date(1961, 6, 1), claim_date=date(2026, 5, 16)) == 64 * 12 + 11


@pytest.mark.parametrize(("spills", "months"), [(False, 780), (True, 779)])
def test_the_pack_says_what_29_february_does(spills, months):
    assert value(AGE, spills=spills, born=date(1960, 2, 29), claim_date=date(2025, 2, 28)) == months


COHORTS = """
input born: date
define r, until 2019-12-31 = if born < 1970-01-01 then 60 otherwise 62
define r, from 2020-01-01 = if born < 1970-01-01 then 61 otherwise 65
define earlier = r, supposing law_date = 2019-12-31
"""


def test_the_cohort_and_the_date_of_the_law_are_separate():
    days = (date(2019, 12, 31), date(2020, 1, 1))
    assert [value(COHORTS, born=date(1975, 1, 1), law_date=day) for day in days] == [62, 65]
    assert value(COHORTS, "earlier", born=date(1960, 1, 1)) == 60


def test_a_value_past_its_confirmation_answers_and_says_so():
    pack = pack_of("parameter r from 2020-01-01: $5, confirmed until 2020-12-31")
    fresh, stale = (Scope(pack, {"claim_date": day}).step("r") for day in (date(2020, 12, 31), date(2042, 1, 1)))
    assert (fresh.remarks, stale.value, [each.until for each in stale.remarks]) == ([], 5, [date(2020, 12, 31)])


def test_unknown_not_applicable_and_zero_are_three_things():
    text = "input x: number\ndefine r = 2 * (if x > 5 then not applicable otherwise x)"
    assert [value(text), value(text, x=6), value(text, x=0)] == [unknown("x"), NOT_APPLICABLE, 0]


def test_an_error_is_not_a_case_that_does_not_match():
    text = "input x: number\ndefine r when 1 / x > 1 then 1 when x = 0 then 2 otherwise 3"
    assert "divides by zero" in value(text, x=0).problem.render("en")


def test_a_cycle_is_refused_with_its_path():
    with pytest.raises(RuleError, match="a → b → c → a"):
        pack_of("define a = b\ndefine b = c\ndefine c = a")


EXCEPTIONS = """
article "Art. 1"
input x: number
define r = 1
article "Art. 2"
exception low to r when x <= 60 then 2
article "Art. 3"
exception to r when x >= 60 and x < 70 then 3
article "Art. 4"
exception to r when x >= 65 then 3
exception to low when x = 7 then 4
"""


def test_exceptions_that_agree_give_their_answer_and_both_are_cited():
    step = Scope(pack_of(EXCEPTIONS), TODAY | {"x": 66}).step("r")
    assert (step.value, step.rule.article, [each.article for each in step.concurring]) == (3, "Art. 3", ["Art. 4"])


def test_exceptions_that_disagree_are_an_error_that_names_both():
    failure = value(EXCEPTIONS, x=60)
    assert isinstance(failure, Failure)
    assert all(article in failure.problem.render("en") for article in ("Art. 2", "Art. 3"))


def test_an_exception_to_an_exception_prevails():
    assert [value(EXCEPTIONS, x=x) for x in (6, 7)] == [2, 4]


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_rules_decides_nothing(seed):
    draw = random.Random(seed)
    (text, *reforms), pack = programs.program(draw)
    rules = text.replace("\n|", " ¶|").split("\n")
    shuffled = pack_of("\n".join(draw.sample(rules, len(rules))).replace(" ¶", "\n"), *reforms, spills=pack.spills)
    for facts in (programs.shared_facts(draw) | programs.case(draw) for _ in range(20)):
        one, other = ([Scope(each, facts).value(key) for key in ("v0", "v1", "b0", "b1")] for each in (pack, shuffled))
        assert all(a == b or type(a) is type(b) is Failure for a, b in zip(one, other, strict=True))


PENSION = """
input age: number
input quotas: number
input sex: male or female
table needed by sex
  | sex | needed |
  | male | 400 |
  | female | 350 |
benefit r requires age >= 65 requires quotas >= needed pays $1
"""


@pytest.mark.parametrize(
    ("facts", "entitled"),
    [
        ({"age": 40}, False),
        ({"age": 65, "sex": "male"}, unknown("quotas")),
        ({"age": 65, "quotas": 400}, True),
        ({"age": 65, "quotas": 349}, False),
        ({"age": 65, "quotas": 360}, unknown("sex")),
    ],
)
def test_only_facts_that_could_change_the_answer_are_missing(facts, entitled):
    pack = pack_of(PENSION)
    assert_agree(pack, TODAY, [facts])
    assert decide(Scope(pack, TODAY | facts), "r").entitled == entitled


def test_a_benefit_pays_whole_cents_or_fails():
    assert "rounded to cents" in value("input x: money\nbenefit r pays x / 3", x=1).problem.render("en")


def test_shares_add_up_in_families_of_any_size():
    pack = pack_of(
        "input kin: list of people\ninput their w: number\n"
        "benefit r pays $100 * their w / sum of their w, shared out to cents"
    )
    cases = [{"kin": {f"{at:04}": {"their w": 1} for at in range(size)}} for size in (0, 1, 7)]
    assert assert_agree(pack, TODAY, cases).exact_rows == 0
    cents = [[share * 100 for share in decide(Scope(pack, TODAY | case), "r").shares.values()] for case in cases]
    assert cents == [[], [10000], [1429] * 4 + [1428] * 3]


HISTORY = """
input w: monthly money
input i: monthly index
define best = mean of the best 2 of (w / i)
define last = mean of the last 2 of (w / i)
define third = lowest of month where running count of w >= 3
"""
WAGES = {date(2020, 1, 1): 10, date(2020, 2, 1): 30, date(2020, 5, 1): 40}


def test_a_history_is_indexed_before_the_best_are_chosen():
    pack = pack_of(HISTORY)
    shared = TODAY | {"i": dict(zip(WAGES, (1, 2, 8), strict=True))}
    assert_agree(pack, shared, [{"w": WAGES}], ["best", "last", "third"])
    scope = Scope(pack, shared | {"w": WAGES})
    assert [scope.value(key) for key in ("best", "last", "third")] == [Fraction(25, 2), 10, date(2020, 5, 1)]


def test_a_month_outside_the_index_is_never_silently_unindexed():
    pack = pack_of(HISTORY)
    late, short = (Scope(pack, TODAY | {"w": WAGES, "i": {month: 2}}) for month in (date(2020, 2, 1), date(2020, 1, 1)))
    assert late.value("best") == unknown("i")
    assert {remark.until for step in trail([short.step("best")]) for remark in step.remarks} == {date(2020, 1, 1)}


def test_a_reform_keeps_the_cells_and_the_people_that_it_does_not_reach():
    reform = (
        'reform "R", from 2024-01-01 when r does not apply\namend table needed by sex\n| sex | needed |\n| male | 300 |'
    )
    men = [value([PENSION, reform], "needed", age=65, sex="male", quotas=quotas) for quotas in (320, 420)]
    assert (men, value([PENSION, reform], "needed", age=65, sex="female", quotas=320)) == ([300, 400], 350)


@pytest.mark.parametrize("lang", ["en", "es"])
@pytest.mark.parametrize("seed", range(6))
def test_a_case_written_as_an_example_reads_back(lang, seed):
    draw, text = random.Random(seed), programs.INPUTS + programs.COLLECTIONS
    facts = programs.shared_facts(draw) | programs.case(draw, known=1)
    pack = pack_of(text + example_text(pack_of(text), 'A "case"', facts, ["1 = 1"], lang))
    assert facts_of(pack, pack.examples[0]) == facts
