"""Tables, tables read backwards and indexes, all as one kind of lookup."""

from functools import lru_cache
from itertools import product

from dsl import failures
from dsl.calendar import add_months
from dsl.graph.terms import Lookup
from dsl.grid import Axis, Grid, disagreeing, first_that_meets
from dsl.values import Gap, Series, Value, unknown


@lru_cache(maxsize=128)
def forwards(grid: Grid) -> Lookup:
    cells = {}
    for spot in product(*(range(len(axis)) for axis in grid.axes)):
        entries = grid.entries.get(spot)
        if not entries:
            cells[spot] = failures.outside_table(grid.table, "")
        else:
            other = disagreeing(entries)
            cells[spot] = failures.rows_disagree(entries[0], other) if other else entries[0].value
    return Lookup(grid.axes, cells)


@lru_cache(maxsize=128)
def backwards(grid: Grid, along: int, op: str) -> Lookup:
    """By the limit, then the other keys. The answer changes only where the limit passes a cell's value."""
    values = {entry.value for entries in grid.entries.values() for entry in entries}
    levels = sorted(value for value in values if not isinstance(value, Gap))
    others = grid.axes[:along] + grid.axes[along + 1 :]
    # Each segment is stood for by the cell's value that it includes; the one that includes none meets no cell.
    limits: list[Value] = [None, *levels] if op == "<=" else [*levels, None]
    cells = {}
    for spot in product(*(range(len(axis)) for axis in others)):
        line = grid.line(along, spot)
        for at, limit in enumerate(limits):
            cells[at, *spot] = first_that_meets(line, op, limit, failures.rows_disagree)[0]
    return Lookup((Axis(tuple((level, op == ">=") for level in levels)), *others), cells)


def index(series: Series, key: str) -> Lookup:
    """Unknown before it starts and in its holes; past its end, its last figure."""
    months = sorted(series)
    starts = sorted({*months, *(add_months(month, 1) for month in months[:-1])})
    levels = [unknown(key), *(series.get(start, unknown(key)) for start in starts)]
    cells: dict[tuple[int, ...], Value] = {(at,): level for at, level in enumerate(levels)}
    return Lookup((Axis(tuple((start, False) for start in starts)),), cells)
