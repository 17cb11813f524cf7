"""The graph's terms as symbolic values, over variables for the inputs; and a model read back as a case."""

from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from math import ceil, floor, inf
from typing import Any

from dsl import rules as r
from dsl.graph.lowering import Graph
from dsl.graph.terms import Lookup, Term
from dsl.messages import Message
from dsl.operations import CENT, COMPARISONS, TESTS
from dsl.pack import CLAIM_DATE
from dsl.solver.days import Day
from dsl.solver.domain import Domain, Range
from dsl.solver.gathering import Gathering, Item
from dsl.solver.script import Expr, Model
from dsl.solver.symbols import Breakdown, Lapse, Operations, Symbolic
from dsl.values import Facts, Failure, NotApplicable, Unknown, Value

_CENTURY = 1200


@dataclass(frozen=True)
class Unknowns:
    """The variables of one fact."""

    present: Expr
    value: Any


def optional_inputs(domain: Domain) -> set[str]:
    """Those whose absence the rules can tell: the assumed, and whatever an `is known` looks at. Leaving out any other
    only turns answers into `unknown`."""
    pack = domain.pack
    rules = (each for layer in pack.layers for each in layer.statements if not isinstance(each, r.Example | r.Table))
    tests = [node for rule in rules for node in rule.walk() if isinstance(node, r.Unary) and node.op == "known"]
    looked_at = (
        set(domain.inputs) if any(isinstance(each, r.Previous) for test in tests for each in test.walk()) else ()
    )
    looked_at = {*looked_at, *domain.needed_by(*tests)}
    assumed = {
        key for key in domain.inputs if any(getattr(each.rule, "assumed", 0) for each in pack.symbols[key].versions)
    }
    return assumed | (looked_at & set(domain.inputs))


