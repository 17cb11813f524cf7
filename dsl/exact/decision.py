"""Whether each benefit is due, and for how much."""

from dataclasses import dataclass, field, replace

from dsl import rules as r
from dsl.exact.scope import Scope
from dsl.exact.steps import Step
from dsl.operations import truth
from dsl.pack import NO_CAP, Pack, Version
from dsl.values import NOT_APPLICABLE, Gap, NotApplicable, Unknown, Value


@dataclass(frozen=True)
class Verdict:
    """One requirement."""

    rule: r.Benefit
    requirement: r.Requirement
    step: Step

    @property
    def met(self) -> Value:
        return truth(self.step.value)


@dataclass(frozen=True)
class Decision:
    key: str
    entitled: Value
    """True, False, Unknown or Failure."""
    amount: Value
    """What it pays, or would pay if the doubt about entitlement ended well. Not applicable where refused."""
    due: Step
    scope: Scope
    rule: r.Benefit | None = None
    """None where no version is in force, or the benefit itself was given."""
    concerned: bool = True
    verdicts: tuple[Verdict, ...] = ()
    payment: Step | None = None
    shares: dict[str, Value] = field(default_factory=dict)
    whichever: tuple[str, ...] = ()
    """Missing facts that were tried every way and made no difference."""

    @property
    def refused(self) -> bool:
        return self.entitled is False or (self.entitled is True and isinstance(self.amount, NotApplicable))


def alternatives(pack: Pack, key: str) -> tuple[Value, ...]:
    """The few values that a fact about the case can take; none if they are many."""
    if key not in pack.symbols or pack.input(key) is None or pack.shapes[key] != "case":
        return ()
    return (False, True) if pack.declared(key) == "flag" else pack.types[key].options


def decide(scope: Scope, key: str) -> Decision:
    """A missing choice is not asked for when every option leads to the same answer."""
    decision = _decide(scope, key)
    gaps = [gap.missing for gap in (decision.entitled, decision.amount) if isinstance(gap, Unknown)]
    for fact in sorted(frozenset[str]().union(*gaps)):
        cases = [Scope(scope.pack, {**scope.facts, fact: value}) for value in alternatives(scope.pack, fact)]
        if cases and fact not in scope.facts:
            decision = _settle(decision, fact, [_decide(case, key) for case in cases])
    return decision


def _settle(decision: Decision, fact: str, tried: list[Decision]) -> Decision:
    first, scope, whichever = tried[0], decision.scope, (*decision.whichever, fact)
    if isinstance(decision.entitled, Unknown) and fact in decision.entitled.missing:
        if isinstance(first.entitled, Gap) or any(other.entitled != first.entitled for other in tried):
            return decision
        amount = decision.amount if first.entitled else NOT_APPLICABLE
        decision = replace(first, amount=amount, payment=decision.payment, shares=decision.shares, whichever=whichever)
        decision = replace(decision, scope=scope)
    if decision.entitled is True and isinstance(decision.amount, Unknown) and fact in decision.amount.missing:
        same = all(other.amount == first.amount for other in tried)
        if same and not isinstance(first.amount, Gap) and not scope.pack.pays_by_person(decision.key):
            return replace(decision, amount=first.amount, payment=first.payment, scope=first.scope, whichever=whichever)
    return decision


def _decide(scope: Scope, key: str) -> Decision:
    due = scope.entitlement(key)
    if due.origin != "rule":
        return Decision(key, due.value, scope.value(key), due, scope, payment=scope.step(key))
    version = scope.in_force(Step(""), scope.pack.symbols[key])
    if not isinstance(version, Version):
        last = scope.pack.symbols[key].rule
        about = last.scope if version is None and isinstance(last, r.Benefit) else None
        concerned = about is None or truth(scope.judge(about, last).value) is not False
        return Decision(key, due.value, version or NOT_APPLICABLE, due, scope, concerned=concerned)
    rule = version.rule
    assert isinstance(rule, r.Benefit)
    if rule.scope and truth(scope.judge(rule.scope, rule, cap=version.layer).value) is False:
        return Decision(key, False, NOT_APPLICABLE, due, scope, rule, concerned=False)
    verdicts = tuple(_verdicts(scope, key, NO_CAP))
    if due.value is False:
        return Decision(key, False, NOT_APPLICABLE, due, scope, rule, verdicts=verdicts)
    payment = Step(key)
    payment.value, shares = scope.payment(payment, version)
    return Decision(key, due.value, payment.value, due, scope, rule, True, verdicts, payment, shares)


def _verdicts(scope: Scope, key: str, cap: int) -> list[Verdict]:
    """`requires previous applies` stands for the requirements of the amended benefit."""
    version = scope.in_force(Step(""), scope.pack.symbols[key], cap)
    if not isinstance(version, Version) or not isinstance(rule := version.rule, r.Benefit):
        return []
    found = []
    for requirement in rule.requirements:
        own = Verdict(
            rule, requirement, scope.judge(requirement.condition, rule, cap=version.layer, notes=requirement.notes)
        )
        condition, earlier = requirement.condition, []
        if isinstance(condition, r.Unary) and condition.op == "applies" and isinstance(condition.operand, r.Previous):
            earlier = _verdicts(scope, key, version.layer)
        explained = own.met is not False or any(verdict.met is False for verdict in earlier)
        found += earlier if earlier and explained else [own]
    return found
