import pickle
from collections import Counter
from datetime import date
from fractions import Fraction
from functools import partial, reduce
from operator import add

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsl.errors import InputError
from regime.comparison.comparing import compare
from regime.comparison.portions import compare_portion
from regime.comparison.sums import MILLION, weighted
from tests.regime.comparison.scheme import compared, frame, laws, pension, people_of, reformed, rows

FEW = settings(max_examples=25)
OLD, SIXTY_ONE = date(1960, 1, 1), date(1969, 1, 1)
ONE_OF_EACH = [
    (OLD, "male", 200, "1000"),
    (OLD, "female", 200, "2000"),
    (OLD, "male", 110, "3000"),
    (SIXTY_ONE, "male", 200, "4000"),
    (OLD, "male", 200, "10"),
    (OLD, "male", 5, "1000"),
    (OLD, "male", None, "1000"),
    (OLD, "male", 999, "1000"),
]


def outcome(before, after):
    if before and after:
        return "gainer" if after > before else "loser" if after < before else "unchanged"
    return "no_longer_entitled" if before else "newly_entitled" if after else "not_entitled"


@FEW
@given(rows)
def test_rows_are_as_worked_out_independently_and_totals_are_their_sum(folder, people):
    law, mixed = laws(folder)
    found, table = compared(law, mixed, frame(people))
    expected = [(pension(each), pension(each, 62, 100, (55, 58))) for each in people]
    assert [(row["amount_before"] or None, row["amount_after"] or None) for row in table] == expected
    assert [row["outcome"] for row in table] == [outcome(*each) for each in expected]
    assert Counter(found.rows)["losers"] == sum(outcome(*each) == "loser" for each in expected)
    sums = [sum(each[at] or 0 for each in expected) for at in (0, 1)]
    assert [found.total.before, found.total.after] == sums
    for groups in found.groups.values():
        assert [sum(each.tally.before for each in groups), sum(each.tally.after for each in groups)] == sums
        assert sum(each.tally.everyone for each in groups) == len(people)
    assert sum(move.tally.change for move in found.moves) == found.total.change


@FEW
@given(rows, st.data())
def test_weighted_totals_are_the_sum_of_the_weighted_rows_to_the_cent(folder, people, data):
    law, mixed = laws(folder)
    weights = data.draw(st.lists(st.integers(0, 10**8), min_size=len(people), max_size=len(people)))
    written = [f"{each // 10**4}.{each % 10**4:04}" for each in weights]
    found, table = compared(law, mixed, frame(people, weight=written), over_time=True)
    total = found.total
    assert total.everyone == Fraction(sum(weights), 10**4)
    for person, weight, row in zip(people, written, table, strict=True):
        assert abs(Fraction(row["weighted_amount_before"]) - (pension(person) or 0) * Fraction(weight)) <= Fraction(
            1, 200
        )
    named = {"amount_after": total.after, "present_value_after": total.present_value_after}
    for name, whole in (
        named | {"amount_before": total.before, "contributions_after": total.contributions_after}
    ).items():
        assert sum(row[f"weighted_{name}"] or 0 for row in table) == whole


def test_a_product_past_64_bits_stays_exact():
    assert weighted(np.array([10**17]), np.array([1000 * MILLION + 1])).tolist() == [10**20 + 10**11]


@settings(max_examples=10)
@given(rows, st.integers(1, 5))
def test_the_size_of_the_portions_changes_nothing(folder, people, size):
    law, mixed = laws(folder)
    read = people_of(law, mixed, frame(people), over_time=True, by=["quotas"])

    def whole(rows):
        part = reduce(add, (compare_portion(read.question, portion)[0] for portion in read.portions(rows)))
        return +part.counts, {name: sorted(sums) for name, sums in part.sums.items()}, set(map(repr, part.candidates))

    assert whole(size) == whole(None)


def test_the_work_and_its_result_can_travel(law, mixed):
    def elsewhere(work, portions):
        for portion in portions:
            copied, own = pickle.loads(pickle.dumps((work, portion)))
            yield pickle.loads(pickle.dumps(copied(own)))

    read = people_of(law, mixed, frame(ONE_OF_EACH), over_time=True)
    run = partial(compare, read, checks=False)
    assert run().groups == run(mapper=elsewhere).groups


