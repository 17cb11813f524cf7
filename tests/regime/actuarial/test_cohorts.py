import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from regime.actuarial import cohorts

chances = arrays(float, 4, elements=st.floats(0.01, 1))


def test_the_published_recurrences():
    staying, p, d = np.array([100.0, 40, 0]), 0.6, 0.9
    assert cohorts.credited(staying, p * d)[1] == pytest.approx(100 * p * d + 40 * (1 - p * d))
    assert cohorts.surviving_contributors(staying, p, d)[1] == pytest.approx(100 * p * d + 40 * p * (1 - d))


@given(
    arrays(float, (4, 5), elements=st.floats(0, 1e6)),
    arrays(float, 4, elements=st.floats(0, 3e6)),
    chances,
    chances,
    chances,
)
def test_nobody_is_lost_and_the_contributors_are_those_wanted(staying, wanted, contributing, density, half_year):
    found = cohorts.renew(staying, wanted, contributing, density, half_year, ceiling=True)
    assert found.affiliates.sum(axis=1) == pytest.approx(staying.sum(axis=1) + found.entrants * half_year, abs=1e-5)
    assert found.surviving + found.joined == pytest.approx(wanted, abs=1e-5)
    assert (found.affiliates >= 0).all()


def test_pensions_in_payment_age_and_end():
    awarded = np.array([[10.0, 0, 0], [0, 5, 0]])
    paid, ended = cohorts.in_payment(np.array([0.0, 8, 0]), awarded, np.array([[0.1, 0.5, 1]] * 2))
    assert paid.tolist() == [[10, 4, 0], [0, 10, 0]]
    assert ended.tolist() == [[0, 4, 0], [0, 5, 4]]
