"""Gathers each name's versions, layer by layer, and refuses two that would be in force together."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from dsl import rules as r
from dsl.checking.faults import Faults
from dsl.grid import axes_of, bands_of
from dsl.messages import Message, say
from dsl.pack import Layer, Pack, Symbol, Version
from dsl.parsing.keywords import BUILT_IN_NAMES, fold
from dsl.parsing.mistakes import closest

_KINDS: dict[type, str] = {
    r.Input: "input",
    r.Definition: "value",
    r.Table: "value",
    r.Benefit: "benefit",
    r.Override: "exception",
    r.Alert: "alert",
}


def declare(pack: Pack, faults: Faults) -> None:
    declarer = _Declarer(pack, faults)
    for at, layer in enumerate(pack.layers):
        declarer.add_layer(at, layer)
    for symbol in pack.symbols.values():
        for later, earlier in _overlapping(symbol.versions):
            declarer.compare(later, earlier)
    declarer.attach_exceptions()


def _overlapping(versions: list[Version]) -> Iterator[tuple[Version, Version]]:
    """Pairs that share a day, the one written later first. Of many alike in one layer, each is paired once."""
    running: dict[int, tuple[int, Version]] = {}
    for at, version in sorted(enumerate(versions), key=lambda each: each[1].period.start or date.min):
        start, end = version.period.start or date.min, version.period.end or date.max
        for other_at, other in running.values():
            if start <= (other.period.end or date.max):
                yield (version, other) if at < other_at else (other, version)
        if version.layer not in running or end >= (running[version.layer][1].period.end or date.max):
            running[version.layer] = at, version


def suggestion(pack: Pack, name: r.Name) -> Message | None:
    twin = name.key.removeprefix("their ") if name.key.startswith("their ") else f"their {name.key}"
    if twin in pack.aliases:
        return say("checking.add_their" if len(twin) > len(name.key) else "checking.drop_their", name=name.text)
    known = {text for symbol in pack.symbols.values() for text in (symbol.written, symbol.translated) if text}
    close = closest(name.text, known - {name.text})
    return say("syntax.did_you_mean", suggestion=close) if close else None


class _Declarer:
    def __init__(self, pack: Pack, faults: Faults) -> None:
        self.pack, self.faults = pack, faults
        self.translations = {fold(name): other for name, other in pack.glossary.names.items()}
        for english, spanish in BUILT_IN_NAMES.items():
            written, translated = (spanish, english) if pack.glossary.lang == "es" else (english, spanish)
            pack.symbols[english] = Symbol(english, "built_in", written, translated)
            pack.aliases |= {english: english, spanish: english}

    def add_layer(self, at: int, layer: Layer) -> None:
        for statement in layer.statements:
            if isinstance(statement, r.Reform) and statement is not layer.reform:
                self.faults.add(statement, statement, "two_reforms")
            elif isinstance(statement, r.Rule):
                self._add_rule(statement, at, layer.reform)
                for option in _declared_options(statement):
                    self._symbol(statement, option, "option")

    def _symbol(self, rule: r.Rule, name: r.Name, kind: str) -> Symbol | None:
        """The symbol of that name and kind, made if it is new."""
        pack = self.pack
        if name.key in pack.aliases:
            symbol = pack.symbols[pack.aliases[name.key]]
            if symbol.kind == kind:
                return symbol
            where = symbol.versions[0].rule.place if symbol.versions else say(f"checking.as_{symbol.kind}")
            self.faults.add(rule, name, "name_taken", name=name.text, where=where)
            return None
        key = name.key or f"#{len(pack.symbols)}"
        symbol = pack.symbols[key] = Symbol(key, kind, name.text, self.translations.get(fold(name.text)))
        pack.aliases[key] = key
        if symbol.translated:
            alias = ("their " if symbol.per_person else "") + fold(symbol.translated)
            if pack.aliases.setdefault(alias, key) != key:
                self.faults.add(rule, name, "translation_taken", name=name.text, translation=symbol.translated)
        return symbol

    def _add_rule(self, rule: r.Rule, layer: int, reform: r.Reform | None) -> None:
        pack, name = self.pack, rule.name
        existing = pack.symbols.get(pack.aliases.get(name.key, ""))
        below = [version for version in existing.versions if version.layer < layer] if existing and layer else []
        if rule.amends and not below:
            key = "amends_nothing" if layer else "amends_in_pack"
            return self.faults.add(rule, name, key, partial(suggestion, pack, name) if layer else None, name=name.text)
        if below and not rule.amends:
            return self.faults.add(rule, name, "already_defined", name=name.text, where=below[0].rule.place)
        kind = existing.kind if existing and isinstance(rule, r.Repeal) else _KINDS[type(rule)]
        if isinstance(rule, r.Repeal) and kind == "input":
            return self.faults.add(rule, name, "repeals_input", name=name.text)
        if (symbol := self._symbol(rule, name, kind)) is None:
            return None
        alters = kind != "input" and (rule.amends or kind != "value")
        period = rule.period.overlap(reform.period) if reform and alters else rule.period
        if period is None:
            return self.faults.add(rule, name, "outside_reform", name=name.text)
        patches = isinstance(rule, r.Table) and bool(below) and all(self._alike(rule, each.rule) for each in below)
        guard = reform.scope if reform and alters else None
        symbol.versions.insert(0, Version(rule, layer, period, guard, alters, patches))
        if isinstance(rule, r.Input) and rule.declared.kind in ("people", "history"):
            if getattr(pack, rule.declared.kind) not in (None, symbol.key):
                self.faults.add(rule, name, f"second_{rule.declared.kind}")
            setattr(pack, rule.declared.kind, symbol.key)
        return None

    def _alike(self, table: r.Table, other: r.Rule) -> bool:
        def keys(of: r.Table) -> list[str | None]:
            return [self.pack.aliases.get(key.key) for key in of.keys]

        return isinstance(other, r.Table) and keys(table) == keys(other)

    def compare(self, later: Version, earlier: Version) -> None:
        shared = later.period.overlap(earlier.period)
        if shared is None:
            return
        rule, fields = later.rule, {"name": later.rule.name.text, "where": earlier.rule.place}
        when = say("checking.on_date", day=day) if (day := shared.start or shared.end) else say("checking.always")
        if later.layer == earlier.layer:
            self.faults.add(
                rule, rule.name if rule.name.text else rule, "twice_in_force", when=when, hint=None, **fields
            )
        elif self._clash(later, earlier):
            titles = {"first": self.pack.layers[earlier.layer].name, "second": self.pack.layers[later.layer].name}
            self.faults.add(rule, rule.name, "clash", when=when, hint=None, **fields, **titles)

    def _clash(self, later: Version, earlier: Version) -> bool:
        """Two reforms of one rule clash, unless the second builds on the first or they amend different cells."""
        if not (self.pack.layers[earlier.layer].reform and earlier.rule.amends):
            return False
        if later.patches and isinstance(later.rule, r.Table) and isinstance(earlier.rule, r.Table):
            return self._share_cells(later.rule, earlier.rule)
        if isinstance(later.rule, r.Repeal) and isinstance(earlier.rule, r.Repeal):
            return False
        return not any(isinstance(node, r.Previous) for node in later.rule.walk())

    def _share_cells(self, one: r.Table, other: r.Table) -> bool:
        def option(name: r.Name) -> str:
            return self.pack.aliases.get(name.key, name.key)

        def covered(table: r.Table, key: int) -> list[set[int]]:
            return [set(axes[key].segments(band, option)) for band in bands_of(table, key)]

        keys = range(len(one.keys))
        bands = [[*bands_of(one, key), *bands_of(other, key)] for key in keys]
        options = [tuple({option(name) for band in each for name in band.options}) for each in bands]
        try:
            axes = axes_of([one, other], options)
        except TypeError:  # Bands of unlike types: the type check reports those.
            return False
        return all(any(a & b for a in covered(one, key) for b in covered(other, key)) for key in keys)

    def attach_exceptions(self) -> None:
        pack = self.pack
        for symbol in pack.of_kind("exception"):
            attached: Symbol | None = None
            for rule in (version.rule for version in symbol.versions[::-1] if isinstance(version.rule, r.Override)):
                target = pack.symbols.get(pack.aliases.get(rule.target.key, ""))
                if target is None:
                    hint = partial(suggestion, pack, rule.target)
                    self.faults.add(rule, rule.target, "unknown_name", hint, name=rule.target.text)
                elif target.kind not in ("value", "exception") or (attached and attached is not target):
                    self.faults.add(rule, rule.target, "bad_target", name=rule.target.text)
                elif not attached:
                    attached = target
                    target.exceptions.append(symbol.key)


def _declared_options(rule: r.Rule) -> Iterator[r.Name]:
    if isinstance(rule, r.Input | r.Definition) and rule.declared:
        yield from rule.declared.options
