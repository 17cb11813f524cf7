"""Fondo C is the IVM of 2024 but for what it states."""

from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import regime
from dsl.exact.examples import unmet

FUND = regime.load("fondo-c", lang="en")
IVM = regime.load("cr-ivm", lang="en")


def granted(ruling):
    return {name: each.amount for name, each in ruling.benefits.items() if each.status == "granted"}


def test_every_example_holds():
    assert FUND.pack.examples
    assert [problem for example in FUND.pack.examples for problem in unmet(FUND.pack, example)] == []


@given(
    risk=st.sampled_from(["old_age", "disability"]),
    born=st.integers(1955, 1961),
    sex=st.sampled_from(["male", "female"]),
    quotas=st.integers(180, 480),
    salary=st.integers(10_000, 9_000_000),
)
def test_it_pays_what_the_ivm_would_with_the_funds_limits(risk, born, sex, quotas, salary):
    facts = {"risk": risk, "birth_date": f"{born}-01-01", "sex": sex, "quotas": quotas, "reference_salary": salary}
    limits = {"minimum_pension": 0, "maximum_pension": 3_500_000}
    assert granted(FUND.assess(facts, on="2025-06-01")) == granted(IVM.assess(facts | limits, on="2025-06-01"))


@pytest.mark.parametrize(
    ("on", "pension", "rate"),
    [("2024-12-31", "3000000", 0), ("2025-01-01", "2000000", 0), ("2025-01-01", "2000000.10", "0.05")],
)
def test_the_levy_is_on_the_whole_amount_and_shown(on, pension, rate):
    ruling = FUND.assess({"birth_date": "1955-01-01", "quotas": 300, "full_pension": Decimal(pension)}, on=on)
    levy = (Decimal(pension) * Decimal(rate)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    assert granted(ruling) == {"normal_pension": Decimal(pension)}
    assert ruling.values["net_pension"] == Decimal(pension) - levy
    assert "net pension" in ruling.benefits["normal_pension"].details


def test_the_ivms_doubts_about_its_limits_do_not_reach_the_fund():
    facts = {"birth_date": "1955-01-01", "sex": "male", "quotas": 300, "reference_salary": 50_000}
    assert FUND.assess(facts, on="2026-06-01").warnings == ()


def test_survivors_keep_their_own_shares():
    people = [
        {"id": "a", "relation": "spouse", "birth_date": "1980-01-01"},
        {"id": "b", "relation": "child", "birth_date": "2015-01-01"},
    ]
    ruling = FUND.assess({"risk": "death", "pension_in_payment": 100_000, "survivors": people}, on="2024-06-01")
    assert ruling.benefits["survivor_pension"].shares == {"a": 50_000, "b": 30_000}
