"""What a property says of one case."""

from dataclasses import dataclass

from dsl import rules as r
from dsl.exact.scope import Scope
from dsl.exact.steps import Step
from dsl.operations import truth
from dsl.values import Failure, Unknown


@dataclass(frozen=True)
class Breached:
    step: Step
    excuses: tuple[int, ...]
    """The positions of the known findings that cover the case."""


def verdict(claim: r.Property, scope: Scope) -> Breached | Unknown | bool:
    """False where the property does not concern the case. A case on which it breaks down is a breach."""
    step = scope.judge(claim.scope, claim) if claim.scope else None
    if step is None or step.value is True:
        step = scope.judge(claim.condition, claim)
    elif not isinstance(step.value, Failure | Unknown):
        return False
    if step.value is True:
        return True
    if isinstance(step.value, Unknown):
        return step.value
    covers = [truth(scope.judge(each.scope, claim).value) if each.scope else True for each in claim.known]
    excuses = tuple(at for at, covered in enumerate(covers) if covered is True)
    # A case that lacks a fact to tell whether it is excused proves nothing; one that lacks a legal figure does.
    doubts = (each for each in covers if isinstance(each, Unknown) and all(map(scope.pack.input, each.missing)))
    return Breached(step, excuses) if excuses else next(doubts, Breached(step, ()))
