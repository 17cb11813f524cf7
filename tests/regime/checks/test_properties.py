"""Properties are proved, tested or refuted, and a known finding excuses only what it describes."""

import pytest

import regime
from dsl.exact.examples import unmet
from dsl.solver.prover import Effort, provers_by_history
from regime.checks.checking import check, domain_of, failing
from regime.checks.properties import Trial
from regime.checks.sampling import Sampler

RULES = """
article "Art. 2"
table rate by salary
  | salary          | rate |
  | under $1 234.56 |  60% |
  | from $1 234.56  |  50% |
parameter minimum from 2000-01-01: $100 from 2034-01-01: $950
parameter maximum = $900
benefit pension
  requires age >= 65 years
  pays salary * (rate + 0.1% * quotas), at least minimum, rounded to cents
benefit early requires age <= 64 years 11 months and quotas >= 400 pays $100
"""
SALARY = """
property "More salary never lowers the pension" when pension applies
  expect (pension, supposing salary = salary + $1) >= pension
"""
EDGE = 'known finding "The band\'s edge." when salary < $1 234.56 and salary + $1 >= $1 234.56'


@pytest.mark.parametrize(
    "claim",
    [
        "expect at most one of pension, early",
        "when pension applies expect pension >= minimum",
        "when pension applies expect (pension, supposing quotas = quotas + 1) >= pension",
        "when pension applies expect (pension applies, supposing claim_date = claim_date + 1 day)",
    ],
)
def test_what_always_holds_is_proved(law, claim):
    checked = check(law(f'{RULES}property "It holds" {claim}'))
    assert [each.status for each in checked.properties] == ["proved"] and not checked.errors


def test_a_breach_in_a_stretch_of_one_dollar_is_found_and_can_be_pasted(law, pack):
    checked = check(law(RULES + SALARY))
    (found,) = checked.errors
    assert checked.properties[0].status == "refuted" and found.facts["salary"] == "1234.00"
    pasted = regime.load(pack(RULES + found.example), "en").pack
    assert list(unmet(pasted, pasted.examples[0]))


def test_two_benefits_at_once_are_both_named(law, pack):
    rules = RULES.replace("64 years 11 months", "65 years")
    (found,) = check(law(rules + 'property "One" expect at most one of pension, early')).errors
    assert "pension applies, early applies" in found.message
    pasted = regime.load(pack(rules + found.example), "en").pack
    assert list(unmet(pasted, pasted.examples[0]))


def test_a_property_is_held_to_at_every_date(law):
    (found,) = check(law(RULES + 'property "Floor under ceiling" expect minimum <= maximum')).errors
    assert found.facts == {"claim_date": "2034-01-01"} and "950.00" in found.message and "900.00" in found.message


def test_a_known_finding_is_listed_and_is_no_error(law):
    checked = check(law(RULES + SALARY + EDGE))
    assert not checked.errors and (checked.properties[0].status, checked.properties[0].cases) == ("known", None)
    assert [each.severity for each in checked.findings].count("known") == 1


def test_a_breach_outside_the_known_finding_fails(law):
    (found,) = check(law(RULES + SALARY + EDGE + " and quotas != 77")).errors
    assert found.facts["quotas"] == 77


def test_a_known_finding_that_stops_occurring_is_reported(law):
    (found,) = check(law(RULES.replace("60%", "50%") + SALARY + EDGE)).errors
    assert found.kind == "known_finding_gone"


def test_a_property_that_covers_nobody_is_not_passed_in_silence(law):
    checked = check(law(RULES + 'property "Empty" when quotas > 900 expect pension applies'))
    assert "empty_property" in [each.kind for each in checked.findings if each.severity == "warning"]


def test_a_property_that_breaks_down_is_not_proved(law):
    (found,) = check(law(RULES + 'property "Ratio" expect quotas / (quotas - 613) != 1')).errors
    assert found.facts["quotas"] == 613


def test_running_out_of_effort_is_not_a_proof(law):
    loaded = law(RULES + SALARY.replace("salary = salary + $1", "quotas = quotas + 1"))
    trial = Trial(loaded, Sampler(domain_of(loaded)), loaded.pack.properties[0])
    trial.prove(provers_by_history(trial.sampler.domain, Effort(steps=10, rounds=3)))
    trial.search.sweep(50)
    assert trial.result().status == "tested" and 0 < trial.result().cases <= 50


def test_a_long_list_is_searched_where_the_solver_cannot_spell_it_out(law):
    rules = 'input family: list of people\nproperty "Small families" expect count of family < 4'
    (found,) = check(law(rules)).errors
    assert len(found.facts["family"]) == 4


def test_a_property_of_a_function_reports_its_worst_case():
    checked = check(regime.load("cr-ivm", "en").amend(changes={"reduction_per_quarter": "3%"}), quick=True)
    (found,) = (each for each in checked.errors if each.kind == "property" and "fair" in each.title)
    assert "worst case" in found.message and found.article == "Art. 24"


def test_a_reform_may_restate_a_property_with_its_own_known_finding(law, tmp_path_factory):
    sound = law(RULES.replace("60%", "50%") + SALARY)
    reform = tmp_path_factory.mktemp("reforms") / "bands.regime"
    text = 'reform "Bands", from 2030-01-01\namend table rate by salary\n| salary | rate |\n| under $1 234.56 | 60% |\n'
    reform.write_text(text)
    assert [each.kind for each in check(sound.amend(reform)).errors] == ["property"]
    reform.write_text(text + SALARY + EDGE)
    assert not check(sound.amend(reform)).errors


def test_failing_gives_only_broken_examples_and_properties(law):
    example = 'example "Wrong", on 2020-01-01 given salary = 5 expect rate = 1%\n'
    found = failing(law(RULES + example + 'property "Floor" expect minimum <= maximum'))
    assert [(each.kind, each.title) for each in found] == [("example", "Wrong"), ("property", "Floor")]


def test_two_runs_agree_and_progress_only_rises(law):
    shares, loaded = [], law(RULES + SALARY)
    assert check(loaded, progress=shares.append) == check(loaded)
    assert shares == sorted(shares) and shares[-1] == 1
