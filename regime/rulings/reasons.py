"""Why a condition holds or fails, down to the figures, and by how much."""

from collections.abc import Iterator

from dsl import rules as r
from dsl.exact.steps import Step, trail
from dsl.operations import COMPARISONS, truth
from dsl.values import Gap, NotApplicable, Type, Unknown
from regime.rulings.voice import Voice

_SHORT = {">=": "short", ">": "not_over", "<=": "over", "<": "not_under"}


def reasons(voice: Voice, step: Step, node: r.Expression) -> str:
    return "; ".join(dict.fromkeys(_reasons(voice, step, node)))


def _reasons(voice: Voice, step: Step, node: r.Expression) -> Iterator[str]:
    value, linked = truth(step.values[id(node)]), step.links.get(id(node))
    match node:
        case r.Binary(op="and" | "or"):
            for part in (node.left, node.right):
                if id(part) in step.values and type(found := truth(step.values[id(part)])) is type(value):
                    yield from _reasons(voice, step, part) if isinstance(value, Gap) or found is value else ()
        case r.Unary(op="not") | r.Supposing():
            yield from _reasons(voice, step, node.operand)
        case r.Binary() if node.op in COMPARISONS:
            yield _comparison(voice, step, node)
        case r.Name() if linked and _is_about_dates(voice, linked):
            yield _stated(voice, step, node)
        case r.Name() | r.Previous() if linked and linked.formula and _is_worked_out(voice, linked):
            for part in (*linked.because, linked.formula):
                yield from _reasons(voice, linked, part)
        case r.Cases():
            parts = (part for case in (*node.cases, node.otherwise) if case for part in (case.condition, case.value))
            for part in (part for part in parts if part and id(part) in step.values):
                yield from _reasons(voice, step, part)
        case r.Unary(op="applies") if linked:
            outcome = "undetermined" if isinstance(value, Gap) else "granted" if value else "refused"
            yield voice.text(f"ruling.is_{outcome}", name=voice.formula(node.operand))
        case r.Unary(op="known") if id(node.operand) not in step.values:
            yield f"{voice.formula(node.operand)}: {voice.text('ruling.known' if value else 'ruling.not_known')}"
        case r.Unary():
            yield _stated(voice, step, node.operand) if id(node.operand) in step.values else _stated(voice, step, node)
        case r.Literal():
            pass
        case _:
            yield _stated(voice, step, node)


def _is_about_dates(voice: Voice, step: Step) -> bool:
    """Its name says more than the number of days between two dates would."""
    node = step.formula
    compared = isinstance(node, r.Binary) and node.op in COMPARISONS and voice.pack.node_types[id(node.left)].kind
    return compared == "date" and not isinstance(step.value, Gap)


def _is_worked_out(voice: Voice, step: Step) -> bool:
    return step.origin == "rule" and voice.pack.types[step.key].kind == "flag"


def is_assumption(voice: Voice, step: Step) -> bool:
    """Whether a fact that was not given took a fixed value, rather than one worked out from other facts."""
    node = step.formula
    option = isinstance(node, r.Name) and voice.pack.symbols[voice.pack.key(node)].kind == "option"
    return step.origin == "assumed" and (option or isinstance(node, r.Literal)) and not isinstance(step.value, Gap)


def why_none(voice: Voice, step: Step) -> str:
    """Why a person's value does not apply: the conditions of the last rule on its way that said so."""
    own = (each for each in trail([step]) if each.person == step.person and isinstance(each.value, NotApplicable))
    for origin in reversed([each for each in own if isinstance(each.formula, r.Literal) or each.entry]):
        cases = origin.rule.value if isinstance(origin.rule, r.Definition) else None
        tried = [case.condition for case in cases.cases if case.condition] if isinstance(cases, r.Cases) else []
        keys = origin.entry.table.keys if origin.entry else ()
        parts = (part for node in (*(origin.because or tried), *keys) for part in _reasons(voice, origin, node))
        if found := "; ".join(dict.fromkeys(parts)):
            return found
    return ""


def _stated(voice: Voice, step: Step, node: r.Expression) -> str:
    value, linked = step.values[id(node)], step.links.get(id(node))
    source = linked
    while source and source.entry is None and isinstance(source.formula, r.Name | r.Supposing):
        source = source.links.get(id(getattr(source.formula, "operand", source.formula)))
    if isinstance(value, NotApplicable) and source and source.entry:
        row = [_stated(voice, source, key) for key in source.entry.table.keys if id(key) in source.values]
        return voice.text("ruling.not_in_table", name=voice.formula(node), keys=row)
    unknown = isinstance(value, Unknown)
    shown = voice.text("ruling.not_known") if unknown else voice.value(value, voice.pack.node_types[id(node)])
    origin = linked.origin if linked else ""
    overridden = origin == "given" and linked and voice.pack.symbols[linked.key].kind == "value"
    mark = "given" if overridden else "assumed" if linked and is_assumption(voice, linked) else None
    return f"{voice.formula(node)}: {shown}" + (f" ({voice.text(f'ruling.mark_{mark}')})" if mark else "")


def _comparison(voice: Voice, step: Step, node: r.Binary) -> str:
    left, right = step.values[id(node.left)], step.values[id(node.right)]
    sides = ((node.left, left), (node.right, right))
    for wanted in (NotApplicable, Gap):
        if gaps := [side for side, value in sides if isinstance(value, wanted)]:
            return "; ".join(_stated(voice, step, side) for side in gaps)
    kinds = [voice.pack.node_types[id(side)] for side, _ in sides]
    kind = kinds[kinds[0].kind == "bare"]
    if node.op not in _SHORT:
        return _stated(voice, step, node.left)
    said = {"name": voice.formula(node.left), "has": voice.value(left, kind), "limit": voice.value(right, kind)}
    if step.values[id(node)] is True:
        return voice.text(f"ruling.met_{_SHORT[node.op]}", **said)
    distance = abs(right - left)
    gap = voice.value(distance.days, Type("days")) if kind.kind == "date" else voice.value(distance, kind)
    if node.op == ">=" and kind.kind == "number" and isinstance(node.left, r.Name):
        return voice.text("ruling.needs_more", count=distance, gap=gap, **said)
    return voice.text(f"ruling.{_SHORT[node.op]}", gap=gap, **said)
