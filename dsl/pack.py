"""A checked pack: every name with its versions, its type and what it needs. `dsl.checking.check` makes one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from dsl import rules as r
from dsl.grid import Axis, Grid, axes_of, build
from dsl.operations import arithmetic
from dsl.parsing.keywords import BUILT_IN_NAMES, fold
from dsl.values import Function, Type, Value

CLAIM_DATE, LAW_DATE, MONTH = BUILT_IN_NAMES
COLLECTIONS = ("people", "history", "index")
NO_CAP = 1 << 30


@dataclass(frozen=True)
class Glossary:
    """The pack's names and texts in its other language."""

    lang: str = "en"
    """The language in which the pack is written."""
    names: Mapping[str, str] = field(default_factory=dict)
    texts: Mapping[str, str] = field(default_factory=dict)

    def text(self, text: str, lang: str) -> str:
        return text if lang == self.lang else self.texts.get(text, text)


@dataclass(frozen=True)
class Layer:
    """Statements that stand together: a pack, a pack built on it, or a reform. Each may amend those below."""

    name: str
    statements: tuple[r.Statement, ...]

    @cached_property
    def reform(self) -> r.Reform | None:
        return next((each for each in self.statements if isinstance(each, r.Reform)), None)


@dataclass(frozen=True, eq=False)
class Version:
    rule: r.Rule
    layer: int
    period: r.Period
    """The rule's own dates, within those of its reform."""
    guard: r.Expression | None = None
    """Whom its reform reaches."""
    alters: bool = False
    """Whether it changes the law below it. A reform's new definition does not, and its guard may use it."""
    patches: bool = False
    """For a table: the cells that it leaves out keep their earlier values."""


@dataclass
class Symbol:
    key: str
    kind: str
    """input, value, benefit, exception, alert, option or built_in."""
    written: str
    translated: str | None = None
    versions: list[Version] = field(default_factory=list)
    """The highest layer first."""
    exceptions: list[str] = field(default_factory=list)

    @property
    def rule(self) -> r.Rule:
        """The latest statement that gives it content."""
        return next(version.rule for version in self.versions if not isinstance(version.rule, r.Repeal))

    @property
    def per_person(self) -> bool:
        return self.key.startswith("their ")

    def visible(self, level: int, cap: int) -> Iterator[Version]:
        """Its versions from below layer `cap`, under the law as it stands at `level`."""
        return (each for each in self.versions if each.layer < cap and (each.layer <= level or not each.alters))


@dataclass(eq=False)
class Pack:
    """Filled in by the checker, and only read after that."""

    layers: tuple[Layer, ...]
    glossary: Glossary
    functions: tuple[Function, ...]
    spills: bool
    """Whether a day that a month lacks falls on the next month's first day, rather than on its own last."""
    symbols: dict[str, Symbol] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    people: str | None = None
    history: str | None = None
    uses: dict[str, set[str]] = field(default_factory=dict)
    """The names that each one mentions."""
    reach: dict[str, frozenset[str]] = field(default_factory=dict)
    """Itself, and all that it needs through others."""
    types: dict[str, Type] = field(default_factory=dict)
    shapes: dict[str, str] = field(default_factory=dict)
    """case, person or month: what it has one value for."""
    node_types: dict[int, Type] = field(default_factory=dict)
    node_shapes: dict[int, str] = field(default_factory=dict)
    """What an aggregate runs over, and whether a benefit pays by case or by person."""
    _grids: dict[tuple[int, ...], Grid] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        """Nodes are looked up by identity, which does not survive pickling: the copy is checked afresh."""
        return _recheck, (self.layers, self.glossary, self.functions, self.spills)

    def key(self, name: r.Name) -> str:
        return self.aliases[name.key]

    def key_of(self, statement: r.Statement) -> str:
        """The name that a statement gives a value to; for an exception, the name that it overrides in the end."""
        while isinstance(statement, r.Override):
            statement = self.symbols[self.key(statement.target)].rule
        return self.aliases.get(statement.name.key, "") if isinstance(statement, r.Rule) else ""

    def find(self, text: str, per_person: bool = False) -> str | None:
        """The key of a name as a user types it, in either language."""
        word = "_".join(fold(text).replace("-", " ").split())
        return self.aliases.get(f"their {word}" if per_person else word)

    def name(self, key: str, lang: str) -> str:
        """Without `their`."""
        symbol = self.symbols[key]
        return symbol.written if lang == self.glossary.lang else symbol.translated or symbol.written

    def of_kind(self, kind: str) -> list[Symbol]:
        return [symbol for symbol in self.symbols.values() if symbol.kind == kind]

    def input(self, key: str) -> r.Input | None:
        symbol = self.symbols[key]
        return symbol.rule if symbol.kind == "input" and isinstance(symbol.rule, r.Input) else None

    def declared(self, key: str) -> str:
        """The kind that an input declares (whole, people, history and index among them), or else the inferred one."""
        return rule.declared.kind if (rule := self.input(key)) else self.types[key].kind

    def pays_by_person(self, key: str) -> bool:
        rules = (version.rule for version in self.symbols[key].versions)
        return any(isinstance(rule, r.Benefit) and self.node_shapes[id(rule.pays)] == "person" for rule in rules)

    def function(self, name: r.Name) -> Function | None:
        return next((each for each in self.functions if name.key in (fold(each.en), fold(each.es))), None)

    @cached_property
    def arithmetic(self) -> dict[str, Callable[..., Value]]:
        return arithmetic(self.spills)

    @property
    def examples(self) -> list[r.Example]:
        return [each for each in self._own_statements if isinstance(each, r.Example)]

    @property
    def properties(self) -> list[r.Property]:
        return [each for each in self._own_statements if isinstance(each, r.Property)]

    @property
    def _own_statements(self) -> list[r.Statement]:
        """A pack that builds on another need not meet that one's examples."""
        own = max((at for at, layer in enumerate(self.layers) if not layer.reform), default=0)
        return [statement for layer in self.layers[own:] for statement in layer.statements]

    @cached_property
    def changes(self) -> list[date]:
        """The days on which some rule comes into force, or has just ceased to be."""
        periods = [version.period for symbol in self.symbols.values() for version in symbol.versions]
        starts = {period.start for period in periods if period.start}
        return sorted(starts | {period.end + timedelta(days=1) for period in periods if period.end})

    def grid(self, tables: Sequence[r.Table]) -> Grid:
        """Of a table and the amendments to it, in order."""
        identity = tuple(map(id, tables))
        if identity not in self._grids:
            self._grids[identity] = build(tables, self.axes(tables), self.key(tables[0].name), self.key)
        return self._grids[identity]

    def axes(self, tables: Sequence[r.Table]) -> tuple[Axis, ...]:
        return axes_of(tables, [self.types[self.key(key)].options for key in tables[0].keys])


def _recheck(*parts: Any) -> Pack:
    from dsl.checking import check

    return check(*parts)
