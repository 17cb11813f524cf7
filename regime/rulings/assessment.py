"""From facts to a ruling."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dsl import rules as r
from dsl.errors import InputError, RuleError
from dsl.exact.decision import Decision, Verdict, decide
from dsl.exact.scope import Scope
from dsl.exact.steps import Remark, Step, trail
from dsl.messages import Message
from dsl.pack import CLAIM_DATE, COLLECTIONS, LAW_DATE, Pack
from dsl.printer import Named, Translated
from dsl.values import Facts, Failure, Gap, NotApplicable, Type, Unknown
from regime.functions import serving_checks
from regime.messages import say
from regime.rulings.calculations import calculations
from regime.rulings.openings import openings
from regime.rulings.reasons import is_assumption, reasons, why_none
from regime.rulings.ruling import GRANTED, REFUSED, UNDETERMINED, Benefit, Requirement, Ruling
from regime.rulings.voice import Voice

if TYPE_CHECKING:
    from regime.law import Law

_MONEY = Type("money")


def decided(pack: Pack, facts: Facts) -> tuple[Scope, list[Decision], list[Step]]:
    """Every benefit's decision and the warnings that hold. Raises for impossible facts, or rules that break down."""
    scope = Scope(pack, facts)
    alerts = [scope.step(symbol.key) for symbol in pack.of_kind("alert")]
    holding = [step for step in alerts if step.value is True]
    if refusals := [impossibility(pack, step.key) for step in holding if getattr(step.rule, "impossible", False)]:
        raise InputError(*refusals)
    decisions = [decide(scope, symbol.key) for symbol in pack.of_kind("benefit")]
    outcomes = [
        value for each in decisions for value in (each.entitled, each.amount if each.entitled is True else None)
    ]
    if broken := [
        value.problem for value in (*outcomes, *(step.value for step in alerts)) if isinstance(value, Failure)
    ]:
        raise RuleError(*dict.fromkeys(broken))
    return scope, decisions, holding


def impossibility(pack: Pack, key: str) -> Message:
    rule = pack.symbols[key].rule
    assert isinstance(rule, r.Alert)
    facts = [Named(pack, used) for used in sorted(pack.uses[key]) if pack.input(used) or used == CLAIM_DATE]
    facts = facts or [Named(pack, used) for used in sorted(pack.reach[key]) if pack.input(used)]
    return say("cases.impossible", text=Translated(pack, rule.text), facts=facts)


def status_of(decision: Decision) -> str:
    if decision.refused:
        return REFUSED
    return UNDETERMINED if isinstance(decision.entitled, Gap) or isinstance(decision.amount, Gap) else GRANTED


def missing_of(decisions: Iterable[Decision]) -> set[str]:
    gaps = (gap for each in decisions if status_of(each) == UNDETERMINED for gap in (each.entitled, each.amount))
    return {key for gap in gaps if isinstance(gap, Unknown) for key in gap.missing}


def assess(law: "Law", facts: Facts) -> Ruling:
    voice, pack = Voice(law), law.pack
    scope, decisions, alerts = decided(pack, facts)
    benefits = {decision.key: _benefit(voice, decision) for decision in decisions}
    statuses = {benefit.status for benefit in benefits.values()}
    status = next((each for each in (GRANTED, UNDETERMINED) if each in statuses), REFUSED)
    retirement = [key for key in law.manifest.roles.retirement if benefits[key].concerned]
    if all(benefits[key].entitled is False for key in retirement):
        benefits |= {key: replace(benefits[key], opens=days) for key, days in openings(law, scope, retirement).items()}
    grounds = (step for each in decisions for step in _grounds(each, status == REFUSED or status_of(each) != REFUSED))
    steps = list(trail([*grounds, *(step for each in decisions for step in _shown(each))]))
    remarks = list(dict.fromkeys(remark for step in (*steps, *alerts) for remark in step.remarks))
    missing = missing_of(decisions)
    questions = dict(_question(voice, key, steps) for key in pack.symbols if key in missing)
    warnings = [voice.translated(step.rule.text) for step in alerts if isinstance(step.rule, r.Alert)]
    return Ruling(
        pack=law.name,
        title=law.title,
        lang=law.lang,
        currency=law.manifest.currency,
        on=facts[CLAIM_DATE],
        reforms=tuple(voice.translated(layer.reform.title) for layer in pack.layers if layer.reform),
        status=status,
        benefits={voice.name(key): benefit for key, benefit in benefits.items()},
        values=_values(voice, scope, None),
        people={person: _values(voice, scope, person) for person in sorted(facts.get(pack.people or "", ()))},
        missing=tuple(questions),
        questions=questions,
        given=tuple(_overrides(voice, facts)),
        assumptions=tuple(dict.fromkeys(_assumptions(voice, steps, decisions))),
        readings=tuple(_cited(voice, each, voice.translated(each.text)) for each in remarks if each.kind == "reading"),
        warnings=tuple(dict.fromkeys([*_idle_reforms(voice, scope), *warnings, *cautions(voice, remarks)])),
    )


