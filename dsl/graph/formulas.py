"""Formulas to terms. It mirrors `dsl.exact.formulas`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from dsl import failures
from dsl import rules as r
from dsl.exact.steps import Remark
from dsl.graph import lookups
from dsl.graph.terms import Term, Terms, sort_of
from dsl.grid import constant
from dsl.operations import COMPARISONS, MONTHS_IN
from dsl.pack import COLLECTIONS, LAW_DATE, MONTH, NO_CAP, Pack, Version
from dsl.values import NOT_APPLICABLE, unknown

if TYPE_CHECKING:
    from dsl.graph.lowering import Lowering


@dataclass(frozen=True)
class Formulas:
    """Of one statement."""

    lowering: "Lowering"
    statement: r.Statement
    layer: int
    version: Version | None = None

    @property
    def _pack(self) -> Pack:
        return self.lowering.graph.pack

    @property
    def _terms(self) -> Terms:
        return self.lowering.graph.terms

    @property
    def _key(self) -> str:
        return self._pack.key_of(self.statement)

    def of(self, node: r.Expression) -> Term:
        term: Term = getattr(self, f"_{type(node).__name__.lower()}")(node)
        return term

    def note(self, notes: Sequence[r.Note], where: Term) -> None:
        for note in notes:
            remark, needed = Remark(note.kind, self._key, note.text, note.until, self.statement.article), where
            if note.until:
                stale = self._terms.compare(">", self.lowering.value(LAW_DATE), self._terms.const(note.until))
                remark, needed = replace(remark, kind="stale"), self._terms.logic("and", [where, stale])
            if remark.kind in ("stale", "unconfirmed") and not needed.equals(False):
                self.lowering.graph.cautions[remark, needed] = None

    def _sort(self, node: r.Expression) -> str:
        return sort_of(self._pack.node_types[id(node)].kind)

    def _apply(self, node: r.Node, op: str, *args: Term, sort: str = "number", data: Any = None) -> Term:
        return self._terms.strict(op, sort, args, (self.statement, node), data)

    def _literal(self, node: r.Literal) -> Term:
        return self._terms.const(constant(node, self._key))

    def _name(self, node: r.Name) -> Term:
        return self.lowering.value(self._pack.key(node))

    def _previous(self, node: r.Previous) -> Term:
        return self.lowering.value(self._key, self.layer)

    def _unary(self, node: r.Unary) -> Term:
        pack, graph, operand = self._pack, self.lowering.graph, node.operand
        key = pack.key(operand) if isinstance(operand, r.Name) else self._key if isinstance(operand, r.Previous) else ""
        if node.op == "applies" and key and pack.symbols[key].kind == "benefit":
            return self.lowering.entitlement(key, self.layer if isinstance(operand, r.Previous) else NO_CAP)
        if node.op == "known" and key and pack.declared(key) in COLLECTIONS:
            return self._terms.true if key in graph.constants else graph.presence(key)
        if node.op == "negate":
            return self._apply(node, "-", self._terms.const(0), self.of(operand))
        return self._terms.test(node.op, self.of(operand))

    def _binary(self, node: r.Binary) -> Term:
        op, terms = node.op, self._terms
        if op in ("and", "or"):
            return terms.logic(op, map(self.of, (node.left, node.right)))
        left, right = self.of(node.left), self.of(node.right)
        if op in COMPARISONS:
            return terms.compare(op, left, right)
        if op in ("at_most", "at_least"):
            return terms.bound(op, self._sort(node), left, right)
        if self._sort(node) == "date":
            in_days = self._pack.node_types[id(node.right)].kind == "days"
            right = right if op == "+" else self._apply(node, "-", terms.const(0), right)
            return self._apply(node, "add_days" if in_days else "add_duration", left, right, sort="date")
        return self._apply(node, op, left, right)

    def _span(self, node: r.Span) -> Term:
        start, end = self.of(node.start), self.of(node.end)
        if node.unit == "days":
            return self._apply(node, "days_between", start, end)
        dated = self._sort(node.start) == "date"
        months = self._apply(node, "months_between", start, end) if dated else self._apply(node, "-", end, start)
        return self._apply(node, "/", months, self._terms.const(MONTHS_IN[node.unit]))

    def _rounded(self, node: r.Rounded) -> Term:
        data = node.mode, node.step.value if node.step else 1
        if node.mode == "shared":
            return self._terms.make("round", "number", [self._items(node.operand, None)], data, shape="person")
        return self._apply(node, "round", self.of(node.operand), data=data)

    def _cases(self, node: r.Cases) -> Term:
        def value(case: r.Case, condition: Term) -> Term:
            self.note(case.notes, condition)
            return self.of(case.value)

        def otherwise() -> Term:
            if node.otherwise is None:
                return self._terms.const(failures.no_case(self.statement, node))
            return value(node.otherwise, self._terms.test("not", self._terms.logic("or", conditions)))

        conditions = [self.of(case.condition) for case in node.cases if case.condition]
        cases = [(holds, partial(value, case, holds)) for case, holds in zip(node.cases, conditions, strict=True)]
        return self._terms.choose(self._sort(node), cases, otherwise, (self.statement, node))

    def _supposing(self, node: r.Supposing) -> Term:
        bound = {self._pack.key(binding.name): self.of(binding.value) for binding in node.bindings}
        return replace(self, lowering=self.lowering.under({**self.lowering.bound, **bound})).of(node.operand)

    def _items(self, operand: r.Expression, where: r.Expression | None) -> Term:
        """An aggregate goes through the history's own months, whatever month is supposed around it."""
        lowering = self.lowering
        own = replace(
            self, lowering=lowering.under({key: term for key, term in lowering.bound.items() if key != MONTH})
        )
        counts = own.of(where) if where else self._terms.true
        excluded = partial(self._terms.const, NOT_APPLICABLE)
        return self._terms.choose(self._sort(operand), [(counts, partial(own.of, operand))], excluded)

    def _where_present(self, over: str, sort: str, made: Any) -> Term:
        source = self._pack.people if over == "person" else self._pack.history
        assert source is not None
        absent = partial(self._terms.const, unknown(source))
        return self._terms.choose(sort, [(self.lowering.graph.presence(source), made)], absent)

    def _aggregate(self, node: r.Aggregate) -> Term:
        over, sort, terms = self._pack.node_shapes[id(node)], self._sort(node), self._terms
        if node.op == "running":
            return terms.make("running", sort, [self._items(node.operand, node.where)], shape="month")
        size = [self._apply(node, "size", self.of(node.size))] if node.size else []

        def made() -> Term:
            args = [self._items(node.operand, node.where), *size]
            return terms.make("aggregate", sort, args, (node.op, node.pick, over), (self.statement, node), "case")

        gathered = partial(self._where_present, over, sort, made)
        if not size:
            return gathered()
        return terms.choose(sort, [(terms.test("applies", size[0]), gathered)], partial(terms.const, NOT_APPLICABLE))

    def pay(self, pays: r.Case, by_person: bool) -> Term:
        self.note(pays.notes, self._terms.true)

        def parts() -> Term:
            return self._apply(pays, "payable", self.of(pays.value))

        def total() -> Term:
            return self._terms.make("aggregate", "number", [parts()], ("sum", None, "person"), shape="case")

        if self._pack.node_shapes[id(pays)] == "case":
            return self._terms.const(NOT_APPLICABLE) if by_person else parts()
        return self._where_present("person", "number", parts if by_person else total)

    def look_up(self, tables: list[r.Table]) -> Term:
        pack, table = self._pack, tables[-1]
        lookup = lookups.forwards(pack.grid(tables))
        sort = sort_of(pack.types[self._key].kind)
        return self._apply(table.name, "look_up", *map(self.of, table.keys), sort=sort, data=lookup)

    def _first(self, node: r.First) -> Term:
        pack, lowering, sort = self._pack, self.lowering, self._sort(node)
        key, limit = pack.key(node.table), self.of(node.limit)

        def read(tables: list[r.Table]) -> Term:
            grid, keys = pack.grid(tables), tables[-1].keys
            along = [pack.key(each) for each in keys].index(pack.key(node.key))
            others = [self.of(each) for at, each in enumerate(keys) if at != along]
            lookup = lookups.backwards(grid, along, node.op)
            return self._apply(node, "look_up", limit, *others, sort=sort, data=lookup)

        return lowering.in_force(key, sort, NO_CAP, lambda top, _: lowering.tables(key, sort, top, read), unknown(key))

    def _call(self, node: r.Call) -> Term:
        function = self._pack.function(node.function)
        assert function is not None
        if function.caveat:
            remark = Remark("function", function.en, article=self.statement.article)
            self.lowering.graph.cautions[remark, self._terms.true] = None
        return self._apply(node, "call", *map(self.of, node.arguments), sort=self._sort(node), data=function)
