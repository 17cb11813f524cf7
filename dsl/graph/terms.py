"""The graph's terms. Equal terms are one object, and a term whose operands are constant is a constant.

Each operation means what it does in `dsl.operations`:

    const                  data is the value, which may be a gap
    fact, present          data is a key: the value given for it, and whether one was
    month                  the first day of each month of the history
    + - * /  add_duration  add_days  months_between  days_between  payable  size
    = != < <= > >=  at_most  at_least  and  or  not  applies  known
    round                  data is (mode, step); mode `shared` runs over people
    choose                 condition, value, …, fallback: exclusive cases, as `dsl.failures.agreed` settles them
    look_up                the keys; data is a Lookup
    aggregate              the items, and how many to pick; data is (operation, pick, "person" or "month")
    running                the items
    call                   the arguments; data is a Function
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any

from dsl import failures, operations
from dsl import rules as r
from dsl.grid import Axis
from dsl.operations import COMPARISONS
from dsl.pack import Pack
from dsl.values import Failure, Gap, NotApplicable, Value

Site = tuple[r.Statement, r.Node]


@dataclass(frozen=True, eq=False, slots=True)
class Term:
    op: str
    sort: str
    """number, date, flag or choice; gap for a constant that is one."""
    args: tuple["Term", ...] = ()
    data: Any = None
    shape: str = "case"
    site: Site | None = None
    """Where it was first written, if it can fail."""

    @property
    def constant(self) -> bool:
        return self.op == "const"

    def equals(self, value: Value) -> bool:
        return self.op == "const" and self.data is value

    def __repr__(self) -> str:
        return f"<{self.op} {self.data}>" if self.op in ("const", "fact") else f"<{self.op} of {len(self.args)}>"


@dataclass(frozen=True, eq=False)
class Lookup:
    axes: tuple[Axis, ...]
    cells: Mapping[tuple[int, ...], Value]
    """For every combination of segments. A hole, or rows that disagree, is a Failure."""

    def at(self, *keys: Value) -> Value:
        return self.cells[tuple(axis.segment(key) for axis, key in zip(self.axes, keys, strict=True))]


def sort_of(kind: str) -> str:
    return kind if kind in ("date", "flag", "choice") else "number"


def reachable(roots: Iterable[Term]) -> Iterator[Term]:
    seen: set[Term] = set()
    pending = list(roots)
    while pending:
        if (term := pending.pop()) not in seen:
            seen.add(term)
            pending += term.args
            yield term


class Terms:
    """Makes terms."""

    def __init__(self, pack: Pack) -> None:
        self.pack = pack
        self._made: dict[object, Term] = {}
        self.readers: Counter[Term] = Counter()
        """How many terms have each one as an operand."""
        self.true, self.false = self.const(True), self.const(False)

    def make(
        self, op: str, sort: str, args: Sequence[Term] = (), data: Any = None, site: Site | None = None, shape: str = ""
    ) -> Term:
        identity = op, sort, tuple(args), data
        if identity not in self._made:
            shape = shape or next((arg.shape for arg in args if arg.shape != "case"), "case")
            self._made[identity] = Term(op, sort, tuple(args), data, shape, site)
            self.readers.update(args)
        return self._made[identity]

    def const(self, value: Value) -> Term:
        sorts = ((Gap, "gap"), (bool, "flag"), (str, "choice"), (date, "date"))
        return self.make("const", next((sort for kind, sort in sorts if isinstance(value, kind)), "number"), (), value)

    def strict(self, op: str, sort: str, args: Sequence[Term], site: Site, data: Any = None) -> Term:
        if all(arg.constant for arg in args):
            blame = partial(failures.failure, *site)
            return self.const(operations.strict(self._function(op, data), [arg.data for arg in args], blame))
        if op == "/" and args[1].sort == "number" and args[1].constant and args[1].data:
            op, args = "*", (args[0], self.const(1 / Fraction(args[1].data)))
        if (
            op == "*"
            and args[0].op == "*"
            and all(each.constant and each.sort == "number" for each in (args[0].args[1], args[1]))
        ):
            args = args[0].args[0], self.const(args[0].args[1].data * args[1].data)
        if op in ("+", "-", "*"):
            neutral = self.const(int(op == "*"))
            if args[1] is neutral or (args[0] is neutral and op != "-"):
                return args[args[1] is not neutral]
        return self.make(op, sort, args, data, site)

    def _function(self, op: str, data: Any) -> Any:
        if op == "round":
            return partial(operations.rounded, mode=data[0], step=data[1])
        return data.at if op == "look_up" else data.call if op == "call" else self.pack.arithmetic[op]

    def compare(self, op: str, left: Term, right: Term) -> Term:
        assert op in COMPARISONS
        if left.constant and right.constant:
            return self.const(operations.compare(op, left.data, right.data))
        return self.make(op, "flag", (left, right))

    def bound(self, op: str, sort: str, value: Term, limit: Term) -> Term:
        if limit.constant and (value.constant or isinstance(limit.data, NotApplicable)):
            return self.const(operations.bound(op, value.data, limit.data)) if value.constant else value
        return self.make(op, sort, (value, limit))

    def test(self, op: str, operand: Term) -> Term:
        """not, applies or known."""
        if operand.constant:
            return self.const(operations.TESTS[op](operand.data))
        return self.make(op, "flag", (operand,))

    def logic(self, op: str, operands: Iterable[Term]) -> Term:
        """It stops drawing operands at a constant that decides."""
        decisive, kept = op == "or", list[Term]()
        for operand in operands:
            value = operations.truth(operand.data) if operand.constant else None
            if value is decisive:
                return self.const(decisive)
            if not isinstance(value, bool):
                kept += operand.args if operand.op == op else [operand]
        kept = list(dict.fromkeys(kept))
        if all(operand.constant for operand in kept):
            return self.const(operations.logic(op, (operand.data for operand in kept)))
        plain = len(kept) == 1 and kept[0].op in (*COMPARISONS, *operations.TESTS, "and", "or", "present")
        return kept[0] if plain else self.make(op, "flag", kept)

    def choose(self, sort: str, cases: Iterable[tuple[Term, Any]], fallback: Any, site: Site | None = None) -> Term:
        """Values are given as functions, called only where their case can be reached."""
        tried = [(self.logic("and", [condition]), value) for condition, value in cases]
        live = [(condition, value) for condition, value in tried if not condition.equals(False)]
        if not live:
            made: Term = fallback()
            return made
        gaps = [condition.data for condition, _ in live if condition.sort == "gap"]
        if len(gaps) == len(live) or any(isinstance(gap, Failure) for gap in gaps):
            return self.const(operations.gap_among(gaps))
        certain = any(condition is self.true for condition, _ in live)
        made_cases = [(condition, condition if condition.sort == "gap" else value()) for condition, value in live]
        if certain and len(made_cases) == 1:
            return made_cases[0][1]
        args = [term for case in made_cases for term in case]
        return self.make("choose", sort, [*args, args[1] if certain else fallback()], site=site)
