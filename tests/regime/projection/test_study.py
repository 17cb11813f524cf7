"""Most figures here are worked independently for the scheme that never changes (see conftest.py).

It has 45 ages of contributors and 19½ of pensioners, and pays 70% of a salary of 1,000 after 40 years.
"""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import regime
from dsl.errors import InputError
from regime.projection.files import Files
from regime.projection.report import reserve_chart
from regime.projection.study import Request, project


def test_a_scheme_that_never_changes(still):
    found = project(still()).current
    flows = found.outlook.flows
    assert flows.counts["contributors"] == pytest.approx(np.full(30, 90_000))
    assert flows.counts["entrants"] == pytest.approx(np.full(30, 2000))
    assert flows.counts["new_pensioners"] == pytest.approx(np.full(30, 2000))
    assert flows.counts["pensioners"][-1] == pytest.approx(39_000)
    assert flows.outgo[-1] == pytest.approx(39_000 * 700 * 12)
    assert flows.contributions[-1] == pytest.approx(90_000 * 200 * 12)
    assert found.outlook.pay_as_you_go[-1] == pytest.approx(0.7 * 19.5 / 45)
    assert (found.ratios.economic[-1], found.ratios.demographic[-1]) == pytest.approx((0.7, 45 / 19.5))


def test_inflation_alone_changes_nothing_real(still):
    flat, inflated = (project(still(inflation=rate)).current.outlook for rate in (0, "10%"))
    assert inflated.flows.outgo == pytest.approx(flat.flows.outgo * 1.1 ** np.arange(30))
    assert inflated.general_average_premium == pytest.approx(flat.general_average_premium)


def test_pensions_and_past_salaries_fall_behind_growing_wages(still):
    found = project(still(real_salary_growth="2%")).current.outlook
    reference = np.mean(1.02 ** -np.arange(1, 21))
    drawing = np.sum(1.02 ** -np.arange(19)) + 1.02**-19 / 2
    assert found.pay_as_you_go[-1] == pytest.approx(0.7 * reference * drawing / 45, rel=1e-4)


def test_taxes_transfers_loading_and_gdp(still):
    law = still(earmarked_taxes="3%", savings_transfers="5%", benefit_loading=1.1, gdp=4e9, real_gdp_growth="1%")
    found = project(law).current.outlook
    assert found.pay_as_you_go[-1] == pytest.approx(0.7 * 19.5 / 45 * 1.1 + 0.05 - 0.03)
    assert found.flows.revenue[0] == pytest.approx(0.18 * 90_000 * 12_000)
    assert found.flows.gdp[2] == pytest.approx(4e9 * 1.01**2)


def test_a_later_age_adds_contributors_and_takes_pensioners(still):
    law = still(participation={"ages": [20, 70], "male": [1, 1], "female": [1, 1]})
    study = project(law, law.amend(changes={"normal_age": "67 years"}))
    before, after = (each.outlook.flows.counts for each in study.projections)
    assert (before["contributors"][-1], after["contributors"][-1]) == pytest.approx((90_000, 94_000))
    assert (before["pensioners"][-1], after["pensioners"][-1]) == pytest.approx((39_000, 35_000))
    assert after["new_pensioners"][0] == 0  # Those whom the old law retired stay retired.


def test_what_balances_a_year(still):
    solved = project(still(), request=Request(balance_year=2059, cuts_from=(2030, 2050, 2058))).current.balance
    deficit = 0.7 * 19.5 - 0.2 * 45
    assert solved.rise == pytest.approx(deficit / 45)
    cuts = {2030: pytest.approx(deficit / 0.7 / 19.5), 2050: pytest.approx(deficit / 0.7 / 10), 2058: None}
    assert solved.cuts == cuts


def test_the_cut_that_was_found_balances_the_year_when_written_as_a_reform(still, tmp_path):
    law = still(real_salary_growth="1%", postponement="30%", salary_dispersion=0.2)
    cut = project(law, request=Request(balance_year=2059, cuts_from=[2040])).current.balance.cuts[2040]
    rule = f"amend define full_pension = reference_salary * pension_rate * {100 * (1 - cut):.4f}%"
    (tmp_path / "cut.regime").write_text(f'reform "Cut", from 2040-01-01\narticle "Art. 4"\n{rule}\n')
    before, after = (each.outlook.flows for each in project(law, law.amend(tmp_path / "cut.regime")).projections)
    assert after.outgo[:10].tolist() == before.outgo[:10].tolist()
    assert after.outgo[-1] == pytest.approx(after.revenue[-1], rel=1e-4)


def test_the_simulation_centres_on_the_expected_path_and_is_shared_with_a_reform(still):
    law = still(opening_reserve=3e9, real_interest="3%")
    study = project(law, law.amend(changes={"quotas_needed": 241}), Request(runs=4000))
    fan, reserve = study.current.fan, study.current.outlook.reserve
    assert np.array_equal(fan.percentiles, study.reformed.fan.percentiles)
    assert (fan.tail_mean < fan.percentiles[0]).all() and (np.diff(fan.percentiles, axis=0) > 0).all()
    assert fan.percentiles[2, :10] == pytest.approx(reserve[:10], rel=0.025)
    assert fan.percentiles[4, 0] - fan.percentiles[0, 0] == pytest.approx(2 * 1.645 * 0.05 * 3e9, rel=0.05)
    assert [series.style for series in reserve_chart(study).series] == ["line", "band", "dashed", "band"]


