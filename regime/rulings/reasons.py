"""Why a condition holds or fails, down to the figures, and by how much."""

from collections.abc import Iterator

from dsl import rules as r
from dsl.exact.steps import Step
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
        case r.Name() | r.Previous() if linked and linked.origin == "rule" and linked.formula:
            for part in (*linked.because, linked.formula):
                yield from _reasons(voice, linked, part)
        case r.Cases():
            parts = (part for case in (*node.cases, node.otherwise) if case for part in (case.condition, case.value))
            for part in (part for part in parts if part and id(part) in step.values):
                yield from _reasons(voice, step, part)
        case r.Unary(op="applies") if linked:
            outcome = "undetermined" if isinstance(value, Gap) else "granted" if value else "refused"
            yield voice.text(f"ruling.is_{outcome}", name=voice.formula(node.operand))
        case r.Unary():
            yield _stated(voice, step, node.operand) if id(node.operand) in step.values else _stated(voice, step, node)
        case r.Literal():
            pass
        case _:
            yield _stated(voice, step, node)


def _stated(voice: Voice, step: Step, node: r.Expression) -> str:
    value, linked = step.values[id(node)], step.links.get(id(node))
    if isinstance(value, NotApplicable) and linked and linked.entry:
        keys = linked.entry.table.keys
        row = [_stated(voice, linked, key) for key in keys if id(key) in linked.values]
        return voice.text("ruling.not_in_table", name=voice.formula(node), keys=row)
    unknown = isinstance(value, Unknown)
    shown = voice.text("ruling.not_known") if unknown else voice.value(value, voice.pack.node_types[id(node)])
    origin = linked.origin if linked else ""
    overridden = origin == "given" and linked and voice.pack.symbols[linked.key].kind == "value"
    mark = "given" if overridden else "assumed" if origin == "assumed" and linked and not linked.links else None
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
