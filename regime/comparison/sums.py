"""Exact totals by group, which add up from portion to portion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsl.columns.numbers import size_of

CATEGORIES = (
    "not_entitled",
    "no_longer_entitled",
    "newly_entitled",
    "unchanged",
    "gainers",
    "losers",
    "undetermined",
    "invalid",
)
"""Each row is in one. The gainers, the losers and the unchanged are entitled under both laws."""
NEITHER, NO_LONGER, NEWLY, UNCHANGED, GAINER, LOSER, UNDETERMINED, INVALID = range(8)
MOVED = ("gainers", "losers", "newly_entitled", "no_longer_entitled")
VALUES = ("present_value_before", "present_value_after", "contributions_before", "contributions_after")
MEASURES = (*CATEGORIES, "before", "after", "gained", "lost", "later", "earlier", *VALUES)
MILLION = 10**6
"""Weights are kept in millionths of a person."""
_ROOM = 1 << 62


def weighted(cents: Any, weights: Any) -> Any:
    """Each row's amount times its weight, to the cent, so that a total is the sum of the rows as written."""
    if weights is None:
        return cents
    if size_of(cents) * max(size_of(weights) // MILLION + 1, MILLION) >= _ROOM:
        cents, weights = cents.astype(object), weights.astype(object)
    return cents * (weights // MILLION) + (cents * (weights % MILLION) + MILLION // 2) // MILLION


@dataclass(frozen=True)
class Sums:
    keys: Any
    table: Any
    """A row for each key and a column for each of MEASURES: people in millionths, money in cents."""

    def __add__(self, other: "Sums") -> "Sums":
        keys, at = np.unique(np.concatenate([self.keys, other.keys]), return_inverse=True)
        rows = np.concatenate([self.table, other.table])
        rows = rows.astype(object) if size_of(rows) * len(rows) >= _ROOM else rows
        table = np.zeros((len(keys), len(MEASURES)), rows.dtype)
        np.add.at(table, at, rows)
        return Sums(keys, table)

    def __iter__(self) -> Iterator[tuple[Any, list[int]]]:
        return zip(self.keys.tolist(), self.table.tolist(), strict=True)


@dataclass(frozen=True)
class Measured:
    """A portion's rows, ready to be summed under any grouping."""

    category: Any
    weights: Any
    """None where each row is one person."""
    entries: Sequence[tuple[str, Any, Any]]
    """A measure, the rows that have some of it, and how much."""

    def by(self, codes: Any, keys: Any) -> Sums:
        """`codes` are positions in `keys`. Groups without a row are left out."""
        width, cells = len(CATEGORIES), codes * len(CATEGORIES) + self.category
        rows = np.bincount(cells, minlength=len(keys) * width).reshape(-1, width)
        people = rows * MILLION if self.weights is None else _added(cells, self.weights, rows.size).reshape(-1, width)
        found = {name: _added(codes[at], values, len(keys)) for name, at, values in self.entries}
        others = [found.get(name, np.zeros(len(keys), np.int64)) for name in MEASURES[width:]]
        used = rows.any(axis=1)
        return Sums(keys[used], np.column_stack([people, *others])[used])


def _added(codes: Any, values: Any, size: int) -> Any:
    values = values.astype(object) if size_of(values) * len(values) >= _ROOM else values
    totals = np.zeros(size, values.dtype)
    np.add.at(totals, codes, values)
    return totals
