"""The first day on which a pension opens, found by asking the rules about later days."""

from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from typing import TYPE_CHECKING

from dsl import limits
from dsl.calendar import add_months, months_between
from dsl.errors import RuleError
from dsl.exact.scope import Scope
from dsl.operations import gap_among
from dsl.pack import CLAIM_DATE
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
    paths = [_Path(law, scope, born, held, growth) for growth in (monthly, Fraction(0))]
    return {key: _opening(law, *(path.first_day(key) for path in paths)) for key in keys}


def _opening(law: "Law", contributing: date | Gap | None, stopping: date | Gap | None) -> Opening:
    if isinstance(contributing, Gap) or isinstance(stopping, Gap):
        gap = gap_among((contributing, stopping))
        if isinstance(gap, Failure):
            raise RuleError(gap.problem)
        missing = sorted(gap.missing) if isinstance(gap, Unknown) else []
        return Opening(None, None, tuple(law.pack.name(key, law.lang) for key in missing))
    return Opening(contributing, stopping)


class _Path:
    def __init__(self, law: "Law", scope: Scope, born: date, held: Fraction, growth: Fraction) -> None:
        self.law, self.scope, self.held, self.growth = law, scope, held, growth
        self.today: date = scope.value(CLAIM_DATE)
        self._scopes: dict[date, Scope] = {}
        pack = law.pack
        age = months_between(born, self.today, pack.spills)
        # Nothing changes but on the day that a month of age is completed, a month is contributed or the law changes.
        days = {add_months(born, months, pack.spills) for months in range(age + 1, max(_LAST_AGE, age + 120) + 1)}
        last = min(max(days), limits.LAST_DATE)
        self.birthdays = sorted(day for day in days | set(pack.changes) if self.today < day <= last)
        self.eves = {day - timedelta(days=1) for day in pack.changes}

    def first_day(self, key: str) -> date | Gap | None:
        pack, previous = self.law.pack, self.today
        ends = [version.period.end for version in pack.symbols[key].versions]
        last = None if None in ends else max(filter(None, ends))
        for day in self.birthdays:
            if last and previous >= last:
                break
            # A month's contribution alone can open it between two birthdays; it then stays open until the next one
            # unless the law changes, so only those days need a look at the first of the month.
            first = add_months(previous.replace(day=1), 1)
            due = self._due(key, day)
            if self.growth and first < day and (due is not False or day - timedelta(days=1) in self.eves):
                earlier = self._due(key, first)
                day, due = (first, earlier) if earlier is not False else (day, due)
            if due is not False:
                return due if isinstance(due, Gap) else day
            previous = day
        return None

    def _due(self, key: str, day: date) -> bool | Gap:
        if day not in self._scopes:
            roles, pack = self.law.manifest.roles, self.law.pack
            assert roles.contributions is not None
            count = self.held + self.growth * months_between(self.today.replace(day=1), day)
            whole = pack.declared(roles.contributions) == "whole" or count.denominator == 1
            self._scopes[day] = Scope(
                pack, {**self.scope.facts, CLAIM_DATE: day, roles.contributions: int(count) if whole else count}
            )
        due: bool | Gap = self._scopes[day].entitlement(key).value
        return due
