import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from regime.actuarial.annuities import (
    Indexation,
    annuity_coefficient,
    life_annuity,
    safety_loading,
    survivor_reversion,
    woolhouse_annuity,
)
from regime.actuarial.life_tables import LifeTable
from tests.regime.actuarial.lives import alive, gompertz, tables

ages = st.integers(20 * 12, 90 * 12)
rates = st.floats(-0.02, 0.15)


@pytest.mark.parametrize(("sex", "expected"), [("male", 13.880570887), ("female", 15.205151579)])
def test_the_annuities_due_on_supens_table(supen, sex, expected):
    assert life_annuity(supen[sex].cohort(1959), 65 * 12, 0.04) == approx(expected, abs=1e-8)


@given(tables, ages, rates, st.booleans(), st.booleans(), st.integers(0, 400), st.none() | st.integers(0, 300))
def test_an_annuity_is_the_sum_of_its_payments(table, age, interest, monthly, late, deferred, term):
    step = 1 if monthly else 12
    expected = 0
    for begins in range(0, 1200 if term is None else term, step):
        paid = deferred + begins + step * late
        expected += 1.05 ** (begins // 12) * (1 + interest) ** (-paid / 12) * alive(table, age + paid)
    options = {"monthly": monthly, "in_arrears": late, "deferred_months": deferred, "term_months": term}
    assert life_annuity(table, age, interest, indexation=Indexation(0.05), **options) == approx(
        expected / alive(table, age)
    )


def test_many_people_at_once_get_what_each_would_alone():
    table, people, terms = gompertz(), [700, 1391, 700, 241], [0, 7, 2000]
    together = life_annuity(table, np.c_[people], 0.03, monthly=True, term_months=terms)
    alone = [[life_annuity(table, age, 0.03, monthly=True, term_months=term) for term in terms] for age in people]
    assert together == approx(np.array(alone))
    assert life_annuity(table, np.array([], dtype=int), 0.03).shape == (0,)


@given(tables, ages, rates, st.floats(0.001, 0.5))
def test_annuities_fall_with_interest_and_with_mortality(table, age, interest, rise):
    value = life_annuity(table, age, interest, monthly=True)
    assert life_annuity(table, age, interest + rise, monthly=True) < value
    assert life_annuity(LifeTable(np.minimum(table.q * (1 + rise), 1)), age, interest, monthly=True) < value


@pytest.mark.parametrize("late", [False, True])
def test_woolhouse_is_exact_without_interest(late):
    table = gompertz()
    terms = {"indexation": Indexation(0.03), "deferred_months": 60, "term_months": 120}
    exact = life_annuity(table, 720, 0, monthly=True, in_arrears=late, **terms)
    assert woolhouse_annuity(table, 60, 0, in_arrears=late, yearly_raise=0.03, deferred=5, term=10) == approx(exact)


def test_reversion_and_coefficient_worked_independently():
    husband, wife = LifeTable(np.array([0.4, 1]), 65), LifeTable(np.array([0.5, 1]), 62)
    # At 25%: J = 12 (0.6 · 0.8 + 11/24) = 11.26; J'(62) = 12 (0.5 · 0.8 + 11/24) = 10.3; J'(63) = 5.5; J'(64) = 0.
    first, second = 0.4 * 0.8**0.5 * (10.3 + 5.5) / 2, 0.6 * 0.8**1.5 * 5.5 / 2
    reversion = survivor_reversion(husband, wife, 65, 62, 0.25, 0.66, [0.7, 0.6])
    assert reversion == approx(0.66 * (0.7 * first + 0.6 * second))
    assert survivor_reversion(husband, wife, 65, 62, 0.25, 1) == approx(0.75 * first + 0.25 * second)
    assert annuity_coefficient(woolhouse_annuity(husband, 65, 0.25), reversion) == approx(1000 / (11.26 + reversion))


@pytest.mark.parametrize("growth", [0, 0.03])
def test_a_living_spouses_reversion_is_close_to_the_joint_life_formula(growth):
    husband, wife, months = gompertz(0.012), gompertz(0.006), np.arange(1, 700)
    widowed = wife.survival(744, months) * (1 - husband.survival(780, months))
    expected = np.sum(widowed * (1 + growth) ** ((months - 1) // 12) * 1.04 ** (-months / 12))
    assert survivor_reversion(husband, wife, 65, 62, 0.04, 1, yearly_raise=growth) == approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("lives", "published"), [(50_000, 0.010272), (30_000, 0.013242), (10_000, 0.022823), (50, 0.279947)]
)
def test_the_safety_loadings_that_bps_published(un, lives, published):
    assert safety_loading(un["male"].period(2020), 60, 0.015, lives) == approx(published, rel=0.05)


def test_a_safety_loading_worked_independently():
    # Half draw for 0.5 years and half for 1.5: mean 1, σ 0.5. For 100 lives the price is 1.1 = 1.5 - 0.5 (1 - R).
    table = LifeTable(np.array([0.5, 1]), 60)
    assert safety_loading(table, 60, 0, 100) == approx(0.2)
    assert table.with_loading(0.2).life_expectancy(720) == approx(1.1)
    assert safety_loading(table, 60, 0, 1) is None
