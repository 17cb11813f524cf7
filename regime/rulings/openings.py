"""The first day on which a pension opens, found by asking the rules about later days."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import TYPE_CHECKING

from dsl import limits
from dsl.calendar import add_months, months_between
from dsl.errors import RuleError
from dsl.exact.scope import Scope
from dsl.operations import gap_among
from dsl.pack import CLAIM_DATE, Pack
from dsl.values import Failure, Gap, Unknown
from regime.rulings.ruling import Opening

if TYPE_CHECKING:
    from regime.law import Law

_LAST_AGE = 80 * 12
"""In months. Nobody is told to wait past this, or past ten more years if they are older."""


def openings(law: "Law", scope: Scope, keys: Sequence[str]) -> dict[str, Opening]:
    """Contributing means every calendar month from now."""
    roles = law.manifest.roles
    born = scope.value(roles.birth_date) if roles.birth_date else None
    held = scope.value(roles.contributions) if roles.contributions else None
    if not isinstance(born, date) or held is None or isinstance(held, Gap):
        return {}
    monthly = Fraction(roles.contributions_per_year, 12)
    days = _days(law.pack, born, scope.value(CLAIM_DATE))
    paths = [_first_days(law, scope, keys, days, held, growth) for growth in (monthly, Fraction(0))]
    return {key: _opening(law, *(path.get(key) for path in paths)) for key in keys}


def _opening(law: "Law", contributing: date | Gap | None, stopping: date | Gap | None) -> Opening:
    if isinstance(contributing, Gap) or isinstance(stopping, Gap):
        gap = gap_among((contributing, stopping))
        if isinstance(gap, Failure):
            raise RuleError(gap.problem)
        missing = sorted(gap.missing) if isinstance(gap, Unknown) else []
        return Opening(None, None, tuple(law.pack.name(key, law.lang) for key in missing))
    return Opening(contributing, stopping)


def _days(pack: Pack, born: date, today: date) -> list[date]:
    """Besides the first of each month, nothing changes but when a month of age is completed or the law changes."""
    age = months_between(born, today, pack.spills)
    days = {add_months(born, months, pack.spills) for months in range(age + 1, max(_LAST_AGE, age + 120) + 1)}
    last = min(max(days), limits.LAST_DATE)
    return sorted(day for day in days | set(pack.changes) if today < day <= last)


def _first_days(
    law: "Law", scope: Scope, keys: Sequence[str], days: list[date], held: Fraction, growth: Fraction
) -> dict[str, date | Gap]:
    pack, contributions = law.pack, law.manifest.roles.contributions or ""
    previous = today = scope.value(CLAIM_DATE)
    whole, changes = pack.declared(contributions) == "whole", set(pack.changes)
    ends = {key: max(version.period.end or date.max for version in pack.symbols[key].versions) for key in keys}

    def on(day: date) -> Scope:
        count = held + growth * months_between(today.replace(day=1), day) if growth else held
        plain = int(count) if whole or count.denominator == 1 else count
        return Scope(pack, {**scope.facts, CLAIM_DATE: day, contributions: plain})

    found: dict[str, date | Gap] = {}
    for day in days:
        then, first = on(day), add_months(previous.replace(day=1), 1)
        for key in [key for key in keys if key not in found and previous < ends[key]]:
            opens, due = day, then.entitlement(key).value
            # A month's contribution alone can open it between two of these days. It then stays open until the next
            # unless the law changes, so only then is the first of the month worth a look.
            if growth and first < day and (due is not False or day in changes):
                earlier = on(first).entitlement(key).value
                opens, due = (first, earlier) if earlier is not False else (opens, due)
            if due is not False:
                found[key] = due if isinstance(due, Gap) else opens
        previous = day
    return found
