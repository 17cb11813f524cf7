"""Every check of a pack, in order."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from dsl.solver.domain import EARLIEST, Domain
from regime.checks.examples import run_examples
from regime.checks.findings import SEVERITIES, Checked, Finding
from regime.checks.properties import UNEXCUSED, Trial, properties_of
from regime.checks.sampling import Sampler

if TYPE_CHECKING:
    from regime.law import Law


def domain_of(law: "Law") -> Domain:
    """A pack that does not say from when it holds does so from the first date on which one of its rules starts."""
    own = (each for layer in law.pack.layers if not layer.reform for each in layer.statements)
    return Domain(
        law.pack, law.manifest.covers_from or min(filter(None, (each.period.start for each in own)), default=EARLIEST)
    )


def check(law: "Law", quick: bool = False, progress: Callable[[float], None] | None = None) -> Checked:
    """`progress` is called with the share done, and may raise to cancel."""
    examples, findings = run_examples(law)
    trials = _searched(law, 30 if quick else 300, progress)
    findings += (each for trial in trials for each in trial.breaches())
    findings.sort(key=lambda each: SEVERITIES.index(each.severity))
    return Checked(law.name, tuple(findings), tuple(each.result() for each in trials), tuple(examples), quick=quick)


def failing(law: "Law") -> tuple[Finding, ...]:
    """Just the examples and properties that fail, quickly: each has its `title`, and the `kind` example or property."""
    trials = _searched(law, 100, None)
    return (*run_examples(law)[1], *(each.breach(UNEXCUSED) for each in trials if UNEXCUSED in each.search.worst))


def _searched(law: "Law", count: int, progress: Callable[[float], None] | None) -> list[Trial]:
    sampler = Sampler(domain_of(law))
    trials = [Trial(law, sampler, claim) for claim in properties_of(law.pack)]
    for at, trial in enumerate(trials, 1):
        trial.search.try_out(sampler.seeds)
        trial.search.sweep(count)
        trial.search.climb(count * trial.calls)
        if progress:
            progress(at / len(trials))
    return trials