def test_the_users_members_replace_the_stand_ins(still, tmp_path):
    (tmp_path / "a.csv").write_text("sexo;edad;años cotizados;personas\nMujer;65;30;10\nHombre;65;10;7\n")
    (tmp_path / "p.csv").write_text("kind,sex,age,people,mean_pension\nsurvivor,female,70,5,400\n")
    files = Files(affiliates=tmp_path / "a.csv", pensioners=tmp_path / "p.csv")
    flows = project(still(horizon=1), request=Request(files)).current.outlook.flows
    assert flows.counts["pensioners"] == pytest.approx([15])
    assert flows.outgo == pytest.approx([12 * (10 * 600 + 5 * 400)])


def test_survivors_get_what_the_pack_grants(ivm, tmp_path):
    """A widow of 60 or more gets 70% of the pension (art. 27)."""
    (tmp_path / "a.csv").write_text("sex,age,years_contributed,people\nmale,30,0,0\n")
    (tmp_path / "p.csv").write_text("kind,sex,age,people,mean_pension\nold_age,male,80,1000,600000\n")
    law = ivm(horizon=1, leaving_a_spouse={"ages": [60], "male": [0.5], "female": [0]})
    found = project(law, request=Request(Files(affiliates=tmp_path / "a.csv", pensioners=tmp_path / "p.csv"))).current
    counts = found.outlook.flows.counts
    dead = 1000 - counts["old_age_pensioners"][0]
    assert 30 < dead < 70
    assert counts["survivor_pensioners"][0] == pytest.approx(dead / 2)
    assert found.benefits["survivor"][0] == pytest.approx(dead / 2 * 0.7 * 600_000 * 12)


def test_the_contribution_rate_is_the_packs_by_date(ivm):
    rates = project(ivm()).current.outlook.contribution_rate
    assert rates == pytest.approx([0.1166] * 3 + [0.1216] * 3)
    assert project(ivm(contribution_rate="15%", horizon=1)).current.outlook.contribution_rate == pytest.approx([0.15])


def test_the_months_averaged_are_the_packs(ivm):
    law = ivm(horizon=1)
    study = project(law, law.amend(changes={"meses_del_promedio": 60}))
    assert study.reformed.benefits["old_age"] > 1.005 * study.current.benefits["old_age"]


def test_non_contributory_pensions_are_the_packs():
    law = regime.load("uy-bps", "en").assuming(None, {"horizon": 1})
    study = project(law, law.amend(changes={"edad_de_la_pensión_a_la_vejez": "75 years"}))
    before, after = (each.outlook.flows.counts["non_contributory_pensioners"][0] for each in study.projections)
    assert study.current.benefits["non_contributory"][0] == pytest.approx(before * 18_575 * 12)
    assert 0 < after < before


def test_undetermined_cases_are_counted_apart(still, tmp_path):
    text = 'reform "Ask"\narticle "Art. 2"\ninput bonus: money ask "Bonus?"\n'
    rule = "amend define full_pension = if sex = female and age >= 66 years then bonus otherwise reference_salary * 70%"
    (tmp_path / "ask.regime").write_text(f"{text}{rule}\n")
    law = still(postponement="10%", horizon=3)
    found = project(law, law.amend(tmp_path / "ask.regime")).reformed
    assert found.outlook.flows.counts["undetermined"][-1] == pytest.approx(100)
    failed = {each.name: each.message.render("en") for each in found.failed}
    assert "bonus" in failed["undetermined"].lower() and "people" not in failed

    (tmp_path / "ask.regime").write_text(f"{text}amend define full_pension = bonus\n")
    with pytest.raises(InputError, match="could not decide"):
        project(law, law.amend(tmp_path / "ask.regime"))


@settings(max_examples=8, phases=[Phase.generate])  # Shrinking a projection takes minutes.
@given(
    st.fixed_dictionaries(
        {
            "coverage": st.floats(0.1, 1.2),
            "final_coverage": st.floats(0.1, 1.2),
            "final_year": st.integers(2026, 2040),
            "postponement": st.decimals(0, 1, places=2).map(float),
            "last_entry_age": st.integers(25, 70),
            "disabled_mortality": st.floats(0.5, 10),
            "opening_reserve": st.integers(-(10**13), 10**13),
            "real_interest": st.decimals("-0.05", "0.1", places=3).map(float),
        }
    )
)
def test_people_and_money_are_conserved_each_year(ivm, changes):
    law = ivm(horizon=4, pensioners={}, **changes)
    found = project(law, request=Request(runs=0)).current
    assert not {"people", "money", "contributors"} & {each.name for each in found.failed}
    outlook = found.outlook
    before = np.append(changes["opening_reserve"], outlook.reserve[:-1])
    assert outlook.reserve == pytest.approx(before + outlook.income - outlook.flows.outgo, abs=1)


def test_progress_rises_to_one_and_can_cancel(still):
    shares, law = [], still(horizon=3)
    project(law, law, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(ZeroDivisionError):
        project(law, progress=lambda share: 1 / 0)
