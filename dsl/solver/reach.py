"""Benefits, cases, exceptions and rows that nobody can reach."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from functools import partial

from dsl import rules as r
from dsl.graph.formulas import Formulas
from dsl.graph.terms import Term
from dsl.pack import MONTH, Version
from dsl.solver.encoding import Encoding
from dsl.solver.prover import Prover
from dsl.solver.script import Expr


@dataclass(frozen=True)
class Unreachable:
    kind: str
    """benefit, exception, case, row or column."""
    rule: r.Rule
    node: r.Node


def unreachable(prover: Prover, key: str, version: Version, reached: Container[int]) -> Iterator[Unreachable]:
    """Of one version of a name, leaving out the rows and cases known to be `reached`. Each is proved so; where the
    solver cannot tell, nothing is said."""
    suspects = _ruled_out(prover, key, version, lambda node: id(getattr(node, "value", node)) not in reached)
    encoding = prover.encoding
    if suspects and (free := _supposed_over(encoding, key)):
        if MONTH in free:
            return iter(())
        loose = Prover(Encoding(encoding.domain, encoding.graph.partial, free), prover.effort)
        suspects = _ruled_out(loose, key, version, lambda node: any(node is each.node for each in suspects))
    return iter(suspects)


def _supposed_over(encoding: Encoding, key: str) -> set[str]:
    """The names that some rule sets as it likes before asking for `key`."""
    pack, found = encoding.pack, set[str]()
    for symbol in pack.symbols.values():
        for node in (node for version in symbol.versions for node in version.rule.walk()):
            if isinstance(node, r.Supposing):
                earlier = any(isinstance(each, r.Previous) for each in node.walk())
                if key in encoding.domain.needed_by(node.operand) or (earlier and key in pack.reach[symbol.key]):
                    found |= {pack.key(binding.name) for binding in node.bindings}
    return found - {key}


def _ruled_out(prover: Prover, key: str, version: Version, wanted: Callable[[r.Node], bool]) -> list[Unreachable]:
    encoding, rule = prover.encoding, version.rule
    parts = [(kind, node, make) for kind, node, make in _parts(encoding, key, version) if wanted(node)]
    if not parts:
        return []
    terms = encoding.graph.terms
    governs = encoding.graph.root.in_force(
        key, "flag", version.layer + 1, lambda _, other: terms.const(other is rule), False
    )
    question = prover.question(_somewhere(encoding, governs))
    if not encoding.free:
        question.add(prover.exclusions(encoding.domain.bearing_on(key)))
    if not question.holds():
        return []
    found: list[Unreachable] = []
    for kind, node, make in parts:
        question.renew()
        inside = any(each.node.place.start <= node.place.start < each.node.place.end for each in found)
        if not inside and question.holds([_somewhere(encoding, make())]) is False:
            found.append(Unreachable(kind, rule, node))
    return found


def _somewhere(encoding: Encoding, condition: Term) -> Expr:
    """That it holds of the case, or of one of its people or months."""
    if condition.shape != "case":
        data = "any", None, condition.shape
        condition = encoding.graph.terms.make("aggregate", "flag", [condition], data, shape="case")
    return encoding.operations.true(encoding.of(condition))


def _parts(encoding: Encoding, key: str, version: Version) -> Iterator[tuple[str, r.Node, Callable[[], Term]]]:
    """Each with a function that gives the condition on which it is reached."""
    pack, graph, rule = encoding.pack, encoding.graph, version.rule
    formulas = Formulas(graph.root, rule, version.layer, version)

    def all_of(holding: tuple[r.Expression, ...], failing: tuple[r.Expression, ...]) -> Term:
        denied = (graph.terms.test("not", formulas.of(each)) for each in failing)
        return graph.terms.logic("and", [*map(formulas.of, holding), *denied])

    def cases(
        node: r.Node, holding: tuple[r.Expression, ...], failing: tuple[r.Expression, ...]
    ) -> Iterator[tuple[str, r.Node, Callable[[], Term]]]:
        if isinstance(node, r.Cases):
            conditions = tuple(case.condition for case in node.cases if case.condition)
            for case, condition in zip(node.cases, conditions, strict=True):
                yield "case", case, partial(all_of, (*holding, condition), failing)
                yield from cases(case.value, (*holding, condition), failing)
            if node.otherwise:
                yield from cases(node.otherwise.value, holding, failing + conditions)
        elif not isinstance(node, r.Supposing):
            for child in node.children():
                yield from cases(child, holding, failing)

    def within(keys: tuple[r.Name, ...], bands: tuple[r.Band, ...]) -> Term:
        return graph.terms.logic("and", [_in_band(formulas, *each) for each in zip(keys, bands, strict=False)])

    if isinstance(rule, r.Table):
        if not _read_backwards(encoding, key):
            yield from (("row", row, partial(within, rule.keys, row.bands)) for row in rule.rows if _says(row.cells))
            for at, band in enumerate(rule.columns):
                if _says(tuple(row.cells[at] for row in rule.rows)):
                    yield "column", band, partial(within, rule.keys[-1:], (band,))
        return
    if isinstance(rule, r.Benefit):
        yield "benefit", rule.name, partial(graph.root.entitlement, key, version.layer + 1)
    if isinstance(rule, r.Override) and rule.case.condition:
        yield "exception", rule.case, partial(all_of, (rule.case.condition,), ())
    if pack.symbols[key].kind != "alert":
        yield from cases(rule, (), ())


def _says(cells: tuple[r.Expression, ...]) -> bool:
    """A line of dashes only closes a table."""
    return any(not isinstance(cell, r.Literal) or cell.value is not None for cell in cells)


def _read_backwards(encoding: Encoding, key: str) -> bool:
    pack = encoding.pack
    users = (version.rule for user, used in pack.uses.items() if key in used for version in pack.symbols[user].versions)
    return any(isinstance(node, r.First) and pack.key(node.table) == key for rule in users for node in rule.walk())


def _in_band(formulas: Formulas, key: r.Name, band: r.Band) -> Term:
    terms, value = formulas.lowering.graph.terms, formulas.of(key)
    if band.options:
        return terms.logic("or", [terms.compare("=", value, formulas.of(option)) for option in band.options])
    ends = (">" if band.low_open else ">=", band.low), ("<" if band.high_open else "<=", band.high)
    return terms.logic("and", [terms.compare(op, value, formulas.of(end)) for op, end in ends if end])
