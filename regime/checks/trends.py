"""Tables that are declared rising or falling, and are not: 474 typed for 447."""

from collections.abc import Iterator
from itertools import pairwise, product
from operator import gt, lt

from dsl import rules as r
from dsl.errors import Problem
from dsl.grid import Entry
from dsl.pack import Pack, Symbol, Version
from dsl.printer import Named, Shown
from dsl.values import Gap
from regime.messages import say


def broken_trends(pack: Pack, symbol: Symbol, version: Version) -> Iterator[Problem]:
    """An amended table is judged with its new cells in place."""
    for tables in _stacks(symbol, version):
        trend = next((table.trend for table in reversed(tables) if table.trend), None)
        for line in _lines(pack, tables) if trend else ():
            values, against = [entry.value for entry in line], gt if trend == "rising" else lt
            for at in (at for at, pair in enumerate(pairwise(values)) if against(*pair)):
                # The upper cell is the odd one if the line is in order without it.
                upper_is_odd = at > 0 and not against(values[at - 1], values[at + 1])
                odd, other = line[at : at + 2] if upper_is_odd else (line[at + 1], line[at])
                odd, other = (odd, other) if odd.table is version.rule else (other, odd)
                if odd.table is version.rule:
                    shown = [Shown(pack, each.value, pack.types[symbol.key]) for each in (odd, other)]
                    fields = {"name": Named(pack, symbol.key), "value": shown[0], "other": shown[1]}
                    message = say(f"check.not_{trend}", **fields, where=other.row.place)
                    yield Problem(message, odd.cell.place, odd.table.article)


def _stacks(symbol: Symbol, version: Version) -> Iterator[list[r.Table]]:
    """The table, after each run of tables that it may come to amend."""
    if not isinstance(version.rule, r.Table):
        return
    below = [each for each in symbol.versions if each.layer < version.layer and each.period.overlap(version.period)]
    stacks = [stack for each in below for stack in _stacks(symbol, each)] if version.patches else []
    yield from ([*stack, version.rule] for stack in stacks or [[]])


def _lines(pack: Pack, tables: list[r.Table]) -> Iterator[list[Entry]]:
    """Down the rows of each column. With several keys down the side, along the last one that has an order."""
    grid, first = pack.grid(tables), tables[0]
    ordered = [at for at in range(len(first.headings)) if not grid.axes[at].options]
    along = ordered[-1] if ordered else len(first.headings) - 1
    axis = grid.axes[along]
    written = list(dict.fromkeys(at for row in first.rows for at in sorted(axis.segments(row.bands[along], pack.key))))
    order = written if axis.options else sorted(range(len(axis)), reverse=written[0] > written[-1])
    for others in product(*(range(len(each)) for at, each in enumerate(grid.axes) if at != along)):
        cells = (grid.entries.get((*others[:along], at, *others[along:])) for at in order)
        yield [entries[0] for entries in cells if entries and not isinstance(entries[0].value, Gap | str)]
