"""What the pensions of the day are worth for life, with those that the other law only puts off."""

from typing import Any

import numpy as np
import pyarrow as pa

from dsl import limits
from dsl.columns.evaluator import LARGEST_CENTS
from regime.actuarial.annuities import Indexation, life_annuity
from regime.actuarial.life_tables import SEXES
from regime.comparison.groupings import Traits
from regime.comparison.waiting import UNTOLD, Careers
from regime.populations.deciding import GRANTED, Decided
from regime.populations.population import Portion


def present_values(careers: Careers, decided: Decided, waits: Any, rows: Any) -> tuple[Any, Any]:
    """In cents, for `rows`; and whether each could be valued.

        value = L (P (A(0) - A(k)) + P' A(k) (1 + f)^(k/12))

    P is paid today and P' on retiring after k months, both in today's money. A(k) is a monthly pension of 1 in
    advance from month k, raised with inflation f. L is the benefit loading. Without a wait, value = L P A(0).
    """
    law, wait = careers.side.law, waits[rows]
    now, later = decided.cents[rows], np.zeros(len(rows), np.int64)
    valued = (wait != UNTOLD) | (decided.status[rows] == GRANTED)
    if len(waiting := np.flatnonzero(wait > 0)):
        then = careers.side.later.decide(Portion(careers.at(rows[waiting], wait[waiting]), pa.nulls(len(waiting))))
        later[waiting], valued[waiting] = then.cents, then.status == GRANTED
    for key, award in decided.outcomes.awards.items():
        if law.pack.pays_by_person(key):  # It is paid on other lives than the one whose age is known.
            valued &= ~np.isin(rows, award.rows[award.granted])
    whole, deferred = _annuities(careers.traits, rows, np.maximum(wait, 0))
    assumed = law.premises.assumptions
    value = now * whole + (wait > 0) * deferred * (later * (1 + assumed.inflation) ** (wait / 12) - now)
    value *= assumed.benefit_loading
    valued &= np.abs(value) <= LARGEST_CENTS
    return np.where(valued, np.rint(value), 0).astype(np.int64), valued


def _annuities(traits: Traits, rows: Any, wait: Any) -> Any:
    """A(0) and A(wait); not a number where the life table has no such person."""
    law, age, sex = traits.side.law, traits.age[rows], traits.sex[rows]
    roles, assumed, tables = law.manifest.roles, law.premises.assumptions, law.premises.tables
    interest = (1 + assumed.inflation) * (1 + assumed.real_interest) - 1
    raises = Indexation(assumed.inflation, assumed.months_between_raises)
    options = law.pack.types[roles.sex].options if roles.sex else ()
    year = (traits.claim[rows] >> 5) // 12 + limits.FIRST_DATE.year
    found = np.full((2, len(rows)), np.nan)
    for name, option in zip(SEXES, (roles.male, roles.female), strict=True):
        if option not in options or name not in tables.by_sex:
            continue
        ages = tables.of(name).ages
        known = np.flatnonzero((sex == options.index(option)) & (age // 12 >= ages[0]) & (age // 12 < ages[-1]))
        cohort = year[known] * 1000 + age[known] // 12
        for each in np.unique(cohort).tolist():
            at, table = known[cohort == each], tables.table(name, each % 1000, each // 1000)
            deferrals = np.stack([np.zeros(len(at), int), wait[at]])
            found[:, at] = life_annuity(
                table, age[at], interest, monthly=True, indexation=raises, deferred_months=deferrals
            )
    return found
