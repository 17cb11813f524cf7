from itertools import product

import numpy as np
import pytest

from regime.actuarial.salaries import expected_reference_salary, next_salaries, unbroken_reference_salary

SCALE = np.array([1, 1.3, 1.5, 1.9, 2, 2.4, 2.2, 2.1])


def test_a_salary_follows_its_cohort():
    assert next_salaries(np.array([100.0, 300, 50]), np.array([1, 1.5, 3]), 0.1) == pytest.approx([110, 165, 660])


def test_the_expected_reference_salary_is_the_mean_over_every_career():
    entrants, credit = np.array([3.0, 0, 1, 0, 0, 0, 0, 0]), np.array([0.9, 0.8, 0.5, 0.7, 0.2, 0.4, 0.3, 0.5])
    age, window, lag = 7, 3, 0.02
    weights, sums = np.zeros((2, 8))
    for entry in (0, 2):
        for worked in product((False, True), repeat=age - entry):
            ages = np.arange(entry, age)
            chance = entrants[entry] * np.where(worked, credit[ages], 1 - credit[ages]).prod()
            if len(last := ages[list(worked)][-window:]):
                weights[sum(worked)] += chance
                sums[sum(worked)] += chance * np.mean(SCALE[last] / 1.02 ** (age - last)) / SCALE[age]
    found = expected_reference_salary(entrants, credit, SCALE, lag, window)[age]
    assert found[1:] == pytest.approx(sums[1:] / weights[1:])


def test_an_unbroken_career_overstates_one_with_gaps():
    rising, entrants = np.sort(SCALE), np.eye(8)[0]
    unbroken = unbroken_reference_salary(rising, 0.02, 3)
    assert unbroken[7, 4] == pytest.approx((2.2 / 1.02 + 2.1 / 1.02**2 + 2 / 1.02**3) / 3 / 2.4)
    assert expected_reference_salary(entrants, np.full(8, 0.5), rising, 0.02, 3)[7, 4] < 0.95 * unbroken[7, 4]
