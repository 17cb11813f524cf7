"""Dates as a month and a day. A month's length is loose, 28 to 31 days, until a model gets it wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import partial

from dsl import limits
from dsl.calendar import month_length
from dsl.solver.arithmetic import Arithmetic
from dsl.solver.script import Expr, Model

_MEAN_MONTH = Fraction(146097, 4800)
_SHORTEST = 28
_DRIFT = 4
"""Days by which a month's start can stand from where months of equal length would put it."""
_LENGTH = (
    "(let ((m (mod {0} 12)) (y (div {0} 12)))"
    " (ite (= m 1) (ite (and (= (mod y 4) 0) (or (distinct (mod y 100) 0) (= (mod y 400) 0))) 29 28)"
    " (ite (or (= m 3) (= m 5) (= m 8) (= m 10)) 30 31)))"
)
_START = (
    "(let ((m (mod (- {0} 2) 12)) (y (div (- {0} 2) 12)))"
    " (+ (* 365 y) (div y 4) (- (div y 100)) (div y 400) (div (+ (* 153 m) 2) 5)))"
)


@dataclass(frozen=True)
class Day:
    month: Expr
    """Counted from January of the year 0."""
    day: Expr

    @classmethod
    def of(cls, day: date) -> "Day":
        return cls(day.year * 12 + day.month - 1, day.day)

    def read(self, model: Model) -> date:
        year, month = divmod(int(model(self.month)), 12)
        return date(year, month + 1, min(int(model(self.day)), month_length(year, month + 1)))


def _length(month: int) -> int:
    return month_length(month // 12, month % 12 + 1)


def _start(month: int) -> int:
    """Days from 1 March of the year 0."""
    year, since_march = divmod(month - 2, 12)
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * since_march + 2) // 5


class Days:
    """As `dsl.calendar`."""

    def __init__(self, arithmetic: Arithmetic, spills: bool) -> None:
        self.arithmetic, self.script, self.spills = arithmetic, arithmetic.script, spills

    def variable(self, first: date, last: date) -> Day:
        s, start, end = self.script, Day.of(first), Day.of(last)
        found = self._real_day(s.variable("Int", start.month, end.month))
        s.assume(found.day, s.not_(self.before(found, start)), s.not_(self.before(end, found)))
        return found

    def _real_day(self, month: str) -> Day:
        s = self.script
        found = Day(month, s.variable("Int", 1, 31))
        s.assume(found.day, s.at_most(found.day, self.length(month)))
        s.tie(month, found.day)
        s.tie(found.day, self.length(month))
        return found

    def before(self, one: Day, other: Day) -> Expr:
        s = self.script
        last = not isinstance(one.month, str) and one.day == _length(int(one.month))
        by_day = not last and s.all(s.at_most(one.month, other.month), s.less(one.day, other.day))
        return s.any(s.less(one.month, other.month), by_day)

    def length(self, month: Expr) -> Expr:
        if self.script.line(month).leaves:
            return self.script.spread(month, "length", lambda leaf: _length(int(leaf)))

        def make() -> Expr:
            length = self.script.variable("Int", 28, 31)
            self.script.tie(length, month)
            self.script.lines[length].tighten = partial(self._exactly, length, month, _LENGTH)
            return length

        return self.arithmetic.once(("length", month), make)

    def _number(self, day: Day) -> Expr:
        s, month = self.script, day.month

        def make() -> Expr:
            start, even = s.variable("Int"), s.scaled(s.minus(month, 2), _MEAN_MONTH)
            s.assume(start, s.at_most(s.minus(even, _DRIFT), start), s.at_most(start, s.plus(even, _DRIFT)))
            s.lines[start].tighten = partial(self._exactly, start, month, _START)
            return start

        if s.line(month).leaves:
            return s.plus(s.spread(month, "start", lambda leaf: _start(int(leaf))), day.day)
        return s.plus(self.arithmetic.once(("start", month), make), day.day)

    def _exactly(self, variable: str, month: str, formula: str, model: Model) -> Iterator[Expr]:
        s = self.script
        if model(variable) != (_length if formula is _LENGTH else _start)(int(model(month))):
            whole = month if s.lines[month].sort == "Int" else s.apply("(to_int {0})", "Int", month)
            yield s.equal(variable, s.apply(formula, "Int", whole))

    def outside(self, day: Day) -> Expr:
        first, last = Day.of(limits.FIRST_DATE).month, Day.of(limits.LAST_DATE).month
        return self.script.any(self.script.less(day.month, first), self.script.less(last, day.month))

    def add_months(self, day: Day, months: Expr) -> Day:
        s = self.script
        month = s.plus(day.month, self.arithmetic.floor(months))
        length = self.length(month)
        if not self.spills:
            return Day(month, s.extreme(True, day.day, length))
        lacking = s.less(length, day.day)
        return Day(s.choose(lacking, s.plus(month, 1), month), s.choose(lacking, 1, day.day))

    def add_days(self, day: Day, days: Expr) -> Day:
        s, whole = self.script, self.arithmetic.floor(days)
        start, shift = s.line(day.month), s.line(whole)
        if shift.low >= -_SHORTEST and shift.high <= _SHORTEST:
            return self._carried(day.month, s.plus(day.day, whole))
        low, high = start.low + min(shift.low, 0) - 1, start.high + max(shift.high, 0) + 2
        moved = self._real_day(s.variable("Int", low, high))
        s.assume(moved.month, lands := s.equal(self._number(moved), s.plus(self._number(day), whole)))
        s.tie(moved.month, lands)
        s.tie(moved.day, moved.month)
        return moved

    def _carried(self, month: Expr, day: Expr) -> Day:
        """A day's number that may run over into the month before or after."""
        s, earlier = self.script, self.script.minus(month, 1)
        under, over = s.less(day, 1), s.less(self.length(month), day)
        carry = s.choose(under, self.length(earlier), s.choose(over, s.scaled(self.length(month), -1), 0))
        return Day(s.choose(under, earlier, s.choose(over, s.plus(month, 1), month)), s.plus(day, carry))

    def days_between(self, start: Day, end: Day) -> Expr:
        """Within a month of each other, their lengths are enough."""
        s, apart = self.script, self.script.minus(end.month, start.month)
        found = s.minus(self._number(end), self._number(start))
        for months, days in ((0, 0), (1, self.length(start.month)), (-1, s.scaled(self.length(end.month), -1))):
            found = s.choose(s.equal(apart, months), s.plus(days, s.minus(end.day, start.day)), found)
        return found

    def months_between(self, start: Day, end: Day) -> Expr:
        s = self.script

        def forwards(start: Day, end: Day) -> Expr:
            short = s.less(end.day, start.day)
            if not self.spills and short is not False:
                short = s.all(short, s.less(end.day, self.length(end.month)))
            return s.minus(s.minus(end.month, start.month), s.choose(short, 1, 0))

        return s.choose(self.before(end, start), s.scaled(forwards(end, start), -1), forwards(start, end))
