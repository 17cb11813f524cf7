"""A table over columns of keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from math import ceil, floor

import numpy as np

from dsl.columns import numbers
from dsl.columns.numbers import Array, Exact, Number
from dsl.columns.vectors import Codes, Vector, either, needing, only
from dsl.graph.terms import Lookup
from dsl.grid import Axis

_SPAN = 1 << 10
"""Along a key that spans no more than this, the table is spread out with a cell for each value of the key."""
_FEW_CUTS = 32


@dataclass(frozen=True)
class _Ruler:
    """How numerators over one denominator fall along an axis."""

    starts: tuple[int, ...]
    """Where each segment but the first starts."""
    low: int
    spread: Array
    """The segment of each numerator from `low`, if there are few enough."""


class ColumnLookup:
    def __init__(self, lookup: Lookup, sort: str, codes: Codes) -> None:
        self._axes, self._codes = lookup.axes, codes
        spots = product(*(range(len(axis)) for axis in lookup.axes))
        cells = codes.vector([lookup.cells[spot] for spot in spots], sort)
        self._cells = cells.map(lambda part: part.reshape([len(axis) for axis in lookup.axes]))
        self._layouts: dict[tuple[int | None, ...], tuple[list[_Ruler | None], Vector]] = {}

    def __call__(self, keys: Sequence[Vector], monthly: bool) -> Vector:
        values = [key.filled("number") for key in keys]
        values = [numbers.whole(each.astype(np.int32)) if isinstance(each, np.ndarray) else each for each in values]
        plain = (isinstance(each, Exact) and each.uniform and each.num.dtype != object for each in values)
        rulers, table = self._layout(tuple(each.den if ok else None for each, ok in zip(values, plain, strict=True)))
        spot, doubts = None, []
        for axis, ruler, key in zip(self._axes, rulers, values, strict=True):
            position, doubt = (
                self._by_comparing(axis, key, monthly) if ruler is None else (_along(ruler, key.num), None)
            )
            spot = position if spot is None else spot * _length(axis, ruler) + position
            doubts.append(doubt)
        assert spot is not None
        # Transposed, since numpy would otherwise turn a history's positions round twice.
        across = spot.T.astype(np.intp)
        cells = table.map(lambda part: part.take(across, mode="wrap").T)
        keyed = needing(cells.data, keys, either(doubts))
        if keyed.na is None and keyed.gap is None:
            return cells if cells.gap is None or cells.gap.any() else Vector(cells.data, cells.na)
        read = ~either((keyed.na, None if keyed.gap is None else keyed.gap != 0))
        return Vector(cells.data, either((keyed.na, only(cells.na, read))), either((keyed.gap, only(cells.gap, read))))

    def _layout(self, dens: tuple[int | None, ...]) -> tuple[list[_Ruler | None], Vector]:
        if dens not in self._layouts:
            rulers: list[_Ruler | None] = []
            table, room = self._cells, _SPAN**2
            for at, (axis, den) in enumerate(zip(self._axes, dens, strict=True)):
                rulers.append(ruler := None if den is None else self._ruler(axis, den, min(room, _SPAN)))
                if ruler and ruler.spread is not None:
                    table, room = table.map(partial(np.take, indices=ruler.spread, axis=at)), room // len(ruler.spread)
            self._layouts[dens] = rulers, table.map(np.ravel)
        return self._layouts[dens]

    def _ruler(self, axis: Axis, den: int, room: int) -> _Ruler | None:
        if axis.options:
            codes = np.array([self._codes.option[option] for option in axis.options])
            spread = np.zeros(np.ptp(codes) + 1, np.intp)
            spread[codes - codes.min()] = range(len(axis))
            return _Ruler((), int(codes.min()), spread)
        cuts = ((Fraction(self._codes.number(value)) * den, after) for value, after in axis.cuts)
        starts = tuple(floor(cut) + 1 if after else ceil(cut) for cut, after in cuts)
        low, high = starts[0] - 1, starts[-1]
        if numbers.dtype_for(max(-low, high)) is object:
            return None
        narrow = high - low < room and numbers.dtype_for(max(-low, high)) is np.int32
        return _Ruler(starts, low, np.searchsorted(starts, np.arange(low, high + 1), "right") if narrow else None)

    def _by_comparing(self, axis: Axis, key: Number, monthly: bool) -> tuple[Array, Array]:
        segment, doubts = np.zeros(1, np.int32), []
        for value, after in axis.cuts:
            cut = numbers.of_values([self._codes.number(value)])
            passed, doubt = numbers.compare(">" if after else ">=", key, cut, monthly)
            segment = segment + passed
            doubts.append(doubt)
        return segment, either(doubts)


def _length(axis: Axis, ruler: _Ruler | None) -> int:
    return len(axis) if ruler is None or ruler.spread is None else len(ruler.spread)


def _along(ruler: _Ruler, nums: Array) -> Array:
    if ruler.spread is not None:
        position = nums.clip(ruler.low, ruler.low + len(ruler.spread) - 1).astype(np.int32, copy=False)
        position -= ruler.low
        return position
    if len(ruler.starts) > _FEW_CUTS:
        return np.searchsorted(ruler.starts, nums, "right")
    return reduce(np.add, ((nums >= start).view(np.int8) for start in ruler.starts)).astype(np.int32)
