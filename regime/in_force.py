"""The law in force on a date, in words and tables, with each rule's history."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from dsl import rules as r
from dsl.pack import Symbol, Version
from dsl.parsing.keywords import spell
from dsl.printer import Stretch
from regime.reports.blocks import Table
from regime.rulings.ruling import Citation
from regime.rulings.voice import Voice

if TYPE_CHECKING:
    from regime.law import Law

KINDS = ("benefit", "table", "parameter", "define", "exception", "input", "warning", "impossible")
"""In the order in which they are best read."""


@dataclass(frozen=True)
class Enactment:
    """One version of a rule."""

    dates: str
    citation: Citation
    clauses: tuple[tuple[str, str], ...]
    """Each line's leading word, and the rest."""
    table: Table | None
    in_force: bool


@dataclass(frozen=True)
class Provision:
    key: str
    label: str
    kind: str
    history: tuple[Enactment, ...]
    """The oldest first. Several are in force at once where one amends another in part."""

    @property
    def current(self) -> list[Enactment]:
        return [each for each in self.history if each.in_force]


def versions_on(symbol: Symbol, day: date) -> list[Version]:
    """From the highest layer, down to the first that leaves nothing to those below."""
    found = []
    for version in (each for each in symbol.versions if day in each.period):
        found.append(version)
        if not (version.guard or version.patches or any(isinstance(node, r.Previous) for node in version.rule.walk())):
            break
    return [] if all(isinstance(each.rule, r.Repeal) for each in found) else found


def provisions(law: "Law", day: date) -> list[Provision]:
    """Every rule; those that are not in force on `day` have no `current` version."""
    voice, found = Voice(law), []
    for symbol in (each for each in law.pack.symbols.values() if each.versions and each.kind != "option"):
        current, rule = versions_on(symbol, day), symbol.rule
        versions = sorted(symbol.versions, key=lambda each: (each.layer, each.period.start or date.min))
        history = tuple(_enactment(voice, each, each in current) for each in versions)
        label = "" if _kind(rule) == "impossible" else voice.label(symbol.key)
        found.append(Provision(symbol.key, label, _kind(rule), history))
    return sorted(found, key=lambda each: KINDS.index(each.kind))


def table_of(voice: Voice, table: r.Table) -> Table:
    def band(each: r.Band) -> str:
        return Stretch(voice.pack, each).render(voice.law.lang).replace("_", " ")

    across = [*map(band, table.columns)] or [voice.formula(table.name)]
    rows = [[*map(band, row.bands), *map(voice.formula, row.cells)] for row in table.rows]
    return Table([*map(voice.formula, table.headings), *across], rows, left=len(table.headings))


def _kind(rule: r.Rule) -> str:
    kinds = {r.Input: "input", r.Table: "table", r.Override: "exception", r.Benefit: "benefit"}
    if isinstance(rule, r.Alert):
        return "impossible" if rule.impossible else "warning"
    return "parameter" if getattr(rule, "is_parameter", False) else kinds.get(type(rule), "define")


def _enactment(voice: Voice, version: Version, in_force: bool) -> Enactment:
    rule, period, lang = version.rule, version.period, voice.law.lang
    ends = (("from", period.start), ("until", period.end))
    reform = voice.pack.layers[version.layer].reform
    clauses = [("reform", voice.translated(reform.title))] if reform else []
    clauses += [("when", voice.formula(version.guard))] if version.guard else []
    clauses += [*_clauses(voice, rule), *_notes(voice, rule.notes)]
    return Enactment(
        " ".join(f"{spell(word, lang)} {day}" for word, day in ends if day),
        voice.citation(rule),
        tuple((word and spell(word, lang), text) for word, text in clauses),
        table_of(voice, rule) if isinstance(rule, r.Table) else None,
        in_force,
    )


def _clauses(voice: Voice, rule: r.Rule) -> Iterator[tuple[str, str]]:
    match rule:
        case r.Input():
            yield from [("assume", voice.formula(rule.assumed))] if rule.assumed else []
        case r.Definition(value=r.Cases() as cases):
            for case in (*cases.cases, *filter(None, [cases.otherwise])):
                yield from _case(voice, case)
        case r.Definition():
            yield "", voice.formula(rule.value)
        case r.Override():
            yield "to", voice.formula(rule.target)
            yield from _case(voice, rule.case)
        case r.Benefit():
            yield from [("when", voice.formula(rule.scope))] if rule.scope else []
            for requirement in rule.requirements:
                yield "requires", voice.formula(requirement.condition)
                yield from _notes(voice, requirement.notes)
            yield "pays", voice.formula(rule.pays.value)
            yield from _notes(voice, rule.pays.notes)
        case r.Alert():
            yield "", voice.translated(rule.text)
            yield "when", voice.formula(rule.condition)
        case r.Repeal():
            yield "repeal", voice.formula(rule.name)


def _case(voice: Voice, case: r.Case) -> Iterator[tuple[str, str]]:
    value = voice.formula(case.value)
    yield ("when", f"{voice.formula(case.condition)}: {value}") if case.condition else ("otherwise", value)
    yield from _notes(voice, case.notes)


def _notes(voice: Voice, notes: tuple[r.Note, ...]) -> Iterator[tuple[str, str]]:
    return ((note.kind, str(note.until) if note.until else voice.translated(note.text)) for note in notes)
