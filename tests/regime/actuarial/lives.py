"""Made-up life tables, and survival worked out the slow way."""

import math

from hypothesis import strategies as st

from regime.actuarial.laws import MortalityLaw


def gompertz(at_60=0.008, growth=7.0):
    return MortalityLaw((60, 80), (at_60, at_60 * growth)).mortality().period(2025)


tables = st.builds(gompertz, st.floats(0.002, 0.03), st.floats(3, 9))


def alive(table, age_months):
    years, months = divmod(age_months - 12 * table.first_age, 12)
    return math.prod(1 - table.q[:years]) * (1 - months / 12 * table.q[years]) if years < len(table.q) else 0.0