def _idle_reforms(voice: Voice, scope: Scope) -> Iterable[str]:
    day = scope.value(LAW_DATE)
    for reform in (layer.reform for layer in voice.pack.layers if layer.reform):
        if not isinstance(day, Gap) and day not in reform.period:
            title, inside = voice.translated(reform.title), reform.period.start or reform.period.end
            yield voice.text("ruling.reform_not_in_force", title=title, day=day, inside=inside)


def _grounds(decision: Decision, in_full: bool = True) -> list[Step]:
    """What an outcome rests on. A refusal rests on what failed; beside a pension granted, on the first failure."""
    if decision.entitled is False:
        failed = [verdict.step for verdict in decision.verdicts if verdict.met is False]
        return (failed if in_full else failed[:1]) or [decision.due]
    return [decision.due, *(verdict.step for verdict in decision.verdicts), *filter(None, [decision.payment])]


def _shown(decision: Decision) -> list[Step]:
    scope, names = decision.scope, decision.rule.shows if decision.rule and decision.entitled is True else ()
    keys = [scope.pack.key(name) for name in names]
    people = {key: decision.shares if scope.pack.symbols[key].per_person else [None] for key in keys}
    return [scope.step(key, person) for key in keys for person in people[key]]


def _benefit(voice: Voice, decision: Decision) -> Benefit:
    status, symbol = status_of(decision), voice.pack.symbols[decision.key]
    note = ""
    if decision.due.origin == "given":
        note = voice.text("ruling.mark_given")
    elif decision.rule is None and status == REFUSED:
        note = voice.text("ruling.not_in_force")
    details: dict[str | None, dict[str, str]] = {}
    for step in (step for step in _shown(decision) if not isinstance(step.value, Gap)):
        details.setdefault(step.person, {})[voice.label(step.key)] = voice.value(step.value, voice.pack.types[step.key])
    decisive = (remark for step in trail(_grounds(decision), idle_too=False) for remark in step.remarks)
    shares = decision.shares if status == GRANTED else {}
    return Benefit(
        label=voice.label(decision.key),
        status=status,
        amount=voice.exported(decision.amount, _MONEY) if status == GRANTED else None,
        entitled=None if isinstance(decision.entitled, Gap) else status != REFUSED,
        citation=voice.citation(decision.rule or symbol.rule),
        concerned=decision.concerned,
        note=note,
        requirements=tuple(_requirement(voice, verdict) for verdict in decision.verdicts),
        steps=calculations(voice, decision.payment) if decision.payment and decision.entitled is True else (),
        shares={person: voice.exported(share, _MONEY) for person, share in shares.items()},
        details=details.pop(None, {}),
        people={person: own for person, own in details.items() if person},
        excluded=dict(_excluded(voice, decision)),
        cautions=tuple(dict.fromkeys(cautions(voice, decisive))),
    )


def _excluded(voice: Voice, decision: Decision) -> Iterable[tuple[str, str]]:
    scope, rule = decision.scope, decision.rule
    if rule and decision.concerned and scope.pack.node_shapes[id(rule.pays)] == "person":
        layer = next(each.layer for each in scope.pack.symbols[decision.key].versions if each.rule is rule)
        for person in sorted(scope.facts.get(scope.pack.people or "", ())):
            step = scope.judge(rule.pays.value, rule, person, layer)
            if isinstance(step.value, NotApplicable) and (why := why_none(voice, step)):
                yield person, why


