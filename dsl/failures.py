"""The ways in which sound rule text can still break down on a case, worded alike for every evaluator."""

from collections.abc import Sequence

from dsl import rules as r
from dsl.errors import Problem
from dsl.grid import Entry
from dsl.messages import Wording, say
from dsl.operations import gap_among
from dsl.values import Failure, Unknown, Value

Cited = tuple[r.Statement, r.Node]


def failure(statement: r.Statement, node: r.Node, message: Wording) -> Failure:
    return Failure(Problem(message, node.place, statement.article))


def no_case(statement: r.Statement, cases: r.Cases) -> Failure:
    return failure(statement, cases.cases[0], say("running.no_case"))


def disagreement(one: Cited, other: Cited) -> Failure:
    article = f" ({other[0].article})" if other[0].article else ""
    return failure(*one, say("running.disagreement", where=other[1].place, article=article))


def rows_disagree(one: Entry, other: Entry) -> Failure:
    return disagreement((one.table, one.row), (other.table, other.row))


def outside_table(table: r.Table, keys: object) -> Failure:
    return failure(table, table.name, say("running.outside_table", name=table.name.text, keys=keys))


def agreed(values: Sequence[Value], doubts: Sequence[Value], cited: Sequence[Cited]) -> Value:
    """The one answer of the cases that hold. Those in doubt are taken to be exclusive, unless they fail."""
    if broken := next((value for value in (*doubts, *values) if isinstance(value, Failure)), None):
        return broken
    if gap := gap_among(value for value in values if isinstance(value, Unknown)):
        return gap
    other = next((at for at, value in enumerate(values) if value != values[0]), None)
    return values[0] if other is None else disagreement(cited[0], cited[other])
