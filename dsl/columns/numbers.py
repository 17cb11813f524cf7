"""Arithmetic on columns of numbers: exact ratios of integers, or floats that know how wrong they can be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from typing import Any

import numpy as np

from dsl import limits
from dsl.operations import COMPARISONS

Array = Any
_ROOM = 1 << 62
"""Leaves a bit to spare, for the doubled remainder of a rounding."""
EPSILON = 2.0**-52
"""Twice the error of one floating-point operation, which also covers the error in the bounds themselves."""
_FLOAT_BITS = 300
_OFFSETS: dict[str, Callable[[int], int]] = {
    "down": lambda den: 0,
    "up": lambda den: den - 1,
    "half_up": lambda den: den // 2,
}
"""The usual roundings are one floor division, after adding this."""


class TooLarge(Exception):
    """These rows are left to the exact evaluator."""


@dataclass(frozen=True, slots=True)
class Exact:
    """Dates and options are whole numbers too. Denominators are positive."""

    num: Array
    den: Any
    """An int, or an array."""
    top: int
    """No numerator is larger in size."""
    den_top: int

    @property
    def uniform(self) -> bool:
        return isinstance(self.den, int)


@dataclass(frozen=True, slots=True)
class Approx:
    """The true value lies within `relative` times the value's size, plus `absolute`."""

    value: Array
    relative: float
    absolute: Array = None

    def error(self) -> Array:
        own = np.abs(self.value) * self.relative
        return own if self.absolute is None else own + self.absolute


Number = Exact | Approx


def dtype_for(top: int) -> Any:
    if top.bit_length() > limits.RESULT_BITS:
        raise TooLarge
    return np.int32 if top < 1 << 30 else np.int64 if top < _ROOM else object


def size_of(values: Array) -> int:
    """Never 0, so that the bound of a product also bounds each factor."""
    return max(int(values.max()), -int(values.min()), 1) if values.size else 1


def whole(values: Array, den: int = 1, top: int | None = None) -> Exact:
    return Exact(values, den, size_of(values) if top is None else top, den)


