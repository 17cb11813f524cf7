"""Names to values: which version is in force, which exception prevails, and what was given or supposed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from dsl import failures, limits
from dsl import rules as r
from dsl.errors import InputError
from dsl.exact.formulas import Frame
from dsl.exact.steps import Remark, Step
from dsl.messages import say
from dsl.operations import applies, gap_among, logic
from dsl.pack import CLAIM_DATE, LAW_DATE, MONTH, NO_CAP, Pack, Symbol, Version
from dsl.values import NOT_APPLICABLE, Facts, Gap, Value, unknown

_PLAIN = object()


@dataclass(eq=False)
class Scope:
    """A case under one set of suppositions. `Scope(pack, facts)` is the case as it is."""

    pack: Pack
    facts: Facts
    level: int = NO_CAP
    """The highest layer whose changes count."""
    parent: "Scope | None" = None
    bound: Mapping[str, Value] = field(default_factory=dict)
    memo: dict[int, tuple[Step, Value]] = field(default_factory=dict)
    """Aggregates already worked out, by the identity of their node."""
    opened: list[None] = field(default_factory=list)
    """An entry for each supposition made in the whole case."""
    _steps: dict[object, Step] = field(default_factory=dict)
    _scopes: dict[object, "Scope"] = field(default_factory=dict)

    def value(self, key: str, person: str | None = None) -> Value:
        return self.step(key, person).value

    def judge(
        self,
        node: r.Expression,
        statement: r.Statement,
        person: str | None = None,
        cap: int = NO_CAP,
        notes: tuple[r.Note, ...] = (),
    ) -> Step:
        """Evaluate a formula of `statement`, which stands in layer `cap`."""
        step = Step("", person, supposed=self._supposed, rule=statement, formula=node)
        frame = Frame(self, step, statement, person, None, cap)
        frame.note(notes)
        step.value = frame.of(node)
        return step

    def supposing(self, bound: Mapping[str, Value]) -> "Scope":
        identity = tuple(bound.items())
        if identity not in self._scopes:
            self.opened.append(None)
            if len(self.opened) > limits.SUPPOSITIONS:
                raise InputError(say("running.too_many_suppositions", limit=limits.SUPPOSITIONS))
            self._scopes[identity] = Scope(self.pack, self.facts, self.level, self, bound, opened=self.opened)
        return self._scopes[identity]

    def before(self, layer: int) -> "Scope":
        """The same case and suppositions, under the law without that layer and those above it."""
        if layer not in self._scopes:
            parent = self.parent and self.parent.before(layer)
            self._scopes[layer] = Scope(self.pack, self.facts, layer - 1, parent, self.bound, opened=self.opened)
        return self._scopes[layer]

    @property
    def _supposed(self) -> bool:
        return self.parent is not None or self.level != NO_CAP

    def _owner(self, key: str) -> "Scope":
        """The outermost scope in which `key` has the same value as here."""
        scope, needed = self, self.pack.reach[key]
        while scope.parent is not None and needed.isdisjoint(scope.bound):
            scope = scope.parent
        return scope

    def step(self, key: str, person: str | None = None, month: Value = None, cap: int = NO_CAP) -> Step:
        scope, shape = self._owner(key), self.pack.shapes[key]
        person, month = person if shape == "person" else None, month if shape == "month" else None
        step = scope._steps.get((key, person, month, cap))
        if step is None:
            step = scope._steps[key, person, month, cap] = Step(key, person, month, scope._supposed or cap != NO_CAP)
            step.value = scope._fixed(step) if cap == NO_CAP else _PLAIN
            if step.value is _PLAIN:
                step.value = scope._compute(step, self.pack.symbols[key], cap)
        return step

    def entitlement(self, key: str, cap: int = NO_CAP) -> Step:
        """Whether a benefit is due, whatever its amount."""
        scope = self._owner(key)
        if (key, cap) not in scope._steps:
            step = scope._steps[key, cap] = Step("", supposed=scope._supposed)
            fixed = Step(key)
            fixed.value = scope._fixed(fixed) if cap == NO_CAP else _PLAIN
            if fixed.value is not _PLAIN:
                step.value, step.origin, step.uses = applies(fixed.value), fixed.origin, [fixed]
            elif isinstance(version := scope.in_force(step, self.pack.symbols[key], cap), Version):
                step.rule = version.rule
                step.value = logic("and", scope._conditions(step, version))
            else:
                step.value = version or False
        return scope._steps[key, cap]

    def _conditions(self, step: Step, version: Version) -> Iterator[Value]:
        rule = version.rule
        assert isinstance(rule, r.Benefit)
        frame = Frame(self, step, rule, None, None, version.layer)
        if rule.scope:
            yield frame.of(rule.scope)
        frame.note(rule.notes)
        for requirement in rule.requirements:
            frame.note(requirement.notes)
            yield frame.of(requirement.condition)

    def in_force(self, step: Step, symbol: Symbol, cap: int = NO_CAP) -> Version | Gap | None:
        """The version that governs, a gap if that cannot be told, or None."""
        for version in symbol.visible(self.level, cap):
            holds = True
            if version.period.start or version.period.end:
                day = self.step(LAW_DATE).value
                holds = applies(day) if isinstance(day, Gap) else day in version.period
            reform = self.pack.layers[version.layer].reform
            if reform and version.alters and not version.guard and holds is True:
                step.remarks += (Remark(note.kind, "", note.text) for note in reform.notes if note.kind == "reading")
            if reform and version.guard and holds is not False:
                guard = self.before(version.layer).judge(version.guard, reform, notes=reform.notes)
                step.uses.append(guard)
                holds = logic("and", (holds, guard.value))
            if holds is not False:
                return holds if holds is not True else None if isinstance(version.rule, r.Repeal) else version
        return None

    def tables(self, step: Step, symbol: Symbol, version: Version) -> list[r.Table] | Gap:
        """The table in force, after those that it amends."""
        assert isinstance(version.rule, r.Table)
        earlier = self.in_force(step, symbol, version.layer) if version.patches else None
        below = self.tables(step, symbol, earlier) if isinstance(earlier, Version) else earlier or []
        return below if isinstance(below, Gap) else [*below, version.rule]

    def _fixed(self, step: Step) -> Value:
        """The value supposed or given for a name, or _PLAIN."""
        key, pack = step.key, self.pack
        if key in self.bound:
            step.origin = "supposed"
            return self.bound[key]
        if key == MONTH:
            return step.month
        outer = self.parent
        while outer is not None and key not in outer.bound:
            outer = outer.parent
        if outer is not None:
            step.origin = "supposed"
            return outer.bound[key]
        facts = self.facts[pack.people][step.person] if pack.people and pack.symbols[key].per_person else self.facts
        value = facts.get(key, self.facts.get(CLAIM_DATE, _PLAIN) if key == LAW_DATE else _PLAIN)
        if value is _PLAIN:
            return value
        step.origin = "given"
        if key == pack.people:
            return True
        return self._of_month(step, value) if isinstance(value, Mapping) else value

    def _of_month(self, step: Step, series: Mapping[date, Value]) -> Value:
        """Past its end an index keeps its last figure, and says so."""
        if isinstance(step.month, Gap):
            return step.month
        month = step.month.replace(day=1)
        if month in series:
            return series[month]
        if not series or month < max(series):
            return unknown(step.key)
        step.remarks.append(Remark("stale", step.key, until=max(series)))
        return series[max(series)]

    def _compute(self, step: Step, symbol: Symbol, cap: int) -> Value:
        if symbol.kind == "option":
            return symbol.key
        if symbol.kind == "benefit":
            return self._amount(step, symbol, cap)
        if symbol.exceptions and cap == NO_CAP and (found := self._excepted(step, symbol)) is not _PLAIN:
            return found
        version = self.in_force(step, symbol, cap)
        if not isinstance(version, Version):
            step.origin = "missing"
            return version or (False if symbol.kind == "alert" else unknown(symbol.key))
        step.rule = rule = version.rule
        frame = Frame(self, step, rule, step.person, step.month, version.layer)
        if isinstance(rule, r.Input) and rule.assumed is None:
            step.origin = "missing"
            return unknown(symbol.key)
        frame.note(rule.notes)
        match rule:
            case r.Input(assumed=r.Expression() as assumed):
                step.origin = "assumed"
                return frame.formula(assumed)
            case r.Definition():
                return frame.formula(rule.value)
            case r.Alert():
                return logic("and", [frame.formula(rule.condition)])
        return frame.look_up(self.tables(step, symbol, version))

    def _amount(self, step: Step, symbol: Symbol, cap: int) -> Value:
        due = self.entitlement(symbol.key, cap)
        step.uses.append(due)
        if due.value is not True:
            return due.value or NOT_APPLICABLE
        version = self.in_force(step, symbol, cap)
        assert isinstance(version, Version)
        return self.payment(step, version)[0]

    def payment(self, step: Step, version: Version) -> tuple[Value, dict[str, Value]]:
        """What a benefit would pay if due, and each person's part where it pays by person."""
        step.rule = rule = version.rule
        assert isinstance(rule, r.Benefit)
        return Frame(self, step, rule, None, None, version.layer).pay(rule.pays)

    def _excepted(self, step: Step, symbol: Symbol) -> Value:
        """What the exceptions to a rule, or to an exception, make of it; _PLAIN where none applies."""
        applying: list[tuple[Step, Value]] = []
        doubts: list[Value] = []
        for key in symbol.exceptions:
            own = Step("", step.person, step.month, step.supposed)
            holds, value = self._exception(own, self.pack.symbols[key])
            step.uses.append(own)
            if holds is True:
                applying.append((own, value))
            elif holds is not False:
                doubts.append(holds)
        if not applying:
            return gap_among(doubts) or _PLAIN
        cited = [(own.rule, own.rule.case) for own, _ in applying if isinstance(own.rule, r.Override)]
        first = applying[0][0]
        step.rule, step.formula, step.because = first.rule, first.formula, first.because
        step.values, step.links = first.values, first.links
        step.concurring = (*first.concurring, *(rule for rule, _ in cited[1:]))
        return failures.agreed([value for _, value in applying], doubts, cited)

    def _exception(self, step: Step, symbol: Symbol) -> tuple[Value, Value]:
        """Whether it applies, and what it then gives. An exception to it applies on its own condition."""
        inner = Step("", step.person, step.month, step.supposed)
        value = self._excepted(inner, symbol)
        step.uses.append(inner)
        if inner.rule is not None:
            step.rule, step.formula, step.because = inner.rule, inner.formula, inner.because
            step.values, step.links, step.concurring = inner.values, inner.links, inner.concurring
            return True, value
        if value is not _PLAIN:
            return value, None
        version = self.in_force(step, symbol)
        if not isinstance(version, Version):
            return version or False, None
        rule = version.rule
        assert isinstance(rule, r.Override) and rule.case.condition is not None
        frame = Frame(self, step, rule, step.person, step.month, version.layer)
        holds = logic("and", [frame.of(rule.case.condition)])
        if holds is not True:
            return holds, None
        step.rule = rule
        step.because.append(rule.case.condition)
        frame.note(rule.notes + rule.case.notes)
        return True, frame.formula(rule.case.value)
