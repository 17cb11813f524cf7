"""The examples and properties that hold under a law and fail under its reform."""

from collections.abc import Iterator

from dsl.errors import Problem
from dsl.printer import Translated
from dsl.rules import Property
from regime.checks.checking import failing
from regime.checks.examples import run_examples
from regime.checks.findings import Finding
from regime.checks.wording import finding
from regime.comparison.question import Question
from regime.messages import say


def broken_by(question: Question) -> list[Finding]:
    """One finding for each, after the breaches that the reforms own up to. Actuarial checks are properties too."""
    found = {(each.kind, each.title): each for each in reversed(failing(question.after))}
    only_examples = all(kind == "example" for kind, _ in found)
    earlier = run_examples(question.before).findings if only_examples else failing(question.before)
    already = {(each.kind, each.title) for each in earlier}
    return [*_admitted(question), *(each for identity, each in reversed(found.items()) if identity not in already)]


def _admitted(question: Question) -> Iterator[Finding]:
    """A known finding passes `regime check`, which tests it, but a board must still hear of it."""
    law = question.after
    for claim in (each for layer in question.reforms for each in layer.statements if isinstance(each, Property)):
        title = law.pack.glossary.text(claim.title, law.lang)
        for known in claim.known:
            message = say("check.known", title=title, reason=Translated(law.pack, known.reason))
            yield finding(law, "known", "property", Problem(message, known.place, claim.article), title=title)
