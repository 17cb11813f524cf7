"""The questions put to the solver about faults and properties."""

from dsl import rules as r
from dsl.graph.terms import Term
from dsl.pack import NO_CAP
from dsl.solver.encoding import Encoding
from dsl.solver.outputs import Output
from dsl.solver.prover import Prover
from dsl.solver.script import Expr
from dsl.solver.symbols import Lapse, Origin, Symbolic

_NEAR = 3
"""How many names away from its origin a fault is looked for before the outputs are asked."""


class FaultGoals:
    """For each place that might break down, and each name that might lapse: that an output is the worse for it."""

    def __init__(self, prover: Prover, outputs: list[Output]) -> None:
        self._prover, self._encoding, self._operations = prover, prover.encoding, prover.encoding.operations
        self._asked = [(output, *_asked(prover.encoding, output)) for output in outputs]
        self._named = prover.encoding.named()
        self.origins = list({each: None for _, _, value in self._asked for each in self._operations.origins(value)})

    def of(self, origin: Origin) -> list[Expr]:
        """A goal for each output that it may still reach."""
        s, o = self._encoding.script, self._operations
        lapsed = _lapsed(self._encoding, origin.key) if isinstance(origin, Lapse) else True
        self._contain(origin, lapsed)
        asked = ((when, value) for output, when, value in self._asked if origin != Lapse(output.key))
        goals = dict.fromkeys(s.all(when, o.blamed(value, origin), lapsed) for when, value in asked)
        return sorted((goal for goal in goals if goal is not False), key=lambda goal: len(s.cone([goal], set())))

    def _contain(self, origin: Origin, lapsed: Expr) -> None:
        """Most faults are ruled out within their own rule or the next, where the question is small."""
        o, distances = self._operations, dict[Symbolic, int]()

        def distance(value: Symbolic | Origin) -> int:
            if not isinstance(value, Symbolic) or origin not in o.origins(value):
                return 0
            if value not in distances:
                distances[value] = max(distance(cause) for _, cause in value.causes) + (value in self._named)
            return distances[value]

        suspects: set[str] = set()
        for value, key in self._named.items():
            if key in suspects or not 0 < distance(value) <= _NEAR or (goal := o.blamed(value, origin)) is False:
                continue
            if self._prover.rules_out([goal, lapsed], self._encoding.domain.bearing_on(key)):
                o.acquit(value, origin)
            else:
                suspects.add(key)


def _asked(encoding: Encoding, output: Output) -> tuple[Expr, Symbolic]:
    graph, pack = encoding.graph, encoding.pack
    term, when = graph.root.value(output.key), [graph.root.entitlement(output.shown_by)] if output.shown_by else []
    if (over := pack.shapes[output.key]) != "case":
        when.append(graph.presence((pack.people if over == "person" else pack.history) or ""))
        term = graph.terms.make("aggregate", "number", [term], ("count", None, over), shape="case")
    return encoding.operations.true(encoding.of(graph.terms.logic("and", when))), encoding.of(term)


def _lapsed(encoding: Encoding, key: str) -> Expr:
    """The graph has one constant for a name's being out of force and for its saying `unknown`. Where it can say so,
    the day's own law tells them apart."""
    pack, graph = encoding.pack, encoding.graph
    rules = [each.rule for name in (key, *pack.symbols[key].exceptions) for each in pack.symbols[name].versions]
    if not any(isinstance(node, r.Literal) and node.kind == "unknown" for rule in rules for node in rule.walk()):
        return True
    in_force = graph.root.in_force(key, "flag", NO_CAP, lambda *_: graph.terms.true, False)
    return encoding.operations.false(encoding.of(in_force))


def property_goals(encoding: Encoding, claim: r.Property) -> tuple[Expr, Expr, list[Expr]]:
    """That a case meets it, that it breaches it, and that each known finding covers it. As `claims.verdict`."""
    s, o, graph = encoding.script, encoding.operations, encoding.graph

    def term(node: r.Expression | None) -> Term:
        return graph.root.formula(node, claim) if node else graph.terms.true

    scope, condition = encoding.of(term(claim.scope)), encoding.of(term(claim.condition))
    own = {node.place for node in claim.walk()}

    def breaks_down(value: Symbolic) -> Expr:
        """In the property's own text. Where the rules break down is another question."""
        return s.any(*(o.blamed(value, each) for each in o.origins(value) if getattr(each, "place", None) in own))

    breached = s.any(breaks_down(scope), s.all(o.true(scope), s.any(o.false(condition), breaks_down(condition))))
    return (
        s.all(o.true(scope), o.true(condition)),
        breached,
        [o.true(encoding.of(term(known.scope))) for known in claim.known],
    )
