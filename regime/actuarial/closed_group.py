"""One person of a closed group, year by year: by expected values, and by random lives. Both read the same arrays.

Each year a member dies, or else becomes disabled, or else retires, or else stays. Whatever happens does so at
mid-year, so a year's money is the mean of what is due at its start and at its end. Money is in constant prices.
Results are whole numbers (cents, and billionths of a person), so that their sums do not depend on the order.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from regime.actuarial.life_tables import Floats
from regime.actuarial.tariffs import Tariff

Ints = NDArray[np.int64]

KINDS = ("old_age", "disability", "survivors")
OLD_AGE, DISABILITY, SURVIVORS = range(3)
MONEY = (*KINDS, "levy", "accrued", "salaries", "contributions")
"""`accrued` is the part of the pensions, less the levy, that contributions already made have earned."""
PEOPLE = (*KINDS, "members", "joined", "gone")
"""The first four at each year's end. During it, survivors join; and whoever dies or is left with no pension goes."""
PERSON = 10**9
DRAWS = 5
"""The random numbers that one life takes."""
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Scheme:
    tariff: Tariff
    """A year's cost of a monthly pension, and a year's levy on it."""
    contribution_rate: Floats
    drift: float
    """The yearly factor on a pension's purchasing power."""


@dataclass(frozen=True)
class Member:
    """By year, up to one in which nobody stays."""

    disability: Floats
    retirement: Floats
    """The chance of leaving for one who neither dies nor becomes disabled."""
    pensions: Floats
    """A row for each of KINDS: the monthly pension on leaving so, or 0. On death, what survivors take shares of."""
    salaries: Floats
    """For a whole year."""
    earned: Floats
    """The share of the contributions on leaving that were made before the valuation."""


@dataclass(frozen=True)
class Pensioner:
    kind: int
    pension: float
    """Monthly, on the day of the valuation."""
    factors: Floats
    """By year, how the rules change it: a widow's share rises, an orphan's ends."""


@dataclass(frozen=True)
class Life:
    """By year, for as long as the person or their survivors may be paid."""

    status: Member | Pensioner
    death: Floats
    married: Floats
    """The chance of leaving a spouse."""
    spouse_death: Floats
    shares: Floats
    """The spouse's and the child's parts of a pension. A child lives as long as it has one."""


@dataclass(frozen=True)
class _Exits:
    """Each way into a pension. One that is in payment starts in year -1."""

    kind: Ints
    start: Ints
    chance: Floats
    """Given that the person is alive until then."""
    pension: Floats
    earned: Floats


