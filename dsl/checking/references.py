"""What each rule needs. No rule may need itself, so every evaluation ends."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from dsl import limits
from dsl import rules as r
from dsl.checking.faults import Faults
from dsl.pack import LAW_DATE, MONTH, NO_CAP, Pack, Symbol, Version

_ENDS_SHOWN = 10
"""Names shown at each end of a long circle."""
_CALLERS_FRAMES = 300
_FRAMES_PER_LEVEL = 8

_Stage = tuple[str, int]
"""A name under the law as it stands at some layer."""


def mentions(node: r.Node) -> Iterator[r.Name]:
    """The names whose values a rule or a formula reads."""
    return (part for part, _ in _parts(node) if isinstance(part, r.Name))


def _parts(whole: r.Node) -> Iterator[tuple[r.Node, int]]:
    """All that is evaluated, in the order written, and how many levels down."""
    pending = [(whole, 1)]
    while pending:
        node, level = pending.pop()
        yield node, level
        pending += ((child, level + 1) for child in reversed(_evaluated(node)))


def _evaluated(node: r.Node) -> Sequence[r.Node]:
    kind = type(node)
    if kind in (r.Name, r.Literal, r.Note, r.Declared, r.Band):
        return ()
    fields = vars(node)
    if kind is r.Table:
        return tuple(fields["keys"])
    unread = {id(part) for part in (*map(fields.get, ("name", "target", "function")), *fields.get("shows", ()))}
    return [child for child in node.children() if id(child) not in unread]


def keys_read(pack: Pack, node: r.Node | None) -> set[str]:
    return {pack.aliases[name.key] for name in mentions(node) if name.key in pack.aliases} if node else set()


def check_references(pack: Pack, faults: Faults) -> None:
    """Fills in `uses` and `reach`, each name after those that it needs. Reports it if there is no such order."""
    top = len(pack.layers) - 1
    reads: dict[Version, set[str]] = {}
    levels: dict[str, Counter[int]] = {key: Counter() for key in pack.symbols}
    for symbol in pack.symbols.values():
        for version in symbol.versions:
            parts = [*_parts(version.rule)]
            reads[version] = _reads(pack, symbol, version, (part for part, _ in parts))
            guarding = _parts(version.guard) if version.guard else ()
            levels[symbol.key] |= Counter({version.layer: max(level for _, level in (*parts, *guarding))})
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
        return
    depth: dict[_Stage, int] = {}
    height: dict[_Stage, int] = {}
    reach: dict[_Stage, frozenset[str]] = {}
    for stage in order:
        key, level = stage
        depth[stage] = 1 + max((depth[needed] for needed in needs[stage]), default=0)
        if depth[stage] > limits.CHAIN:
            rule = pack.symbols[key].rule
            faults.add(rule, rule.name, "long_chain", limit=limits.CHAIN)
            return
        # Through `previous`, a version in each layer may be under way at once.
        height[stage] = levels[key].total() + max((height[needed] for needed in needs[stage]), default=0)
        reach[stage] = frozenset((key,)).union(*(reach[needed] for needed in needs[stage]))
        if level == top:
            pack.uses[key], pack.reach[key] = {used for used, _ in needs[stage]}, reach[stage]
    _make_room(max(height.values()) + limits.NESTING)


def _make_room(levels: int) -> None:
    """Evaluators descend through formulas by recursion, and Python's usual limit is below what the language allows."""
    needed = _CALLERS_FRAMES + _FRAMES_PER_LEVEL * levels
    if sys.getrecursionlimit() < needed:
        sys.setrecursionlimit(needed)


def _reads(pack: Pack, symbol: Symbol, version: Version, parts: Iterable[r.Node]) -> set[str]:
    found = {pack.aliases[part.key] for part in parts if isinstance(part, r.Name) and part.key in pack.aliases}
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
    names = [symbol.written for symbol in path if symbol.written]
    if len(names) > 2 * _ENDS_SHOWN:
        names[_ENDS_SHOWN:-_ENDS_SHOWN] = ["…"]
    faults.add(rule, spot, "cycle", path=" → ".join(names))
