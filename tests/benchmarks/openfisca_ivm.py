"""The IVM's old-age rules of 2018 in OpenFisca: vectorised formulas and dated parameters, with no loop over people."""

import numpy as np
from openfisca_core.entities import build_entity
from openfisca_core.model_api import ETERNITY, MONTH, Enum, Variable, date, max_, min_, select, where
from openfisca_core.parameters import ParameterNode
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem

from tests.rules.ivm_in_integers import BANDS, BASIC, GIVEN, MEN, ON, WOMEN

Person = build_entity(key="person", plural="persons", label="Person", is_person=True)


class Sex(Enum):
    male = "male"
    female = "female"


def since(value):
    return {"2016-09-01": {"value": value}}


def scale(thresholds, amounts):
    brackets = [
        {"threshold": since(low), "amount": since(amount)} for low, amount in zip(thresholds, amounts, strict=True)
    ]
    return {"metadata": {"type": "single_amount"}, "brackets": brackets}


def first_ages(table):
    """Art. 5 read backwards, once, so that each person takes one search."""
    ages = {needed: 780 - early for early, needed in enumerate(reversed(table))}
    return scale([0, *ages], [780, *ages.values()])


FIGURES = {"normal_age": 780, "normal_quotas": 300, "proportional_quotas": 180, "reduced_quotas": 360}
FIGURES |= {"reduced_age_men": 744, "reduced_age_women": 720, "reduction_per_quarter": 0.0175, "ceiling": 1.25}
FIGURES |= {"basic_quotas": 240, "additional_rate": 0.000833, **{name: float(value) for name, value in GIVEN.items()}}
PARAMETERS = {name: {"values": since(value)} for name, value in FIGURES.items()}
PARAMETERS |= {
    "men": first_ages(MEN),
    "women": first_ages(WOMEN),
    "basic": scale([0, *BANDS], [rate / 1000 for rate in BASIC]),
}


def age(person, period, parameters):
    born = person("birth_date", period)
    month = born.astype("datetime64[M]")
    return (np.datetime64(period.start.date, "M") - month).astype(int) - (born > month)


def unreduced_age(person, period, parameters):
    law, quotas = parameters(period), person("quotas", period)
    return where(person("sex", period) == Sex.female, law.women.calc(quotas), law.men.calc(quotas))


def full_pension(person, period, parameters):
    law, salary = parameters(period), person("reference_salary", period)
    rate = law.basic.calc(salary / law.minimum_wage) + law.additional_rate * max_(
        person("quotas", period) - law.basic_quotas, 0
    )
    return min_(salary * min_(rate, law.ceiling), law.maximum_pension)


def reduced_amount(person, period, parameters):
    quarters = np.ceil(max_(person("unreduced_age", period) - person("age", period), 0) / 3)
    return np.round(person("full_pension", period) * (1 - quarters * parameters(period).reduction_per_quarter), 2)


def benefit(person, period, parameters):
    law, months, quotas = parameters(period), person("age", period), person("quotas", period)
    early, old = months < person("unreduced_age", period), months >= law.normal_age
    earliest = where(person("sex", period) == Sex.female, law.reduced_age_women, law.reduced_age_men)
    enough = (quotas >= law.reduced_quotas) & (person("reduced_amount", period) >= law.minimum_pension)
    routes = [
        old & (quotas >= law.normal_quotas),
        ~old & ~early,
        early & (months >= earliest) & enough,
        old & (quotas >= law.proportional_quotas),
    ]
    return select(routes, [1, 2, 3, 4])


def pension(person, period, parameters):
    law, which, full = parameters(period), person("benefit", period), person("full_pension", period)
    amount = select(
        [which == 3, which == 4],
        [person("reduced_amount", period), full * person("quotas", period) / law.normal_quotas],
        full,
    )
    return where(which > 0, np.round(max_(amount, law.minimum_pension), 2), 0)


def system():
    built = TaxBenefitSystem([Person])
    built.parameters = ParameterNode("", data=PARAMETERS)
    variables = {
        "birth_date": {"value_type": date, "definition_period": ETERNITY},
        "sex": {"value_type": Enum, "possible_values": Sex, "default_value": Sex.male, "definition_period": ETERNITY},
        "quotas": {"value_type": int},
        "reference_salary": {"value_type": float},
        **{each.__name__: {"value_type": int, "formula": each} for each in (age, unreduced_age, benefit)},
        **{each.__name__: {"value_type": float, "formula": each} for each in (full_pension, reduced_amount, pension)},
    }
    for name, own in variables.items():
        built.add_variable(type(name, (Variable,), {"entity": Person, "definition_period": MONTH, "label": name} | own))
    return built


def decide(built, inputs):
    """The benefit and the amount, from arrays already in OpenFisca's types."""
    simulation = SimulationBuilder().build_default_simulation(built, len(inputs["quotas"]))
    for name, values in inputs.items():
        simulation.set_input(name, ON[:7], values)
    return simulation.calculate("benefit", ON[:7]), simulation.calculate("pension", ON[:7])
