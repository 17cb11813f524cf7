"""A reform is meant to change answers: what it breaks of the pack's own examples and properties is no error."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from dsl import rules as r
from dsl.exact.examples import judged
from dsl.exact.scope import Scope
from dsl.solver.claims import Breached, verdict
from dsl.values import Failure
from regime.checks.findings import Finding
from regime.checks.properties import UNEXCUSED, Trial
from regime.messages import say

if TYPE_CHECKING:
    from regime.law import Law


def softened(law: "Law", findings: Sequence[Finding], trials: Sequence[Trial]) -> list[Finding]:
    """Still errors: the reform's own, those that fail without it too, and those where the rules break down."""
    if not any(layer.reform for layer in law.pack.layers):
        return list(findings)
    plain = replace(law, sources=()).with_sources(*(source for source in law.sources if source.folder))
    failed = {(each.kind, each.title) for each in findings if each.severity == "error"}
    broken = {
        ("example", title)
        for example in plain.pack.examples
        if ("example", title := law.pack.glossary.text(example.title, law.lang)) in failed
        and _only_changed(plain, law, example)
    }
    broken |= {("property", trial.result().title) for trial in trials if _newly_breached(plain, trial)}
    own = {file for source in law.sources if source.folder for file in source.files}
    return [
        replace(
            each, severity="warning", message=say("compare.broken_by_reform", message=each.message).render(law.lang)
        )
        if each.severity == "error" and (each.kind, each.title) in broken and each.file in own
        else each
        for each in findings
    ]


def _only_changed(plain: "Law", law: "Law", example: r.Example) -> bool:
    same = next(each for each in law.pack.examples if each.place == example.place)
    held = all(step.value is True for step in judged(plain.pack, example))
    return held and not any(isinstance(step.value, Failure) for step in judged(law.pack, same))


def _newly_breached(plain: "Law", trial: Trial) -> bool:
    """Judged on the case that the search found."""
    claim = next((each for each in plain.pack.properties if each.place == trial.claim.place), None)
    if claim is None or UNEXCUSED not in trial.search.worst:
        return False
    _, facts = trial.search.worst[UNEXCUSED][0]
    after = verdict(trial.claim, Scope(trial.law.pack, facts))
    before = verdict(claim, Scope(plain.pack, {key: facts[key] for key in facts if key in plain.pack.symbols}))
    breaks_down = isinstance(after, Breached) and isinstance(after.step.value, Failure)
    return not breaks_down and not (isinstance(before, Breached) and not before.excuses)