class Encoding:
    def __init__(
        self, domain: Domain, optional: Collection[str], free: Collection[str] = (), absent: Collection[str] = ()
    ) -> None:
        """Inputs are given, unless `optional` or `absent`. The names in `free` may have any value, as if supposed."""
        self.domain, self.pack, self.free = domain, domain.pack, free
        self.graph = Graph(self.pack, {}, {CLAIM_DATE, *domain.inputs} - set(absent), {*optional, *free} - {CLAIM_DATE})
        self.operations = Operations(self.pack.spills)
        self.script = self.operations.script
        self.gathering = Gathering(self.operations, self.of)
        self.facts: dict[tuple[str, Item | None], Unknowns] = {}
        self.levels: dict[str, list[tuple[Expr, Symbolic]]] = {}
        """For each index, the months at which it is read."""
        self.wishes: dict[str, list[Expr]] = {}
        """By a variable: what makes a case plain, and likely to replay."""
        self._options = [symbol.key for symbol in self.pack.of_kind("option")]
        self._encoded: dict[tuple[Term, Item | None], Symbolic] = {}
        self.claimed: Day = self.fact(CLAIM_DATE, None).value

    def of(self, term: Term, item: Item | None = None) -> Symbolic:
        """Operands first, without recursion: a chain of rules can be deeper than Python's stack."""
        pending = [term]
        while pending:
            top = pending[-1]
            own = None if top.shape == "case" else item
            gathers = top.op in ("aggregate", "running") or (top.op == "round" and top.data[0] == "shared")
            if (top, own) in self._encoded:
                pending.pop()
            elif not gathers and (lacking := [arg for arg in top.args if self._at(arg, own) is None]):
                pending += lacking
            else:
                self._encoded[top, own] = self._gathered(top, own) if gathers else self._encode(top, own)
        return self._encoded[term, None if term.shape == "case" else item]

    def named(self) -> dict[Symbolic, str]:
        """The values of names encoded so far, each after those that it needs."""
        names = self.graph.names
        return {value: names[term] for (term, _), value in self._encoded.items() if term in names}

    def _at(self, term: Term, item: Item | None) -> Symbolic | None:
        return self._encoded.get((term, None if term.shape == "case" else item))

    def _gathered(self, term: Term, item: Item | None) -> Symbolic:
        if term.op == "aggregate":
            return self.gathering.aggregate(term)
        assert item is not None
        return (self.gathering.running if term.op == "running" else self.gathering.shared)(term, item)

    def _encode(self, term: Term, item: Item | None) -> Symbolic:
        o, op, args = self.operations, term.op, [self.of(arg, item) for arg in term.args]
        if op == "const":
            return self.constant(term.data)
        if op == "month":
            return Symbolic(item and item.month)
        if op == "present":
            return Symbolic(self.fact(term.data, item).present)
        if op == "fact" and not args:
            return self._given(term.data, item)
        if op in ("and", "or"):
            return o.logic(op, args)
        if op in TESTS:
            return o.test(op, args[0], term.args[0].sort == "flag")
        if op in COMPARISONS:
            return o.compare(op, *args)
        if op in ("at_most", "at_least"):
            return o.bound(op, *args)
        if op == "choose":
            return o.choose(list(zip(args[::2], args[1::2], strict=False)), args[-1], _site(term, "disagreement"))
        values = [arg.value for arg in args]
        return o.strict(args, Symbolic(None) if any(each is None for each in values) else self._strict(term, *values))

    def constant(self, value: Value) -> Symbolic:
        if isinstance(value, Failure):
            message = value.problem.message
            how = message.key.partition(".")[2] if isinstance(message, Message) else ""
            return Symbolic(None, failed=True, causes=((True, Breakdown(value.problem.place, how)),))
        if isinstance(value, Unknown):
            dated = (key for key in sorted(value.missing) if key and self.pack.symbols[key].kind == "value")
            return Symbolic(None, unknown=True, causes=tuple((True, Lapse(key)) for key in dated))
        if isinstance(value, NotApplicable):
            return Symbolic(None, na=True)
        if isinstance(value, str):
            return Symbolic(self._options.index(value))
        return Symbolic(Day.of(value) if isinstance(value, date) else value)

    def _strict(self, term: Term, *values: Any) -> Symbolic:
        o, s, op = self.operations, self.script, term.op
        arithmetic, days, first = o.arithmetic, o.days, values[0]
        plain: dict[str, Any] = {"+": s.plus, "-": s.minus, "*": arithmetic.times}
        plain |= {"months_between": days.months_between, "days_between": days.days_between}
        if op in plain:
            return Symbolic(plain[op](*values))
        if op == "round":
            return Symbolic(arithmetic.rounded(first, *term.data))
        if op == "/":
            return o.failing(s.equal(values[1], 0), _site(term, "division_by_zero"), Symbolic(arithmetic.over(*values)))
        if op in ("add_duration", "add_days"):
            moved = (days.add_days if op == "add_days" else days.add_months)(*values)
            near = o.failing(days.outside(moved), None, Symbolic(moved))
            return o.failing(s.not_(arithmetic.is_multiple(values[1], 1)), _site(term, "part_of_unit"), near)
        if op == "payable":
            return o.failing(s.not_(arithmetic.is_multiple(first, CENT)), _site(term, "part_of_cent"), Symbolic(first))
        if op == "size":
            bad = s.any(s.less(first, 0), s.not_(arithmetic.is_multiple(first, 1)))
            return o.failing(bad, _site(term, "bad_size"), Symbolic(first))
        if op == "look_up":
            return self._look_up(term.data, values, (), {})
        return self._level(term.data, first.month) if op == "fact" else self._anything(term.sort)

    def _look_up(
        self, lookup: Lookup, keys: Sequence[Any], spot: tuple[int, ...], cells: dict[Any, Symbolic]
    ) -> Symbolic:
        if len(spot) == len(keys):
            value = lookup.cells[spot]
            return cells.setdefault(value, self.constant(value))
        o, axis, key = self.operations, lookup.axes[len(spot)], keys[len(spot)]

        def between(first: int, last: int) -> Symbolic:
            if first == last:
                return self._look_up(lookup, keys, (*spot, first), cells)
            if axis.options:
                chosen = o.equal(key, self._options.index(axis.options[first]))
                return o.pick(chosen, between(first, first), between(first + 1, last))
            middle = (first + last) // 2
            cut, after = self.constant(axis.cuts[middle][0]).value, axis.cuts[middle][1]
            past = o.less(cut, key) if after else self.script.not_(o.less(key, cut))
            return o.pick(past, between(middle + 1, last), between(first, middle))

        return between(0, len(axis) - 1)

    def _anything(self, sort: str) -> Symbolic:
        """What a function returns is not looked into."""
        s = self.script
        gap = s.variable("Int", 0, 3)
        self.wishes[gap] = [s.equal(gap, 0)]
        sorts = {"flag": "Bool", "choice": "Int", "number": "Real"}
        value = Day(s.variable("Int"), s.variable("Int", 1, 31)) if sort == "date" else s.variable(sorts[sort])
        return Symbolic(value, s.equal(gap, 1), s.equal(gap, 2), s.equal(gap, 3))

    def _level(self, key: str, month: Expr) -> Symbolic:
        """An index is any function of the month."""
        s, read = self.script, self.levels.setdefault(key, [])
        if known := next((level for other, level in read if other == month), None):
            return known
        level = Symbolic(self._number(self.domain.range(key)), unknown=s.variable("Bool"))
        s.tie(level.value, month, level.unknown)
        s.tie(level.unknown, level.value)
        self.wishes[level.unknown] = [s.not_(level.unknown)]
        for other, earlier in read:
            same = s.equal(level.value, earlier.value), s.equal(level.unknown, earlier.unknown)
            s.assume(level.value, s.implies(s.equal(month, other), *same))
        read.append((month, level))
        return level

    def _given(self, key: str, item: Item | None) -> Symbolic:
        value = self.fact(key, item).value
        if key not in self.free:
            return Symbolic(value)
        gaps = self._anything("flag")
        return Symbolic(value, gaps.na, gaps.unknown)

    def fact(self, key: str, item: Item | None) -> Unknowns:
        if (key, item) not in self.facts:
            s, pack = self.script, self.pack
            whole = item is None and (key == pack.people or self.domain.is_series(key))
            present = s.variable("Bool") if key in self.graph.partial else True
            value = None if whole else self._variable(key)
            s.tie(present, value.month if isinstance(value, Day) else value)
            if key == pack.history and value is not None:
                s.assume(value, s.not_(s.equal(value, 0)))
            if whole and isinstance(present, str) and key != pack.people:
                self.wishes[present] = [s.not_(present)]
            self.facts[key, item] = Unknowns(present, value)
        return self.facts[key, item]

    def _variable(self, key: str) -> Any:
        s, kind = self.script, self.pack.types[key]
        if kind.kind == "flag":
            return s.variable("Bool")
        if kind.options:
            code = s.variable("Int")
            s.assume(code, s.any(*(s.equal(code, self._options.index(option)) for option in kind.options)))
            return code
        if kind.kind != "date":
            return self._number(Range() if key in self.free else self.domain.range(key))
        if key in self.free:
            return Day(s.variable("Int"), s.variable("Int", 1, 31))
        allowed = self.domain.range(key)
        first, last = allowed.low + timedelta(allowed.low_open), allowed.high - timedelta(allowed.high_open)
        day = self.operations.days.variable(first, last)
        near = Day.of(self.domain.present_law).month + _CENTURY // 4 if key == CLAIM_DATE else self.claimed.month
        self.wishes[day.day] = [s.at_most(day.day, 28), s.at_most(day.month, near)]
        self.wishes[day.day].append(s.at_most(s.minus(near, _CENTURY), day.month))
        return day

    def _number(self, allowed: Range) -> Expr:
        s = self.script
        low, high = -inf if allowed.low is None else allowed.low, inf if allowed.high is None else allowed.high
        if grain := allowed.grain:
            if low != -inf:
                low = floor(low / grain) + 1 if allowed.low_open else ceil(low / grain)
            if high != inf:
                high = ceil(high / grain) - 1 if allowed.high_open else floor(high / grain)
            return s.scaled(s.count(low, high), grain)
        number = s.variable("Real", low, high)
        ends = (low, allowed.low_open), (high, allowed.high_open)
        s.assume(number, *(s.not_(s.equal(number, end)) for end, excluded in ends if excluded))
        return number

    def inputs_in(self, involved: Container[str]) -> set[str]:
        named = ((key, getattr(fact.value, "month", fact.value)) for (key, _), fact in self.facts.items())
        return {key for key, name in named if name is None or name in involved}

    def case(self, model: Model, involved: Container[str]) -> Facts:
        """Only the facts that a question involves."""
        pack, collections = self.pack, self.gathering.collections
        facts = dict(self._read(None, model, involved))
        always = set(self.graph.complete) - set(self.graph.partial)
        for over, source in (("person", pack.people), ("month", pack.history)):
            listed = over in collections and collections[over].first[0].exists in involved
            given = self.facts.get((source or "", None), Unknowns(True, None)).present
            if source and (model(given) if given in involved else listed or source in always):
                items = [item for item in collections[over].first if model(item.exists)] if listed else []
                facts[source] = dict(map(partial(self._entry, model, involved), range(len(items)), items))
        for key in (key for key in self.domain.inputs if pack.declared(key) == "index"):
            read = [(month, level) for month, level in self.levels.get(key, ()) if level.value in involved]
            given = self.facts.get((key, None), Unknowns(True, None)).present
            if model(given) if given in involved else read:
                known = ((month, level) for month, level in read if not model(level.unknown))
                facts[key] = {Day(month, 1).read(model): model(level.value) for month, level in known}
        return {CLAIM_DATE: self.domain.present_law, **facts}

    def _entry(self, model: Model, involved: Container[str], at: int, item: Item) -> tuple[Any, Any]:
        own = dict(self._read(item, model, involved))
        if item.month is None:
            return str(at + 1), own
        return item.month.read(model), own.get(self.pack.history or "", 1)

    def _read(self, item: Item | None, model: Model, involved: Container[str]) -> Iterator[tuple[str, Value]]:
        for (key, owner), fact in self.facts.items():
            name = fact.value.month if isinstance(fact.value, Day) else fact.value
            if owner is item and name in involved and (fact.present not in involved or model(fact.present)):
                yield key, self._value(key, fact.value, model)

    def _value(self, key: str, variable: Any, model: Model) -> Value:
        if isinstance(variable, Day):
            return variable.read(model)
        value, grain = model(variable), self.script.line(variable).grain
        return self._options[value] if self.pack.types[key].options else value // grain * grain if grain else value


def _site(term: Term, how: str) -> Breakdown:
    return Breakdown(term.site[1].place if term.site else None, how)
