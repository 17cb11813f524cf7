"""The examples and properties that hold under a law and fail under its reform."""

from regime.checks.checking import failing
from regime.checks.examples import run_examples
from regime.checks.findings import Finding
from regime.comparison.question import Question


def broken_by(question: Question) -> list[Finding]:
    """One finding for each. The actuarial checks are properties too."""
    found = {(each.kind, each.title): each for each in reversed(failing(question.after))}
    only_examples = all(kind == "example" for kind, _ in found)
    earlier = run_examples(question.before).findings if only_examples else failing(question.before)
    already = {(each.kind, each.title) for each in earlier}
    return [each for identity, each in reversed(found.items()) if identity not in already]
