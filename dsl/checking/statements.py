"""Types every statement, each name after those that it needs."""

from fractions import Fraction

from dsl import limits
from dsl import rules as r
from dsl.checking.faults import Faults
from dsl.checking.references import mentions
from dsl.checking.types import ANY, DATE, FLAG, MONEY, NUMBER, Typer, described, join
from dsl.grid import bands_of, cell_count
from dsl.messages import Message, say
from dsl.pack import COLLECTIONS, Pack, Symbol
from dsl.values import Type

_HOLDS = {"whole": "number", "people": "flag", "history": "money", "index": "number"}


def check_types(pack: Pack, faults: Faults) -> None:
    for symbol in pack.symbols.values():
        if symbol.kind in ("built_in", "option"):
            pack.types[symbol.key] = DATE if symbol.kind == "built_in" else Type("choice", (symbol.key,))
        elif rule := pack.input(symbol.key):
            pack.types[symbol.key] = _declared(pack, rule.declared)
    # A rule may suppose or show a name that it does not need, and so come before it. The first round finds the types
    # of such names; only the second is listened to.
    for listener in (Faults(), faults):
        for key in pack.reach | pack.symbols:
            if pack.symbols[key].versions:
                pack.types[key] = _symbol(pack, listener, pack.symbols[key])
    for layer in pack.layers:
        for statement in layer.statements:
            _other(Typer(pack, faults, statement), statement)


def _declared(pack: Pack, declared: r.Declared) -> Type:
    options = (pack.aliases[option.key] for option in declared.options)
    return Type(_HOLDS.get(declared.kind, declared.kind), tuple(dict.fromkeys(options)))


def _symbol(pack: Pack, faults: Faults, symbol: Symbol) -> Type:
    found = below = ANY
    layer, giver = symbol.versions[-1].layer, symbol.versions[-1].rule
    for version in reversed(symbol.versions):
        rule = version.rule
        if version.layer > layer:
            layer, below = version.layer, NUMBER if found.kind == "bare" else found
        builds = rule.amends and isinstance(rule, r.Definition | r.Benefit)
        typer = Typer(pack, faults, rule, below if builds else None)
        own = _rule(typer, rule)
        if builds and below.kind == "rate":
            _lacks_percent(faults, rule)
        joined = join(found, own)
        if joined is None and rule not in faults:
            typer.mismatch(getattr(rule, "value", rule.name), own, found, _sources(pack, giver, found, rule, own))
        giver = giver if joined == found else rule
        found = joined or ANY
    for exception in (pack.symbols[key] for key in symbol.exceptions):
        rule, own = exception.rule, pack.types.get(exception.key, ANY)
        assert isinstance(rule, r.Override)
        found = join(found, own) or Typer(pack, faults, rule).mismatch(rule.case.value, own, found)
    if symbol.kind == "exception":
        return found
    if symbol.per_person and (pack.people is None or symbol.kind not in ("input", "value")):
        faults.add(symbol.rule, symbol.rule.name, "no_people")
    if found == ANY and all(map(_only_gaps, (version.rule for version in symbol.versions))):
        faults.add(symbol.rule, symbol.rule.name, "needs_type", name=symbol.written)
    return NUMBER if found.kind == "bare" else found


def _sources(pack: Pack, giver: r.Rule, wanted: Type, rule: r.Rule, own: Type) -> Message:
    """Where the other type comes from. The slip is often in a parameter that has lost its sign or its unit."""
    other = say("checking.other_version", where=giver.place, kind=described(wanted))
    numeric = [each for each, kind in ((giver, wanted), (rule, own)) if kind == NUMBER]
    for name in (name for each in numeric for name in mentions(each) if name.key in pack.aliases):
        for used in (version.rule for version in pack.symbols[pack.key(name)].versions):
            if isinstance(used, r.Definition) and isinstance(used.value, r.Literal) and used.value.kind == "number":
                bare = say("checking.bare_parameter", name=name.text, where=used.place, text=used.value.place.text)
                return say("checking.both_hints", one=other, other=bare)
    return other


def _lacks_percent(faults: Faults, rule: r.Rule) -> None:
    """Whoever amends 1.75% to 2 does not mean 200%."""
    value = rule.value if isinstance(rule, r.Definition) else None
    if isinstance(value, r.Literal) and value.kind == "number" and value.value > 1:
        faults.add(rule, value, "lacks_percent", figure=Fraction(value.value), as_read=Fraction(value.value * 100))


def _only_gaps(rule: r.Rule) -> bool:
    """Whether `any` is all that the rule says, rather than the trace of a fault already reported."""
    if isinstance(rule, r.Table):
        return all(isinstance(cell, r.Literal) and cell.value is None for row in rule.rows for cell in row.cells)
    value = rule.value if isinstance(rule, r.Definition) else None
    values = [case.value for case in (*value.cases, value.otherwise) if case] if isinstance(value, r.Cases) else [value]
    return all(isinstance(each, r.Literal) and each.value is None for each in values)


