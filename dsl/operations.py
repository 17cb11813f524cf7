"""The meaning of each operation on single values, gaps included. Every evaluator answers to this.

A failure prevails over "not applicable", and that over "unknown". In logic a decisive operand prevails over all:
`no and x` is no. A comparison with something not applicable does not hold.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import reduce
from math import ceil, floor

from dsl import calendar, limits
from dsl.errors import InputError
from dsl.messages import Wording, say
from dsl.values import NOT_APPLICABLE, Failure, Gap, NotApplicable, Unknown, Value

CENT = Fraction(1, 100)
MONTHS_IN = {"time": 1, "months": 1, "quarters": 3, "years": 12}
COMPARISONS: dict[str, Callable[[Value, Value], Value]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

Blame = Callable[[Wording], Failure]
"""Makes a failure at the place being evaluated."""


def gap_among(values: Iterable[Value]) -> Gap | None:
    found: Gap | None = None
    for value in values:
        if isinstance(value, Gap):
            if isinstance(value, Failure):
                return value
            if isinstance(value, Unknown) and isinstance(found, Unknown):
                found = Unknown(found.missing | value.missing)
            elif not isinstance(found, NotApplicable):
                found = value
    return found


def truth(value: Value) -> Value:
    return False if isinstance(value, NotApplicable) else value


def negation(value: Value) -> Value:
    value = truth(value)
    return value if isinstance(value, Gap) else not value


def logic(op: str, values: Iterable[Value]) -> Value:
    """`and` or `or`. It stops drawing values at the first that decides."""
    decisive, gaps = op == "or", []
    for value in map(truth, values):
        if value is decisive:
            return decisive
        if isinstance(value, Gap):
            gaps.append(value)
    return gap_among(gaps) or not decisive


def applies(value: Value) -> Value:
    return value if isinstance(value, Unknown | Failure) else not (value is False or isinstance(value, NotApplicable))


def known(value: Value) -> Value:
    return value if isinstance(value, Failure) else not isinstance(value, Unknown)


TESTS = {"not": negation, "applies": applies, "known": known}


def compare(op: str, left: Value, right: Value) -> Value:
    if isinstance(left, Gap) or isinstance(right, Gap):
        return truth(gap_among((left, right)))
    return COMPARISONS[op](left, right)


def bound(op: str, value: Value, limit: Value) -> Value:
    """A limit that does not apply is no limit."""
    if isinstance(limit, NotApplicable):
        return value
    return gap_among((value, limit)) or (min if op == "at_most" else max)(value, limit)


def strict(function: Callable[..., Value], arguments: Sequence[Value], blame: Blame) -> Value:
    """Apply a function that needs every argument."""
    if gap := gap_among(arguments):
        return gap
    try:
        return function(*arguments)
    except InputError as error:
        return blame(error.problems[0])


def _tame(number: Fraction | int) -> Fraction | int:
    if max(number.numerator.bit_length(), number.denominator.bit_length()) > limits.RESULT_BITS:
        raise InputError(say("running.huge"))
    return number


def _divide(left: Value, right: Value) -> Value:
    if right == 0:
        raise InputError(say("running.division_by_zero"))
    return _tame(Fraction(left, right))


def _shift(day: date, amount: Value, move: Callable[[int], date]) -> date:
    if amount.denominator != 1:
        raise InputError(say("running.part_of_unit"))
    try:
        if limits.FIRST_DATE <= (moved := move(int(amount))) <= limits.LAST_DATE:
            return moved
    except (ValueError, OverflowError):
        pass
    raise InputError(say("running.far_date", day=day, first=limits.FIRST_DATE, last=limits.LAST_DATE))


def _payable(amount: Value) -> Value:
    if (amount * 100).denominator != 1:
        raise InputError(say("running.part_of_cent", amount=amount))
    return amount


def _size(size: Value) -> int:
    if size < 0 or size.denominator != 1:
        raise InputError(say("running.bad_size", size=size))
    return int(size)


def arithmetic(spills: bool) -> dict[str, Callable[..., Value]]:
    """The strict operations, under a pack's rule for days that a month lacks."""
    return {
        "+": lambda left, right: _tame(left + right),
        "-": lambda left, right: _tame(left - right),
        "*": lambda left, right: _tame(left * right),
        "/": _divide,
        "add_duration": lambda day, months: _shift(day, months, lambda n: calendar.add_months(day, n, spills)),
        "add_days": lambda day, days: _shift(day, days, lambda n: day + timedelta(days=n)),
        "months_between": lambda start, end: calendar.months_between(start, end, spills),
        "days_between": lambda start, end: (end - start).days,
        "payable": _payable,
        "size": _size,
    }


def rounded(value: Value, mode: str, step: Value) -> Value:
    steps = Fraction(value, step)
    sign, size = (-1 if steps < 0 else 1), abs(steps)
    half = Fraction(1, 2)
    match mode:
        case "up":
            whole = ceil(steps)
        case "down":
            whole = floor(steps)
        case "half_even":
            whole = round(steps)
        case "half_up":
            whole = sign * floor(size + half)
        case "half_down":
            whole = sign * ceil(size - half)
        case "toward_zero":
            whole = sign * floor(size)
        case _:
            whole = sign * ceil(size)
    return whole * step


def shared_out(parts: Sequence[Value], step: Value) -> list[Value]:
    """Round parts so that they add up to their rounded total: the largest remainders get the spare steps, and
    among equals the earlier part. Parts that do not apply stay out; any other gap spreads to all."""
    present = [at for at, part in enumerate(parts) if not isinstance(part, NotApplicable)]
    if gap := gap_among(parts[at] for at in present):
        return [gap if at in present else NOT_APPLICABLE for at in range(len(parts))]
    shares: list[Value] = [part if isinstance(part, Gap) else rounded(part, "down", step) for part in parts]
    spare = rounded(sum(parts[at] for at in present), "half_up", step) - sum(shares[at] for at in present)
    for at in sorted(present, key=lambda at: shares[at] - parts[at])[: int(Fraction(spare, step))]:
        shares[at] += step
    return shares


def aggregate(op: str, items: Sequence[Value], pick: str | None = None, size: Value = None) -> Value:
    """Items that do not apply are left out. `size` is known and whole."""
    if op == "any":
        return logic("or", map(applies, items))
    items = [item for item in items if not isinstance(item, NotApplicable) and item is not False]
    if pick == "last":
        items = items[max(0, len(items) - size) :]
    if gap := gap_among(items):
        return gap
    if pick == "best":
        items = sorted(items, reverse=True)[:size]
    if op == "count":
        return len(items)
    if op == "sum":
        return _total(items)
    if not items:
        return NOT_APPLICABLE
    return Fraction(_total(items), len(items)) if op == "mean" else reduce(min if op == "lowest" else max, items)


def _total(numbers: Sequence[Value]) -> Value:
    """By halves: adding hundreds of unlike fractions one by one takes quadratic time."""
    half = len(numbers) // 2
    return sum(numbers) if half < 4 else _total(numbers[:half]) + _total(numbers[half:])