def of_values(values: Sequence[Fraction | int]) -> Exact:
    den = lcm(*(value.denominator for value in values))
    nums = [value.numerator * (den // value.denominator) for value in values]
    top = max([1, *map(abs, nums)])
    return Exact(np.array(nums, dtype_for(top)), den, top, den)


def times(values: Any, factor: Any, top: int) -> Any:
    """A product of integers no larger than `top`, in a type that holds it."""
    if isinstance(values, int):
        if isinstance(factor, int):
            return values * factor
        values, factor = factor, values
    kind = dtype_for(top)
    if isinstance(factor, int):
        if factor == 1:
            return (
                values
                if values.dtype == kind or (values.dtype == np.int64 and kind is np.int32)
                else values.astype(kind)
            )
        kind = dtype_for(max(top, abs(factor)))
        return (
            values.astype(object) * factor
            if kind is object
            else np.multiply(values, factor, dtype=kind, casting="unsafe")
        )
    return np.multiply(values, factor, dtype=kind, casting="unsafe")


def _reduced(x: Exact) -> Exact:
    """In lowest terms and with its true bounds, which those carried through formulas overstate."""
    if x.uniform:
        common = gcd(int(np.gcd.reduce(x.num, axis=None)), x.den) if x.num.any() else x.den
        return whole(x.num // common if x.num.any() else x.num, x.den // common)
    common = np.gcd(x.num, x.den)
    num, den = x.num // common, x.den // common
    return Exact(num, den, size_of(num), size_of(den))


def approximate(x: Number) -> Approx:
    if isinstance(x, Approx):
        return x
    if max(x.top, x.den_top).bit_length() > _FLOAT_BITS:
        raise TooLarge
    den = float(x.den) if x.uniform else x.den.astype(float)
    return Approx(np.multiply(x.num.astype(float) if x.num.dtype == object else x.num, 1 / den), 4 * EPSILON)


def _both(a: Number, b: Number, needed: Callable[[Exact, Exact], int], monthly: bool) -> tuple[Any, Any]:
    """Both exact or both approximate. Past int64, Python's integers take over, except in a history: too many."""
    if isinstance(a, Exact) and isinstance(b, Exact):
        if needed(a, b) < _ROOM:
            return a, b
        if not monthly:
            return _reduced(a), _reduced(b)
    return approximate(a), approximate(b)


def _factors(a: Exact, b: Exact) -> tuple[Any, Any, int, int]:
    """What brings each to their common denominator, and bounds on those factors."""
    if a.uniform and b.uniform:
        common = gcd(a.den, b.den)
        return b.den // common, a.den // common, b.den // common, a.den // common
    return (1, 1, 1, 1) if a.den is b.den else (b.den, a.den, b.den_top, a.den_top)


def _room_to_add(a: Exact, b: Exact) -> int:
    _, _, for_a, for_b = _factors(a, b)
    return max(a.top * for_a + b.top * for_b, a.den_top * for_a)


def _aligned(a: Exact, b: Exact) -> tuple[Exact, Exact]:
    """Over one denominator, in a type that holds their sum."""
    by_a, by_b, for_a, for_b = _factors(a, b)
    room, den_top = a.top * for_a + b.top * for_b, a.den_top * for_a
    den = times(a.den, by_a, den_top)
    return (
        Exact(times(a.num, by_a, room), den, a.top * for_a, den_top),
        Exact(times(b.num, by_b, room), den, b.top * for_b, den_top),
    )


def add(a: Number, b: Number, subtract: bool, monthly: bool) -> Number:
    x, y = _both(a, b, _room_to_add, monthly)
    if isinstance(x, Approx):
        return Approx(x.value - y.value if subtract else x.value + y.value, EPSILON, x.error() + y.error())
    x, y = _aligned(x, y)
    return Exact(x.num - y.num if subtract else x.num + y.num, x.den, x.top + y.top, x.den_top)


def multiply(a: Number, b: Number, monthly: bool) -> Number:
    a, b = (b, a) if isinstance(a, Exact) and a.num.size == 1 else (a, b)
    if isinstance(b, Exact) and b.uniform and b.num.shape == (1,) and isinstance(a, Exact) and a.uniform:
        factor = Fraction(int(b.num[0]), b.den * a.den)
        top = a.top * max(abs(factor.numerator), 1)
        if max(top, factor.denominator) < _ROOM:
            return whole(times(a.num, factor.numerator, top), factor.denominator, top)
    x, y = _both(a, b, lambda a, b: max(a.top * b.top, a.den_top * b.den_top), monthly)
    if isinstance(x, Approx):
        absolute = None
        if x.absolute is not None or y.absolute is not None:
            absolute = np.abs(x.value) * y.error() + (np.abs(y.value) + y.error()) * x.error()
        return Approx(x.value * y.value, x.relative + y.relative + x.relative * y.relative + EPSILON, absolute)
    top, den_top = x.top * y.top, x.den_top * y.den_top
    return Exact(times(x.num, y.num, top), times(x.den, y.den, den_top), top, den_top)


def reciprocal(x: Number, monthly: bool) -> tuple[Number, Array]:
    """And where there is none, or there may be none."""
    if isinstance(x, Exact) and not monthly:
        zero = x.num == 0
        num = times(np.where(x.num < 0, -1, 1), x.den, x.den_top)
        return Exact(num, np.where(zero, 1, np.abs(x.num)), x.den_top, x.top), zero
    y = approximate(x)
    size, error = np.abs(y.value), y.error()
    zero = size <= 2 * error
    value = 1 / np.where(zero, 1, y.value)
    absolute = None if y.absolute is None else 2 * error * value * value
    return Approx(value, 2 * y.relative + EPSILON, absolute), zero


def compare(op: str, a: Number, b: Number, monthly: bool) -> tuple[Array, Array | None]:
    """The answers, and where they are in doubt."""
    if isinstance(a, Exact) and isinstance(b, Exact) and a.uniform and b.uniform and b.num.shape == (1,):
        # Against one figure there is nothing to multiply: the figure moves to the column's scale.
        low, rest = divmod(int(b.num[0]) * a.den, b.den)
        if rest and op in ("=", "!="):
            return np.full(a.num.shape, op == "!="), None
        return COMPARISONS[op](a.num, low + bool(rest and op in ("<", ">="))), None
    x, y = _both(a, b, _room_to_add, monthly)
    if isinstance(x, Exact):
        x, y = _aligned(x, y)
        return COMPARISONS[op](x.num, y.num), None
    error = x.error() + y.error()
    return COMPARISONS[op](x.value, y.value), ~(np.abs(x.value - y.value) > error) & (error != 0)


def _worst(x: Approx, y: Approx, value: Array) -> Approx:
    if x.absolute is None and y.absolute is None:
        return Approx(value, max(x.relative, y.relative))
    return Approx(value, 0.0, np.maximum(x.error(), y.error()))


def extreme(a: Number, b: Number, highest: bool, monthly: bool) -> Number:
    pick = np.maximum if highest else np.minimum
    x, y = _both(a, b, _room_to_add, monthly)
    if isinstance(x, Approx):
        return _worst(x, y, pick(x.value, y.value))
    x, y = _aligned(x, y)
    return Exact(pick(x.num, y.num), x.den, max(x.top, y.top), x.den_top)


def select(mask: Array, a: Number, b: Number, monthly: bool) -> Number:
    if isinstance(a, Exact) and isinstance(b, Exact) and not (a.uniform and b.uniform):
        top, den_top = max(a.top, b.top), max(a.den_top, b.den_top)
        num = np.where(mask, times(a.num, 1, top), times(b.num, 1, top))
        return Exact(num, np.where(mask, *(denominators(each, den_top) for each in (a, b))), top, den_top)
    x, y = _both(a, b, _room_to_add, monthly)
    if isinstance(x, Approx):
        return _worst(x, y, np.where(mask, x.value, y.value))
    x, y = _aligned(x, y)
    return Exact(np.where(mask, x.num, y.num), x.den, max(x.top, y.top), x.den_top)


def denominators(x: Exact, room: int) -> Array:
    """As an array that can hold `room`."""
    return np.array([x.den], dtype_for(room)) if x.uniform else times(x.den, 1, room)


def divided(x: Exact) -> tuple[Array, Array, Array]:
    """The floor, the remainder and the denominator."""
    room = 2 * (x.top + x.den_top)
    num, den = times(x.num, 1, room), denominators(x, room)
    if num.dtype != den.dtype:
        den = den.astype(num.dtype)
    floor = num // (den[0] if x.uniform and den.dtype != object else den)
    return floor, num - floor * den, den


def rounded(x: Number, mode: str, step: Fraction | int, monthly: bool) -> tuple[Exact, Array | None]:
    """The results, and where they are in doubt."""
    steps = multiply(x, of_values([1 / Fraction(step)]), monthly)
    if isinstance(steps, Exact) and steps.uniform and steps.den == 1:
        counted, doubt = steps, None
    elif (
        isinstance(steps, Exact)
        and steps.uniform
        and mode in _OFFSETS
        and (mode != "half_up" or steps.num.min(initial=0) >= 0)
    ):
        shifted = times(steps.num, 1, steps.top + steps.den) + _OFFSETS[mode](steps.den)
        counted, doubt = whole(shifted // steps.den, top=steps.top // steps.den + 1), None
    elif isinstance(steps, Exact):
        floor, rest, den = divided(steps)
        goes_up = _goes_up(mode, floor, rest, den)
        counted, doubt = whole(floor + (goes_up.astype(int) if floor.dtype == object else goes_up)), None
    else:
        error, wild = steps.error(), ~(np.abs(steps.value) < 2.0**50)
        value = np.where(wild, 0, steps.value)
        floor = np.floor(value).astype(np.int64)
        rest = value - floor
        distance = np.abs(rest - 0.5) if mode.startswith("half") else np.minimum(rest, 1 - rest)
        counted, doubt = whole(floor + _goes_up(mode, floor, rest, 1)), wild | (~(distance > error) & (error != 0))
    top = counted.top * step.numerator
    return whole(times(counted.num, step.numerator, top), step.denominator, top), doubt


def in_steps(x: Number, step: Fraction | int, monthly: bool) -> tuple[Exact, Array | None]:
    """Numbers that should be whole multiples of `step`, with its denominator; and where they may not be."""
    if isinstance(x, Exact) and x.uniform and x.den == step.denominator and step.numerator == 1:
        return x, None
    floor, doubt = rounded(x, "down", step, monthly)
    differs, unsure = compare("!=", x, floor, monthly)
    return floor, reduce(np.bitwise_or, (mask for mask in (differs, doubt, unsure) if mask is not None))


def _goes_up(mode: str, floor: Array, rest: Array, den: Any) -> Array:
    if mode in ("up", "down", "toward_zero", "away_from_zero"):
        direction = {"up": True, "down": False}.get(mode)
        return (rest > 0) & ((floor < 0) == (mode == "toward_zero") if direction is None else direction)
    ties = floor % 2 == 1 if mode == "half_even" else (floor >= 0) == (mode == "half_up")
    twice = rest + rest
    return (twice > den) | ((twice == den) & ties)


def take(x: Number, pick: Callable[[Array], Array]) -> Number:
    """The same numbers, with `pick` applied to each array."""
    if isinstance(x, Approx):
        return Approx(pick(x.value), x.relative, None if x.absolute is None else pick(x.absolute))
    return Exact(pick(x.num), x.den if x.uniform else pick(x.den), x.top, x.den_top)