def _rule(typer: Typer, rule: r.Rule) -> Type:
    match rule:
        case r.Input():
            return _input(typer, rule)
        case r.Definition(declared=None):
            return typer.of(rule.value)
        case r.Definition(declared=r.Declared() as declared):
            if declared.kind in COLLECTIONS:
                return typer.fault(declared, "only_inputs")
            typer.expect(rule.value, wanted := _declared(typer.pack, declared))
            return wanted
        case r.Table():
            return _table(typer, rule)
        case r.Override(case=r.Case(condition=r.Expression() as condition)):
            typer.expect(condition, FLAG)
            return typer.of(rule.case.value)
        case r.Benefit():
            _conditions(typer, rule.scope, *(requirement.condition for requirement in rule.requirements))
            typer.expect(rule.pays.value, MONEY)
            for name in rule.shows:
                typer.of(name)
            return MONEY
        case r.Alert():
            _conditions(typer, rule.condition)
            return FLAG
    return ANY


def _conditions(typer: Typer, *conditions: r.Expression | None) -> None:
    for condition in filter(None, conditions):
        typer.expect(condition, FLAG)


def _input(typer: Typer, rule: r.Input) -> Type:
    found = _declared(typer.pack, rule.declared)
    collection = rule.declared.kind in ("people", "history")
    if (collection or rule.declared.kind == "index") and rule.name.key.startswith("their "):
        typer.fault(rule.declared, "nested_collection")
    if rule.limits:
        _band(typer, rule.limits, found)
    if rule.assumed and collection:
        typer.fault(rule.assumed, "assumed_collection")
    elif rule.assumed:
        typer.expect(rule.assumed, found)
    return found


def _band(typer: Typer, band: r.Band, key: Type) -> bool:
    """Whether the band is sound."""
    parts: list[r.Expression] = [*filter(None, (band.low, band.high)), *band.options]
    for part in parts:
        own = typer.among(part, key)
        if isinstance(part, r.Name) and own != ANY and typer.pack.symbols[typer.pack.key(part)].kind != "option":
            typer.fault(part, "not_an_option", name=part.text)
            return False
        if not typer.conform(part, own, key) or ANY in (key, own):
            return False
    if band.low and band.high and (band.low.value, band.low_open) >= (band.high.value, not band.high_open):
        typer.fault(band, "empty_band")
    return True


def _table(typer: Typer, table: r.Table) -> Type:
    pack, sound = typer.pack, True
    for key, heading in zip(table.keys, table.headings, strict=False):
        if pack.aliases.get(heading.key, heading.key) != pack.aliases.get(key.key, key.key):
            typer.fault(heading, "wrong_heading", name=key.place.text)
    for at, key in enumerate(table.keys):
        wanted = typer.of(key)
        # One faulty band speaks for its column: a missing unit is missing from every row.
        sound &= all(_band(typer, band, wanted) for band in bands_of(table, at))
    found = ANY
    for cell in (cell for row in table.rows for cell in row.cells):
        found = typer.widen(found, cell)
        if isinstance(cell, r.Name) and cell.key in pack.aliases and pack.symbols[pack.key(cell)].kind != "option":
            typer.fault(cell, "not_an_option", name=cell.text)
    if sound and cell_count(pack.axes([table])) > limits.TABLE_CELLS:
        typer.fault(table.name, "big_table", limit=limits.TABLE_CELLS)
    return found


def _other(typer: Typer, statement: r.Statement) -> None:
    match statement:
        case r.Reform():
            _conditions(typer, statement.scope)
        case r.Property():
            _conditions(typer, statement.scope, statement.condition, *(known.scope for known in statement.known))
        case r.Example():
            seen: set[object] = set()
            for fact in statement.given:
                _fact(typer, fact, seen)
            people = {fact.person for fact in statement.given}
            for expectation in statement.expectations:
                _conditions(typer, expectation.condition)
                if expectation.person and expectation.person not in people:
                    typer.fault(expectation, "no_such_person", person=expectation.person)


def _fact(typer: Typer, fact: r.Binding, seen: set[object]) -> None:
    pack, name = typer.pack, fact.name
    wanted = typer.of(name)
    if isinstance(fact.value, r.Binary) and fact.value.op == "and" and getattr(fact.value.right, "op", "") == "=":
        typer.fault(fact.value, "facts_joined")
        return
    typer.expect(fact.value, wanted)
    if wanted == ANY:
        return
    for used in mentions(fact.value):
        if used.key in pack.aliases and pack.symbols[pack.key(used)].kind != "option":
            typer.fault(used, "fact_not_plain", name=used.text)
    symbol = pack.symbols[pack.key(name)]
    declared, empty = pack.declared(symbol.key), isinstance(fact.value, r.Literal) and fact.value.kind == "none"
    if symbol.kind == "option":
        typer.fault(name, "cannot_suppose", name=name.text)
    elif symbol.per_person != bool(fact.person) or (declared == "people" and not empty):
        typer.fault(name, "person_fact")
    elif fact.months and declared not in ("history", "index"):
        typer.fault(name, "not_monthly", name=name.text)
    elif (fact.months and not fact.months.start) or (declared == "history" and not empty and not fact.months):
        typer.fault(name, "needs_months")
    elif not fact.months and (symbol.key, fact.person) in seen:
        typer.fault(name, "given_twice", name=name.text)
    seen.add((symbol.key, fact.person))
