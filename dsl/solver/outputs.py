"""What a pack is asked for, and the faults that one case shows there."""

from collections.abc import Iterator
from dataclasses import dataclass

from dsl import rules as r
from dsl.exact.scope import Scope
from dsl.exact.steps import Step, trail
from dsl.solver.domain import Domain
from dsl.values import Failure, Unknown, unknown


@dataclass(frozen=True)
class Output:
    key: str
    shown_by: str | None = None
    """The benefit that must be due for it to be asked for."""


@dataclass(frozen=True)
class Fault:
    output: Output
    person: str | None
    failure: Failure | None = None
    lapsed: str | None = None
    """The name that has no version in force."""
    needed_by: r.Statement | None = None

    @property
    def identity(self) -> object:
        problem = self.failure and self.failure.problem
        return (problem.place, getattr(problem.message, "key", None)) if problem else self.lapsed


def outputs_of(domain: Domain) -> list[Output]:
    """Benefits, what they show, warnings, and values that nothing else uses. A formula that would divide by zero only
    for people to whom it is never applied is no fault."""
    pack = domain.pack
    shown = [
        Output(pack.key(name), symbol.key)
        for symbol in pack.of_kind("benefit")
        for version in symbol.versions
        for name in getattr(version.rule, "shows", ())
    ]
    used = {key for user, keys in pack.reach.items() for key in keys if key != user and user in pack.symbols}
    used |= {each.key for each in shown} | domain.needed_by(*pack.properties)
    loose = [symbol for symbol in pack.of_kind("value") if symbol.key not in used]
    own = [Output(symbol.key) for symbol in (*pack.of_kind("benefit"), *pack.of_kind("alert"), *loose)]
    return list(dict.fromkeys([*own, *shown]))


def steps_of(output: Output, scope: Scope) -> list[Step]:
    pack, shape = scope.pack, scope.pack.shapes[output.key]
    if output.shown_by and scope.entitlement(output.shown_by).value is not True:
        return []
    if shape == "case":
        return [scope.step(output.key)]
    items = scope.facts.get((pack.people if shape == "person" else pack.history) or "", ())
    return [scope.step(output.key, item, item) for item in items]


def faults_in(outputs: list[Output], scope: Scope) -> Iterator[Fault]:
    for output in outputs:
        for step in steps_of(output, scope):
            if isinstance(step.value, Failure):
                yield Fault(output, step.person, step.value)
            elif isinstance(step.value, Unknown):
                yield from _lapses(output, step, scope)


def _lapses(output: Output, top: Step, scope: Scope) -> Iterator[Fault]:
    """A rule that says `unknown` is in force, and honest: only a name with no version at all has lapsed."""
    values = {key for key in top.value.missing if key and scope.pack.symbols[key].kind == "value"} - {output.key}
    for step in trail([top]) if values else ():
        if not isinstance(step.value, Unknown):
            continue
        lapsed = [used.key for used in step.uses if used.origin == "missing" and used.value == unknown(used.key)]
        read_backwards = [node for node in (step.rule.walk() if step.rule else ()) if isinstance(node, r.First)]
        for node in read_backwards:
            key = scope.pack.key(node.table)
            if step.values.get(id(node)) == unknown(key) and not scope.in_force(Step(""), scope.pack.symbols[key]):
                lapsed.append(key)
        yield from (Fault(output, top.person, lapsed=key, needed_by=step.rule) for key in lapsed if key in values)
