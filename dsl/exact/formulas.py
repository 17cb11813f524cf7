"""Formulas to values, noting on a step all that was read on the way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from dsl import failures, operations
from dsl import rules as r
from dsl.exact.steps import Remark, Step
from dsl.grid import constant, disagreeing, first_that_meets
from dsl.operations import COMPARISONS, MONTHS_IN, gap_among, truth
from dsl.pack import COLLECTIONS, LAW_DATE, MONTH, Version
from dsl.printer import Shown
from dsl.values import NOT_APPLICABLE, Gap, NotApplicable, Value, unknown

if TYPE_CHECKING:
    from dsl.exact.scope import Scope


@dataclass(slots=True)
class Frame:
    """Where a formula is being evaluated."""

    scope: "Scope"
    step: Step
    statement: r.Statement
    person: str | None
    month: Value
    layer: int

    def of(self, node: r.Expression) -> Value:
        value = self.step.values[id(node)] = _EVALUATE[type(node)](self, node)
        return value

    def formula(self, node: r.Expression) -> Value:
        """As `of`, for the formula that gives the step its value."""
        self.step.formula = node
        return self.of(node)

    @property
    def _key(self) -> str:
        return self.scope.pack.key_of(self.statement)

    def note(self, notes: Sequence[r.Note]) -> None:
        for note in notes:
            kind = note.kind
            if note.until:
                day = self.scope.value(LAW_DATE)
                kind = "stale" if not isinstance(day, Gap) and day > note.until else ""
            if kind not in ("", "ask"):
                self.step.remarks.append(Remark(kind, self._key, note.text, note.until, self.statement.article))

    def _strict(self, node: r.Node, function: Callable[..., Value], *arguments: Value) -> Value:
        return operations.strict(function, arguments, partial(failures.failure, self.statement, node))

    def _apply(self, node: r.Node, op: str, *arguments: Value) -> Value:
        return self._strict(node, self.scope.pack.arithmetic[op], *arguments)

    def _use(self, node: r.Node, used: Step) -> Value:
        self.step.uses.append(used)
        self.step.links[id(node)] = used
        return used.value

    def _literal(self, node: r.Literal) -> Value:
        return constant(node, self._key) if node.value is None else node.value

    def _name(self, node: r.Name) -> Value:
        return self._use(node, self.scope.step(self.scope.pack.aliases[node.key], self.person, self.month))

    def _previous(self, node: r.Previous) -> Value:
        return self._use(node, self.scope.step(self._key, self.person, self.month, self.layer))

    def _unary(self, node: r.Unary) -> Value:
        pack, operand = self.scope.pack, node.operand
        key = pack.key(operand) if isinstance(operand, r.Name) else self._key if isinstance(operand, r.Previous) else ""
        if node.op == "applies" and key and pack.symbols[key].kind == "benefit":
            capped = (self.layer,) if isinstance(operand, r.Previous) else ()
            return self._use(node, self.scope.entitlement(key, *capped))
        if node.op == "known" and key and pack.declared(key) in COLLECTIONS:
            return key in self.scope.facts
        value = self.of(operand)
        if node.op == "negate":
            return self._apply(node, "-", 0, value)
        return operations.TESTS[node.op](value)

    def _binary(self, node: r.Binary) -> Value:
        op, uses = node.op, self.step.uses
        if op in ("and", "or"):
            return operations.logic(op, map(self.of, (node.left, node.right)))
        left, mark, right = self.of(node.left), len(uses), self.of(node.right)
        if op in COMPARISONS:
            return operations.compare(op, left, right)
        if op in ("at_most", "at_least"):
            value = operations.bound(op, left, right)
            if value == left and not isinstance(value, Gap):
                self.step.idle += uses[mark:]
                del uses[mark:]
            return value
        if self.scope.pack.node_types[id(node)].kind == "date":
            in_days = self.scope.pack.node_types[id(node.right)].kind == "days"
            right = right if op == "+" else self._apply(node, "-", 0, right)
            return self._apply(node, "add_days" if in_days else "add_duration", left, right)
        return self._apply(node, op, left, right)

    def _span(self, node: r.Span) -> Value:
        start, end = self.of(node.start), self.of(node.end)
        if node.unit == "days":
            return self._apply(node, "days_between", start, end)
        if self.scope.pack.node_types[id(node.start)].kind == "date":
            months = self._apply(node, "months_between", start, end)
        else:
            months = self._apply(node, "-", end, start)
        return months if MONTHS_IN[node.unit] == 1 else self._apply(node, "/", months, MONTHS_IN[node.unit])

    def _rounded(self, node: r.Rounded) -> Value:
        step = node.step.value if node.step else 1
        if node.mode != "shared":
            return self._strict(node, operations.rounded, self.of(node.operand), node.mode, step)
        self.of(node.operand)
        shares = self._gathered(node, "person", node.operand, None, lambda parts: operations.shared_out(parts, step))
        return shares[self.person]

    def _cases(self, node: r.Cases) -> Value:
        tried = [(case, truth(self.of(case.condition))) for case in node.cases if case.condition]
        holding = [case for case, holds in tried if holds is True]
        doubts = [holds for _, holds in tried if isinstance(holds, Gap)]
        if not holding:
            if doubts or node.otherwise is None:
                return gap_among(doubts) or failures.no_case(self.statement, node)
            holding = [node.otherwise]
        if self.step.formula is node:
            self.step.formula = holding[0].value
            self.step.because += filter(None, [holding[0].condition])
        for case in holding:
            self.note(case.notes)
        values = [self.of(case.value) for case in holding]
        return failures.agreed(values, doubts, [(self.statement, case) for case in holding])

    def _supposing(self, node: r.Supposing) -> Value:
        bound = {self.scope.pack.key(binding.name): self.of(binding.value) for binding in node.bindings}
        month = bound.pop(MONTH, self.month)
        return replace(self, scope=self.scope.supposing(bound) if bound else self.scope, month=month).of(node.operand)

    def _gathered(
        self, node: r.Node, over: str, operand: r.Expression, where: r.Expression | None, then: Callable[..., Any]
    ) -> Any:
        """`then` of the operand's values over the case's people or months; by item, where it gives a list."""
        scope = self.scope
        source = scope.pack.people if over == "person" else scope.pack.history
        assert source is not None
        if source not in scope.facts:
            return unknown(source)
        if id(node) not in scope.memo:
            step, items, values = Step("", supposed=self.step.supposed), sorted(scope.facts[source]), []
            for item in items:
                person, month = (item, None) if over == "person" else (None, item)
                frame = Frame(scope, step, self.statement, person, month, self.layer)
                counts = truth(frame.of(where)) if where else True
                values.append(frame.of(operand) if counts is True else counts or NOT_APPLICABLE)
            found, step.gathered = then(values), list(zip(items, values, strict=True))
            scope.memo[id(node)] = step, dict(zip(items, found, strict=True)) if isinstance(found, list) else found
        step, result = scope.memo[id(node)]
        self._use(node, step)
        return result

    def _aggregate(self, node: r.Aggregate) -> Value:
        over = self.scope.pack.node_shapes[id(node)]
        if node.op == "running":
            return self._gathered(node, over, node.operand, node.where, _running)[self.month]
        size = self._apply(node, "size", self.of(node.size)) if node.size else None
        if isinstance(size, Gap):
            return size
        then = partial(operations.aggregate, node.op, pick=node.pick, size=size)
        return self._gathered(node, over, node.operand, node.where, then)

    def pay(self, pays: r.Case) -> tuple[Value, dict[str, Value]]:
        self.note(pays.notes)
        if self.scope.pack.node_shapes[id(pays)] == "case":
            return self._apply(pays, "payable", self.formula(pays.value)), {}
        payable = partial(self._apply, pays, "payable")
        parts = self._gathered(pays, "person", pays.value, None, lambda values: list(map(payable, values)))
        if isinstance(parts, Gap):
            return parts, {}
        shares = {person: part for person, part in parts.items() if not isinstance(part, NotApplicable)}
        return operations.aggregate("sum", list(shares.values())), shares

    def look_up(self, tables: list[r.Table] | Gap) -> Value:
        if isinstance(tables, Gap):
            return tables
        pack, table = self.scope.pack, tables[-1]
        keys = [self.of(key) for key in table.keys]
        if gap := gap_among(keys):
            return gap
        entries = pack.grid(tables).at(keys)
        if not entries:
            shown = [Shown(pack, value, pack.types[pack.key(key)]) for key, value in zip(table.keys, keys, strict=True)]
            return failures.outside_table(table, shown)
        if other := disagreeing(entries):
            return failures.rows_disagree(entries[0], other)
        self.step.entry = entries[0]
        if entries[0].table is not table:
            self.step.rule, self.step.remarks = entries[0].table, []
            replace(self, statement=entries[0].table).note(entries[0].table.notes)
        return entries[0].value

    def _first(self, node: r.First) -> Value:
        scope, pack = self.scope, self.scope.pack
        symbol, limit = pack.symbols[pack.key(node.table)], self.of(node.limit)
        version = scope.in_force(self.step, symbol)
        tables = scope.tables(self.step, symbol, version) if isinstance(version, Version) else version
        if not isinstance(tables, list):
            return tables or unknown(symbol.key)
        replace(self, statement=tables[-1]).note(tables[-1].notes)
        grid, keys = pack.grid(tables), tables[-1].keys
        along = [pack.key(key) for key in keys].index(pack.key(node.key))
        others = [(axis, self.of(keys[at])) for at, axis in enumerate(grid.axes) if at != along]
        if gap := gap_among([limit, *(value for _, value in others)]):
            return gap
        line = grid.line(along, tuple(axis.segment(value) for axis, value in others))
        value, self.step.entry = first_that_meets(line, node.op, limit, failures.rows_disagree)
        return value

    def _call(self, node: r.Call) -> Value:
        function = self.scope.pack.function(node.function)
        assert function is not None
        value = self._strict(node, function.call, *map(self.of, node.arguments))
        if function.caveat and not isinstance(value, Gap):
            self.step.remarks.append(Remark("function", function.en, article=self.statement.article))
        return value


def _running(items: list[Value]) -> list[Value]:
    counted = [operations.applies(item) for item in items]
    gap = gap_among(counted)
    return [gap] * len(items) if gap else list(accumulate(map(int, counted)))


_EVALUATE: dict[type, Callable[[Frame, Any], Value]] = {
    kind: getattr(Frame, f"_{kind.__name__.lower()}") for kind in r.Expression.__subclasses__()
}
