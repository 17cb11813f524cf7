import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regime.actuarial import financing

amounts = st.lists(st.floats(1, 1000), min_size=12, max_size=12).map(np.array)


def test_the_18_staged_premiums_of_2007(shared):
    rows = list(csv.DictReader(shared("methods/tables/ivm_staged_premium_2007.csv").read_text().splitlines()))
    assert len(rows) == 18
    for row in rows:
        published = float(row.pop("premium_pct"))
        figures = {name: int(value) for name, value in row.items() if name != "period"}
        assert 100 * financing.staged_premium(**figures, interest=1.08 * 1.04 - 1) == pytest.approx(published, abs=0.01)


def test_the_reserve_stops_growing_at_the_end_of_each_stage():
    time = np.arange(42) + 0.5
    stages = financing.staged_premiums(100 * 1.04**time, 10 * 1.06**time, 30, 0.07, 5)
    assert [(each.start, each.end) for each in stages][-2:] == [(35, 40), (40, 42)]
    for _, end, premium, reserve in stages:
        # V(m) = (B(m) - premium S(m)) / δ, on the curves that the yearly figures were read from.
        assert premium * 100 * 1.04**end + np.log(1.07) * reserve == pytest.approx(10 * 1.06**end, rel=1e-3)


@given(amounts, amounts, st.floats(-500, 500), st.floats(-0.05, 0.2))
def test_the_general_average_premium_leaves_nothing(salaries, outgo, opening, interest):
    premium, reserve = financing.general_average_premium(salaries, outgo, opening, interest), opening
    for paid_in, paid_out in zip(premium * salaries, outgo, strict=True):
        reserve = reserve * (1 + interest) + (paid_in - paid_out) * (1 + interest) ** 0.5
    assert reserve == pytest.approx(0, abs=1e-6)


def test_a_reserve_under_changing_returns():
    paths = financing.reserves(100, np.array([10.0, -20.0]), [[0.21, 0.44], [0, 0]])
    assert paths == pytest.approx(np.array([[121 + 11, 132 * 1.44 - 24], [110, 90]]))


def test_the_ratios_that_the_bps_published_for_2060():
    """10,170 and 2,342 are what each group is paid in all. The salaries are made up."""
    found = financing.ratios(1_671_392, 40_000, 809_570, 10_170, 262_279, 2_342)
    assert (round(float(found.demographic), 2), round(float(found.equivalent), 2)) == (1.56, 1.68)
    assert found.economic / found.equivalent == pytest.approx((10_170 + 2_342) / 40_000)


def test_mixed_financing():
    assert financing.balancing_rate(0.3133, to_savings=0.0724) == pytest.approx(0.3857)
    assert financing.balancing_rate(0.4508, earmarked_taxes=0.1085) == pytest.approx(0.3423)