def _requirement(voice: Voice, verdict: Verdict) -> Requirement:
    requirement, met = verdict.requirement, verdict.met
    return Requirement(
        text=voice.formula(requirement.condition),
        met=None if isinstance(met, Gap) else met,
        detail=reasons(voice, verdict.step, requirement.condition),
        citation=voice.citation(verdict.rule, requirement, requirement.notes),
    )


def cautions(voice: Voice, remarks: Iterable[Remark]) -> Iterable[str]:
    """The remarks that are warnings, in words. Of a figure that is out of date, that is all there is to say."""
    pack, remarks = voice.pack, list(remarks)
    stale = {remark.key for remark in remarks if remark.kind == "stale"}
    for remark in remarks:
        if remark.kind == "function":
            caveat = next(function.caveat for function in pack.functions if function.en == remark.key)
            yield caveat.render(voice.law.lang) if caveat else ""
        elif remark.kind == "stale" and remark.key:
            index = pack.declared(remark.key) == "index" and remark.until
            until = f"{remark.until:%Y-%m}" if index else remark.until
            key = "ruling.index_ends" if index else "ruling.stale"
            yield _cited(voice, remark, voice.text(key, name=voice.name(remark.key), until=until))
        elif remark.kind == "unconfirmed" and remark.key not in stale:
            why = voice.translated(remark.text) if remark.text else voice.text("ruling.no_primary_source")
            yield _cited(voice, remark, voice.text("ruling.unconfirmed", why=why))


def _cited(voice: Voice, remark: Remark, text: str) -> str:
    named = remark.key and voice.label(remark.key)
    article = remark.article and voice.translated(remark.article)
    heading = f"{named} ({article})" if named and article else named or article
    return f"{heading}: {text}" if heading else text


def _values(voice: Voice, scope: Scope, person: str | None) -> dict[str, Any]:
    pack, shape = scope.pack, "case" if person is None else "person"
    costly = serving_checks(pack)
    symbols = (each for each in pack.symbols.values() if each.kind in ("input", "value") and each.key not in costly)
    keys = (
        each.key for each in symbols if pack.shapes[each.key] == shape and pack.declared(each.key) not in COLLECTIONS
    )
    found = ((key, scope.value(key, person)) for key in keys)
    return {
        voice.name(key): voice.exported(value, pack.types[key])
        for key, value in found
        if not isinstance(value, Unknown | Failure)
    }


def missing_name(voice: Voice, key: str) -> str:
    people = voice.pack.people
    return (
        f"{voice.name(people)}.{voice.name(key)}" if people and voice.pack.symbols[key].per_person else voice.name(key)
    )


def _question(voice: Voice, key: str, steps: list[Step]) -> tuple[str, str]:
    rule, name = voice.pack.input(key), missing_name(voice, key)
    if rule is None:
        return name, voice.text("ruling.unknown_figure", name=name)
    question = voice.translated(rule.question) if rule.question else voice.label(key)
    people = sorted(
        {step.person for step in steps if step.key == key and step.person and isinstance(step.value, Unknown)}
    )
    return name, f"{question} ({', '.join(people)})" if people else question


def _overrides(voice: Voice, facts: Facts) -> Iterable[str]:
    pack = voice.pack
    for person, own in (("", facts), *facts.get(pack.people or "", {}).items()):
        for key, value in own.items():
            if pack.input(key) is None and key != CLAIM_DATE:
                yield f"{person}: " * bool(person) + f"{voice.label(key)} = {voice.value(value, pack.types[key])}"


def _assumptions(voice: Voice, steps: list[Step], decisions: list[Decision]) -> Iterable[str]:
    people: dict[str, set[str]] = {}
    for step in steps:
        if step.origin == "assumed" and step.formula and step.month is None and not isinstance(step.value, Gap):
            told = f"{voice.label(step.key)} = {voice.value(step.value, voice.pack.types[step.key])}"
            told += "" if is_assumption(voice, step) else f" ({voice.formula(step.formula)})"
            people.setdefault(told, set()).update(filter(None, [step.person]))
    yield from (f"{', '.join(sorted(ids))}: {told}" if ids else told for told, ids in people.items())
    for key in (key for decision in decisions for key in decision.whichever):
        yield voice.text("ruling.whichever", name=voice.label(key))
