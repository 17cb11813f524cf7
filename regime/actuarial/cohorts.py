"""The open group, a year at a time, as corrected by Víquez and Robles (Revista de Ciencias Económicas 37(1), 2019).

The last two axes of `affiliates` are age x and years contributed t. P is an affiliate's chance of contributing in a
year, D a contributor's density, and p the chance of staying: of not dying, nor taking a pension.
"""

from dataclasses import dataclass

import numpy as np

from regime.actuarial.life_tables import Floats


def credited(staying: Floats, credit: Floats | float) -> Floats:
    """Af(x+1, t+1) = p [Af(x, t) P D + Af(x, t+1) (1 - P D)], from p Af and P D. Ages are not moved."""
    gaining = staying * credit
    after = staying - gaining
    after[..., 1:] += gaining[..., :-1]
    after[..., -1] += gaining[..., -1]
    return after


def surviving_contributors(staying: Floats, contributing: Floats | float, density: Floats | float) -> Floats:
    """p [Af(x, t) P D + Af(x, t+1) P (1 - D)]: a contributor who gains no whole year is a contributor still."""
    return credited(staying * contributing, density)


def aged(people: Floats, axis: int = -1) -> Floats:
    """A year older. The oldest drop out, and nobody has the youngest age."""
    older = np.roll(people, 1, axis)
    np.moveaxis(older, axis, 0)[0] = 0
    return older


@dataclass(frozen=True)
class Renewal:
    """A year's work, by age, and the affiliates at its end, before they age."""

    affiliates: Floats
    contributing: Floats
    """P, as it was used."""
    surviving: Floats
    entrants: Floats
    """As the formula gives them. Where they are negative, nobody joins."""
    joined: Floats
    """The entrants who live to the year's end."""


def renew(
    staying: Floats, wanted: Floats, contributing: Floats, density: Floats, half_year: Floats, *, ceiling: bool
) -> Renewal:
    """entrants(x) = (coverage x labour force(x) - Σt surviving contributors(x, t)) / p(half a year).

    `wanted` is coverage x labour force, by age. Entrants join at mid-year, so half as many gain a year. With
    `ceiling`, P gives way at the ages at which the affiliates alone would supply more contributors than are wanted.
    """
    if ceiling:
        heads = staying.sum(axis=-1)
        contributing = np.minimum(contributing, np.divide(wanted, heads, out=np.ones_like(heads), where=heads > wanted))
    chance, share = contributing[..., None], density[..., None]
    surviving = surviving_contributors(staying, chance, share).sum(axis=-1)
    entrants = np.divide(wanted - surviving, half_year, out=np.zeros_like(surviving), where=half_year > 0)
    joined = np.maximum(entrants, 0) * half_year
    affiliates = credited(staying, chance * share)
    affiliates[..., 0] += joined * (1 - density / 2)
    affiliates[..., 1] += joined * density / 2
    return Renewal(affiliates, np.broadcast_to(contributing, wanted.shape), surviving, entrants, joined)


def population_ahead(people: Floats, dying: Floats, births_growth: float) -> list[Floats]:
    """`people` by age, and then a year for each row of `dying`, which is by the age reached. Nobody migrates."""
    years = [people]
    for deaths in dying:
        older = aged(years[-1]) * (1 - deaths)
        older[..., 0] = years[-1][..., 0] * (1 + births_growth)
        years.append(older)
    return years


def in_payment(opening: Floats, awarded: Floats, dying: Floats) -> tuple[Floats, Floats]:
    """Pensions in payment each year, and those that deaths end. Arrays run by year first, and age last."""
    paid, ended = np.zeros((2, *awarded.shape))
    for year, deaths in enumerate(dying):
        ended[year] = opening * deaths
        paid[year] = opening - ended[year] + awarded[year]
        opening = aged(paid[year])
    return paid, ended
