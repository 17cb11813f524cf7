"""Lists of people and histories, of any length.

The first few items are spelt out, so a short list is exact and its model can be replayed. For the rest, each aggregate
has one stand-in: an item that fails, else one that is unknown, else the lowest that counts (or the highest).
Every real list has such an item, so nothing is lost; how many more there are, and what they add up to, is left loose.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from math import inf
from typing import Any

from dsl.graph.terms import Term
from dsl.solver.days import Day
from dsl.solver.domain import EARLIEST, LATEST
from dsl.solver.script import Expr
from dsl.solver.symbols import Operations, Symbolic

SPELT_OUT = 2


@dataclass(frozen=True, eq=False)
class Item:
    """A person, or a month of the history."""

    exists: Expr
    month: Day | None = None


@dataclass
class Collection:
    first: list[Item]
    more: Expr
    stand_ins: dict[Term, Item] = field(default_factory=dict)


@dataclass(frozen=True)
class _Entry:
    item: Item
    value: Symbolic
    counts: Expr


@dataclass
class Gathering:
    operations: Operations
    encode: Callable[[Term, Item | None], Symbolic]
    collections: dict[str, Collection] = field(default_factory=dict)
    exact: dict[str, Expr] = field(default_factory=dict)
    """By a loose variable: the condition under which it plays no part."""

    def collection(self, over: str) -> Collection:
        if over not in self.collections:
            s, items = self.operations.script, list[Item]()
            for _ in range(SPELT_OUT):
                items.append(self._item(over, self._next(items), items))
            more = self._next(items)
            self.exact[more] = s.not_(more)
            self.collections[over] = Collection(items, more)
        return self.collections[over]

    def _next(self, items: list[Item]) -> str:
        s = self.operations.script
        exists = s.variable("Bool")
        s.assume(exists, *(s.implies(exists, item.exists) for item in items[-1:]))
        return exists

    def _item(self, over: str, exists: Expr, earlier: list[Item]) -> Item:
        s = self.operations.script
        if over == "person":
            return Item(exists)
        month = s.variable("Int", Day.of(EARLIEST).month, Day.of(LATEST).month)
        s.assume(month, *(s.implies(exists, s.less(item.month.month, month)) for item in earlier[-1:] if item.month))
        if len(earlier) < SPELT_OUT:
            s.tie(exists, month)
        return Item(exists, Day(month, 1))

    def _entries(self, term: Term, over: str) -> list[_Entry]:
        """The stand-in comes last."""
        o, collection, entries = self.operations, self.collection(over), []
        if term not in collection.stand_ins:
            collection.stand_ins[term] = self._item(over, collection.more, collection.first)
        for item in (*collection.first, collection.stand_ins[term]):
            value = o.pick(item.exists, self.encode(term.args[0], item), Symbolic(None, na=True))
            entries.append(_Entry(item, value, o.true(value) if term.args[0].sort == "flag" else o.plain(value)))
        return entries

    def _unless_gap(self, entries: Sequence[_Entry], result: Symbolic) -> Symbolic:
        return self.operations.strict([replace(each.value, value=0, na=False) for each in entries], result)

    def _total(self, entries: Sequence[_Entry], values: Sequence[Expr]) -> Expr:
        s = self.operations.script
        parts = (
            s.choose(each.counts, value, 0) for each, value in zip(entries, values, strict=True) if value is not None
        )
        return reduce(s.plus, parts, 0)

    def aggregate(self, term: Term) -> Symbolic:
        o, s, (op, pick, over) = self.operations, self.operations.script, term.data
        entries = self._entries(term, over)
        if op == "any":
            return o.logic("or", [o.test("applies", each.value, term.args[0].sort == "flag") for each in entries])
        whole = self._unless_gap(entries, self._of_all(op, entries))
        if pick is None:
            return whole
        size = self.encode(term.args[1], None).value
        if size is None:
            return whole
        present = [s.not_(o.false(each.value) if term.args[0].sort == "flag" else each.value.na) for each in entries]
        few = s.at_most(reduce(s.plus, (s.choose(each, 1, 0) for each in present[:-1])), size)
        takes_all, loose = s.all(s.not_(self.collections[over].more), few), s.variable("Bool")
        self.exact[loose] = takes_all
        s.tie(takes_all, loose)
        some = self._of_some(op, entries, s.any(s.equal(size, 0), s.not_(s.any(*present))))
        if pick == "best":
            return o.pick(takes_all, whole, self._unless_gap(entries, some))
        # Among the last few, an earlier gap may or may not be.
        failed = s.all(loose, whole.failed)
        unknown = s.all(s.not_(failed), s.variable("Bool"), s.any(whole.unknown, whole.failed))
        gap = Symbolic(None, False, unknown, failed, tuple((True, each.value) for each in entries if each.value.causes))
        return o.pick(takes_all, whole, o.pick(s.any(failed, unknown), gap, some))

    def _of_all(self, op: str, entries: Sequence[_Entry]) -> Symbolic:
        o, s, (*first, rest) = self.operations, self.operations.script, entries
        nothing, values = s.not_(s.any(*(each.counts for each in entries))), [each.value.value for each in entries]
        if op == "count":
            return Symbolic(self._total(entries, [*[1] * len(first), s.variable("Int", 1)]))
        if op == "sum":
            return Symbolic(self._total(entries, [*values[:-1], self._sum_from(values[-1])]))
        if op != "mean":
            return Symbolic(self._extreme(op == "lowest", entries), nothing)
        mean = o.arithmetic.over(self._total(first, values[:-1]), self._total(first, [1] * len(first)))
        return o.pick(rest.counts, self._of_some(op, entries, False), Symbolic(mean, nothing))

    def _sum_from(self, lowest: Expr) -> Expr:
        if lowest is None:
            return None
        s = self.operations.script
        total = s.variable("Real", 0 if s.line(lowest).low >= 0 else -inf)
        s.assume(total, s.implies(s.at_most(0, lowest), s.at_most(lowest, total)))
        s.lines[total].grain = s.line(lowest).grain
        return total

    def _extreme(self, lowest: bool, entries: Sequence[_Entry]) -> Any:
        o, found, some = self.operations, None, False
        for each in (each for each in entries if each.value.value is not None):
            value = each.value.value
            better = value if found is None else o.either(some, o.extreme(lowest, found, value), value)
            found, some = o.either(each.counts, better, found), o.script.any(some, each.counts)
        return found

    def _of_some(self, op: str, entries: Sequence[_Entry], nothing: Expr) -> Symbolic:
        """Over items that the list does not spell out, or over a part of them."""
        o, s = self.operations, self.operations.script
        if op == "count":
            return Symbolic(s.variable("Int", 0))
        lowest = self._extreme(True, entries)
        if isinstance(lowest, Day):
            return Symbolic(Day(s.variable("Int"), s.variable("Int", 1, 31)), nothing)
        lines = [s.line(each.value.value) for each in entries if each.value.value is not None]
        low = min((line.low for line in lines), default=-inf)
        found = s.variable("Real", low if op != "sum" else 0 if low >= 0 else -inf)
        if op != "mean" and lines:
            s.lines[found].grain = s.line(lowest).grain
        if op in ("mean", "lowest") and lines:
            sound = s.not_(s.any(*(s.any(each.value.unknown, each.value.failed) for each in entries)))
            s.assume(found, s.implies(sound, o.script.at_most(lowest, found)))
        return Symbolic(found, op != "sum" and nothing)

    def running(self, term: Term, item: Item) -> Symbolic:
        s, entries = self.operations.script, self._entries(term, "month")
        items = [each.item for each in entries[:-1]]
        upto = entries[: items.index(item) + 1] if item in items else entries[:-1]
        count = self._total(upto, [1] * len(upto))
        return self._unless_gap(entries, Symbolic(count if item in items else s.plus(count, s.variable("Int", 0))))

    def shared(self, term: Term, item: Item) -> Symbolic:
        """As `dsl.operations.shared_out`."""
        o, s, step = self.operations, self.operations.script, term.data[1]
        entries, part = self._entries(term, "person"), self.encode(term.args[0], item)
        if part.value is None:
            return o.pick(part.na, part, self._unless_gap(entries, Symbolic(0)))
        first, gets_spare = entries[:-1], s.variable("Bool")
        if item in (items := [each.item for each in first]):
            more = self.collections["person"].more
            gets_spare = s.choose(more, gets_spare, self._gets_spare(first, items.index(item), step))
        share = s.plus(o.arithmetic.rounded(part.value, "down", step), s.choose(gets_spare, step, 0))
        return o.pick(part.na, Symbolic(None, na=True), self._unless_gap(entries, Symbolic(share)))

    def _gets_spare(self, entries: Sequence[_Entry], at: int, step: Fraction | int) -> Expr:
        s, rounded = self.operations.script, self.operations.arithmetic.rounded
        parts = [0 if each.value.value is None else each.value.value for each in entries]
        floors = [rounded(part, "down", step) for part in parts]
        spare = s.minus(rounded(self._total(entries, parts), "half_up", step), self._total(entries, floors))
        rests = [s.minus(*pair) for pair in zip(parts, floors, strict=True)]
        ahead = [
            s.choose((s.at_most if other < at else s.less)(rests[at], rest), step, 0)
            for other, rest in enumerate(rests)
        ]
        return s.less(self._total(entries, ahead), spare)
