"""Names to terms. It mirrors `dsl.exact.scope`, with a condition wherever that one takes a decision."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from dsl import limits
from dsl import rules as r
from dsl.calendar import add_months
from dsl.errors import InputError
from dsl.exact.steps import Remark
from dsl.graph import lookups
from dsl.graph.formulas import Formulas
from dsl.graph.terms import Lookup, Term, Terms, sort_of
from dsl.messages import say
from dsl.pack import CLAIM_DATE, LAW_DATE, MONTH, NO_CAP, Pack, Symbol, Version
from dsl.values import NOT_APPLICABLE, Facts, Value, unknown


@dataclass(eq=False)
class Graph:
    """A pack for many cases at once. Build one, and ask its `root` for terms."""

    pack: Pack
    constants: Facts
    """What holds for every case. A history or a list cannot."""
    complete: Collection[str] = ()
    """The keys given for every case."""
    partial: Collection[str] = ()
    """The keys given for some."""
    cautions: dict[tuple[Remark, Term], None] = field(default_factory=dict)
    """The warnings of the rules lowered so far, each with a condition that it needs."""
    indexes: dict[str, Lookup] = field(default_factory=dict)
    names: dict[Term, str] = field(default_factory=dict)
    """The terms that stand for a name, under any suppositions."""

    def __post_init__(self) -> None:
        self.terms = Terms(self.pack)
        self.root = Lowering(self)

    def presence(self, key: str) -> Term:
        """Whether a case has its own value for `key`."""
        if key not in self.partial:
            return self.terms.const(key in self.complete)
        return self.terms.make("present", "flag", (), key, shape="person" if key.startswith("their ") else "case")


@dataclass(eq=False)
class Lowering:
    """The graph under one set of suppositions."""

    graph: Graph
    level: int = NO_CAP
    bound: Mapping[str, Term] = field(default_factory=dict)
    _terms: dict[object, Term] = field(default_factory=dict)
    _others: dict[object, "Lowering"] = field(default_factory=dict)

    def formula(self, node: r.Expression, statement: r.Statement, layer: int = NO_CAP) -> Term:
        return Formulas(self, statement, layer).of(node)

    def under(self, bound: Mapping[str, Term], level: int | None = None) -> "Lowering":
        """With these suppositions in place of its own."""
        root, level = self.graph.root, self.level if level is None else level
        if not bound and level == NO_CAP:
            return root
        identity = level, frozenset(bound.items())
        if identity not in root._others:
            if len(root._others) > limits.SUPPOSITIONS:
                raise InputError(say("running.too_many_suppositions", limit=limits.SUPPOSITIONS))
            root._others[identity] = Lowering(self.graph, level, bound)
        return root._others[identity]

    def _once(self, key: str, part: str, cap: int, make: Callable[["Lowering"], Term]) -> Term:
        """Suppositions that a name does not need make no new term."""
        needed = self.graph.pack.reach[key]
        owner = self.under({name: term for name, term in self.bound.items() if name in needed}) if self.bound else self
        if (key, part, cap) not in owner._terms:
            owner._terms[key, part, cap] = make(owner)
            self.graph.names.setdefault(owner._terms[key, part, cap], key)
        return owner._terms[key, part, cap]

    def value(self, key: str, cap: int = NO_CAP) -> Term:
        def make(owner: Lowering) -> Term:
            sort = sort_of(owner.graph.pack.types[key].kind)
            return owner._fixed(key, cap, sort, lambda term: term, partial(owner._computed, key, sort, cap))

        return self._once(key, "value", cap, make)

    def entitlement(self, key: str, cap: int = NO_CAP) -> Term:
        terms = self.graph.terms

        def due(formulas: Formulas, rule: r.Benefit) -> Term:
            conditions = (rule.scope, *(requirement.condition for requirement in rule.requirements))
            return terms.logic("and", (formulas.of(condition) for condition in conditions if condition))

        def make(owner: Lowering) -> Term:
            computed = partial(owner.in_force, key, "flag", cap, due, False)
            return owner._fixed(key, cap, "flag", partial(terms.test, "applies"), computed)

        return self._once(key, "entitlement", cap, make)

    def payment(self, key: str, cap: int = NO_CAP, by_person: bool = False) -> Term:
        """What a benefit pays where it is due: in all, or to each person."""

        def pays(formulas: Formulas, rule: r.Benefit) -> Term:
            return formulas.pay(rule.pays, by_person)

        def make(owner: Lowering) -> Term:
            computed = partial(owner.in_force, key, "number", cap, pays, NOT_APPLICABLE)
            undivided = self.graph.terms.const(NOT_APPLICABLE)
            return owner._fixed(key, cap, "number", lambda given: undivided if by_person else given, computed)

        return self._once(key, f"payment {by_person}", cap, make)

    def _fixed(self, key: str, cap: int, sort: str, then: Callable[[Term], Term], computed: Callable[[], Term]) -> Term:
        """What is supposed prevails, then a case's own fact, then a fact of all cases, then the rules."""
        graph, terms, pack = self.graph, self.graph.terms, self.graph.pack
        if cap != NO_CAP:
            return computed()
        if key in self.bound:
            return then(self.bound[key])
        if key in (pack.people, pack.history):  # Read only inside an aggregate, which has asked whether it is there.
            return terms.true if key == pack.people else terms.make("fact", sort, (), key, shape="month")

        def own() -> Term:
            if pack.declared(key) == "index":  # Only the solver leaves one open. It is read at a month.
                return terms.make("fact", sort, [self.value(MONTH)], key)
            shape = "person" if pack.symbols[key].per_person else "case"
            return then(terms.make("fact", sort_of(pack.types[key].kind), (), key, shape=shape))

        def otherwise() -> Term:
            if key in graph.constants:
                return then(self._constant(key, graph.constants[key]))
            return graph.root.value(CLAIM_DATE) if key == LAW_DATE else computed()

        return terms.choose(sort, [(graph.presence(key), own)], otherwise)

    def _constant(self, key: str, value: Value) -> Term:
        graph = self.graph
        if not isinstance(value, Mapping):
            return graph.terms.const(value)
        month, rule = self.value(MONTH), graph.pack.symbols[key].rule
        if value:
            beyond = graph.terms.compare(">=", month, graph.terms.const(add_months(max(value), 1)))
            graph.cautions[Remark("stale", key, until=max(value)), beyond] = None
        if key not in graph.indexes:
            graph.indexes[key] = lookups.index(value, key)
        return graph.terms.strict("look_up", "number", [month], (rule, rule.name), graph.indexes[key])

    def _computed(self, key: str, sort: str, cap: int) -> Term:
        terms, symbol = self.graph.terms, self.graph.pack.symbols[key]
        if key == MONTH:
            return terms.make("month", "date", shape="month")
        if symbol.kind == "option":
            return terms.const(key)
        if symbol.kind == "benefit":
            due = self.entitlement(key, cap), partial(self.payment, key, cap)
            return terms.choose(sort, [due], partial(terms.const, NOT_APPLICABLE))

        def content(formulas: Formulas, rule: r.Rule) -> Term:
            match rule:
                case r.Input():
                    return formulas.of(rule.assumed) if rule.assumed else terms.const(unknown(key))
                case r.Definition():
                    return formulas.of(rule.value)
                case r.Alert():
                    return terms.logic("and", [formulas.of(rule.condition)])
            return self.tables(key, sort, formulas, formulas.look_up)

        absent = False if symbol.kind == "alert" else unknown(key)
        general = partial(self.in_force, key, sort, cap, content, absent)
        return self._excepted(symbol, sort, general) if cap == NO_CAP else general()

    def _excepted(self, symbol: Symbol, sort: str, general: Callable[[], Term]) -> Term:
        pack = self.graph.pack
        exceptions = [pack.symbols[key] for key in symbol.exceptions]
        cases = [(self._applies(each), partial(self._gives, each, sort)) for each in exceptions]
        site = (exceptions[0].rule, exceptions[0].rule) if exceptions else None
        return self.graph.terms.choose(sort, cases, general, site)

    def _applies(self, exception: Symbol) -> Term:
        terms, pack = self.graph.terms, self.graph.pack

        def holds(formulas: Formulas, rule: r.Override) -> Term:
            assert rule.case.condition is not None
            condition = terms.logic("and", [formulas.of(rule.case.condition)])
            formulas.note(rule.notes + rule.case.notes, condition)
            return condition

        inner = [(self._applies(pack.symbols[key]), lambda: terms.true) for key in exception.exceptions]
        return terms.choose("flag", inner, partial(self.in_force, exception.key, "flag", NO_CAP, holds, False))

    def _gives(self, exception: Symbol, sort: str) -> Term:
        def value(formulas: Formulas, rule: r.Override) -> Term:
            return formulas.of(rule.case.value)

        return self._excepted(
            exception, sort, partial(self.in_force, exception.key, sort, NO_CAP, value, NOT_APPLICABLE)
        )

    def in_force(self, key: str, sort: str, cap: int, content: Callable[..., Term], absent: Value | Term) -> Term:
        """`content` of whichever version governs each case."""
        terms = self.graph.terms
        nothing = absent if isinstance(absent, Term) else terms.const(absent)
        branches: list[tuple[Term, Term]] = []
        for version in self.graph.pack.symbols[key].visible(self.level, cap):
            holds = terms.logic("and", self._conditions(version))
            if holds is terms.false:
                continue
            formulas, rule = Formulas(self, version.rule, version.layer, version), version.rule
            if not isinstance(rule, r.Override | r.Alert):
                formulas.note(rule.notes, holds)
            branches.append((holds, nothing if isinstance(rule, r.Repeal) else content(formulas, rule)))
            if holds.constant:
                break
        found = nothing
        for holds, value in reversed(branches):
            found = terms.choose(sort, [(holds, partial(_same, value))], partial(_same, found))
        return found

    def _conditions(self, version: Version) -> Iterator[Term]:
        terms = self.graph.terms
        for op, day in ((">=", version.period.start), ("<=", version.period.end)):
            if day:
                yield terms.compare(op, self.value(LAW_DATE), terms.const(day))
        if version.guard and (reform := self.graph.pack.layers[version.layer].reform):
            yield self.under(self.bound, version.layer - 1).formula(version.guard, reform)

    def tables(
        self, key: str, sort: str, top: Formulas, read: Callable[[list[r.Table]], Term], above: tuple[r.Table, ...] = ()
    ) -> Term:
        """`read` of the table in force with those that it amends, for each case."""
        assert top.version is not None and isinstance(top.statement, r.Table)
        stack = (top.statement, *above)
        if not top.version.patches:
            return read(list(stack))

        def earlier(formulas: Formulas, _: r.Rule) -> Term:
            return self.tables(key, sort, formulas, read, stack)

        return self.in_force(key, sort, top.layer, earlier, read(list(stack)))


def _same(term: Term) -> Term:
    return term
