"""The reform file itself, and the faults that other engines have had with it."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import regime
from dsl.errors import InputError
from regime.checks.checking import check
from tests.regime.comparison.scheme import MIXED, ON, compared, frame, laws, pension, reformed, rows, written

FEW = settings(max_examples=20)
MAN = {"birth_date": "1960-01-01", "sex": "male", "quotas": 200, "salary": 1000}
CUT = "amend benefit pension\n requires previous applies\n pays previous * 90%, rounded to cents"
MEN = "amend table share by sex\n | sex | share |\n | male | 40% |"


def paid(law, on=ON, **facts):
    """By both evaluators, which must agree."""
    facts = MAN | facts
    exact = sum(benefit.amount or 0 for benefit in law.assess(facts, on).benefits.values())
    row = law.run(frame([[facts[name] for name in MAN]]), on).iloc[0]
    assert exact == (row.amount if row.status == "granted" else 0)
    return exact


@FEW
@given(rows)
def test_a_reform_does_not_leak_into_the_law(folder, people):
    law, _ = laws(folder)
    first = law.run(frame(people), ON)
    compared(law, reformed(law, MIXED), frame(people))
    again = law.run(frame(people), ON)
    assert first.equals(again)
    assert list(again.amount.dropna()) == [each for each in map(pension, people) if each]


@FEW
@given(st.dates(date(2021, 1, 1), date(2060, 1, 1)), st.dates(date(2021, 1, 1), date(2060, 1, 1)))
def test_a_reform_acts_from_its_date_and_for_ever_after(folder, start, on):
    law, _ = laws(folder)
    after = reformed(law, CUT, f", from {start}")
    assert paid(after, on) == (450 if on >= start else 500)
    assert (paid(after, start), paid(after, date.fromordinal(start.toordinal() - 1))) == (450, 500)


def test_a_reform_from_2029_says_that_it_is_idle_in_2028_and_acts_in_2035(law):
    after, people = reformed(law, CUT, ", from 2029-01-01"), frame([list(MAN.values())])
    early, late = (compared(law, after, people, on=on)[0] for on in ("2028-12-31", "2035-01-01"))
    assert (early.total.change, late.total.change) == (0, -50)
    assert early.notices == ["“r” is not in force on 2028-12-31. To see it at work, add --on 2029-01-01."]
    assert not late.notices


@FEW
@given(st.from_regex(r"x[a-z]{2,8}", fullmatch=True), st.sampled_from(["amend parameter {} = 1", "repeal {}"]))
def test_a_reform_that_names_no_real_rule_is_an_error(folder, name, body):
    law, _ = laws(folder)
    with pytest.raises(InputError, match=name):
        reformed(law, body.format(name))


@FEW
@given(rows, st.sampled_from(["", "amend parameter quotas_needed = 120", "amend define earned = previous"]))
def test_a_reform_that_changes_nothing_is_exactly_zero_and_says_so(folder, people, body):
    law, _ = laws(folder)
    found, table = compared(law, reformed(law, body), frame(people), over_time=True)
    assert all(row["change"] == row["months_later"] == 0 for row in table if row["months_later"] is not None)
    assert all(row["present_value_before"] == row["present_value_after"] and row["change"] == 0 for row in table)
    total = found.total
    assert total.affected == total.change == total.later == total.earlier == 0
    assert total.net_values[0] == total.net_values[1]
    assert "touches nobody" in found.notices[0] and "--on" in found.notices[0]


def test_a_table_is_amended_cell_by_cell(law):
    after = reformed(law, MEN)
    assert (paid(after), paid(after, sex="female")) == (400, 600)
    both = reformed(after, MEN.replace("male | 40", "female | 70"), name="second")
    assert (paid(both), paid(both, sex="female")) == (400, 700)


def test_a_benefit_is_added_or_repealed(law):
    assert paid(reformed(law, "benefit bonus\n requires pension applies\n pays $25")) == 525
    assert paid(reformed(law, "repeal pension")) == 0
    assert paid(reformed(law, "exception to earned when quotas >= 200 then salary")) == 1000


def test_a_change_is_phased_in_by_date(law):
    after = reformed(law, "amend parameter minimum\n from 2030-01-01: $600\n from 2032-01-01: $700")
    assert [paid(after, f"{year}-06-01") for year in (2029, 2030, 2031, 2032)] == [500, 600, 600, 700]


def test_a_change_is_phased_in_by_cohort(law):
    after = reformed(law, CUT, "\n when birth_date >= 1961-01-01")
    assert [paid(after, birth_date=born) for born in ("1960-12-31", "1961-01-01")] == [500, 450]


def test_acquired_rights_are_protected(law):
    heading = ", from 2030-01-01\n when not (pension applies, supposing claim_date = 2029-12-31)"
    after = reformed(law, "amend parameter pension_age = 65 years", heading)
    assert [paid(after, birth_date=born) for born in ("1969-12-31", "1970-01-01")] == [500, 0]


def test_reforms_stack_in_order(law):
    assert paid(reformed(reformed(reformed(law, MEN), CUT, name="s"), CUT, name="t")) == Decimal("324.00")


@pytest.mark.parametrize(
    ("one", "other"),
    [("amend parameter minimum = $1", "amend parameter minimum = $2"), (MEN, MEN), (CUT, "repeal pension")],
)
def test_two_reforms_that_clash_are_both_named(law, one, other):
    with pytest.raises(InputError, match="“first” and “second”"):
        reformed(reformed(law, one, name="first"), other, name="second")


def test_reforms_of_different_years_do_not_clash(law):
    first = reformed(law, "amend parameter minimum = $600", ", from 2030-01-01 until 2030-12-31", "first")
    both = reformed(first, "amend parameter minimum = $700", ", from 2031-01-01", "second")
    assert [paid(both, f"{year}-06-01") for year in (2029, 2030, 2031)] == [500, 600, 700]


def test_a_reform_given_twice_is_refused(law, tmp_path):
    (file := tmp_path / "cut.regime").write_text(f'reform "Cut"\narticle "1"\n{CUT}\n')
    assert paid(law.amend(file)) == 450
    with pytest.raises(InputError, match="twice"):
        law.amend(file, file)


@pytest.mark.parametrize("whom", ["", "\n when quotas > 0"])
def test_a_ruling_shows_the_reading_in_a_reforms_heading_while_it_is_in_force(law, whom):
    after = reformed(law, MEN, f', from 2030-01-01\n reading "The date is a guess."{whom}')
    assert after.assess(MAN, ON).readings == ("The date is a guess.",)
    assert not after.assess(MAN, "2029-01-01").readings


def verdicts(law):
    return {(each.kind, each.severity) for each in check(law).findings if each.kind in ("example", "property")}


def test_check_keeps_as_errors_a_reforms_own_example_and_rules_that_break_down(law):
    own = 'example "Mine", on 2030-01-01\n given salary = 1, sex = male\n expect earned = 7'
    assert verdicts(reformed(law, own)) == {("example", "error")}
    assert ("example", "error") in verdicts(reformed(law, "amend define earned = salary / (quotas - 200)"))


def test_check_does_not_blame_a_reform_for_what_failed_before_it(tmp_path):
    rules = written(tmp_path) / "rules.regime"
    rules.write_text(rules.read_text().replace("pension = 500", "pension = 1").replace(">= minimum", "> minimum"))
    assert verdicts(reformed(regime.load(tmp_path), "")) == {("example", "error"), ("property", "error")}
