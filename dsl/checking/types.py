"""The type of a formula. A faulty part counts as `any`, so that one slip makes one message."""

from dataclasses import dataclass

from dsl import rules as r
from dsl.checking.faults import Faults, Hint
from dsl.checking.symbols import suggestion
from dsl.messages import Message, say
from dsl.operations import COMPARISONS
from dsl.pack import MONTH, Pack
from dsl.parsing.keywords import spell
from dsl.parsing.mistakes import closest
from dsl.values import Type

ANY, FLAG, NUMBER, DATE, MONEY = map(Type, ("any", "flag", "number", "date", "money"))
_FACTORS = ("rate", "number", "ratio", "bare")
"""Pure numbers. A product has the earlier of its factors' kinds. A `ratio` of like things is a number or a rate."""
_MEASURES = ("money", "duration", "days")
QUANTITIES = (*_FACTORS, *_MEASURES, "any")
_YIELDS = {"bare": ("number", "rate", "money", "ratio"), "ratio": ("number", "rate")}
_REMEDIES = {
    "choice flag": "compare_option",
    "date number": "use_date",
    "days duration": "days_or_months",
    "days number": "add_unit",
    "duration number": "add_unit",
    "flag money": "use_applies",
    "money number": "add_currency",
    "money rate": "percent_of",
    "number rate": "add_percent",
}


def join(one: Type, other: Type) -> Type | None:
    """The type that covers both."""
    if one.kind == other.kind:
        return Type(one.kind, tuple(dict.fromkeys(one.options + other.options))) if one.options else one
    for loose, firm in ((one, other), (other, one)):
        if loose.kind == "any" or firm.kind in _YIELDS.get(loose.kind, ()):
            return firm
    return None


def described(of: Type) -> Message:
    return say(f"kinds.{of.kind}")


