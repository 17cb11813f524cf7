"""Rounding, products and quotients in linear terms.

A product of two unknowns is a variable with a few true properties. Where a model gets it wrong, the planes tangent to
the product at that point are added (Cimatti and others, "Incremental linearization", 2018).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import permutations
from math import floor, inf
from typing import Any

from dsl.solver.script import Expr, Model, Script

_HALF = Fraction(1, 2)
_LARGEST_TREE = 400


@dataclass(frozen=True)
class Product:
    """`left` times `right` is `result` wherever `holds`."""

    left: Expr
    right: Expr
    result: Expr
    holds: Expr = True


class Arithmetic:
    def __init__(self, script: Script) -> None:
        self.script = script
        self.products: dict[str, Product] = {}
        """By the variable that each one introduces."""
        self._made: dict[object, Expr] = {}

    def once(self, identity: object, make: Callable[[], Expr]) -> Expr:
        if identity not in self._made:
            self._made[identity] = make()
        return self._made[identity]

    def floor(self, value: Expr) -> Expr:
        s, line = self.script, self.script.line(value)
        if s.is_multiple(value, 1):
            return value
        if line.leaves:
            return s.spread(value, "floor", floor)

        def make() -> Expr:
            whole = s.count(*(end if abs(end) == inf else floor(end) for end in (line.low, line.high)))
            s.assume(whole, s.at_most(whole, value), s.less(value, s.plus(whole, 1)))
            s.tie(whole, value)
            return whole

        return self.once(("floor", value), make)

    def is_multiple(self, value: Expr, step: Fraction | int) -> Expr:
        steps = self.script.scaled(value, 1 / Fraction(step))
        return self.script.equal(self.floor(steps), steps)

    def rounded(self, value: Expr, mode: str, step: Fraction | int) -> Expr:
        """As `dsl.operations.rounded`."""
        s = self.script
        if s.is_multiple(value, step):
            return value
        steps = s.scaled(value, 1 / Fraction(step))
        if mode in ("up", "down", "half_even"):
            return s.scaled(self._whole(steps, mode), step)
        mode = {"toward_zero": "down", "away_from_zero": "up"}.get(mode, mode)
        whole = self._whole(steps, mode)
        if (negative := s.less(steps, 0)) is not False:
            whole = s.choose(negative, s.scaled(self._whole(s.scaled(steps, -1), mode), -1), whole)
        return s.scaled(whole, step)

    def _whole(self, value: Expr, mode: str) -> Expr:
        s = self.script
        if mode == "down":
            return self.floor(value)
        if mode == "half_up":
            return self.floor(s.plus(value, _HALF))
        if mode == "half_down":
            return self._whole(s.minus(value, _HALF), "up")
        if mode == "half_even":
            above = self._whole(value, "half_up")
            odd_tie = s.all(s.equal(above, s.plus(value, _HALF)), s.not_(self.is_multiple(above, 2)))
            return s.choose(odd_tie, s.minus(above, 1), above)
        return s.scaled(self.floor(s.scaled(value, -1)), -1)

    def times(self, left: Expr, right: Expr) -> Expr:
        s = self.script
        trees = [(s.line(one).leaves, at) for at, one in enumerate((left, right)) if s.line(one).leaves]
        if trees and min(trees)[0] <= _LARGEST_TREE:
            tree, other = (right, left) if min(trees)[1] else (left, right)
            return s.spread(tree, ("times", other), partial(s.scaled, other))
        return self.once(("times", *sorted((left, right))), partial(self._product, left, right))

    def _product(self, left: str, right: str) -> Expr:
        s, one, other = self.script, self.script.lines[left], self.script.lines[right]
        corners = [_corner(a, b) for a in (one.low, one.high) for b in (other.low, other.high)]
        result = s.variable("Real", min(corners), max(corners))
        s.lines[result].grain = one.grain and other.grain and one.grain * other.grain
        self._loosen(result, Product(left, right, result))
        return result

    def over(self, top: Expr, bottom: Expr) -> Expr:
        """Anything, where `bottom` is zero."""
        s = self.script
        if 0 < s.line(bottom).leaves <= _LARGEST_TREE:
            return s.spread(bottom, ("over", top), lambda leaf: s.scaled(top, 1 / Fraction(leaf or 1)))

        def make() -> Expr:
            quotient = s.variable("Real", 0 if min(s.line(top).low, s.line(bottom).low) >= 0 else -inf)
            self._loosen(quotient, Product(quotient, bottom, top, s.not_(s.equal(bottom, 0))))
            return quotient

        return self.once(("over", top, bottom), make)

    def _loosen(self, variable: str, product: Product) -> None:
        s = self.script
        self.products[variable] = product
        s.assume(variable, *(self._planes(product, *point) for point in ((0, 0), (0, 1), (1, 0))))
        s.tie(variable, product.left, product.right, product.result, product.holds)
        s.lines[variable].tighten = partial(self._tangent, product)

    def _planes(self, product: Product, a: Any, b: Any) -> Expr:
        """(left - a)(right - b) has the sign that its factors give it."""
        s, left, right, result = self.script, product.left, product.right, product.result
        plane = s.minus(s.plus(s.scaled(left, b), s.scaled(right, a)), a * b)
        (under, above), (before, after) = ((s.less(one, at), s.less(at, one)) for one, at in ((left, a), (right, b)))
        positive = s.any(s.all(above, after), s.all(under, before))
        negative = s.any(s.all(above, before), s.all(under, after))
        return s.implies(
            product.holds, s.equal(positive, s.less(plane, result)), s.equal(negative, s.less(result, plane))
        )

    def _tangent(self, product: Product, model: Model) -> Iterator[Expr]:
        a, b = model(product.left), model(product.right)
        if model(product.holds) and a * b != model(product.result):
            yield self._planes(product, _short(a), _short(b))

    def orderings(self, variables: list[str], model: Model) -> Iterator[Expr]:
        """Larger factors give a larger product: what compares one case with another, wherever a model forgets it."""
        s = self.script
        products = [self.products[name] for name in variables if name in self.products]
        points = {each: (model(each.left), model(each.right), model(each.result)) for each in products}
        for small, large in permutations((each for each in products if model(each.holds)), 2):
            (a, b, low), (c, d, high) = points[small], points[large]
            for (one, other), (x, y) in (((large.left, large.right), (c, d)), ((large.right, large.left), (d, c))):
                strictly = (a < x and y > 0) or (b < y and x > 0)
                if 0 <= a <= x and 0 <= b <= y and (low > high or (low == high and strictly)):
                    factors = (0, small.left), (small.left, one), (0, small.right), (small.right, other)
                    ordered = s.all(small.holds, large.holds, *(s.at_most(*pair) for pair in factors))
                    grows = s.any(
                        s.all(s.less(small.left, one), s.less(0, other)),
                        s.all(s.less(small.right, other), s.less(0, one)),
                    )
                    larger = s.implies(grows, s.less(small.result, large.result))
                    yield s.implies(ordered, s.at_most(small.result, large.result), larger)

    def pins(self, variables: list[str], model: Model) -> Iterator[Expr]:
        """Each product made exact, by fixing its smaller factor where the model has it."""
        s = self.script
        for product in (self.products[name] for name in variables if name in self.products):
            factors = (product.left, product.right) if product.holds is True else (product.right,)
            factor = min(factors, key=lambda each: (s.line(each).high == inf, abs(model(each))))
            other, at = product.right if factor == product.left else product.left, model(factor)
            yield s.all(s.equal(factor, at), s.implies(product.holds, s.equal(product.result, s.scaled(other, at))))


def _corner(one: Any, other: Any) -> Any:
    return one * other if one and other else 0


def _short(value: Fraction | int) -> Fraction | int:
    """A plane through a nearby point is as true, and its figures do not grow from one round to the next."""
    return Fraction(value).limit_denominator(10**6)
