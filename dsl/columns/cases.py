"""Many cases, as the column evaluator takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from typing import Any

from dsl.columns.numbers import Array
from dsl.pack import Pack
from dsl.values import Value


@dataclass(frozen=True)
class Column:
    """One fact. Where it is `missing`, `values` holds any filler.

    Numbers are integers over `scale`, dates are datetime64[D], and a choice is a position among its options.
    A fact of each person has a row per case and a column per person, in the order of their ids; the list itself
    holds how many there are. A history has a column per month, with 0 for no entry, and is missing by whole rows.
    """

    values: Array
    missing: Array = None
    scale: int = 1


@dataclass(frozen=True)
class Cases:
    size: int
    columns: Mapping[str, Column]
    """By key."""
    months: Array = None
    """The history's columns: first days of months, in order, as datetime64[D]."""

    def take(self, rows: Any) -> "Cases":
        """`rows` is a slice, or an array of positions."""
        columns = {
            key: Column(each.values[rows], None if each.missing is None else each.missing[rows], each.scale)
            for key, each in self.columns.items()
        }
        size = len(range(self.size)[rows]) if isinstance(rows, slice) else len(rows)
        return replace(self, size=size, columns=columns)

    def facts(self, pack: Pack, row: int) -> dict[str, Any]:
        """One case, for the exact evaluator. Its people are named by position."""
        found: dict[str, Any] = {}
        for key, column in self.columns.items():
            if pack.symbols[key].per_person or (column.missing is not None and column.missing[row]):
                continue
            if key == pack.history:
                entries = zip(self.months.tolist(), column.values[row].tolist(), strict=True)
                found[key] = {month: Fraction(amount, column.scale) for month, amount in entries if amount}
            elif key == pack.people:
                found[key] = {f"{at:04}": self._person(pack, row, at) for at in range(column.values[row])}
            else:
                found[key] = _value(pack, key, column, row)
        return found

    def _person(self, pack: Pack, row: int, at: int) -> dict[str, Value]:
        own = ((key, column) for key, column in self.columns.items() if pack.symbols[key].per_person)
        given = ((key, column) for key, column in own if column.missing is None or not column.missing[row, at])
        return {key: _value(pack, key, column, (row, at)) for key, column in given}


def _value(pack: Pack, key: str, column: Column, at: Any) -> Value:
    cell, options = column.values[at], pack.types[key].options
    value = cell if isinstance(cell, int) else cell.item()
    if options:
        return options[value]
    return value if isinstance(value, bool | date) or column.scale == 1 else Fraction(value, column.scale)