def test_each_row_is_in_one_category_and_the_undecided_are_in_no_cost(law, mixed):
    found, table = compared(law, mixed, frame(ONE_OF_EACH))
    assert set(found.rows.values()) == {1}
    assert (found.total.before, found.total.after) == (500 + 1200 + 2000 + 100, 550 + 1160 + 1650 + 100)
    assert (found.total.gained, found.total.lost) == (50, 40)
    assert [(row["amount_before"], row["change"]) for row in table[-2:]] == [(None, None)] * 2
    assert found.lacking == {"Missing: quotas.": 1} and found.first_invalid[0][0] == "8"
    assert [(each.id, each.change) for each in found.most_affected] == [
        ("4", -2000),
        ("3", 1650),
        ("1", 50),
        ("2", -40),
    ]
    assert [ruling.status for ruling in found.most_affected[0].rulings] == ["granted", "refused"]


@pytest.mark.parametrize(
    "body", ["amend define earned = previous + extra", "benefit bonus\n requires pension applies\n pays extra"]
)
def test_what_only_the_reform_needs_and_lacks_is_undetermined_not_zero(law, body):
    after = reformed(law, f"input extra: money\n{body}")
    found, table = compared(law, after, frame(ONE_OF_EACH[:2], extra=[None, "7"]))
    assert [row["outcome"] for row in table] == ["undetermined", "gainer"]
    assert (found.total.before, found.total.after, table[0]["note"]) == (1200, 1207, "Missing: extra.")


def test_a_row_without_a_weight_is_invalid(law, mixed):
    found, table = compared(law, mixed, frame(ONE_OF_EACH[:3], factor=["2.5", None, "-1"]), weight="factor")
    assert [row["outcome"] for row in table] == ["gainer", "invalid", "invalid"]
    assert (found.total.people["gainers"], found.total.change, found.weight) == (Fraction(5, 2), 125, "factor")


def test_groups_by_any_column_and_by_a_rule(law, mixed):
    people = frame(ONE_OF_EACH[:3], Region=["north", None, "north"])
    found, _ = compared(law, mixed, people, by=["region", "share"])
    assert [(each.label, each.tally.change) for each in found.columns["region"]] == [
        ("north", 1700),
        ("not known", -40),
    ]
    assert [(each.label, each.tally.change) for each in found.columns["share"]] == [("55%", 1700), ("58%", -40)]
    with pytest.raises(InputError, match="Region"):
        compared(law, mixed, people, by=["regoin"])


def test_deciles_hold_a_tenth_each(law, mixed):
    found, _ = compared(law, mixed, frame([(OLD, "male", 200, str(500 + 100 * at)) for at in range(100)]))
    deciles = found.groups["salary_decile"]
    assert [each.tally.everyone for each in deciles] == [10] * 10
    assert [each.label for each in deciles[::9]] == ["1 (from $500)", "10 (from $9500)"]


def test_two_dates_of_the_law_for_the_same_claims(law):
    people = frame([(OLD, "male", 200, "10"), (date(1970, 9, 1), "male", 200, "10")])
    found, table = compared(law, law, people, law_of=date(2031, 1, 1))
    assert [row["change"] for row in table] == [50, 0]
    (amended,) = found.amendments
    assert (amended.article, amended.before[-4:], amended.after[-4:]) == ("Art. 2", "$100", "$150")


def test_the_text_the_rules_reached_and_what_breaks(law):
    after = reformed(law, "amend table share by sex\n | sex | share |\n | male | 40% |")
    found = compare(people_of(law, after, frame(ONE_OF_EACH)))
    (amended,) = found.amendments
    assert (amended.name, amended.kind) == ("share", "amended") and "50%" in amended.before and "40%" in amended.after
    assert [each.name for each in found.reached] == ["earned", "pension"]
    assert [each.title for each in found.broken] == ["Half the salary"]
    low = reformed(law, "amend benefit pension\n requires previous applies\n pays earned, rounded to cents")
    assert [each.kind for each in compare(people_of(law, low, frame(ONE_OF_EACH))).broken] == ["property"]


def test_a_breach_that_the_reform_admits_is_still_listed(law):
    body = 'amend define earned = previous\nproperty "Small"\n expect salary < 5\n known finding "Some earn more."'
    (broken,) = compare(people_of(law, reformed(law, body), frame(ONE_OF_EACH))).broken
    assert (broken.severity, broken.title) == ("known", "Small") and "Some earn more." in broken.message


def test_a_given_value_that_hides_the_change_is_pointed_out(law, mixed):
    found, _ = compared(law, mixed, frame(ONE_OF_EACH), given={"quotas_needed": 120})
    assert found.notices[0].startswith("quotas_needed is given a value")