@dataclass
class Typer:
    """Types the formulas of one statement."""

    pack: Pack
    faults: Faults
    statement: r.Statement
    previous: Type | None = None

    def fault(self, node: r.Node, key: str, /, hint: Hint = None, **fields: object) -> Type:
        self.faults.add(self.statement, node, key, hint, **fields)
        return ANY

    def of(self, node: r.Expression) -> Type:
        found: Type = getattr(self, f"_{type(node).__name__.lower()}")(node)
        self.pack.node_types[id(node)] = found
        return found

    def expect(self, node: r.Expression, wanted: Type) -> None:
        self.conform(node, self.among(node, wanted), wanted)

    def among(self, node: r.Expression, wanted: Type) -> Type:
        """As `of`. An unknown name, where an option is wanted, is answered with the options."""
        if wanted.options and isinstance(node, r.Name) and node.key not in self.pack.aliases:
            listed = say("checking.the_options", options=self._options(wanted))
            return self.fault(node, "unknown_name", lambda: suggestion(self.pack, node) or listed, name=node.text)
        return self.of(node)

    def _options(self, of: Type) -> list[str]:
        return [self.pack.name(option, self.statement.lang) for option in of.options]

    def conform(self, node: r.Node, found: Type, wanted: Type) -> bool:
        joined = join(wanted, found)
        if wanted != ANY and (joined is None or (joined != wanted and wanted.kind not in _YIELDS)):
            self.mismatch(node, found, wanted)
            return False
        return True

    def mismatch(self, node: r.Node, found: Type, wanted: Type, source: Message | None = None) -> Type:
        if found.options and wanted.options:
            return self.fault(node, "wrong_option", text=node.place.text, options=self._options(wanted))
        hint = _remedy(found, wanted) or (say("checking.compare_it") if wanted == FLAG else None)
        if source:
            hint = say("checking.both_hints", one=source, other=hint) if hint else source
        return self.fault(node, "wrong_type", hint, found=described(found), wanted=described(wanted))

    def widen(self, so_far: Type, node: r.Expression) -> Type:
        found = self.of(node)
        return join(so_far, found) or self.mismatch(node, found, so_far)

    def quantity(self, node: r.Expression, dates_too: bool = False) -> Type:
        found = self.of(node)
        if found.kind in QUANTITIES or (dates_too and found == DATE):
            return found
        return self.mismatch(node, found, NUMBER)

    def _literal(self, node: r.Literal) -> Type:
        return ANY if node.value is None else Type("bare" if node.kind == "number" else node.kind)

    def _name(self, node: r.Name) -> Type:
        key = self.pack.aliases.get(node.key)
        if key is None:
            return self.fault(
                node, "unknown_name", lambda: suggestion(self.pack, node) or say("checking.define_it"), name=node.text
            )
        if self.pack.symbols[key].kind == "exception":
            return self.fault(node, "not_a_value", name=node.text)
        return self.pack.types.get(key, ANY)

    def _previous(self, node: r.Previous) -> Type:
        return self.previous or self.fault(node, "no_previous")

    def _unary(self, node: r.Unary) -> Type:
        if node.op == "negate":
            return self.quantity(node.operand)
        self.expect(node.operand, FLAG if node.op == "not" else ANY)
        return FLAG

    def _binary(self, node: r.Binary) -> Type:
        if node.op in ("and", "or"):
            return self._joined(node)
        left = self.of(node.left)
        right = self.among(node.right, left)
        found = _combine(node.op, left, right)
        if found is None:
            hint = _remedy_for(node.op, left, right)
            fields = {"left": described(left), "right": described(right)}
            verb = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}.get(node.op, "compare")
            found = self.fault(node, f"cannot_{verb}", hint if verb not in ("multiply", "divide") else None, **fields)
        elif left.options and right.options and not set(left.options) & set(right.options):
            self.mismatch(node.right, right, left)
        return FLAG if node.op in COMPARISONS else found

    def _joined(self, node: r.Binary) -> Type:
        left, right = self.of(node.left), self.of(node.right)
        if {left, right}.isdisjoint((FLAG, ANY)):
            hint = say("checking.one_duration" if left.kind == "duration" else "checking.use_plus")
            if isinstance(node.left, r.Aggregate) and node.left.op in ("lowest", "highest"):
                hint = say("syntax.no_max_min")
            elif node.op == "or" or left.kind not in QUANTITIES:
                hint = say("checking.compare_it")
            fields = {"word": spell(node.op, self.statement.lang), "left": described(left), "right": described(right)}
            return self.fault(node, "and_joins_conditions", hint, **fields)
        self.conform(node.left, left, FLAG)
        self.conform(node.right, right, FLAG)
        return FLAG

    def _span(self, node: r.Span) -> Type:
        start = self.of(node.start)
        if start.kind not in ("date", "any") and (start.kind != "duration" or node.unit == "days"):
            start = self.mismatch(node.start, start, DATE)
        self.expect(node.end, start)
        return Type("duration") if node.unit == "time" else NUMBER

    def _rounded(self, node: r.Rounded) -> Type:
        found = self.quantity(node.operand)
        if node.step is None:
            return self.fault(node, "rounded_to_what") if found.kind in ("money", "rate") else found
        if self.quantity(node.step) != ANY and node.step.value > 0:
            return join(found, self.of(node.step)) or self.mismatch(node.step, self.of(node.step), found)
        return self.fault(node.step, "bad_step")

    def _cases(self, node: r.Cases) -> Type:
        found = ANY
        for case in (*node.cases, node.otherwise):
            if case and case.condition:
                self.expect(case.condition, FLAG)
            found = self.widen(found, case.value) if case else found
        return found

    def _supposing(self, node: r.Supposing) -> Type:
        seen = set()
        for binding in node.bindings:
            self.expect(binding.value, self.of(binding.name))
            symbol = self.pack.symbols.get(self.pack.aliases.get(binding.name.key, ""))
            if symbol is None:
                continue
            if symbol.per_person or symbol.kind == "option" or symbol.key in (self.pack.people, self.pack.history):
                self.fault(binding.name, "cannot_suppose", name=binding.name.text)
            elif symbol.key in seen:
                self.fault(binding.name, "given_twice", name=binding.name.text)
            seen.add(symbol.key)
        return self.of(node.operand)

    def _aggregate(self, node: r.Aggregate) -> Type:
        if node.where:
            self.expect(node.where, FLAG)
        if node.size:
            self.expect(node.size, NUMBER)
        if node.op in ("count", "any", "running"):
            self.of(node.operand)
            if node.pick:
                self.fault(node, "pick_misplaced")
            return FLAG if node.op == "any" else NUMBER
        found = self.quantity(node.operand, dates_too=node.op in ("lowest", "highest") and node.pick != "best")
        return NUMBER if found.kind == "bare" else found

    def _first(self, node: r.First) -> Type:
        cells, key = self.of(node.table), self.quantity(node.key, dates_too=True)
        self.expect(node.limit, cells)
        if ANY in (cells, key):
            return ANY
        symbol = self.pack.symbols[self.pack.key(node.table)]
        tables = [version.rule for version in symbol.versions if not isinstance(version.rule, r.Repeal)]
        if cells.kind not in (*QUANTITIES, "date") or symbol.exceptions or not tables or symbol.key == MONTH:
            return self.fault(node.table, "not_backwards", name=node.table.text, by=node.key.text)
        for table in tables:
            keys = [self.pack.aliases.get(each.key) for each in table.keys] if isinstance(table, r.Table) else []
            if self.pack.key(node.key) not in keys:
                return self.fault(node.table, "not_backwards", name=node.table.text, by=node.key.text)
        return key

    def _call(self, node: r.Call) -> Type:
        function, found = self.pack.function(node.function), [self.of(argument) for argument in node.arguments]
        if function is None:
            name = node.function.text
            close = closest(name, (each for known in self.pack.functions for each in (known.en, known.es)))
            hint = say("syntax.did_you_mean", suggestion=close) if close else None
            if node.function.key in self.pack.aliases:
                hint = say("syntax.missing_operator", before=name, after="(")
            elif node.function.key in ("max", "min", "maximo", "minimo"):
                hint = say("syntax.no_max_min")
            return self.fault(node.function, "unknown_function", hint, name=name)
        if len(found) != len(function.parameters):
            wanted = [described(Type(kind)) for kind in function.parameters]
            return self.fault(node, "wrong_arguments", name=node.function.text, wanted=wanted)
        for argument, given, kind in zip(node.arguments, found, function.parameters, strict=True):
            self.conform(argument, given, Type(kind, given.options if kind == "choice" else ()))
        return Type(function.result)


