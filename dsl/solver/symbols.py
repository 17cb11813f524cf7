"""A value that may be a gap, for the solver; and the operations of `dsl.operations` that deal with gaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dsl.errors import Place
from dsl.solver.arithmetic import Arithmetic
from dsl.solver.days import Day, Days
from dsl.solver.script import Expr, Script


@dataclass(frozen=True)
class Breakdown:
    """A place at which the rules may fail."""

    place: Place | None
    how: str


@dataclass(frozen=True)
class Lapse:
    """A name that may be needed while no version of it is in force."""

    key: str


Origin = Breakdown | Lapse


@dataclass(frozen=True, eq=False)
class Symbolic:
    """At most one of the three gaps holds. Under a gap, `value` means nothing; it is None if there always is one."""

    value: Any
    na: Expr = False
    unknown: Expr = False
    failed: Expr = False
    causes: tuple[tuple[Expr, "Symbolic | Origin"], ...] = ()
    """Where its being failed or unknown may come from, each with a condition that this needs."""


def _from(operands: Sequence[Symbolic]) -> tuple[tuple[Expr, Symbolic], ...]:
    return tuple((True, each) for each in operands if each.causes)


class Operations:
    def __init__(self, spills: bool) -> None:
        self.script = Script()
        self.arithmetic = Arithmetic(self.script)
        self.days = Days(self.arithmetic, spills)
        self._blamed: dict[tuple[Symbolic, Origin], Expr] = {}
        self._origins: dict[Symbolic, dict[Origin, None]] = {}

    def plain(self, one: Symbolic) -> Expr:
        """Whether it is no gap."""
        s = self.script
        return False if one.value is None else s.not_(s.any(one.na, one.unknown, one.failed))

    def true(self, flag: Symbolic) -> Expr:
        return self.script.all(self.plain(flag), flag.value)

    def false(self, flag: Symbolic) -> Expr:
        """Or not applicable."""
        s = self.script
        return s.any(flag.na, flag.value is not None and s.all(self.plain(flag), s.not_(flag.value)))

    def either(self, condition: Expr, then: Any, otherwise: Any) -> Any:
        """Of bare values."""
        s = self.script
        if then is None or otherwise is None:
            return otherwise if then is None else then
        if isinstance(then, Day):
            return Day(s.choose(condition, then.month, otherwise.month), s.choose(condition, then.day, otherwise.day))
        return s.choose(condition, then, otherwise)

    def less(self, left: Any, right: Any) -> Expr:
        return self.days.before(left, right) if isinstance(left, Day) else self.script.less(left, right)

    def equal(self, left: Any, right: Any) -> Expr:
        s = self.script
        if isinstance(left, Day):
            return s.all(s.equal(left.month, right.month), s.equal(left.day, right.day))
        return s.equal(left, right)

    def extreme(self, lowest: bool, left: Any, right: Any) -> Any:
        if not isinstance(left, Day):
            return self.script.extreme(lowest, left, right)
        return self.either(self.less(left, right) if lowest else self.less(right, left), left, right)

    def pick(self, condition: Expr, then: Symbolic, otherwise: Symbolic) -> Symbolic:
        s = self.script
        if isinstance(condition, bool) or then is otherwise:
            return then if condition else otherwise
        causes = ((when, arm) for when, arm in ((condition, then), (s.not_(condition), otherwise)) if arm.causes)
        return Symbolic(
            self.either(condition, then.value, otherwise.value),
            s.choose(condition, then.na, otherwise.na),
            s.choose(condition, then.unknown, otherwise.unknown),
            s.choose(condition, then.failed, otherwise.failed),
            tuple(causes),
        )

    def strict(self, operands: Sequence[Symbolic], result: Symbolic) -> Symbolic:
        """`result`, where no operand is a gap."""
        s = self.script
        failed = s.any(*(each.failed for each in operands))
        na = s.all(s.not_(failed), s.any(*(each.na for each in operands)))
        unknown = s.all(s.not_(failed), s.not_(na), s.any(*(each.unknown for each in operands)))
        return self.pick(
            s.all(*map(self.plain, operands)), result, Symbolic(None, na, unknown, failed, _from(operands))
        )

    def failing(self, condition: Expr, origin: Breakdown | None, otherwise: Symbolic) -> Symbolic:
        return self.pick(condition, Symbolic(None, failed=True, causes=((True, origin),) if origin else ()), otherwise)

    def logic(self, op: str, operands: Sequence[Symbolic]) -> Symbolic:
        s = self.script
        decided = s.any(*map(self.true if op == "or" else self.false, operands))
        failed = s.all(s.not_(decided), s.any(*(each.failed for each in operands)))
        unknown = s.all(s.not_(decided), s.not_(failed), s.any(*(each.unknown for each in operands)))
        return Symbolic(decided if op == "or" else s.not_(decided), False, unknown, failed, _from(operands))

    def test(self, op: str, operand: Symbolic, is_flag: bool) -> Symbolic:
        s = self.script
        if op == "known":
            return Symbolic(s.not_(operand.unknown), failed=operand.failed, causes=_from([operand]))
        value = self.false(operand) if op == "not" else self.true(operand) if is_flag else s.not_(operand.na)
        return Symbolic(value, False, operand.unknown, operand.failed, _from([operand]))

    def compare(self, op: str, left: Symbolic, right: Symbolic) -> Symbolic:
        s, holds = self.script, False
        if left.value is not None and right.value is not None:
            one, other = (right.value, left.value) if op in (">", "<=") else (left.value, right.value)
            holds = self.equal(one, other) if op in ("=", "!=") else self.less(one, other)
            holds = s.not_(holds) if op in ("!=", "<=", ">=") else holds
        found = self.strict([left, right], Symbolic(holds))
        return Symbolic(s.all(s.not_(found.na), holds), False, found.unknown, found.failed, found.causes)

    def bound(self, op: str, value: Symbolic, limit: Symbolic) -> Symbolic:
        absent = value.value is None or limit.value is None
        bounded = None if absent else self.extreme(op == "at_most", value.value, limit.value)
        return self.pick(limit.na, value, self.strict([value, limit], Symbolic(bounded)))

    def choose(self, cases: Sequence[tuple[Symbolic, Symbolic]], fallback: Symbolic, clash: Breakdown) -> Symbolic:
        """As `dsl.failures.agreed`."""
        s, conditions = self.script, [condition for condition, _ in cases]
        held = [(self.true(condition), value) for condition, value in cases]
        doubtful = Symbolic(None, unknown=True, causes=_from(conditions))
        found = self.pick(s.any(*(each.unknown for each in conditions)), doubtful, fallback)
        for holds, value in reversed(held):
            found = self.pick(holds, value, found)
        if len(held) > 1:
            differs = (
                s.all(holds, also, self._differ(value, other))
                for at, (holds, value) in enumerate(held)
                for also, other in held[:at]
            )
            found = self.failing(s.any(*differs), clash, found)
            causes = tuple((holds, value) for holds, value in held if value.causes)
            for gap in ("unknown", "failed"):
                some = s.any(*(s.all(holds, getattr(value, gap)) for holds, value in held))
                found = self.pick(some, Symbolic(None, causes=causes, **{gap: True}), found)
        broken = Symbolic(None, failed=True, causes=_from(conditions))
        return self.pick(s.any(*(each.failed for each in conditions)), broken, found)

    def _differ(self, one: Symbolic, other: Symbolic) -> Expr:
        s = self.script
        same = one.value is not None and other.value is not None and self.equal(one.value, other.value)
        return s.not_(s.any(s.all(one.na, other.na), s.all(s.not_(one.na), s.not_(other.na), same)))

    def origins(self, value: Symbolic) -> dict[Origin, None]:
        if value not in self._origins:
            found: dict[Origin, None] = {}
            for _, cause in value.causes:
                found |= self.origins(cause) if isinstance(cause, Symbolic) else {cause: None}
            self._origins[value] = found
        return self._origins[value]

    def acquit(self, value: Symbolic, origin: Origin) -> None:
        """It has been proved that the value never suffers from `origin`."""
        self._blamed[value, origin] = False

    def blamed(self, value: Symbolic, origin: Origin) -> Expr:
        """Whether the value is failed, or unknown, because of `origin`."""
        if origin not in self.origins(value):
            return False
        if (value, origin) not in self._blamed:
            s = self.script
            through = (
                s.all(when, self.blamed(cause, origin) if isinstance(cause, Symbolic) else cause == origin)
                for when, cause in value.causes
            )
            state = value.unknown if isinstance(origin, Lapse) else value.failed
            self._blamed[value, origin] = s.all(state, s.any(*through))
        return self._blamed[value, origin]
