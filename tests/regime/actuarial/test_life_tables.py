import numpy as np
import pytest
from pytest import approx

from regime.actuarial.life_tables import AgeOutsideTable, LifeTable, Mortality, unisex
from tests.regime.actuarial.lives import gompertz

SHORT = LifeTable(np.array([0.2, 0.5, 1]), first_age=60)


def test_deaths_are_even_within_each_year_of_age():
    assert SHORT.survival(720, [0, 3, 12, 18, 30, 36, 999]) == approx([1, 0.95, 0.8, 0.6, 0.2, 0, 0])
    assert SHORT.life_expectancy([720, 732, 750]) == approx([1.7, 1, 0.25])


@pytest.mark.parametrize("age", [59, 63])
def test_an_age_with_nobody_alive_is_refused(age):
    with pytest.raises(AgeOutsideTable) as refusal:
        SHORT.survival([720, 12 * age], 1)
    assert vars(refusal.value) == {"age": age, "first": 60, "last": 62}


@pytest.mark.parametrize("q", [[1.2, 1], [-0.1, 1], [np.nan, 1], [0.1, 0.9]])
def test_a_table_holds_probabilities_and_ends(q):
    with pytest.raises(ValueError, match="probabilities"):
        LifeTable(np.array(q))


def test_a_cohort_follows_the_diagonal_and_years_outside_take_the_nearest():
    mortality = Mortality(np.array([[0.1, 0.2, 0.3, 1], [0.4, 0.5, 0.6, 1]]), first_age=60, first_year=2000)
    assert mortality.cohort(1940).q.tolist() == [0.1, 0.5, 0.6, 1]
    assert mortality.period(1990).q.tolist() == [0.1, 0.2, 0.3, 1]
    assert mortality.rates([61, 99], 2001).tolist() == [0.5, 1]


def test_a_unisex_life_is_the_mean_of_the_sexes_at_the_age_of_mixing():
    men, women = gompertz(0.01), gompertz(0.005)
    expected = 0.3 * men.life_expectancy(780) + 0.7 * women.life_expectancy(780)
    assert unisex(men, women, 0.3, 65).life_expectancy(780) == approx(expected)
    assert unisex(SHORT, women, 1, 50).q == approx(SHORT.q)


def test_every_life_expectancy_that_supen_publishes(supen_rows, supen):
    published = np.array([[*row[:3], row[6]] for row in supen_rows[1:] if row[6] != ""], dtype=float)
    assert len(published) > 21_000
    for code, sex in ((1, "male"), (2, "female")):
        for born in np.unique(published[:, 2]):
            _, ages, _, expected = published[(published[:, 0] == code) & (published[:, 2] == born)].T
            computed = supen[sex].cohort(int(born)).life_expectancy(12 * ages.astype(int))
            assert np.abs(computed - expected).max() < 0.01
