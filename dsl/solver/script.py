"""Linear arithmetic as SMT-LIB text, with whatever is plain worked out on the way.

Text is written several times faster than Z3's Python objects are built, and a question takes only the lines it needs.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from math import gcd, inf, lcm
from typing import Any, TypeAlias

Expr: TypeAlias = Any
"""A bool, an int or a Fraction; or the name of a line of the script."""
Model: TypeAlias = Callable[[Expr], Any]

_SMALL_TREE = 16
_FEW = 100_000
_FINEST = Fraction(1, 100)
"""Two multiples of a grain differ by a whole grain or not at all. That is worth saying down to this one."""


@dataclass(slots=True)
class Line:
    sort: str
    text: str | None = None
    """None for a variable."""
    needs: list[str] = field(default_factory=list)
    low: Any = -inf
    high: Any = inf
    grain: Any = None
    """The value is a multiple of this."""
    fork: tuple[Expr, Expr, Expr] | None = None
    leaves: int = 0
    """Where it only chooses among constants, how many."""
    axioms: list[str] = field(default_factory=list)
    """What defines a variable. It can be met whatever the lines before it come to."""
    tighten: Callable[[Model], Iterable[Expr]] | None = None
    """For a loosened variable: truths about it that a model breaks."""


def _shared_grain(one: Any, other: Any) -> Any:
    if one is None or other is None:
        return None
    return Fraction(gcd(one.numerator, other.numerator), lcm(one.denominator, other.denominator))


class Script:
    def __init__(self) -> None:
        self.lines: dict[str, Line] = {}
        self._named: dict[str, str] = {}
        self._spread: dict[object, Expr] = {}

    def line(self, value: Expr) -> Line:
        if isinstance(value, str):
            return self.lines[value]
        if isinstance(value, bool):
            return Line("Bool")
        return Line("Int" if value.denominator == 1 else "Real", low=value, high=value, grain=abs(value), leaves=1)

    def _add(self, line: Line) -> str:
        name = f"t{len(self.lines)}"
        self.lines[name] = line
        return name

    def variable(self, sort: str, low: Any = -inf, high: Any = inf) -> str:
        name = self._add(Line(sort, grain=1 if sort == "Int" else None))
        ends = [self.at_most(low, name) if low != -inf else True, self.at_most(name, high) if high != inf else True]
        self.assume(name, *ends)
        self.lines[name].low, self.lines[name].high = low, high
        return name

    def count(self, low: Any = -inf, high: Any = inf) -> str:
        """A whole number. One that may be large, such as a sum in cents, is left fractional until a model makes it so:
        looking for whole solutions is what takes the solver longest."""
        if high - low <= _FEW:
            return self.variable("Int", low, high)
        name = self.variable("Real", low, high)

        def tighten(model: Model) -> Iterable[Expr]:
            return [self.apply("(is_int {0})", "Bool", name)] * (model(name).denominator != 1)

        self.lines[name].grain, self.lines[name].tighten = 1, tighten
        return name

    def assume(self, variable: str, *truths: Expr) -> None:
        self.lines[variable].axioms += (truth for truth in truths if truth is not True)

    def tie(self, variable: Expr, *others: Expr) -> None:
        """A question that involves `variable` involves the others."""
        if isinstance(variable, str):
            self.lines[variable].needs += (other for other in others if isinstance(other, str))

    def written(self, value: Expr, sort: str = "") -> str:
        if isinstance(value, str):
            return f"(to_real {value})" if sort == "Real" and self.lines[value].sort == "Int" else value
        if isinstance(value, bool):
            return "true" if value else "false"
        size = f"{abs(value.numerator)}{'.0' * (sort == 'Real')}"
        size = size if value.denominator == 1 else f"(/ {size} {value.denominator}.0)"
        return f"(- {size})" if value < 0 else size

    def apply(self, pattern: str, sort: str, *operands: Expr, among: str = "", **known: Any) -> str:
        """`pattern` has {0}, {1}… for the operands, which are written as values of the sort `among`."""
        text = pattern.format(*(self.written(operand, among) for operand in operands))
        if text not in self._named:
            needs = [operand for operand in operands if isinstance(operand, str)]
            self._named[text] = self._add(Line(sort, text, needs, **known))
        return self._named[text]

    def cone(self, roots: Iterable[Expr], known: set[str]) -> list[str]:
        """The lines that `roots` involve and `known` lacks, in order. They are added to it."""
        found, pending = [], [root for root in roots if isinstance(root, str)]
        while pending:
            if (name := pending.pop()) not in known:
                known.add(name)
                found.append(name)
                pending += self.lines[name].needs
                pending += self.lines[name].axioms
        return sorted(found, key=lambda name: int(name[1:]))

    def deciding(self, roots: Iterable[Expr], model: Model) -> list[str]:
        """The variables on which the roots' values rest in this model: none from a branch that is not taken."""
        seen: dict[str, None] = {}
        pending = list(roots)
        while pending:
            if isinstance(name := pending.pop(), str) and name not in seen:
                seen[name], line = None, self.lines[name]
                decisive = {"(or ": True, "(and": False}.get((line.text or "")[:4])
                if line.fork:
                    pending += line.fork[0], line.fork[1 if model(line.fork[0]) else 2]
                elif decisive is not None and model(name) is decisive:
                    pending.append(next(each for each in line.needs if model(each) is decisive))
                else:
                    pending += line.needs
        return [name for name in seen if self.lines[name].text is None]

    def not_(self, value: Expr) -> Expr:
        if isinstance(value, bool):
            return not value
        line = self.lines[value]
        return line.needs[0] if line.text and line.text.startswith("(not ") else self.apply("(not {0})", "Bool", value)

    def all(self, *values: Expr) -> Expr:
        return self._joined("and", False, values)

    def any(self, *values: Expr) -> Expr:
        return self._joined("or", True, values)

    def implies(self, condition: Expr, *consequences: Expr) -> Expr:
        return self.any(self.not_(condition), self.all(*consequences))

    def _joined(self, op: str, decisive: bool, values: tuple[Expr, ...]) -> Expr:
        if decisive in values:
            return decisive
        names = list(dict.fromkeys(value for value in values if isinstance(value, str)))
        if len(names) < 2:
            return names[0] if names else not decisive
        if any(self._named.get(f"(not {name})") in names for name in names):
            return decisive
        return self.apply(f"({op}{' {}' * len(names)})", "Bool", *names)

    def choose(self, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
        if isinstance(condition, bool) or then == otherwise:
            return then if condition else otherwise
        one, other = self.line(then), self.line(otherwise)
        if one.sort == "Bool":
            if isinstance(then, bool):
                return self.any(condition, otherwise) if then else self.all(self.not_(condition), otherwise)
            if isinstance(otherwise, bool):
                return self.implies(condition, then) if otherwise else self.all(condition, then)
            return self.apply(
                "(ite {0} {1} {2})", "Bool", condition, then, otherwise, fork=(condition, then, otherwise)
            )
        sort = _wider(one, other)
        return self.apply(
            "(ite {0} {1} {2})",
            sort,
            condition,
            then,
            otherwise,
            among=sort,
            low=min(one.low, other.low),
            high=max(one.high, other.high),
            grain=_shared_grain(one.grain, other.grain),
            fork=(condition, then, otherwise),
            leaves=one.leaves + other.leaves if one.leaves and other.leaves else 0,
        )

    def spread(self, tree: Expr, label: object, at_leaf: Callable[[Expr], Expr]) -> Expr:
        """A function of a choice among constants, as a choice among its results. `label` identifies the function."""
        if not isinstance(tree, str):
            return at_leaf(tree)
        if (tree, label) not in self._spread:
            fork = self.lines[tree].fork
            assert fork is not None
            arms = (self.spread(arm, label, at_leaf) for arm in fork[1:])
            self._spread[tree, label] = self.choose(fork[0], *arms)
        return self._spread[tree, label]

    def plus(self, left: Expr, right: Expr) -> Expr:
        if not isinstance(left, str):
            if not isinstance(right, str):
                return left + right
            left, right = right, left
        if right == 0:
            return left
        one, other = self.line(left), self.line(right)
        if one.leaves and (other.leaves == 1 or 0 < one.leaves * other.leaves <= _SMALL_TREE):
            return self.spread(left, ("+", right), lambda leaf: self.plus(right, leaf))
        sort, grain = _wider(one, other), _shared_grain(one.grain, other.grain)
        low, high = one.low + other.low, one.high + other.high
        return self.apply("(+ {0} {1})", sort, left, right, among=sort, low=low, high=high, grain=grain)

    def minus(self, left: Expr, right: Expr) -> Expr:
        return 0 if left == right else self.plus(left, self.scaled(right, -1))

    def scaled(self, value: Expr, factor: Fraction | int) -> Expr:
        if not isinstance(value, str):
            return value * factor
        if factor in (0, 1):
            return value if factor else 0
        line = self.lines[value]
        if line.leaves:
            return self.spread(value, ("*", factor), lambda leaf: leaf * factor)
        sort, grain = _wider(line, self.line(factor)), line.grain and line.grain * abs(factor)
        low, high = sorted((line.low * factor, line.high * factor))
        return self.apply("(* {0} {1})", sort, factor, value, among=sort, low=low, high=high, grain=grain)

    def at_most(self, left: Expr, right: Expr) -> Expr:
        one, other = self.line(left), self.line(right)
        if left == right or one.high <= other.low:
            return True
        if one.low > other.high:
            return False
        holds = self.apply("(<= {0} {1})", "Bool", left, right, among=_wider(one, other))
        grain = _shared_grain(one.grain, other.grain)
        if grain and grain >= _FINEST and _wider(one, other) == "Real" and not self.lines[holds].axioms:
            apart = self.apply("(<= (+ {1} {2}) {0})", "Bool", left, right, grain, among="Real")
            self.assume(holds, self.any(holds, apart))
        return holds

    def less(self, left: Expr, right: Expr) -> Expr:
        return self.not_(self.at_most(right, left))

    def equal(self, left: Expr, right: Expr) -> Expr:
        one, other = self.line(left), self.line(right)
        if left == right:
            return True
        if one.sort == "Bool":
            return self.choose(left, right, self.not_(right))
        if one.high < other.low or other.high < one.low:
            return False
        if one.leaves and other.leaves == 1:
            return self.spread(left, ("=", right), lambda leaf: leaf == right)
        if _wider(one, other) == "Real" and _shared_grain(one.grain, other.grain):
            return self.all(self.at_most(left, right), self.at_most(right, left))
        return self.apply("(= {0} {1})", "Bool", left, right, among=_wider(one, other))

    def extreme(self, lowest: bool, left: Expr, right: Expr) -> Expr:
        one, other, end = self.line(left), self.line(right), min if lowest else max
        found = self.choose(self.at_most(left, right) if lowest else self.at_most(right, left), left, right)
        if isinstance(found, str) and found not in (left, right):
            self.lines[found].low, self.lines[found].high = end(one.low, other.low), end(one.high, other.high)
        return found

    def is_multiple(self, value: Expr, step: Fraction | int) -> bool:
        """Whether that is plain from how it was made."""
        grain = self.line(value).grain
        return grain is not None and grain % step == 0


def _wider(one: Line, other: Line) -> str:
    return "Int" if one.sort == other.sort == "Int" else "Real"
