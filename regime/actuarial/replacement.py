"""The replacement rate that contributions can pay for (BPS, Comentarios de Seguridad Social 52, 2016)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from regime.actuarial.life_tables import Floats


@dataclass(frozen=True)
class Career:
    """A mean member's working life and retirement. Spans and ages are in years; arrays broadcast."""

    contributory_salary: ArrayLike
    """SMC: the mean salary on which contributions are paid."""
    base_salary: ArrayLike
    """SMBJ: the salary on which the pension is worked out, in the same money."""
    years_contributing: ArrayLike
    """TMC."""
    years_retired: ArrayLike
    """TMJ."""
    central_age_contributing: ArrayLike
    """ECC."""
    central_age_retired: ArrayLike
    """ECJ."""
    interest_above_wages: ArrayLike
    """i."""


def affordable_replacement_rate(career: Career, contribution_rate: ArrayLike) -> Floats:
    """TR = (SMC / SMBJ) (TMC / TMJ) (1 + i)^(ECJ - ECC) TC, as a fraction of the base salary."""
    salaries = np.divide(career.contributory_salary, career.base_salary)
    years = np.divide(career.years_contributing, career.years_retired)
    invested = np.subtract(career.central_age_retired, career.central_age_contributing)
    return np.asarray(salaries * years * np.add(1.0, career.interest_above_wages) ** invested * contribution_rate)


def required_contribution_rate(career: Career, replacement_rate: ArrayLike) -> Floats:
    """The TC at which `affordable_replacement_rate` is the given one."""
    return np.asarray(np.divide(replacement_rate, affordable_replacement_rate(career, 1.0)))


def price_indexation_factor(real_wage_growth: ArrayLike, central_age_retired: ArrayLike, age: ArrayLike) -> Floats:
    """The cost of pensions that follow prices, over that of pensions that follow wages: (1 + s)^-(ECJ - age)."""
    return np.asarray(np.add(1.0, real_wage_growth) ** np.subtract(age, central_age_retired))
