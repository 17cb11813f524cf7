"""A term's value over a batch of cases, with its gaps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import reduce
from typing import Any

import numpy as np

from dsl.columns import dates, numbers
from dsl.columns.numbers import Approx, Array, Exact
from dsl.pack import Pack
from dsl.values import Gap, NotApplicable, Unknown, Value

ASK = np.uint64(1)
"""The bit of a gap that sends a row to the exact evaluator. It spreads as a failure does."""
NONE = np.uint64(0)


@dataclass(frozen=True, slots=True)
class Vector:
    """A cell is not applicable, or has a gap, or neither; in the first two its data is a harmless filler."""

    data: Any
    """Booleans, a Number, or None where every cell is a gap."""
    na: Array = None
    gap: Array = None
    """ASK, and a bit for each missing name."""

    def map(self, pick: Callable[[Array], Array]) -> "Vector":
        data = numbers.take(self.data, pick) if isinstance(self.data, Exact | Approx) else self.data
        data = pick(data) if isinstance(data, np.ndarray) else data
        return Vector(data, *(None if part is None else pick(part) for part in (self.na, self.gap)))

    def rows(self, rows: Array) -> "Vector":
        return self.map(lambda part: part if part.shape[-1] == 1 else part[..., rows])

    def filled(self, sort: str) -> Any:
        if self.data is not None:
            return self.data
        return np.zeros(1, bool) if sort == "flag" else numbers.whole(np.zeros(1, np.int32))

    def truth(self) -> Array:
        """Where a condition is known to hold."""
        return without(without(self.filled("flag"), self.na), None if self.gap is None else self.gap != 0)


def either(masks: Iterable[Array]) -> Array:
    """Their union, of booleans or of bits. None is empty."""
    present = [mask for mask in masks if mask is not None]
    return reduce(np.bitwise_or, present) if present else None


def without(mask: Array, other: Array) -> Array:
    return mask if other is None else mask & ~other


def only(gap: Array, where: Array) -> Array:
    return None if gap is None else gap * where


def asking(rows: Array) -> Array:
    return rows.astype(np.uint64) if rows is not None and rows.any() else None


def needing(data: Any, operands: Sequence[Vector], broken: Array = None) -> Vector:
    """The result of an operation that needs all its operands. `broken` marks where it fails, or is in doubt."""
    na, gap = either(each.na for each in operands), either(each.gap for each in operands)
    if broken is not None:
        broken = asking(without(without(broken, na), None if gap is None else gap != 0))
    if na is not None and gap is not None:
        na = na & (gap & ASK == 0)
        gap = only(gap, ~na)
    return Vector(data, na, either((gap, broken)))


class Codes:
    """How options and missing names are numbered, for one pack."""

    def __init__(self, pack: Pack) -> None:
        self.options = [symbol.key for symbol in pack.of_kind("option")]
        self.option = {key: at for at, key in enumerate(self.options)}
        self._names: list[str] = []

    def bit(self, key: str) -> np.uint64:
        """There are 63; a row that lacks a name past those is left to the exact evaluator."""
        if key not in self._names:
            self._names.append(key)
        at = self._names.index(key) + 1
        return np.uint64(1 << at) if at < 64 else ASK

    def names(self, gap: int) -> frozenset[str]:
        return frozenset(key for at, key in enumerate(self._names, 1) if gap >> at & 1)

    def number(self, value: Value) -> Any:
        return dates.pack(value) if isinstance(value, date) else self.option[value] if isinstance(value, str) else value

    def vector(self, values: Sequence[Value], sort: str) -> Vector:
        na = np.array([isinstance(value, NotApplicable) for value in values])
        gap = np.array([self._gap(value) for value in values], np.uint64)
        plain = [0 if isinstance(value, Gap) else self.number(value) for value in values]
        data = None if sort == "gap" else np.array(plain, bool) if sort == "flag" else numbers.of_values(plain)
        return Vector(data, na if na.any() else None, gap if gap.any() else None)

    def _gap(self, value: Value) -> np.uint64:
        if isinstance(value, Unknown):
            return reduce(np.bitwise_or, map(self.bit, sorted(value.missing)))
        return ASK if isinstance(value, Gap) and not isinstance(value, NotApplicable) else NONE
