"""What a pension costs each year, as a broken line through the amounts at which its rules change."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from regime.actuarial.life_tables import Floats

_CENT = 0.01
_TOLERANCE = 1e-6, 0.25
"""Relative to the pension, and in money: rounding to cents twelve times a year is no change of rule."""
_MOST_KNOTS = 4096


@dataclass(frozen=True, eq=False)
class Tariff:
    """For a monthly pension P between two knots: intercept + slope P, by figure, year and stretch."""

    knots: Floats
    intercept: Floats
    slope: Floats

    def of(self, pensions: Floats) -> Floats:
        """The last axis of `pensions` is the year, from 0. The result has a further first axis: the figure."""
        cell = np.searchsorted(self.knots, pensions + _CENT / 2) + self.slope.shape[2] * np.arange(pensions.shape[-1])
        intercept, slope = (each.reshape(len(each), -1).take(cell, axis=1) for each in (self.intercept, self.slope))
        return np.asarray(intercept + slope * pensions)


def tabulate(figures: Callable[[Floats], Floats], largest: float) -> Tariff:
    """`figures` takes pensions, and gives an array by figure, year and pension. A pension of 0 has figures of 0.

    A stretch whose middle is off the line is halved, so a threshold is found to the cent.
    """
    knots = np.unique(np.geomspace(_CENT, largest, 40).round(2))
    values = figures(knots)
    open_ = np.ones(len(knots) - 1, bool)
    while (at := np.flatnonzero(open_ & (np.diff(knots) > 1.5 * _CENT))).size and len(knots) < _MOST_KNOTS:
        middle = ((knots[at] + knots[at + 1]) / 2).round(2)
        found, weight = figures(middle), (middle - knots[at]) / (knots[at + 1] - knots[at])
        line = values[..., at] * (1 - weight) + values[..., at + 1] * weight
        bent = (np.abs(found - line) > _TOLERANCE[0] * middle + _TOLERANCE[1]).any(axis=(0, 1))
        open_[:] = False
        open_[at[bent]] = True
        after = at[bent] + 1
        knots, values = np.insert(knots, after, middle[bent]), np.insert(values, after, found[..., bent], axis=2)
        open_ = np.insert(open_, after, True)
    slope = np.diff(values) / np.diff(knots)
    intercept = values[..., :-1] - slope * knots[:-1]
    # Across one cent there is nothing to interpolate, and the slope of a jump would magnify any fraction of it.
    jump = np.diff(knots) < 1.5 * _CENT
    slope[..., jump], intercept[..., jump] = 0, values[..., :-1][..., jump]
    nothing = np.zeros((*slope.shape[:2], 1))
    return Tariff(knots[:-1], np.concatenate([nothing, intercept], axis=2), np.concatenate([nothing, slope], axis=2))
