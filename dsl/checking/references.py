"""What each rule needs. No rule may need itself, so every evaluation ends."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from dsl import limits
from dsl import rules as r
from dsl.checking.faults import Faults
from dsl.pack import LAW_DATE, MONTH, NO_CAP, Pack, Symbol, Version

_Stage = tuple[str, int]
"""A name under the law as it stands at some layer."""


def mentions(node: r.Node) -> Iterator[r.Name]:
    """The names whose values a rule or a formula reads."""
    match node:
        case r.Name():
            yield node
        case r.Table():
            yield from node.keys
        case r.Binding():
            yield from mentions(node.value)
        case r.Literal() | r.Note() | r.Declared() | r.Band():
            pass
        case _:
            unread = (getattr(node, part, None) for part in ("name", "target", "function"))
            skipped = {id(part) for part in (*unread, *getattr(node, "shows", ()))}
            for child in node.children():
                if id(child) not in skipped:
                    yield from mentions(child)


def keys_read(pack: Pack, node: r.Node | None) -> set[str]:
    return {pack.aliases[name.key] for name in mentions(node) if name.key in pack.aliases} if node else set()


def check_references(pack: Pack, faults: Faults) -> bool:
    """Fills in `uses` and `reach`, each name after those that it needs. False if there is no such order."""
    top = len(pack.layers) - 1
    reads = {version: _reads(pack, symbol, version) for symbol in pack.symbols.values() for version in symbol.versions}
    needs: dict[_Stage, list[_Stage]] = {}
    pending = [(key, top) for key in pack.symbols]
    while pending:
        stage = key, level = pending.pop()
        if stage not in needs:
            found = {(exception, level) for exception in pack.symbols[key].exceptions}
            for version in pack.symbols[key].visible(level, NO_CAP):
                found |= {(used, level) for used in reads[version]}
                found |= {(used, version.layer - 1) for used in keys_read(pack, version.guard)}
            needs[stage] = sorted(found)
            pending += found
    try:
        order = list(TopologicalSorter(dict(sorted(needs.items()))).static_order())
    except CycleError as error:
        _report_cycle(pack, [pack.symbols[key] for key, _ in reversed(error.args[1])], faults)
        return False
    depth: dict[_Stage, int] = {}
    reach: dict[_Stage, frozenset[str]] = {}
    for stage in order:
        key, level = stage
        depth[stage] = 1 + max((depth[needed] for needed in needs[stage]), default=0)
        if depth[stage] > limits.CHAIN:
            rule = pack.symbols[key].rule
            faults.add(rule, rule.name, "long_chain", limit=limits.CHAIN)
            return False
        reach[stage] = frozenset((key,)).union(*(reach[needed] for needed in needs[stage]))
        if level == top:
            pack.uses[key], pack.reach[key] = {used for used, _ in needs[stage]}, reach[stage]
    return True


def _reads(pack: Pack, symbol: Symbol, version: Version) -> set[str]:
    found = keys_read(pack, version.rule)
    if version.period != r.ALWAYS or any(note.until for note in version.rule.notes):
        found.add(LAW_DATE)
    if isinstance(version.rule, r.Input) and version.rule.declared.kind in ("history", "index"):
        found.add(MONTH)
    if symbol.per_person and pack.people:
        found.add(pack.people)
    return found


def _report_cycle(pack: Pack, path: list[Symbol], faults: Faults) -> None:
    rule, following = path[0].versions[0].rule, path[1].key
    spot = next((name for name in mentions(rule) if pack.aliases.get(name.key) == following), rule.name)
    faults.add(rule, spot, "cycle", path=" → ".join(symbol.written for symbol in path if symbol.written))
