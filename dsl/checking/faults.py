"""The faults found so far, to be reported together."""

from dsl import limits
from dsl.errors import Problem, RuleError
from dsl.messages import Message, say
from dsl.rules import Node, Statement


class Faults:
    def __init__(self) -> None:
        self._found: dict[tuple[str, int, str], Problem] = {}

    def add(self, statement: Statement, node: Node, key: str, /, hint: Message | None = None, **fields: object) -> None:
        problem = Problem(say(f"checking.{key}", **fields), node.place, statement.article, hint)
        self._found.setdefault((node.place.file, node.place.start, key), problem)

    def stop_if_any(self) -> None:
        if self._found:
            raise RuleError(*(self._found[spot] for spot in sorted(self._found)[: limits.ERRORS]))
