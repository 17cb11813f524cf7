from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regime.actuarial import closed_group as core
from regime.actuarial.tariffs import tabulate

YEARS, WORKING = 7, 4


def cost_and_levy(pension):
    return np.array([13 * pension, 0.6 * pension * (np.round(pension, 2) > 2000)])


TARIFF = tabulate(lambda pensions: np.repeat(cost_and_levy(pensions)[:, None], YEARS, axis=1), 1e8)


def arrays(elements, size):
    return st.lists(elements, min_size=size, max_size=size).map(np.array)


chances = st.integers(0, 10).map(lambda tenths: tenths / 10)
amounts = st.sampled_from([0.0, 701.0, 1999.0, 2603.0, 9001.0])


@st.composite
def lives(draw):
    if draw(st.booleans()):
        pensions = np.array([draw(arrays(amounts, WORKING)) for _ in core.KINDS])
        retirement = np.append(draw(arrays(chances, WORKING - 1)), 1)
        others = (draw(arrays(each, WORKING)) for each in (amounts, chances))
        status = core.Member(draw(arrays(chances, WORKING)), retirement, pensions, *others)
    else:
        factors = (np.arange(YEARS) < draw(st.integers(0, YEARS))) * np.linspace(1, 1.3, YEARS)
        status = core.Pensioner(draw(st.integers(0, 2)), draw(amounts) + 100, factors)
    born, grown = sorted(draw(arrays(st.integers(0, YEARS), 2)))
    shares = np.array([np.linspace(0.5, 0.7, YEARS), 0.3 * ((born <= np.arange(YEARS)) & (np.arange(YEARS) < grown))])
    return core.Life(status, *(draw(arrays(chances, YEARS)) for _ in range(3)), shares)


schemes = st.builds(core.Scheme, st.just(TARIFF), arrays(chances, YEARS), st.sampled_from([1, 0.97, 1.02]))


def state_by_state(life, scheme):
    """Each year's outgo less the levy, and contributions, from a Markov chain walked in plain Python."""
    status, outgo, contributions = life.status, [], []
    member = isinstance(status, core.Member)
    states = {("member", 0, 0): 1.0} if member else {("own", status.pension, -1): 1.0}
    for year in range(YEARS):
        after, dies = defaultdict(float), life.death[year]
        spouse_exists = life.married[year] * (life.spouse_death[: year + 1] < 1).all()
        for (state, pension, since), chance in states.items():
            if state == "member":
                old_age, disability, base = status.pensions[:, year]
                able = chance * (1 - dies) * (1 - status.disability[year])
                after["own", disability, year] += chance * (1 - dies) * status.disability[year]
                after["own", old_age, year] += able * status.retirement[year]
                if year + 1 < WORKING:
                    after["member", 0, 0] += able * (1 - status.retirement[year])
                pension, since = base, year
            else:
                ends = {"own": dies, "spouse": life.spouse_death[year], "child": 0}[state]
                after[state, pension, since] += chance * (1 - ends)
            if state in ("member", "own"):
                after["spouse", pension, since] += chance * dies * spouse_exists
                after["child", pension, since] += chance * dies * (life.shares[1, year] > 0)
        parts = {
            "member": 0,
            "own": 1 if member else status.factors[year],
            "spouse": life.shares[0, year],
            "child": life.shares[1, year],
        }
        both = [*states.items(), *after.items()]
        due = [
            cost_and_levy(pension * scheme.drift ** (year - since) * parts[state]) * chance / 2
            for (state, pension, since), chance in both
        ]
        outgo.append(sum(cost - levy for cost, levy in due))
        working = sum(chance for (state, *_), chance in both if state == "member") / 2
        contributions.append(working and working * status.salaries[year] * scheme.contribution_rate[year])
        states = after
    return outgo, contributions


def flows(life, scheme):
    money = dict(zip(core.MONEY, core.Prospects(life, scheme).expected()[0] / 100, strict=True))
    return sum(money[kind] for kind in core.KINDS) - money["levy"], money["contributions"]


@given(lives(), schemes)
def test_every_year_s_money_is_what_its_people_are_due(life, scheme):
    assert np.array(flows(life, scheme)) == pytest.approx(np.array(state_by_state(life, scheme)), abs=0.03)


@given(lives(), schemes)
def test_people_are_conserved_each_year(life, scheme):
    people = dict(zip(core.PEOPLE, core.Prospects(life, scheme).expected()[1] / core.PERSON, strict=True))
    present = sum(people[state] for state in (*core.KINDS, "members"))
    assert min(each.min() for each in people.values()) >= 0
    assert np.diff(present, prepend=1) == pytest.approx(people["joined"] - people["gone"], abs=1e-8)


@given(lives(), schemes)
def test_random_lives_average_to_the_expected_flows(life, scheme):
    runs = 20_000
    drawn = np.zeros((2, runs, YEARS), np.int64)
    core.Prospects(life, scheme).simulate(np.random.default_rng(1).random((runs, core.DRAWS)), *drawn)
    # Hundreds of comparisons are made, hence five standard errors; the second term is for events too rare to be drawn.
    margin = 5 * (drawn / 100).std(axis=1) / np.sqrt(runs) + 5 * 13 * 9001 / runs
    assert (np.abs((drawn / 100).mean(axis=1) - flows(life, scheme)) <= margin).all()


def test_a_tariff_finds_a_threshold_to_the_cent():
    pensions = np.array([[0], [0.5], [1999.99], [2000], [2000.01], [3e9]])
    assert TARIFF.of(pensions) == pytest.approx(cost_and_levy(pensions), rel=1e-9)


def test_random_returns_have_the_stated_mean_and_deviation():
    returns = core.random_returns(0.1466, 0.05, np.random.default_rng(1).standard_normal(400_000))
    assert (returns.mean(), returns.std()) == pytest.approx((0.1466, 0.05), abs=3e-4)
