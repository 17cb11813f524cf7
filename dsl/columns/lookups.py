"""A table over columns of keys."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from math import ceil, floor

import numpy as np

from dsl.columns import numbers
from dsl.columns.numbers import Array, Exact, Number
from dsl.columns.vectors import Codes, Vector, either, needing, only
from dsl.graph.terms import Lookup
from dsl.grid import Axis

_DENSE = 1 << 17
"""Keys that span no more than this find their segment by position, not by search."""


class ColumnLookup:
    def __init__(self, lookup: Lookup, sort: str, codes: Codes) -> None:
        self._axes, self._codes = lookup.axes, codes
        spots = product(*(range(len(axis)) for axis in lookup.axes))
        self._cells = codes.vector([lookup.cells[spot] for spot in spots], sort)
        self._scaled: dict[tuple[int, int], tuple[Array, Array]] = {}

    def __call__(self, keys: Sequence[Vector], monthly: bool) -> Vector:
        spot, doubts = None, []
        for at, (axis, key) in enumerate(zip(self._axes, keys, strict=True)):
            segment, doubt = self._segments(at, axis, key.filled("number"), monthly)
            spot = segment if spot is None else spot * len(axis) + segment
            doubts.append(doubt)
        cells = self._cells.map(lambda part: part.take(spot, mode="clip"))
        keyed = needing(cells.data, keys, either(doubts))
        if keyed.na is None and keyed.gap is None:
            return cells if cells.gap is None or cells.gap.any() else Vector(cells.data, cells.na)
        read = ~either((keyed.na, None if keyed.gap is None else keyed.gap != 0))
        return Vector(cells.data, either((keyed.na, only(cells.na, read))), either((keyed.gap, only(cells.gap, read))))

    def _segments(self, at: int, axis: Axis, key: Number, monthly: bool) -> tuple[Array, Array]:
        if isinstance(key, np.ndarray):
            key = numbers.whole(key.astype(np.int32))
        if isinstance(key, Exact) and key.uniform and key.num.dtype != object:
            if (at, key.den) not in self._scaled:
                self._scaled[at, key.den] = self._scale(axis, key.den)
            starts, dense = self._scaled[at, key.den]
            if dense is not None:
                return dense.take(np.subtract(key.num, starts[0], dtype=np.intp), mode="clip"), None
            if starts.dtype != object and len(starts) > 32:
                return np.searchsorted(starts[1:], key.num, "right"), None
            if starts.dtype != object:
                passed = ((key.num >= start).view(np.int8) for start in starts[1:].tolist())
                return reduce(np.add, passed).astype(np.intp), None
        return self._by_comparing(axis, key, monthly)

    def _scale(self, axis: Axis, den: int) -> tuple[Array, Array]:
        """The numerator at which each segment starts, and the segment of each numerator from the first of those."""
        if axis.options:
            dense = np.zeros(len(self._codes.options), np.intp)
            dense[[self._codes.option[option] for option in axis.options]] = range(len(axis))
            return np.zeros(1, np.int64), dense
        cuts = ((Fraction(self._codes.number(value)) * den, after) for value, after in axis.cuts)
        firsts = [floor(cut) + 1 if after else ceil(cut) for cut, after in cuts]
        starts = numbers.of_values([firsts[0] - 1, *firsts]).num
        if starts.dtype == object or firsts[-1] - firsts[0] > _DENSE:
            return starts, None
        return starts, np.searchsorted(starts[1:], np.arange(firsts[0] - 1, firsts[-1] + 1), "right")

    def _by_comparing(self, axis: Axis, key: Number, monthly: bool) -> tuple[Array, Array]:
        segment, doubts = np.zeros(1, np.intp), []
        for value, after in axis.cuts:
            cut = numbers.of_values([self._codes.number(value)])
            passed, doubt = numbers.compare(">" if after else ">=", key, cut, monthly)
            segment = segment + passed
            doubts.append(doubt)
        return segment, either(doubts)
