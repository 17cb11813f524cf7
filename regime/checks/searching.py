"""Trying a claim on many cases. Each is a variation of an example, or of an earlier case that the claim covered."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from tempfile import TemporaryDirectory

from dsl.exact.scope import Scope
from dsl.pack import CLAIM_DATE
from dsl.values import Facts, Unknown
from regime.checks.sampling import Sampler

SEED = 0
_QUESTIONS = 5
"""How many times a case is given the facts that it turns out to lack."""
_LEADERS = 4


@dataclass(frozen=True)
class Breach:
    sort: object
    """Breaches of one sort are one finding."""
    margin: Fraction | int = 0
    """The larger, the worse."""


Judge = Callable[[Scope], Breach | Unknown | bool]
"""True where the claim holds, False where it says nothing of the case."""


@dataclass
class Search:
    sampler: Sampler
    judge: Judge
    needs: Collection[str]
    """The names on which the claim depends."""
    cases: int = 0
    """Different cases that the claim covered."""
    worst: dict[object, list[tuple[Fraction | int, Facts]]] = field(default_factory=dict)
    """The few worst cases of each sort of breach, the worst first."""
    _covered: list[Facts] = field(default_factory=list)
    _seen: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._keys = [CLAIM_DATE, *(key for key in self.sampler.domain.inputs if key in self.needs)]
        self._random = Random(SEED)

    def start(self, completing: bool) -> None:
        """With the examples' cases: as they stand, or also given the facts that they lack."""
        for scope in self.sampler.seed_scopes:
            self._try(scope.facts, scope, _QUESTIONS if completing else 1)

    def sweep(self, count: int) -> None:
        for _ in range(count):
            covered = self._covered and self._random.random() < 0.85
            self._vary(self._random.choice(self._covered if covered else self.sampler.seeds))

    def explore(self, count: int) -> None:
        """With Hypothesis making the draws: it leans to extremes and repeats, which an even sweep seldom meets."""
        from hypothesis import HealthCheck, Phase, find, settings
        from hypothesis import strategies as st
        from hypothesis.configuration import set_hypothesis_home_dir
        from hypothesis.errors import NoSuchExample

        bases = self._covered or self.sampler.seeds
        drawn: list[Facts] = []

        def note(facts: Facts) -> bool:
            drawn.append(facts)
            return False

        def variation(facts: Facts, random: Random) -> Facts:
            return self.sampler.varied(facts, self._keys, random)

        cases = st.builds(variation, st.sampled_from(bases), st.randoms(use_true_random=False))
        plan = settings(
            max_examples=count,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        with TemporaryDirectory() as scratch, suppress(NoSuchExample):
            set_hypothesis_home_dir(scratch)  # Else it leaves a cache in the user's folder.
            try:
                find(cases, note, settings=plan, random=Random(SEED))
            finally:
                set_hypothesis_home_dir(None)
        for facts in drawn:
            self._try(facts)

    def climb(self, count: int) -> None:
        """From the worst cases of each sort, towards worse ones."""
        for sort in list(self.worst):
            for _ in range(count):
                self._vary(self._random.choice(self.worst[sort])[1])

    def _vary(self, facts: Facts) -> None:
        self._try(self.sampler.varied(facts, self._keys, self._random))

    def _try(self, facts: Facts, scope: Scope | None = None, questions: int = _QUESTIONS) -> None:
        domain = self.sampler.domain
        identity = repr([facts.get(key) for key in (*self._keys, domain.pack.people or "")])
        if identity in self._seen:
            return
        verdict = self.judge(scope := scope or Scope(domain.pack, facts))
        if isinstance(verdict, Unknown):
            if questions > 1 and (fuller := self.sampler.completed(facts, verdict.missing, self._random)) != facts:
                self._try(fuller, None, questions - 1)
            return
        if verdict is False or not domain.admits(scope):
            return
        self._seen.add(identity)
        self.cases += 1
        self._covered.append(facts)
        if isinstance(verdict, Breach):
            leaders = [*self.worst.get(verdict.sort, ()), (verdict.margin, facts)]
            self.worst[verdict.sort] = sorted(leaders, key=lambda each: -each[0])[:_LEADERS]
