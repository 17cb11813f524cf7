"""Benefits and values for many cases at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from dsl import failures, operations
from dsl.columns import dates, numbers
from dsl.columns.batch import Batch, Prepared
from dsl.columns.cases import Cases
from dsl.columns.numbers import Array
from dsl.columns.vectors import ASK, Codes, Vector, either
from dsl.errors import Problem
from dsl.exact.decision import Decision, alternatives, decide
from dsl.exact.scope import Scope
from dsl.exact.steps import Remark
from dsl.graph.lowering import Graph
from dsl.messages import say
from dsl.pack import Pack
from dsl.values import Facts, Failure, Gap, NotApplicable, Unknown

LARGEST_CENTS = 10**17
"""A larger amount is refused, so that the sum of a row's benefits always fits."""


@dataclass
class Award:
    """One benefit, for the cases to which it is not refused. The other arrays follow `rows`."""

    rows: Array
    cents: Array
    """0 where undetermined."""
    doubt: Array
    """What is missing to tell whether it is due, as bits for `Evaluator.missing`; 0 where it is due."""
    lacking: Array
    """What is missing to tell the amount."""

    @property
    def granted(self) -> Array:
        return (self.doubt | self.lacking) == 0

    def where(self, kept: Array) -> "Award":
        return Award(self.rows[kept], self.cents[kept], self.doubt[kept], self.lacking[kept])


@dataclass
class Outcomes:
    awards: dict[str, Award]
    alerts: dict[str, Array]
    """The rows for which each warning, or impossibility, holds."""
    failures: dict[int, Problem] = field(default_factory=dict)
    """The rows on which the rules break down. They are in no award."""


@dataclass(frozen=True)
class Values:
    """As a Column holds them. Where a value is not `known`, or is known not to be `applicable`, there is a filler."""

    values: Array
    scale: int
    known: Array
    applicable: Array


@dataclass(frozen=True)
class _Tried:
    """An award under one option of a missing choice, with a cell for every case."""

    due: Array
    cents: Array
    doubt: Array
    lacking: Array
    void: Array


