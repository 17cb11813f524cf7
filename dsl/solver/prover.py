"""Whether any case of the domain meets a goal: none, this one, or it could not be told."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import z3

from dsl.exact.scope import Scope
from dsl.solver.domain import Domain
from dsl.solver.encoding import Encoding, optional_inputs
from dsl.solver.script import Expr, Model, Script
from dsl.values import Facts

_BACKSTOP_MILLISECONDS = 20_000
_MANNERS: tuple[dict[str, Any], ...] = ({"arith.solver": 2}, {"arith.solver": 6, "case_split": 3, "auto_config": False})
"""Z3's older linear solver is mostly the faster on rules; where it runs out of steps, the newer one often is."""


@dataclass(frozen=True)
class Effort:
    steps: int
    """Z3's own count of its work on one question, which is the same on any machine under any load."""
    rounds: int
    """How often a model that does not replay is answered with more truths."""
    manners: int = 1
    """In how many ways a question is tried."""


FOR_FAULTS, FOR_PROPERTIES = Effort(3_000_000, 10), Effort(2_500_000, 12, len(_MANNERS))


@dataclass(frozen=True)
class Answer:
    """With neither field, the question stays open."""

    impossible: bool = False
    case: Facts | None = None


class _Reader:
    """A script's lines as Z3's terms, each parsed once."""

    def __init__(self, script: Script) -> None:
        self.script, self.context = script, z3.Context()
        self._parser = z3.ParserContext(self.context)
        self._parsed: set[str] = set()
        self._terms: dict[str, Any] = {}

    def parse(self, text: str, names: Iterable[Expr]) -> Any:
        lines = ((name, self.script.lines[name]) for name in self.script.cone(names, self._parsed))
        declarations = (
            f"(define-fun {name} () {line.sort} {line.text})" if line.text else f"(declare-const {name} {line.sort})"
            for name, line in lines
        )
        return self._parser.from_string("\n".join([*declarations, text]))

    def term(self, name: str) -> Any:
        if name not in self._terms:
            self._terms[name] = self.parse(f"(assert (= {name} {name}))", [name])[0].arg(0)
        return self._terms[name]


class Question:
    """One solver, with only the lines that its truths involve."""

    def __init__(self, reader: _Reader, steps: int, manner: int = 0) -> None:
        self.involved: set[str] = set()
        self.names: list[str] = []
        self._reader, self._script, self._steps = reader, reader.script, steps
        self._solver = z3.SimpleSolver(ctx=reader.context)
        self._solver.set(timeout=_BACKSTOP_MILLISECONDS, ctrl_c=False)
        for name, setting in _MANNERS[manner].items():
            self._solver.set(name, setting)
        self._limit = self._spent() + steps
        self._suppositions: dict[int, str] = {}

    def _spent(self) -> int:
        counts = self._solver.statistics()
        return int(counts.get_key_value("rlimit count")) if "rlimit count" in counts.keys() else 0  # noqa: SIM118

    def add(self, truths: Sequence[Expr], also: Sequence[Expr] = ()) -> None:
        """`also` is not asserted, but what defines it is."""
        script = self._script
        self.names += (new := script.cone([*truths, *also], self.involved))
        asserted = [*(axiom for name in new for axiom in script.lines[name].axioms), *truths]
        if new or asserted:
            text = f"(assert (and true {' '.join(map(script.written, asserted))}))"
            self._solver.add(self._reader.parse(text, [*asserted, *new]))

    @property
    def exhausted(self) -> bool:
        return self._spent() >= self._limit

    def renew(self) -> None:
        self._limit = self._spent() + self._steps

    def holds(self, suppositions: Sequence[Expr] = ()) -> bool | None:
        """Whether all can be met together; None if the effort runs out."""
        self.add([], suppositions)
        if (left := self._limit - self._spent()) <= 0:
            return None
        self._solver.set(rlimit=left)
        terms = {name: self._reader.term(name) for name in suppositions if isinstance(name, str)}
        self._suppositions = {term.get_id(): name for name, term in terms.items()}
        if any(each is False for each in suppositions):
            return False
        outcome = self._solver.check(*terms.values())
        return None if outcome == z3.unknown else bool(outcome == z3.sat)

    def conflict(self) -> set[str]:
        """The suppositions to blame for the last no."""
        return {self._suppositions[term.get_id()] for term in self._solver.unsat_core()}

    def model(self) -> Model:
        found, values = self._solver.model(), dict[str, Any]()

        def value(name: Expr) -> Any:
            if not isinstance(name, str):
                return name
            if name not in values:
                term = found.eval(self._reader.term(name), model_completion=True)
                number = z3.is_true(term) if self._script.lines[name].sort == "Bool" else Fraction(term.as_string())
                values[name] = number.numerator if isinstance(number, Fraction) and number.denominator == 1 else number
            return values[name]

        return value


