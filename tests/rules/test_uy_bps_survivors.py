"""The survivor pension of uy-bps, over generated families."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import regime

OLD_LAW, NEW_LAW = date(2020, 6, 1), date(2024, 6, 1)
CENT = Decimal("0.01")
WIDOW = {"id": "ana", "relation": "spouse", "sex": "female", "birth_date": "1984-06-01", "together_since": "2010-01-01"}


@pytest.fixture(scope="module")
def law():
    return regime.load("uy-bps", lang="en")


def people(relation, most, born, **fields):
    dates = st.dates(date(born[0], 1, 1), date(born[1], 1, 1))
    flags = {"unable_to_work": st.booleans(), "economic_dependence": st.booleans()}
    person = st.fixed_dictionaries({"relation": st.just(relation), "birth_date": dates, **flags, **fields})
    return st.lists(person, max_size=most)


couple = {"sex": st.sampled_from(["male", "female"]), "together_since": st.dates(date(2012, 1, 1), date(2017, 1, 1))}
other_parent = st.sampled_from(["spouse", "partner", "divorced", "someone_else"])
families = st.tuples(
    people("spouse", 1, (1950, 1994), **couple),
    people("partner", 2, (1950, 1994), **couple),
    people("divorced", 2, (1950, 1994), maintenance=st.integers(0, 20_000)),
    people("child", 5, (1995, 2020), other_parent=other_parent, in_tertiary_study=st.booleans()),
    people("parent", 2, (1930, 1945)),
).map(lambda kin: [{"id": f"p{at}", **person} for at, person in enumerate(each for group in kin for each in group)])
pensions = st.decimals(1, 100_000, places=2)
deaths = st.sampled_from([OLD_LAW, NEW_LAW])


def assess(law, survivors, died, pension=30_000, **more):
    facts = {"risk": "death", "death_date": died, "pension_in_payment": pension, "survivors": survivors}
    return law.assess(facts | more, on=died)


@given(families, deaths, pensions)
def test_shares_add_up_to_the_cent_and_stay_within_the_whole(law, family, died, pension):
    ruling = assess(law, family, died, pension)
    benefit = ruling.benefits["survivor_pension"]
    assert ruling.missing == ()
    if benefit.status == "refused":
        assert not any(own["entitlement"] for own in ruling.people.values())
        return
    assert sum(benefit.shares.values()) == benefit.amount
    wholes = [(pension * percent / 100).quantize(CENT, "ROUND_HALF_UP") for percent in (50, 66, 75)]
    assert benefit.amount <= max(wholes)
    limits = {person["id"]: person["maintenance"] for person in family if person["relation"] == "divorced"}
    paid = {person: benefit.shares[person] for person in limits.keys() & benefit.shares.keys()}
    assert all(share <= limits[person] for person, share in paid.items())
    if not paid:
        assert benefit.amount in wholes
    if not paid and died == NEW_LAW:
        assert max(benefit.shares.values()) - min(benefit.shares.values()) <= CENT


@given(families.flatmap(lambda family: st.tuples(st.just(family), st.permutations(family))), deaths, pensions)
def test_the_order_of_survivors_changes_nothing(law, orders, died, pension):
    one, other = (assess(law, family, died, pension) for family in orders)
    assert one == other


def test_the_law_changes_with_deaths_from_1_august_2023(law):
    family = [WIDOW, {"id": "bea", "relation": "child", "birth_date": "2015-01-01"}]
    before, after = (assess(law, family, died) for died in (date(2023, 7, 31), date(2023, 8, 1)))
    assert before.benefits["survivor_pension"].shares == {"ana": 22_500}
    assert after.benefits["survivor_pension"].shares == {"ana": 11_250, "bea": 11_250}
    assert (before.people["ana"]["end_date"], after.people["ana"]["end_date"]) == (None, date(2028, 8, 1))


def test_a_widower_is_asked_about_dependence_and_told_why_he_is_refused(law):
    widower = WIDOW | {"sex": "male"}
    assert assess(law, [widower], OLD_LAW).missing == ("survivors.economic_dependence",)
    refused = assess(law, [widower | {"economic_dependence": False}], OLD_LAW)
    assert refused.status == "refused"
    assert any("economic dependence" in warning for warning in refused.warnings)


def test_nobody_is_refused_on_an_income_limit_that_is_not_known(law):
    assert assess(law, [WIDOW | {"monthly_income": 131_430}], OLD_LAW).status == "granted"
    family = [WIDOW | {"monthly_income": 150_000}]
    assert assess(law, family, OLD_LAW).missing == ("widows_income_limit",)
    assert assess(law, family, OLD_LAW, widows_income_limit=149_999).status == "refused"


@pytest.mark.parametrize(
    ("facts", "field"),
    [
        ({"birth_date": "2020-06-02", "claim_date": "2020-07-01"}, "death_date"),
        ({"death_date": "2020-08-01"}, "death_date"),
        ({"death_date": "2009-06-30"}, "death_date"),
        ({"salaries": {"2020-07": 100}}, "death_date"),
        ({"survivors": [WIDOW, WIDOW]}, "ana"),
        ({"survivors": [WIDOW, WIDOW | {"id": "bea"}]}, "relation"),
        ({"survivors": [WIDOW | {"together_since": "2020-06-02"}]}, "together_since"),
    ],
)
def test_an_impossible_death_names_the_field(law, facts, field):
    with pytest.raises(regime.InputError, match=field):
        law.assess({"risk": "death", "death_date": OLD_LAW} | facts, on="2020-07-01")
