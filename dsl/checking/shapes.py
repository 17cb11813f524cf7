"""Whether a value is one for the case, one for each person or one for each month, and that they are not mixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from dsl import rules as r
from dsl.checking.faults import Faults
from dsl.pack import COLLECTIONS, LAW_DATE, MONTH, Pack, Symbol

Shape = frozenset[str]
"""Among person, month, history (read only at the case's own months) and outer (varies outside this aggregate)."""

_CASE: Shape = frozenset()
_PERSON, _MONTH, _HISTORY, _OUTER = (frozenset((mark,)) for mark in ("person", "month", "history", "outer"))


def check_shapes(pack: Pack, faults: Faults) -> None:
    known: dict[object, Shape] = {}
    for key in pack.reach:
        symbol = pack.symbols[key]
        pack.shapes[key] = _named(_Shaper(pack, faults, known, None, {}).symbol(symbol))
    for statement in (statement for layer in pack.layers for statement in layer.statements):
        shaper = _Shaper(pack, faults, known, statement, {})
        match statement:
            case r.Reform():
                shaper.within(statement.scope, _CASE)
            case r.Benefit():
                for name in statement.shows:
                    shaper.within(name, _PERSON)
            case r.Property():
                for condition in (statement.scope, statement.condition, *(each.scope for each in statement.known)):
                    shaper.within(condition, _CASE)
            case r.Example():
                for expectation in statement.expectations:
                    shaper.within(expectation.condition, _PERSON if expectation.person else _CASE)
                for fact in statement.given:
                    shaper.within(fact.value, _CASE)


def _named(shape: Shape) -> str:
    return "person" if "person" in shape else "month" if "month" in shape else "case"


@dataclass(frozen=True)
class _Shaper:
    pack: Pack
    faults: Faults
    known: dict[object, Shape]
    statement: r.Statement | None
    supposed: Mapping[str, Shape]
    previous: Shape = _CASE

    def fault(self, node: r.Node, key: str, **fields: object) -> Shape:
        assert self.statement is not None
        self.faults.add(self.statement, node, key, hint=None, **fields)
        return _CASE

    def within(self, node: r.Expression | None, allowed: Shape) -> Shape:
        """What is supposed may make anything vary; that is judged where it is supposed."""
        found = self.of(node) if node else _CASE
        if not self.supposed and node and found - _HISTORY - allowed:
            return self.fault(node, f"one_per_{_named(found - allowed)}")
        return found

    def symbol(self, symbol: Symbol) -> Shape:
        if symbol.key in self.supposed:
            return self.supposed[symbol.key]
        supposed = {key: shape for key, shape in self.supposed.items() if key in self.pack.reach[symbol.key]}
        if not any(shape or self.known.get((key, frozenset()), _OUTER) for key, shape in supposed.items()):
            supposed = {}  # One single value in place of another changes no shape.
        memo = symbol.key, frozenset(supposed.items())
        if memo not in self.known:
            self.known[memo] = replace(self, supposed=supposed)._versions(symbol)
        return self.known[memo]

    def _versions(self, symbol: Symbol) -> Shape:
        pack = self.pack
        found = _PERSON if symbol.per_person or symbol.key == pack.people else _CASE
        if symbol.key == MONTH:
            return _MONTH
        if symbol.kind == "input" and pack.declared(symbol.key) in ("history", "index"):
            found = self.symbol(pack.symbols[MONTH]) | (_HISTORY if symbol.key == pack.history else _CASE)
        for version in reversed(symbol.versions):
            found |= replace(self, statement=version.rule, previous=found)._rule(version.rule, symbol)
            # The date of the law, and what a guard reads, may be supposed month by month too.
            if version.period != r.ALWAYS or version.guard:
                found |= frozenset().union(*(self.supposed.get(key, _CASE) for key in self._selectors(version.guard)))
        for exception in symbol.exceptions:
            found |= self.symbol(pack.symbols[exception])
        if symbol.kind in ("value", "input") and not self.supposed and "person" in found and symbol.key != pack.people:
            shaper = replace(self, statement=symbol.rule)
            if not symbol.per_person:
                return shaper.fault(symbol.rule.name, "needs_their", name=symbol.written)
            if "month" in found:
                return shaper.fault(symbol.rule.name, "mixed_shapes")
        return found

    def _selectors(self, guard: r.Expression | None) -> set[str]:
        names = (node for node in guard.walk() if isinstance(node, r.Name)) if guard else ()
        keys = (self.pack.aliases.get(name.key) for name in names)
        return {LAW_DATE}.union(*(self.pack.reach[key] for key in keys if key)) - {MONTH}

    def _rule(self, rule: r.Rule, symbol: Symbol) -> Shape:
        match rule:
            case r.Input():
                allowed = _PERSON if symbol.per_person else _MONTH if rule.declared.kind == "index" else _CASE
                return self.within(rule.assumed, allowed)
            case r.Definition():
                return self.of(rule.value)
            case r.Table():
                return self._all(*rule.keys)
            case r.Override():
                return self._all(rule.case.condition, rule.case.value)
            case r.Alert():
                return self.within(rule.condition, _CASE)
            case r.Benefit():
                conditions = (rule.scope, *(requirement.condition for requirement in rule.requirements))
                paid = self.within(rule.pays.value, _PERSON)
                if not self.supposed:
                    self.pack.node_shapes[id(rule.pays)] = _named(paid)
                if self.pack.node_shapes.get(id(rule.pays)) == "person":
                    paid = self._inside(rule.pays.value, rule.pays.value) - _PERSON
                return paid.union(*(self.within(condition, _CASE) for condition in conditions))
        return _CASE

    def _all(self, *nodes: r.Node | None) -> Shape:
        return _CASE.union(*(self.of(node) for node in nodes if node))

    def of(self, node: r.Node) -> Shape:
        pack = self.pack
        match node:
            case r.Literal() | r.Note():
                return _CASE
            case r.Name():
                return self.symbol(pack.symbols[pack.key(node)])
            case r.Previous():
                return self.previous
            case r.Unary(op="known", operand=r.Name() as name) if pack.declared(pack.key(name)) in COLLECTIONS:
                return _CASE
            case r.Call():
                return self._all(*node.arguments)
            case r.First():
                unread = replace(self, supposed={**self.supposed, pack.key(node.key): _CASE})
                return unread.of(node.table) | self.of(node.limit)
            case r.Supposing():
                bound = {pack.key(binding.name): self.of(binding.value) for binding in node.bindings}
                if id(node) not in self.known:  # Once, to record what its aggregates run over.
                    self.known[id(node)] = self.of(node.operand)
                found = replace(self, supposed={**self.supposed, **bound}).of(node.operand)
                moved = MONTH in bound and "history" in found - _CASE.union(*bound.values())
                return self.fault(node, "history_moved") if moved else found
            case r.Rounded(mode="shared"):
                found = self._inside(node, node.operand)
                return found if found == _PERSON else self.fault(node, "shared_needs_people")
            case r.Aggregate():
                return self._aggregate(node)
        return self._all(*node.children())

    def _inside(self, node: r.Node, *parts: r.Node | None) -> Shape:
        """The shape of what an aggregate runs over, which has its own people and months."""
        supposed = {key: _OUTER if shape else _CASE for key, shape in self.supposed.items() if key != MONTH}
        found = replace(self, supposed=supposed)._all(*parts)
        if "outer" in found:
            self.fault(node, "nested_aggregate")
        return found - _OUTER

    def _aggregate(self, node: r.Aggregate) -> Shape:
        found = self._inside(node, node.operand, node.where) - _HISTORY
        if node.size and self._inside(node, node.size):
            self.fault(node.size, "size_varies")
        if id(node) not in self.pack.node_shapes:
            if len(found) != 1:
                return self.fault(node, "mixed_shapes" if found else "nothing_to_gather")
            if found == _MONTH and self.pack.history is None:
                return self.fault(node, "no_history")
            if found == _PERSON and (node.op == "running" or node.pick == "last"):
                return self.fault(node, "people_unordered")
            self.pack.node_shapes[id(node)] = _named(found)
        return _MONTH | _HISTORY if node.op == "running" else _CASE
