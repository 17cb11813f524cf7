"""The cases that a pack answers for: its inputs within their ranges, less what it declares impossible."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from dsl import rules as r
from dsl.exact.scope import Scope
from dsl.operations import CENT
from dsl.pack import CLAIM_DATE, COLLECTIONS, Pack
from dsl.values import Facts, Gap, Value

EARLIEST, LATEST = date(1850, 1, 1), date(2199, 12, 31)
"""Far enough inside the calendar for a lifetime to be added to any date, or taken from it."""

_GRAINS = {"whole": 1, "duration": 1, "days": 1, "money": CENT, "history": CENT}


@dataclass(frozen=True)
class Range:
    low: Value = None
    high: Value = None
    low_open: bool = False
    high_open: bool = False
    grain: Value = None
    """Every value is a multiple of this."""

    def __contains__(self, value: Value) -> bool:
        above = self.low is None or (value, False) >= (self.low, self.low_open)
        below = self.high is None or (value, self.high_open) <= (self.high, False)
        return above and below and (self.grain is None or value % self.grain == 0)


@dataclass(frozen=True, eq=False)
class Domain:
    """Each case is judged under the law of its claim date."""

    pack: Pack
    first: date
    """The earliest claim date."""

    @cached_property
    def inputs(self) -> list[str]:
        return [symbol.key for symbol in self.pack.of_kind("input")]

    @cached_property
    def impossibilities(self) -> list[str]:
        return [each.key for each in self.pack.of_kind("alert") if getattr(each.rule, "impossible", False)]

    @cached_property
    def _mentions(self) -> dict[int, list[r.Node]]:
        return {}

    @cached_property
    def present_law(self) -> date:
        """The day of the last change."""
        return min(max([self.first, *self.pack.changes]), LATEST)

    def range(self, key: str) -> Range:
        """Of a number or a date."""
        if key == CLAIM_DATE:
            return Range(self.first, LATEST)
        rule, kind = self.pack.input(key), self.pack.declared(key)
        band = rule.limits if rule else None
        low, high = (EARLIEST, LATEST) if kind == "date" else (None, None)
        if band is None:
            return Range(0, low_open=True) if kind == "index" else Range(low, high, grain=_GRAINS.get(kind))
        low, high = band.low.value if band.low else low, band.high.value if band.high else high
        return Range(low, high, band.low_open, band.high_open, _GRAINS.get(kind))

    def is_series(self, key: str) -> bool:
        return self.pack.declared(key) in COLLECTIONS and key != self.pack.people

    def needed_by(self, *nodes: r.Node) -> frozenset[str]:
        """Every name that these formulas need, directly or through others."""
        pack = self.pack
        names = (each for node in nodes for each in node.walk() if isinstance(each, r.Name))
        return frozenset[str]().union(*(pack.reach.get(pack.aliases.get(each.key, ""), ()) for each in names))

    def calls_a_function(self, statement: r.Statement, layer: int) -> bool:
        """Itself, or through rules that stand no higher than `layer`."""
        pack, seen, pending = self.pack, set[str](), [statement]
        while pending:
            if id(rule := pending.pop()) not in self._mentions:
                parts = rule.keys if isinstance(rule, r.Table) else rule.walk()
                self._mentions[id(rule)] = [node for node in parts if isinstance(node, r.Name | r.Call)]
            for node in self._mentions[id(rule)]:
                if not isinstance(node, r.Name):
                    return True
                if (key := pack.aliases.get(node.key)) and key not in seen:
                    seen.add(key)
                    names = (pack.symbols[name] for name in (key, *pack.symbols[key].exceptions))
                    pending += (each.rule for symbol in names for each in symbol.versions if each.layer <= layer)
        return False

    def bearing_on(self, key: str) -> list[str]:
        """The impossibilities that are about nothing but what `key` needs."""
        reach, inputs = self.pack.reach, set(self.inputs)
        return [each for each in self.impossibilities if reach[each] & inputs <= reach[key]]

    def within_ranges(self, facts: Facts) -> bool:
        for key, value in facts.items():
            if key == self.pack.people:
                fits = all(map(self.within_ranges, value.values()))
            elif self.is_series(key):
                fits = all(level and level in self.range(key) for level in value.values())
            else:
                fits = isinstance(value, bool | str) or (not isinstance(value, Gap) and value in self.range(key))
            if not fits:
                return False
        return True

    def refusals(self, scope: Scope) -> list[str]:
        """The impossibilities that hold of a case."""
        return [key for key in self.impossibilities if scope.value(key) is True]

    def admits(self, scope: Scope) -> bool:
        return self.within_ranges(scope.facts) and not self.refusals(scope)