class Prospects:
    def __init__(self, life: Life, scheme: Scheme) -> None:
        self.life, self.scheme, self.years = life, scheme, np.arange(len(life.death))
        self.alive, self.spouse_alive = _survival(life.death), _survival(life.spouse_death)
        self.married = life.married * (self.spouse_alive[1:] > 0) * life.shares[0].any()
        if isinstance(status := life.status, Member):
            self.staying = _survival(1 - (1 - status.disability) * (1 - status.retirement))
            chances = [(1 - status.disability) * status.retirement, status.disability, np.ones(len(status.disability))]
            self.chances = np.array(chances) * self.staying[:-1]
            kind, start = np.nonzero((status.pensions > 0) & (self.chances > _NEGLIGIBLE))
            self.exits = _Exits(
                kind, start, self.chances[kind, start], status.pensions[kind, start], status.earned[start]
            )
        else:
            self.exits = _Exits(*(np.array([each]) for each in (status.kind, -1, 1.0, status.pension, 1.0)))

    @cached_property
    def _payments(self) -> list[Floats | None]:
        """To the person, the spouse and the child, if ever: cost and levy, by way into the pension and year."""
        exits, status, drift = self.exits, self.life.status, self.scheme.drift
        pensions = (exits.pension * drift ** -exits.start.astype(float))[:, None] * drift**self.years
        own = status.factors if isinstance(status, Pensioner) else np.ones(1)
        return [self.scheme.tariff.of(pensions * part) if part.any() else None for part in (own, *self.life.shares)]

    def expected(self) -> tuple[Ints, Ints]:
        """A row for each of MONEY, and one for each of PEOPLE."""
        life, exits, status, years = self.life, self.exits, self.life.status, self.years
        money, people = np.zeros((len(MONEY), len(years))), np.zeros((len(PEOPLE), len(years)))
        start, in_service = exits.start[:, None], (exits.kind == SURVIVORS) & (exits.start >= 0)
        drawing = (exits.chance * ~in_service)[:, None] * (years >= start)
        before = drawing * (years > start) * self.alive[:-1]
        deaths = (before + (exits.chance * in_service)[:, None] * (years == start) * self.alive[:-1]) * life.death
        own = drawing * self.alive[1:]
        gone = (before * life.death).sum(axis=0)
        if isinstance(status, Pensioner):
            paid = np.minimum.accumulate(status.factors > 0)
            gone = np.where(paid, gone, _before(paid * 1.0, 1) * self.alive[:-1])
            own, before = own * paid, before * paid
        else:
            gone += self._in_service(status, money, people)
        widowed, orphaned = deaths * self.married, deaths * (life.shares[1] > 0)
        spouses = np.cumsum(widowed / np.maximum(self.spouse_alive[1:], 1e-300), axis=1) * self.spouse_alive[1:]
        children = np.cumsum(orphaned, axis=1) * (life.shares[1] > 0)
        gone += _before(spouses.sum(axis=0)) * life.spouse_death + _before(children.sum(axis=0)) * (life.shares[1] == 0)
        kinds = (exits.kind == np.arange(3)[:, None]) * 1.0
        people[:3] = np.einsum("ke,et->kt", kinds, own)
        people[SURVIVORS] += (spouses + children).sum(axis=0)
        people[4], people[5] = (widowed + orphaned).sum(axis=0), gone
        exposures = (before + own, _before(spouses) + spouses, _before(children) + children)
        for who, (exposure, payments) in enumerate(zip(exposures, self._payments, strict=True)):
            if payments is not None:
                cost, levy = payments * (exposure / 2)
                money[:3] += np.einsum("ke,et->kt", kinds, cost) if who == 0 else np.outer([0, 0, 1], cost.sum(axis=0))
                money[3] += levy.sum(axis=0)
                money[4] += np.einsum("e,et->t", exits.earned, cost - levy)
        return _whole(100 * money), _whole(PERSON * people)

    def _in_service(self, member: Member, money: Floats, people: Floats) -> Floats:
        """Fills in the member's working years, and gives those who die in them or leave with no pension."""
        count = len(member.salaries)
        present = self.staying * self.alive[: count + 1]
        people[3, :count] = present[1:]
        money[5, :count] = member.salaries * (present[:-1] + present[1:]) / 2
        money[6, :count] = money[5, :count] * self.scheme.contribution_rate[:count]
        unpaid = self.chances.copy()
        unpaid[self.exits.kind, self.exits.start] = 0
        gone = np.zeros(len(self.years))
        gone[:count] = present[:-1] * self.life.death[:count] + unpaid[:2].sum(axis=0) * self.alive[1 : count + 1]
        return gone

    def simulate(self, draws: Floats, outgo: Ints, contributions: Ints) -> None:
        """Add the cents of a life for each row of `draws` to the same row of the other two. Outgo is less the levy.

        Each event has its own draw, so under two laws the same person dies, or falls ill, in the same year.
        """
        status, count, exits = self.life.status, len(self.years), self.exits
        halves = _halves(count)
        death = _year_of(self.alive, draws[:, 0])
        way, start = np.zeros(len(draws), np.int64), np.full(len(draws), -1)
        if isinstance(status, Member):
            working = len(status.salaries)
            disabled = _year_of(_survival(status.disability), draws[:, 1])
            start = np.minimum(np.minimum(death, disabled), _year_of(_survival(status.retirement), draws[:, 2]))
            ways = np.full((3, working + 1), -1)
            ways[exits.kind, exits.start] = np.arange(len(exits.kind))
            way = ways[np.where(start == death, SURVIVORS, np.where(start == disabled, DISABILITY, OLD_AGE)), start]
            if status.salaries.any():
                half = _whole(50 * status.salaries * self.scheme.contribution_rate[:working])
                contributions[:, :working] += (half * (2 - halves[1 : working + 2, :working]))[start]
        last = np.minimum(death, count - 1)
        widowed = (death < count) & (draws[:, 3] < self.married[last])
        spouse_death = _year_of(self.spouse_alive, draws[:, 4] * self.spouse_alive[last + 1])
        orphaned = (death < count) & (self.life.shares[1, last] > 0)
        spans = (
            (start < death, start, death),
            (widowed, death, spouse_death),
            (orphaned, death, np.full_like(death, count)),
        )
        for payments, (paid, first, end) in zip(self._payments, spans, strict=True):
            rows = np.flatnonzero(paid & (way >= 0))
            if payments is not None and len(rows):
                span = slice(max(first[rows].min(), 0), end[rows].max() + 1)
                half, due = _whole(50 * (payments[0, :, span] - payments[1, :, span])), halves[:, span]
                flows = half[way[rows]] * (due[first[rows] + 1] - due[end[rows] + 1])
                outgo[:, :count][rows if len(rows) < len(draws) else slice(None), span] += flows


@cache
def _halves(count: int) -> NDArray[np.int8]:
    """Row k + 1: the half-years of each year that come after the middle of year k, for k from -1 to `count`."""
    return np.asarray(np.sign(np.arange(count) - np.arange(-1, count + 1)[:, None]) + 1, np.int8)


def _survival(chances: Floats) -> Floats:
    """Until the start of each year, and the end of the last."""
    return np.concatenate([[1.0], np.cumprod(1 - chances)])


def _year_of(survival: Floats, draws: Floats) -> Ints:
    """The first year that `survival` ends at or below the draw; the number of years if there is none."""
    return np.asarray(np.searchsorted(-survival[1:], -draws), np.int64)


def _before(at_end: Floats, first: float = 0) -> Floats:
    at_start = np.full_like(at_end, first)
    at_start[..., 1:] = at_end[..., :-1]
    return at_start


def _whole(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)


def random_returns(mean: float, deviation: float, normals: Floats) -> Floats:
    """Independent lognormal years with that mean and standard deviation, from standard normal draws."""
    variance = np.log1p((deviation / (1 + mean)) ** 2)
    return np.asarray((1 + mean) * np.exp(np.sqrt(variance) * normals - variance / 2) - 1)


def discounts(returns: Floats) -> Floats:
    """From each mid-year to today, v^(k + ½), for returns by year along the last axis."""
    return np.asarray(np.sqrt(1 + returns) / np.cumprod(1 + returns, axis=-1))
