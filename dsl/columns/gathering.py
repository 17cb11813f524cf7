"""Operations over each case's people or months, which run down the first axis."""

from fractions import Fraction

import numpy as np

from dsl.columns import numbers
from dsl.columns.numbers import EPSILON, Approx, Array, Exact, Number, dtype_for, times, whole
from dsl.columns.vectors import Vector, asking, either, only, without


def _counted(items: Vector, exists: Array) -> Array:
    """Items in doubt are counted, and then spread their gap."""
    counted = without(exists, items.na)
    if isinstance(items.data, np.ndarray):
        counted = counted & (items.data if items.gap is None else items.data | (items.gap != 0))
    return counted


def _gap(items: Vector, counted: Array) -> Array:
    return None if items.gap is None else np.bitwise_or.reduce(only(items.gap, counted), axis=0)


def _count(mask: Array) -> Array:
    return np.add.reduce(mask.view(np.uint8), axis=0, dtype=np.uint16).astype(np.int32)


def running(items: Vector, exists: Array) -> Vector:
    counted = _counted(items, exists)
    return Vector(whole(np.cumsum(counted, axis=0, dtype=np.int32), top=len(counted) + 1), gap=_gap(items, counted))


def aggregate(op: str, pick: str | None, items: Vector, size: Array, exists: Array, monthly: bool) -> Vector:
    counted = _counted(items, exists)
    if op == "any":
        found = without(counted, None if items.gap is None else items.gap != 0).any(axis=0)
        return Vector(found, gap=only(_gap(items, counted), ~found))
    count = _count(counted)
    if pick == "last" and (count > size).any():
        counted = counted & (np.cumsum(counted, axis=0, dtype=np.int32) > count - size)
        count = np.minimum(count, size)
    gap = _gap(items, counted)
    if op == "count":
        return Vector(whole(count, top=len(counted) + 1), gap=gap)
    data = _on_one_scale(items.filled("number"), counted, monthly)
    values = data.value if isinstance(data, Approx) else times(data.num, 1, (data.top + 1) * max(len(counted), 1))
    spread = None
    if isinstance(data, Approx) and (data.absolute is not None or values.min(initial=0) < 0):
        spread = np.max(
            np.broadcast_to(data.error() + np.abs(values) * EPSILON * len(counted), counted.shape),
            0,
            where=counted,
            initial=0,
        )
    beyond = np.inf if isinstance(data, Approx) else data.top + 1
    if pick == "best" and (count > size).any():
        values, counted = _best(np.where(counted, values, -beyond), size, -beyond)
        count = np.minimum(count, size)
    if op in ("sum", "mean"):
        values = np.broadcast_to(values, counted.shape)
        total = (values if counted.all() else np.where(counted, values, 0)).sum(axis=0, dtype=values.dtype)
    elif len(counted) and values.shape == (len(counted), 1) and (values[1:] >= values[:-1]).all():
        # The same for every case and in order, as the months are: it is the first that counts, from one end.
        way = slice(None, None, 1 if op == "lowest" else -1)
        total = values[way, 0][counted[way].argmax(axis=0)]
    else:
        reduce, start = (np.min, beyond) if op == "lowest" else (np.max, -beyond)
        total = reduce(np.where(counted, values, start), axis=0, initial=start)
    total = total if count.all() else np.where(count > 0, total, 0)
    many = len(counted) if op in ("sum", "mean") else 1
    result: Number
    if isinstance(data, Approx):
        result = Approx(total, data.relative + many * EPSILON, None if spread is None else spread * many)
    else:
        result = Exact(total, data.den, data.top * max(many, 1), data.den_top)
    if op == "mean":
        result = numbers.multiply(result, numbers.reciprocal(whole(count), False)[0], False)
    empty = None if op == "sum" or count.all() else without(count == 0, None if gap is None else gap != 0)
    return Vector(result, empty, gap)


def _best(values: Array, size: Array, absent: object) -> tuple[Array, Array]:
    """The highest `size` values of each case, and which of them are real."""
    if size.size == 1 and size[0] > 0:
        values.partition(len(values) - int(size[0]), axis=0)
        best = values[len(values) - int(size[0]) :]
        return best, best != absent
    values.sort(axis=0)
    return values, (values != absent) & (np.arange(len(values), 0, -1)[:, None] <= size)


def _on_one_scale(x: Number, counted: Array, monthly: bool) -> Number:
    """With one denominator for all the items of a case."""
    if isinstance(x, Approx) or x.uniform or x.den.ndim == 1:
        return x
    if monthly:
        return numbers.approximate(x)
    den = np.where(counted, times(x.den, 1, x.den_top ** max(len(counted), 1)), 1)
    common = np.lcm.reduce(den, axis=0, initial=1)
    factor = common // den
    den_top = numbers.size_of(common)
    num = times(x.num, factor, (x.top + 1) * numbers.size_of(factor))
    return Exact(num, common.astype(dtype_for(den_top)), numbers.size_of(num), den_top)


def shared_out(parts: Vector, step: Fraction | int, exists: Array) -> Vector:
    counted = _counted(parts, exists)
    gap = only(_gap(parts, counted), counted)
    steps = _on_one_scale(
        numbers.multiply(parts.filled("number"), numbers.of_values([1 / Fraction(step)]), False), counted, False
    )
    if isinstance(steps, Approx):
        floors, doubt = _shared_approximately(steps, counted)
        gap = either((gap, only(asking(doubt), counted)))
    else:
        room = (steps.top + steps.den_top) * max(len(counted), 1)
        num = np.where(counted, times(steps.num, 1, room), 0)
        total, _ = numbers.rounded(
            Exact(num.sum(axis=0, dtype=num.dtype), steps.den, room, steps.den_top), "half_up", 1, False
        )
        floors, rest, _ = numbers.divided(Exact(num, steps.den, room, steps.den_top))
        floors = _with_spare(floors, np.where(counted, rest, -1), total.num)
    shares = numbers.multiply(whole(floors), numbers.of_values([step]), False)
    return Vector(shares, parts.na, gap)


def _with_spare(floors: Array, rest: Array, total: Array) -> Array:
    rank = np.argsort(np.argsort(-rest, axis=0, kind="stable"), axis=0)
    return floors + (rank < total - floors.sum(axis=0)).astype(np.int32)


def _shared_approximately(steps: Approx, counted: Array) -> tuple[Array, Array]:
    """In doubt where a part is near a whole step, the total near a half, or a spare step could go to either of two."""
    value, error = np.where(counted, steps.value, 0), np.where(counted, steps.error(), 0)
    floors, near = numbers.rounded(Approx(value, 0.0, error), "down", 1, False)
    summed = Approx(value.sum(axis=0), 0.0, (error + np.abs(value) * EPSILON * len(value)).sum(axis=0))
    total, tied = numbers.rounded(summed, "half_up", 1, False)
    rest = np.where(counted, value - floors.num, -1)
    shares = _with_spare(floors.num, rest, total.num)
    raised = shares > floors.num
    margin = np.min(rest, 0, where=raised, initial=2) - np.max(rest, 0, where=~raised, initial=-2)
    return shares, either((near, tied, margin <= 2 * error.max(axis=0, initial=0))).any(axis=0)