class Evaluator:
    """A pack with the facts that all cases share. It keeps what it compiles, so use one for all chunks."""

    def __init__(self, pack: Pack, shared: Facts) -> None:
        self.pack, self.shared = pack, shared
        self.cautions: dict[Remark, None] = {}
        """The warnings of the rules that the cases decided so far may rest on."""
        self.exact_rows = 0
        """How many cases have needed the exact evaluator."""
        self._prepared = Prepared(pack, Codes(pack))
        self._graphs: dict[object, Graph] = {}
        # Once glibc has seen a block this large freed, it keeps smaller ones for reuse instead of handing each back
        # to the system, whose fresh pages cost more than the arithmetic done on them.
        np.empty(30 << 20, np.uint8)

    def missing(self, bits: int) -> frozenset[str]:
        return self._prepared.codes.names(bits)

    def _start(self, cases: Cases, fixed: tuple[tuple[str, Any], ...] = ()) -> tuple[Graph, Batch]:
        gappy = {key: each.missing is not None and each.missing.any() for key, each in cases.columns.items()}
        given = [key for key, each in cases.columns.items() if not (gappy[key] and each.missing.all())]
        complete, partial = (frozenset(key for key in given if gappy[key] == some) for some in (False, True))
        if (complete, partial, fixed) not in self._graphs:
            self._graphs[complete, partial, fixed] = Graph(self.pack, {**self.shared, **dict(fixed)}, complete, partial)
        graph = self._graphs[complete, partial, fixed]
        return graph, Batch(self._prepared, graph.terms, cases)

    def _scope(self, cases: Cases, row: int) -> Scope:
        self.exact_rows += 1
        return Scope(self.pack, {**self.shared, **cases.facts(self.pack, row)})

    @np.errstate(all="ignore")  # A float that overflows is in doubt, and its row is worked out exactly.
    def decide(self, cases: Cases) -> Outcomes:
        graph, batch = self._start(cases)
        asked = []
        outcomes = Outcomes({}, {})
        for symbol in self.pack.of_kind("alert"):
            vector = batch.of(graph.root.value(symbol.key))
            outcomes.alerts[symbol.key] = _rows(vector.truth(), cases.size)
            asked.append(_rows(vector.gap is not None and vector.gap & ASK != 0, cases.size))
        for symbol in self.pack.of_kind("benefit"):
            award, void = self._award(graph, batch, symbol.key)
            award = self._settled(cases, symbol.key, award, void)
            asked.append(award.rows[(award.doubt | award.lacking) & ASK != 0])
            outcomes.awards[symbol.key] = award
        if len(doubtful := np.unique(np.concatenate([np.empty(0, np.intp), *asked]))):
            self._second_pass(cases, doubtful, outcomes)
        for remark, needed in list(graph.cautions):
            if remark not in self.cautions and needed.shape == "case" and batch.of(needed).truth().any():
                self.cautions[remark] = None
        return outcomes

    def _award(self, graph: Graph, batch: Batch, key: str) -> tuple[Award, Array]:
        """And, among its rows, where the amount does not apply."""
        due = batch.of(graph.root.entitlement(key))
        rows = _rows(either((due.filled("flag"), None if due.gap is None else due.gap != 0)), batch.size)
        doubt = _dense(due.rows(rows).gap, len(rows), np.uint64)
        if not len(rows):
            return Award(rows, np.zeros(0, np.int64), doubt, doubt), np.zeros(0, bool)
        paid = (batch if len(rows) == batch.size else batch.narrowed(rows)).of(graph.root.payment(key))
        cents, unsure = _scaled(paid, 100)
        lacking = _dense(either((paid.gap, unsure)), len(rows), np.uint64)
        return Award(rows, _dense(cents, len(rows), np.int64), doubt, lacking), _dense(paid.na, len(rows), bool)

    def _settled(self, cases: Cases, key: str, award: Award, void: Array) -> Award:
        """As `dsl.exact.decision.decide`: a missing choice is tried every way."""
        if not (award.doubt.any() or award.lacking.any() or void.any()):
            return award
        refused = np.zeros(len(award.rows), bool)
        for fact in sorted(self.missing(int(np.bitwise_or.reduce(award.doubt | award.lacking, initial=0)))):
            bit, options = self._prepared.codes.bit(fact), alternatives(self.pack, fact)
            at = np.flatnonzero(((award.doubt | award.lacking) & bit != 0) & ~refused)
            if not options or not len(at):
                continue
            some = cases.take(award.rows[at])
            tried = [self._tried(some, key, fact, option) for option in options]
            first, same_right, same_amount = tried[0], np.ones(len(at), bool), np.ones(len(at), bool)
            for other in tried:
                same_right &= (other.due == first.due) & (other.doubt == 0)
                same_amount &= other.due & (other.cents == first.cents) & (other.lacking == 0) & ~other.void
                award.doubt[at] |= (other.doubt | other.lacking) & ASK
            sure = same_right & (award.doubt[at] & bit != 0) & (award.doubt[at] & ASK == 0)
            refused[at[sure & ~first.due]], award.doubt[at[sure]] = True, 0
            paid = (
                same_amount & (award.doubt[at] == 0) & (award.lacking[at] & bit != 0) & (award.lacking[at] & ASK == 0)
            )
            if not self.pack.pays_by_person(key):
                award.cents[at[paid]], award.lacking[at[paid]] = first.cents[paid], 0
        award.cents *= award.granted
        gone = refused | (void & (award.doubt == 0))
        return award.where(~gone) if gone.any() else award

    def _tried(self, cases: Cases, key: str, fact: str, option: object) -> _Tried:
        award, void = self._award(*self._start(cases, ((fact, option),)), key)
        parts = (np.ones(len(award.rows), bool), award.cents, award.doubt, award.lacking, void)
        spread = [np.zeros(cases.size, part.dtype) for part in parts]
        for whole, part in zip(spread, parts, strict=True):
            whole[award.rows] = part
        return _Tried(*spread)

    def _second_pass(self, cases: Cases, rows: Array, outcomes: Outcomes) -> None:
        awarded: dict[str, list[tuple[int, int, int, int]]] = {key: [] for key in outcomes.awards}
        alerted: dict[str, list[int]] = {key: [] for key in outcomes.alerts}
        for row in rows.tolist():
            scope = self._scope(cases, row)
            decisions = [decide(scope, key) for key in awarded]
            for key, found in alerted.items():
                found += [row] * (scope.value(key) is True)
            broken = [*(scope.value(key) for key in alerted), *(gap for each in decisions for gap in _faults(each))]
            if problem := next((each.problem for each in broken if isinstance(each, Failure)), None):
                outcomes.failures[row] = problem
                continue
            for each in decisions:
                if not each.refused:
                    cents = int(each.amount * 100) if each.entitled is True and not isinstance(each.amount, Gap) else 0
                    awarded[each.key].append((row, cents, self._bits(each.entitled), self._bits(each.amount)))
        for key, award in outcomes.awards.items():
            kept = award.where(~np.isin(award.rows, rows))
            olds = (kept.rows, kept.cents, kept.doubt, kept.lacking)
            news = (np.array([entry[at] for entry in awarded[key]], old.dtype) for at, old in enumerate(olds))
            joined = Award(*map(np.concatenate, zip(olds, news, strict=True)))
            outcomes.awards[key] = joined.where(np.argsort(joined.rows))
        for key, found in alerted.items():
            outcomes.alerts[key] = np.union1d(np.setdiff1d(outcomes.alerts[key], rows), np.array(found, np.intp))

    def _bits(self, value: Any) -> int:
        """A name past the 63rd has no bit of its own: its row is undetermined without naming it."""
        return int(either(map(self._prepared.codes.bit, value.missing))) if isinstance(value, Unknown) else 0

    @np.errstate(all="ignore")
    def any_due(self, cases: Cases, keys: Sequence[str]) -> tuple[Array, Array]:
        """Where one of these benefits is due, whatever its amount; and where that cannot be told."""
        graph, batch = self._start(cases)
        vector = batch.of(graph.terms.logic("or", map(graph.root.entitlement, keys)))
        due, gap = _dense(vector.truth(), cases.size, bool), _dense(vector.gap, cases.size, np.uint64)
        for row in np.flatnonzero(gap & ASK).tolist():
            scope = self._scope(cases, row)
            answer = operations.logic("or", (scope.entitlement(key).value for key in keys))
            due[row], gap[row] = answer is True, isinstance(answer, Gap)
        return due, gap != 0

    @np.errstate(all="ignore")
    def values(self, cases: Cases, key: str, places: int = 2) -> Values:
        """A value of each case, numbers rounded half up to `places`. One that fails is not known."""
        (graph, batch), kind = self._start(cases), self.pack.types[key]
        term, rule = graph.root.value(key), self.pack.symbols[key]
        numeric = kind.kind not in ("date", "flag", "choice")
        step, scale = Fraction(1, 10**places), 10**places if numeric else 1
        if numeric:
            term = graph.terms.strict("round", "number", [term], (rule.rule, rule.rule), ("half_up", step))
        vector = batch.of(term)
        data, unsure = (vector.filled("flag"), None) if kind.kind == "flag" else _scaled(vector, scale)
        values = _dense(data, cases.size, bool if kind.kind == "flag" else np.int64)
        gap, na = _dense(either((vector.gap, unsure)), cases.size, np.uint64), _dense(vector.na, cases.size, bool)
        known = gap == 0
        for row in np.flatnonzero(gap & ASK).tolist():
            value = self._scope(cases, row).value(key)
            if not isinstance(value, Gap):
                value = (
                    int(operations.rounded(value, "half_up", step) * scale)
                    if numeric
                    else self._prepared.codes.number(value)
                )
            na[row] = isinstance(value, NotApplicable)
            known[row] = na[row] or (not isinstance(value, Gap) and abs(value) <= LARGEST_CENTS)
            values[row] = value if known[row] and not na[row] else 0
        if kind.options:
            positions = [
                kind.options.index(each) if each in kind.options else 0 for each in self._prepared.codes.options
            ]
            values = np.array(positions).take(values, mode="clip")
        return Values(dates.to_numpy(values) if kind.kind == "date" else values, scale, known, known & ~na)

    @np.errstate(all="ignore")
    def shares(self, cases: Cases, key: str) -> Array:
        """Each person's cents of a benefit that pays by person, a row per case. Only granted rows mean anything."""
        graph, batch = self._start(cases)
        exists, paid = batch.exists("person"), batch.of(graph.root.payment(key, by_person=True))
        cents, unsure = _scaled(paid, 100)
        shares = np.where(exists if paid.na is None else exists & ~paid.na, cents, 0).T.astype(np.int64)
        gap = either((paid.gap, unsure))
        for row in _rows(gap is not None and ((gap & ASK != 0) & exists).any(axis=0), cases.size).tolist():
            shares[row] = 0
            for person, share in decide(self._scope(cases, row), key).shares.items():
                shares[row, int(person)] = (
                    0 if isinstance(share, Gap) or abs(share) * 100 > LARGEST_CENTS else share * 100
                )
        return shares