def _combine(op: str, left: Type, right: Type) -> Type | None:
    """The result of arithmetic, or the common type of what is compared."""
    kinds = left.kind, right.kind
    if op in ("+", "-") and left == DATE:
        return DATE if right.kind in ("duration", "days", "any") else None
    if op not in ("*", "/"):
        common = join(left, right)
        allowed = QUANTITIES + ("date",) * (op not in "+-") + ("flag", "choice") * (op in ("=", "!="))
        return common if common and common.kind in allowed else None
    if not set(kinds) <= set(QUANTITIES):
        return None
    if "any" in kinds:
        return ANY
    if op == "*" and left.kind in _FACTORS:
        return right if right.kind in _MEASURES else Type(min(kinds, key=_FACTORS.index))
    if right.kind not in _FACTORS:
        return Type("ratio") if op == "/" and left == right else None
    if left.kind in _MEASURES or kinds == ("bare", "bare") or (left.kind == "rate" and right.kind != "rate"):
        return left
    return Type("ratio")


def _remedy_for(op: str, left: Type, right: Type) -> Message:
    if left == right == DATE:
        return say("checking.use_span")
    if left == DATE and op in "+-" and right.kind in _FACTORS:
        return say("checking.add_unit")
    if right == DATE and op == "+" and left.kind in ("duration", "days"):
        return say("checking.date_first")
    if left.kind == right.kind:
        return say("checking.no_order")
    return _remedy(left, right) or say("checking.same_kind")


def _remedy(one: Type, other: Type) -> Message | None:
    kinds = {"number" if kind in ("bare", "ratio") else kind for kind in (one.kind, other.kind)}
    key = _REMEDIES.get(" ".join(sorted(kinds)))
    return say(f"checking.{key}") if key else None
