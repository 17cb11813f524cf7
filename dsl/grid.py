"""A table as the evaluators see it: each key's line cut into segments, and a cell for each combination."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import product
from math import floor, prod

from dsl import rules as r
from dsl.operations import COMPARISONS
from dsl.values import NOT_APPLICABLE, Failure, Gap, Unknown, Value, unknown

Cut = tuple[Value, bool]
"""A value, and whether the cut lies just after it rather than just before."""


@dataclass(frozen=True)
class Axis:
    """Segment n holds the values that lie past exactly n cuts. A choice has a segment per option instead."""

    cuts: tuple[Cut, ...] = ()
    options: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.options) or len(self.cuts) + 1

    def segment(self, value: Value) -> int:
        return self.options.index(value) if self.options else bisect_right(self.cuts, (value, False))

    def segments(self, band: r.Band, option: Callable[[r.Name], str]) -> Iterable[int]:
        if self.options:
            return {self.options.index(option(name)) for name in band.options}
        first = bisect_right(self.cuts, (band.low.value, band.low_open)) if band.low else 0
        return range(first, bisect_right(self.cuts, (band.high.value, not band.high_open)) if band.high else len(self))


@dataclass(frozen=True)
class Entry:
    table: r.Table
    row: r.Row
    cell: r.Expression
    value: Value


@dataclass(frozen=True, eq=False)
class Grid:
    table: r.Table
    """The latest of those that make it."""
    axes: tuple[Axis, ...]
    entries: Mapping[tuple[int, ...], tuple[Entry, ...]]
    """No entry is a hole; entries with different values are rows that disagree."""

    def at(self, keys: Sequence[Value]) -> tuple[Entry, ...]:
        return self.entries.get(tuple(axis.segment(key) for axis, key in zip(self.axes, keys, strict=True)), ())

    @cached_property
    def _lines(self) -> dict[tuple[int, tuple[int, ...]], list[tuple[Value, tuple[Entry, ...]]]]:
        return {}

    def line(self, along: int, others: tuple[int, ...]) -> list[tuple[Value, tuple[Entry, ...]]]:
        """Going up one key with the others' segments fixed: the value at which each filled segment starts."""
        if (along, others) not in self._lines:
            axis = self.axes[along]
            starts = sorted({_next(value) if after else value for value, after in axis.cuts})
            found = ((at, self.entries.get((*others[:along], axis.segment(at), *others[along:]))) for at in starts)
            self._lines[along, others] = [(start, entries) for start, entries in found if entries]
        return self._lines[along, others]


def _next(value: Value) -> Value:
    """The first whole value past this one."""
    return value + timedelta(days=1) if isinstance(value, date) else floor(value) + 1


def bands_of(table: r.Table, key: int) -> Sequence[r.Band]:
    return table.columns if key == len(table.headings) else [row.bands[key] for row in table.rows]


def axes_of(tables: Sequence[r.Table], options: Sequence[tuple[str, ...]]) -> tuple[Axis, ...]:
    axes = []
    for key, choices in enumerate(options):
        bands = [band for table in tables for band in bands_of(table, key)]
        cuts = {(band.low.value, band.low_open) for band in bands if band.low}
        cuts |= {(band.high.value, not band.high_open) for band in bands if band.high}
        axes.append(Axis(tuple(sorted(cuts)), choices))
    return tuple(axes)


def cell_count(axes: Sequence[Axis]) -> int:
    return prod(map(len, axes))


def build(tables: Sequence[r.Table], axes: tuple[Axis, ...], key: str, option: Callable[[r.Name], str]) -> Grid:
    """Later tables amend earlier ones, cell by cell."""
    entries: dict[tuple[int, ...], tuple[Entry, ...]] = {}
    for table in tables:
        own: dict[tuple[int, ...], tuple[Entry, ...]] = {}
        for row in table.rows:
            for at, cell in enumerate(row.cells):
                bands = (*row.bands, *table.columns[at : at + 1])
                entry = Entry(table, row, cell, option(cell) if isinstance(cell, r.Name) else constant(cell, key))
                for spot in product(*(axis.segments(band, option) for axis, band in zip(axes, bands, strict=True))):
                    own[spot] = (*own.get(spot, ()), entry)
        entries |= own
    return Grid(tables[-1], axes, entries)


def constant(literal: r.Expression, key: str) -> Value:
    """A literal's value. `unknown` stands for the rule `key` in which it is written."""
    assert isinstance(literal, r.Literal)
    if literal.value is None:
        return NOT_APPLICABLE if literal.kind == "none" else unknown(key)
    return literal.value


def disagreeing(entries: Sequence[Entry]) -> Entry | None:
    """An entry that contradicts the first."""
    return next((entry for entry in entries[1:] if entry.value != entries[0].value), None)


def first_that_meets(
    line: Iterable[tuple[Value, tuple[Entry, ...]]], op: str, limit: Value, clash: Callable[[Entry, Entry], Failure]
) -> tuple[Value, Entry | None]:
    """Where the first cell that is `op` the limit starts. A doubtful cell before it leaves the answer in doubt.

    No cell meets a limit of None.
    """
    for start, entries in line:
        entry = entries[0]
        if other := disagreeing(entries):
            return clash(entry, other), None
        if isinstance(entry.value, Unknown):
            return entry.value, entry
        if limit is not None and not isinstance(entry.value, Gap) and COMPARISONS[op](entry.value, limit):
            return start, entry
    return NOT_APPLICABLE, None