class Prover:
    def __init__(self, encoding: Encoding, effort: Effort) -> None:
        self.encoding, self.effort = encoding, effort
        self._reader = _Reader(encoding.script)

    def question(self, *truths: Expr, manner: int = 0) -> Question:
        question = Question(self._reader, self.effort.steps, manner)
        question.add(truths)
        return question

    def exclusions(self, keys: Iterable[str]) -> list[Expr]:
        """That none of these impossibilities holds."""
        e = self.encoding
        return [e.script.not_(e.operations.true(e.of(e.graph.root.value(key)))) for key in keys]

    def rules_out(self, truths: Sequence[Expr], impossibilities: Sequence[str]) -> bool:
        """A short try, with no case looked for."""
        question = Question(self._reader, self.effort.steps // 10)
        question.add(truths)
        if (satisfiable := question.holds()) and impossibilities:
            question.add(self.exclusions(impossibilities))
            satisfiable = question.holds()
        return satisfiable is False

    def find(self, goal: Expr, shows: Callable[[Scope], bool]) -> Answer:
        """`shows` is the exact evaluator's word on a case."""
        if goal is False:
            return Answer(impossible=True)
        for manner in range(self.effort.manners):
            answer = self._pursue(question := self.question(goal, manner=manner), goal, shows)
            if answer != Answer() or not question.exhausted:
                break
        return answer

    def _pursue(self, question: Question, goal: Expr, shows: Callable[[Scope], bool]) -> Answer:
        """Impossibilities are brought in as models run into them."""
        encoding, domain = self.encoding, self.encoding.domain
        unasserted, roots = list(domain.impossibilities), [goal]
        for _ in range(self.effort.rounds):
            if not (satisfiable := question.holds()):
                return Answer(impossible=satisfiable is False)
            models, refusals = [question.model()], list[str]()
            for model in self._candidates(question, roots):
                scope = Scope(domain.pack, encoding.case(model, question.involved))
                refusals += (refused := domain.refusals(scope))
                if domain.within_ranges(scope.facts) and not refused and shows(scope):
                    return Answer(case=scope.facts)
                models.append(model)
            truths = [truth for model in models[:2] for truth in self._tightened(roots, model)]
            met = [key for key in unasserted if key in refusals]
            if len(models) == 1:  # Only a long list meets the goal: it cannot be replayed, but it may be impossible.
                met = [key for key in unasserted if self._about(key, question)]
            if not truths and not met:
                return Answer()
            unasserted = [key for key in unasserted if key not in met]
            roots += (exclusions := self.exclusions(met))
            question.add([*truths, *exclusions])
        return Answer(impossible=question.holds() is False)

    def _about(self, impossibility: str, question: Question) -> bool:
        """Whether it speaks only of facts that the question involves."""
        domain = self.encoding.domain
        involved = self.encoding.inputs_in(question.involved)
        return all(key in involved for key in domain.pack.reach[impossibility] if domain.pack.input(key))

    def find_any(self, goals: Sequence[Expr], shows: Callable[[Scope], bool]) -> Answer:
        """One goal at a time, up to the first that is not ruled out."""
        answers = (self.find(goal, shows) for goal in goals)
        return next((answer for answer in answers if not answer.impossible), Answer(impossible=True))

    def _candidates(self, question: Question, roots: list[Expr]) -> Iterable[Model]:
        """Models with short lists and plain dates: one as it comes, and one whose products are made exact."""
        encoding, names = self.encoding, list(question.names)
        needed = [encoding.gathering.exact[name] for name in names if name in encoding.gathering.exact]
        wishes = [wish for name in names for wish in encoding.wishes.get(name, ())]
        if not _granted(question, needed, wishes):
            return
        yield (model := question.model())
        pins = list(encoding.operations.arithmetic.pins(encoding.script.deciding(roots, model), model))
        if not all(map(model, pins)) and question.holds([*needed, *wishes, *pins]):
            yield question.model()

    def _tightened(self, roots: list[Expr], model: Model) -> list[Expr]:
        script = self.encoding.script
        names = script.deciding(roots, model)
        truths = [truth for name in names if (tighten := script.lines[name].tighten) for truth in tighten(model)]
        return [*truths, *self.encoding.operations.arithmetic.orderings(names, model)]


def prover_of(domain: Domain, effort: Effort = FOR_FAULTS) -> Prover:
    return Prover(Encoding(domain, optional_inputs(domain)), effort)


def provers_by_history(domain: Domain, effort: Effort = FOR_PROPERTIES) -> list[Prover]:
    """For cases without a history and with one. The first is much the smaller, and often all that a property covers."""
    history, optional = domain.pack.history, optional_inputs(domain)
    if history not in optional:
        return [prover_of(domain, effort)]
    return [Prover(Encoding(domain, optional - {history}, absent=absent), effort) for absent in ({history}, set())]


def _granted(question: Question, needed: list[Expr], wishes: list[Expr]) -> bool:
    """Whether there is a model with all that is needed. Wishes that stand in its way are dropped from the list."""
    wishes[:] = (wish for wish in wishes if isinstance(wish, str))
    while (satisfiable := question.holds([*needed, *wishes])) is False and False not in needed:
        if not (blamed := question.conflict() & set(wishes)):
            break
        wishes[:] = (wish for wish in wishes if wish not in blamed)
    return bool(satisfiable)
