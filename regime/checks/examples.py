"""A pack's examples, and what they leave untried."""

from typing import TYPE_CHECKING

from dsl.exact.examples import unmet
from regime.checks.findings import ExampleResult, Finding
from regime.checks.wording import finding

if TYPE_CHECKING:
    from regime.law import Law


def run_examples(law: "Law") -> tuple[list[ExampleResult], list[Finding]]:
    results, findings = [], []
    for example in law.pack.examples:
        title = law.pack.glossary.text(example.title, law.lang)
        failed = [finding(law, "error", "example", problem, title=title) for problem in unmet(law.pack, example)]
        results.append(ExampleResult(title, not failed, example.place.file, example.place.line))
        findings += failed
    return results, findings
