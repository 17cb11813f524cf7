import re

import numpy as np
import pytest

from regime.actuarial import cohorts, financing
from regime.projection import members
from regime.projection.files import Files
from regime.projection.study import Request, project

AFFILIATES, CONTRIBUTORS = 2_745_894, 1_570_422
"""The IVM's in 2015 (Víquez and Robles, 2019)."""
DENSITY = 0.93051
"""The paper prints D as 93% and P D as 53.2%. Both are this figure, rounded, which its 109,129 implies."""


def faults(law, request=None):
    return {each.name: each.message.render("en") for each in project(law, request=request).current.failed}


def by_age(chance, ages=(15, 80)):
    return {"ages": list(ages), "male": [chance] * 2, "female": [chance] * 2}


def faulty_survivors(staying, contributing, density):
    """The 2016 study's: P D in place of P, and the second term dropped."""
    return np.roll(staying * contributing * density, 1, axis=-1)


@pytest.fixture
def in_2015(still, tmp_path):
    (tmp_path / "a.csv").write_text(f"sex,age,years_contributed,people\nmale,40,10,{AFFILIATES}\n")

    def run(contributing, density=DENSITY):
        law = still(
            horizon=1,
            population={"ages": [0, 84], "male": [3e6] * 2, "female": [3e6] * 2},
            coverage=CONTRIBUTORS / 3e6,
            contributing_by_age=by_age(contributing),
            observed_contributing="57.2%",
            sectors=[{"name": "all", "share": 1, "contributing": 1, "density": density}],
        )
        return faults(law, Request(Files(affiliates=tmp_path / "a.csv")))

    return run


def vanished(message):
    return int(re.sub(r"\D", "", re.search(r"(\d[\d\s]+) contributors vanish", message)[1]))


def test_the_faulty_formula_loses_the_published_contributors_and_the_audit_sees_it(in_2015, monkeypatch):
    chance = CONTRIBUTORS / AFFILIATES
    assert (round(chance, 3), round(DENSITY, 2), round(chance * DENSITY, 3)) == (0.572, 0.93, 0.532)
    assert "contributors" not in in_2015(chance)
    monkeypatch.setattr(cohorts, "surviving_contributors", faulty_survivors)
    assert vanished(in_2015(chance)["contributors"]) == 109_129
    # From the rounded figures alone it comes within 1%.
    assert vanished(in_2015(chance, 0.93)["contributors"]) == pytest.approx(109_129, rel=0.01)


def test_the_same_fault_in_a_users_assumptions(in_2015):
    message = in_2015(0.532)["contributors"]
    assert "multiplied by the density" in message and vanished(message) == round(0.04 * AFFILIATES)
    assert "Review" in in_2015(0.4)["contributors"]


SECTOR = {"name": "all", "share": 1, "contributing": 0.9, "density": 0.9}


@pytest.mark.parametrize(
    ("changes", "check", "words"),
    [
        ({"contributing_by_age": by_age(0.9)}, "entrants", "would need -"),
        ({"contributing_by_age": by_age(1.2)}, "probabilities", "120%"),
        ({"participation": by_age(1.1)}, "labour_force", "110% of their population"),
        ({"coverage": "105%"}, "labour_force", "105% of their labour force"),
        ({"sectors": [SECTOR | {"contributing": 0.5}]}, "affiliates", "of their population"),
        ({"sectors": [SECTOR]}, "sectors", "for ever"),
        ({"unbroken_careers": "true"}, "reference_salary", "unbroken"),
        ({"career_scale": {"ages": [15, 70], "values": [2, 1]}}, "mean_salary", "earned nothing"),
        ({"return_volatility": 0}, "returns", "fixed return"),
    ],
)
def test_each_fault_in_the_assumptions_is_named(ivm, changes, check, words):
    assert words in faults(ivm(horizon=3, **changes))[check]


def test_unbroken_careers_overstate_pensions(ivm):
    expected, unbroken = (project(ivm(horizon=2, unbroken_careers=flag)).current for flag in (False, True))
    assert unbroken.benefits["old_age"][-1] > expected.benefits["old_age"][-1]


def test_a_leak_of_people_or_money_is_seen(ivm, monkeypatch):
    monkeypatch.setattr(members, "aged", lambda people, axis=-1: 0.999 * cohorts.aged(people, axis))
    monkeypatch.setattr(financing, "interest_earned", lambda opening, flow, rate: np.full(len(flow), opening * rate))
    assert {"people", "money"} <= faults(ivm(horizon=3)).keys()