def _faults(decision: Decision) -> Iterator[Any]:
    yield decision.entitled
    if decision.entitled is True:
        yield decision.amount
        if not isinstance(decision.amount, Gap) and abs(decision.amount) * 100 > LARGEST_CENTS:
            rule = decision.scope.pack.symbols[decision.key].rule
            yield failures.failure(rule, rule.name, say("running.huge"))


def _scaled(vector: Vector, scale: int) -> tuple[Array, Array]:
    """Numbers that are whole multiples of 1/scale, as those multiples; and ASK where one is too large."""
    steps, doubt = numbers.rounded(vector.filled("number"), "down", Fraction(1, scale), False)
    large = np.abs(steps.num) > LARGEST_CENTS if steps.top > LARGEST_CENTS else None
    unsure = either((doubt, large))
    if unsure is None:
        return steps.num, None
    return np.where(unsure, 0, steps.num), (unsure if vector.na is None else unsure & ~vector.na).astype(np.uint64)


def _rows(mask: Array, size: int) -> Array:
    if mask is False or mask.size == 1:
        return np.arange(size if mask is not False and mask[0] else 0)
    return np.flatnonzero(mask)


def _dense(values: Array, size: int, dtype: Any) -> Array:
    """A copy with a cell for each row."""
    return np.zeros(size, dtype) if values is None else np.broadcast_to(values, size).astype(dtype)
