"""Terms to vectors, over one batch of cases. A term is worked out only when asked for, for the rows in play."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from dsl import operations
from dsl.columns import dates, gathering, numbers
from dsl.columns.cases import Cases
from dsl.columns.lookups import ColumnLookup
from dsl.columns.numbers import Approx, Array, Exact, TooLarge, whole
from dsl.columns.vectors import ASK, Codes, Vector, asking, either, needing, only, without
from dsl.errors import Problem
from dsl.graph.terms import Term, Terms
from dsl.operations import CENT, COMPARISONS
from dsl.pack import Pack
from dsl.values import Failure

_FEW = 0.3
"""Below this share of the rows, picking them out costs less than working on all."""
_CHEAP = (*COMPARISONS, "const", "present", "not")
_METHODS = {"+": "arithmetic", "-": "arithmetic", "*": "arithmetic", "/": "arithmetic", "and": "logic", "or": "logic"}
_METHODS |= dict.fromkeys(COMPARISONS, "compare") | dict.fromkeys(("at_most", "at_least"), "bound")
_METHODS |= dict.fromkeys(("add_duration", "add_days"), "shift") | dict.fromkeys(
    ("months_between", "days_between"), "span"
)


@dataclass
class Prepared:
    """What is worked out once for all batches."""

    pack: Pack
    codes: Codes
    constants: dict[Term, Vector] = field(default_factory=dict)
    lookups: dict[object, ColumnLookup] = field(default_factory=dict)


class Batch:
    def __init__(
        self, prepared: Prepared, terms: Terms, cases: Cases, parent: "Batch | None" = None, rows: Array = None
    ) -> None:
        self.size = cases.size if parent is None else len(rows)
        self._prepared, self._terms, self._cases, self._parent, self._rows = prepared, terms, cases, parent, rows
        self._done: dict[Term, Vector] = {}

    def narrowed(self, rows: Array) -> "Batch":
        return Batch(self._prepared, self._terms, self._cases, self, rows)

    @cached_property
    def _positions(self) -> Any:
        """Among the cases."""
        if self._parent is None:
            return slice(None)
        return self._rows if self._parent._parent is None else self._parent._positions[self._rows]

    def _has(self, term: Term) -> bool:
        return term in self._done or (self._parent is not None and self._parent._has(term))

    def of(self, term: Term) -> Vector:
        if term in self._done:
            return self._done[term]
        vector: Vector
        if self._parent is not None and not term.constant and self._parent._has(term):
            vector = self._parent.of(term).rows(self._rows)
        else:
            try:
                vector = getattr(self, f"_{_METHODS.get(term.op, term.op)}")(term)
            except TooLarge:
                vector = Vector(None, gap=np.full(1, ASK))
        if term.shape == "month":  # As a history lies in memory, each case's months together: mixed orders are slow.
            vector = vector.map(np.asfortranarray)
        # What has one reader is let go at once, so that its memory is used again while still in the cache.
        if self._terms.readers[term] != 1:
            self._done[term] = vector
        return vector

    def exists(self, over: str) -> Array:
        """Which of the places down the first axis each case really has."""
        return self._has_month if over == "month" else self._has_person

    @cached_property
    def _has_person(self) -> Array:
        pack, columns = self._prepared.pack, self._cases.columns
        counts = columns[pack.people or ""].values
        widths = (column.values.shape[1] for key, column in columns.items() if pack.symbols[key].per_person)
        return np.arange(next(widths, counts.max(initial=0)))[:, None] < counts[self._positions]

    @cached_property
    def _history(self) -> Array:
        return self._cases.columns[self._prepared.pack.history or ""].values[self._positions].T

    @cached_property
    def _has_month(self) -> Array:
        return self._history != 0

    def _const(self, term: Term) -> Vector:
        known = self._prepared.constants
        if term not in known:
            known[term] = self._prepared.codes.vector([term.data], term.sort)
        return known[term]

    def _fact(self, term: Term) -> Vector:
        pack, codes, column = self._prepared.pack, self._prepared.codes, self._cases.columns[term.data]
        values = self._history if term.shape == "month" else column.values[self._positions].T
        if term.sort == "choice":
            known = np.array([codes.option[option] for option in pack.types[term.data].options], np.int32)
            in_a_row = (np.diff(known) == 1).all()
            coded = np.add(values, known[0], dtype=np.int32, casting="unsafe") if in_a_row else known.take(values)
            return Vector(whole(coded, top=len(codes.options)))
        if term.sort == "number":
            narrow = values.dtype != object and values.dtype not in (np.int32, np.int64)
            number = whole(values, column.scale)
            return Vector(
                whole(values.astype(numbers.dtype_for(number.top)), column.scale, number.top) if narrow else number
            )
        return Vector(dates.from_numpy(values) if term.sort == "date" else values)

    def _present(self, term: Term) -> Vector:
        missing = self._cases.columns[term.data].missing
        return Vector(np.ones(1, bool) if missing is None else ~missing[self._positions].T)

    def _month(self, term: Term) -> Vector:
        return Vector(dates.from_numpy(self._cases.months[:, None]))

    def _operands(self, term: Term, sort: str = "number") -> tuple[list[Vector], list[Any]]:
        vectors = [self.of(arg) for arg in term.args]
        return vectors, [vector.filled(sort) for vector in vectors]

    def _arithmetic(self, term: Term) -> Vector:
        vectors, (a, b) = self._operands(term)
        monthly = term.shape == "month"
        if term.op in "+-":
            return needing(numbers.add(a, b, term.op == "-", monthly), vectors)
        b, zero = numbers.reciprocal(b, monthly) if term.op == "/" else (b, None)
        return needing(numbers.multiply(a, b, monthly), vectors, zero)

    def _compare(self, term: Term) -> Vector:
        sort = "flag" if any(arg.sort == "flag" for arg in term.args) else "number"
        vectors, (a, b) = self._operands(term, sort)
        holds, doubt = _compared(term.op, a, b, term.shape == "month")
        result = needing(holds, vectors, doubt)
        return Vector(without(holds, result.na), gap=result.gap)

    def _bound(self, term: Term) -> Vector:
        (value, limit), (a, b) = self._operands(term)
        monthly = term.shape == "month"
        data = numbers.extreme(a, b, term.op == "at_least", monthly)
        if limit.na is not None:
            data = numbers.select(limit.na, a, data, monthly)
        return needing(data, (value, Vector(None, gap=limit.gap)))

    def _not(self, term: Term) -> Vector:
        operand = self.of(term.args[0])
        return Vector(~without(operand.filled("flag"), operand.na), gap=operand.gap)

    def _applies(self, term: Term) -> Vector:
        operand = self.of(term.args[0])
        holds = operand.data if isinstance(operand.data, np.ndarray) else np.ones(1, bool)
        return Vector(without(holds, operand.na), gap=operand.gap)

    def _known(self, term: Term) -> Vector:
        gap = self.of(term.args[0]).gap
        return Vector(np.ones(1, bool)) if gap is None else Vector(gap == 0, gap=asking(gap & ASK != 0))

    def _logic(self, term: Term) -> Vector:
        return self._joined(term.op == "or", term.args, term.shape == "case")

    def _joined(self, decisive: bool, operands: Sequence[Term], by_case: bool) -> Vector:
        """Once few rows are still open, the remaining operands are worked out for those alone."""
        still, gap = np.ones(1, bool), None
        for at, operand in enumerate(operands):
            if at and not still.any():
                break
            if by_case and still.size > 1 and not self._cheap(operand) and np.count_nonzero(still) < _FEW * self.size:
                rows = np.flatnonzero(still)
                rest = self.narrowed(rows)._joined(decisive, operands[at:], by_case)
                still[rows] = rest.data != decisive
                if rest.gap is not None:
                    gap = np.zeros(self.size, np.uint64) if gap is None else np.broadcast_to(gap, self.size).copy()
                    gap[rows] |= rest.gap
                break
            vector = self.of(operand)
            holds = without(vector.filled("flag"), vector.na)
            undecided = ~holds if decisive else holds
            undecided = undecided if vector.gap is None else undecided | (vector.gap != 0)
            still = still & undecided if at else undecided.copy()
            gap = either((gap, vector.gap))
        return Vector(~still if decisive else still, gap=only(gap, still))

    def _cheap(self, term: Term) -> bool:
        return term in self._done or (term.op in _CHEAP and all(map(self._cheap, term.args)))

    def _choose(self, term: Term) -> Vector:
        monthly = term.shape == "month"
        conditions = [self.of(condition) for condition in term.args[:-1:2]]
        doubts = either(condition.gap for condition in conditions)
        result, taken, clashes = None, np.zeros(1, bool), []
        for condition, value in zip(conditions, term.args[1::2], strict=True):
            holds = condition.truth()
            if holds.any():
                branch = self.of(value)
                if result is not None and (both := holds & taken).any():
                    clashes.append(both & ~_agree(result, branch, term.sort, monthly))
                result, taken = branch if result is None else _merged(holds, branch, result, monthly), taken | holds
        if result is None or not taken.all():
            fallback = self.of(term.args[-1])
            result = fallback if result is None else _merged(taken, result, fallback, monthly)
        # A case in doubt counts only where none holds, unless it is a failure.
        gap = either((None if doubts is None else np.where(taken, doubts & ASK, doubts), asking(either(clashes))))
        if gap is None:
            return result
        clear = gap == 0
        return Vector(result.data, only(result.na, clear), either((gap, only(result.gap, clear))))

    def _round(self, term: Term) -> Vector:
        (operand,), (number,) = self._operands(term)
        mode, step = term.data
        if mode == "shared":
            return gathering.shared_out(operand, step, self.exists("person"))
        data, doubt = numbers.rounded(number, mode, step, term.shape == "month")
        return needing(data, [operand], doubt)

    def _payable(self, term: Term) -> Vector:
        vectors, (amount,) = self._operands(term)
        cents, broken = numbers.in_steps(amount, CENT, term.shape == "month")
        return needing(cents, vectors, broken)

    def _size(self, term: Term) -> Vector:
        vectors, (number,) = self._operands(term)
        size, broken = numbers.in_steps(number, 1, term.shape == "month")
        return needing(size, vectors, either((broken, size.num < 0)))

    def _shift(self, term: Term) -> Vector:
        vectors, (day, number) = self._operands(term)
        amount, broken = numbers.in_steps(number, 1, term.shape == "month")
        by = np.clip(amount.num, -dates.TOP, dates.TOP).astype(np.int32)
        in_days = term.op == "add_days"
        moved, outside = (
            dates.add_days(day.num, by) if in_days else dates.add_months(day.num, by, self._prepared.pack.spills)
        )
        return needing(moved, vectors, either((broken, outside)))

    def _span(self, term: Term) -> Vector:
        vectors, (start, end) = self._operands(term)
        if term.op == "days_between":
            return needing(dates.days_between(start.num, end.num), vectors)
        return needing(dates.months_between(start.num, end.num, self._prepared.pack.spills), vectors)

    def _look_up(self, term: Term) -> Vector:
        known = self._prepared.lookups
        if term.data not in known:
            known[term.data] = ColumnLookup(term.data, term.sort, self._prepared.codes)
        return known[term.data]([self.of(arg) for arg in term.args], term.shape == "month")

    def _running(self, term: Term) -> Vector:
        return gathering.running(self.of(term.args[0]), self.exists("month"))

    def _aggregate(self, term: Term) -> Vector:
        op, pick, over = term.data
        exists = self.exists(over)
        size = np.clip(self.of(term.args[1]).filled("number").num, 0, len(exists)).astype(np.int32) if pick else None
        return gathering.aggregate(op, pick, self.of(term.args[0]), size, exists, over == "month")

    def _call(self, term: Term) -> Vector:
        """The function is called once for each different set of arguments."""
        vectors = [self.of(arg) for arg in term.args]
        data = [vector.filled(arg.sort) for vector, arg in zip(vectors, term.args, strict=True)]
        if any(isinstance(each, Approx) for each in data):
            return needing(None, vectors, np.ones(1, bool))
        gaps = needing(None, vectors)
        skipped = either((np.zeros(1, bool), gaps.na, None if gaps.gap is None else gaps.gap != 0))
        pairs = [
            (each.num, numbers.denominators(each, each.den_top)) if isinstance(each, Exact) else (each, 1)
            for each in data
        ]
        skipped, *parts = np.broadcast_arrays(skipped, *(part for pair in pairs for part in pair))
        group = skipped.ravel().astype(np.int64)
        for part in parts:
            levels, codes = np.unique(part.ravel(), return_inverse=True)
            _, firsts, group = np.unique(group * len(levels) + codes, return_index=True, return_inverse=True)
        values = [
            None if skipped.flat[at] else self._called(term, [int(part.flat[at]) for part in parts]) for at in firsts
        ]
        filler = next((value for value in values if value is not None and not isinstance(value, Failure)), 0)
        results = self._prepared.codes.vector([filler if value is None else value for value in values], term.sort)
        result = results.map(lambda part: part.take(group.reshape(skipped.shape)))
        return Vector(
            result.data, either((gaps.na, only(result.na, ~skipped))), either((gaps.gap, only(result.gap, ~skipped)))
        )

    def _called(self, term: Term, parts: list[int]) -> Any:
        options = self._prepared.codes.options
        decode: dict[str, Any] = {"date": dates.unpack, "choice": options.__getitem__, "flag": bool}
        arguments = [
            decode[arg.sort](num) if arg.sort in decode else Fraction(num, den)
            for arg, num, den in zip(term.args, parts[::2], parts[1::2], strict=True)
        ]
        return operations.strict(term.data.call, arguments, lambda message: Failure(Problem(message)))


def _compared(op: str, a: Any, b: Any, monthly: bool) -> tuple[Array, Array]:
    return (COMPARISONS[op](a, b), None) if isinstance(a, np.ndarray) else numbers.compare(op, a, b, monthly)


def _agree(one: Vector, other: Vector, sort: str, monthly: bool) -> Array:
    """Where both are plain values, and surely the same."""
    same, doubt = _compared("=", one.filled(sort), other.filled(sort), monthly)
    gap = either((one.gap, other.gap))
    return without(same, either((doubt, one.na, other.na, None if gap is None else gap != 0)))


def _merged(mask: Array, one: Vector, other: Vector, monthly: bool) -> Vector:
    if one.data is None or other.data is None:
        data = other.data if one.data is None else one.data
    elif isinstance(one.data, np.ndarray):
        data = (mask & one.data) | (~mask & other.data)
    else:
        data = numbers.select(mask, one.data, other.data, monthly)
    rest = ~mask
    return Vector(
        data, either((only(one.na, mask), only(other.na, rest))), either((only(one.gap, mask), only(other.gap, rest)))
    )
