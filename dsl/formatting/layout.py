"""Indentation, spacing and table columns. Line breaks, blank lines and lined-up notes stay the author's."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, zip_longest

from dsl.errors import Source
from dsl.parsing.lexer import DASH, Token, passages, tidy
from dsl.parsing.parser import parse

_STEP = 2
_BLANK_LINES = 2
_CLAUSES = {"REQUIRES", "PAYS", "SHOWS", "GIVEN", "EXPECT", "KNOWN", "ROW", "ASK", "ASSUME"}
_NOTES = {"NOTE", "UNCONFIRMED", "CONFIRMED"}
_MARGINAL = {"ASK", "ASSUME", "COMMENT", *_NOTES}
_LINED_UP = {"THEN", "EQUALS", *_MARGINAL}
_FIGURES = {"NUMBER", "MONEY", "PERCENT", "DATE", "UNIT", "MINUS", "GAP"}
_ENDS_A_VALUE = {"NAME", "NUMBER", "MONEY", "PERCENT", "DATE", "UNIT", "CLOSE", "PREVIOUS", "FLAG", "GAP"}


@dataclass
class Word:
    """A token as it will be written."""

    token: Token
    text: str
    spaces: int = 0
    """Before it; for the first of a line, the indentation."""


_Line = list[Word]


def lay_out(text: str, name: str = "<text>") -> str:
    """Raises RuleError if the text has a syntax error."""
    parse(text, name)
    found = passages(Source(name, tidy(text)))
    return set_out([Word(token, as_typed(token)) for token in passage.tokens] for passage in found)


def as_typed(token: Token) -> str:
    """With the signs, dashes and quotes of a keyboard."""
    text = token.place.text
    if token.type in ("EQUALS", "COMPARE", "MINUS", "TIMES"):
        return str(token.value)
    if token.type == "TEXT":
        return re.sub(" +\n", "\n", text if text[0] == "«" else f'"{text[1:-1]}"')
    if token.type == "DATE":
        return re.sub(DASH, "-", text)
    return text.rstrip() if token.type == "COMMENT" else " ".join(text.split())


def set_out(statements: Iterable[Sequence[Word]]) -> str:
    blocks: list[tuple[int, list[_Line]]] = []
    for words in statements:
        lines = _lines(words)
        _indent(lines)
        _align_table(lines)
        for line in lines:
            if (blank := _blank_lines_before(line[0].token)) or not blocks:
                blocks.append((blank if blocks else 0, []))
            blocks[-1][1].append(line)
    for _, lines in blocks:
        _keep_columns(lines)
    return "".join("\n" * blank + "".join(_written(line) + "\n" for line in lines) for blank, lines in blocks)


def _written(words: Iterable[Word]) -> str:
    return "".join(" " * word.spaces + word.text for word in words)


def _space_before(token: Token) -> str:
    text, at = token.place.source.text, token.place.start
    while at and text[at - 1] in " \n":
        at -= 1
    return text[at : token.place.start]


def _blank_lines_before(token: Token) -> int:
    return min(max(_space_before(token).count("\n") - 1, 0), _BLANK_LINES)


def _lines(words: Sequence[Word]) -> list[_Line]:
    lines: list[_Line] = []
    before, tight = "", False
    for word in words:
        kind = word.token.type
        if word.token.starts_line:
            lines.append([])
        elif kind == "COMMENT":
            word.spaces = 2
        elif not (tight or word.text in (",", ":", ")") or (before, kind) == ("NAME", "OPEN")):
            word.spaces = 1
        lines[-1].append(word)
        tight = kind == "OPEN" or (kind == "MINUS" and before not in _ENDS_A_VALUE)
        before = before if kind == "COMMENT" else kind
    return lines


def _indent(lines: list[_Line]) -> None:
    """A clause goes in one step, and its notes two. A line that runs on goes at least as far in as those."""
    seen: dict[str, int] = defaultdict(int)
    inner = _STEP
    for line in (line for line in lines if line[0].token.type != "COMMENT"):
        first, kinds = line[0], [word.token.type for word in line]
        if not seen:
            first.spaces = 0
        elif _opens_clause(line, seen) or (kinds[0] in _NOTES and "INPUT" in seen):
            first.spaces, inner = _STEP, 2 * _STEP
        elif kinds[0] in _NOTES:
            first.spaces = inner
        else:
            first.spaces = max(_STEP if kinds[0] == "THEN" else inner, first.token.place.column - 1)
        for kind in kinds:
            seen[kind] += 1
    following = _STEP
    for first in (line[0] for line in reversed(lines)):
        if first.token.type != "COMMENT":
            following = first.spaces
        elif seen and first.token.place.column > 1:
            first.spaces = following


def _opens_clause(line: _Line, seen: dict[str, int]) -> bool:
    match line[0].token.type:
        case "WHEN":
            return "ASSUME" not in seen and "KNOWN" not in seen
        case "OTHERWISE":
            return seen.get("IF", 0) == seen.get("OTHERWISE", 0)
        case "FROM" | "UNTIL":
            return any(word.token.type == "_COLON" for word in line)
    return line[0].token.type in _CLAUSES or line[0].text[0] == "|"


def _align_table(lines: list[_Line]) -> None:
    """Keys to the left and figures to the right. A row that runs on to another line is left as it is."""
    code = [line for line in lines if line[0].token.type != "COMMENT"]
    whole = [line for line, after in zip_longest(code, code[1:]) if after is None or after[0].text[0] == "|"]
    rows = [(line, _cells(line)) for line in whole if line[0].token.type == "ROW"]
    columns = [[cell for cell in column if cell] for column in zip_longest(*(cells for _, cells in rows))]
    widths = [max(len(_written(cell).strip()) for cell in column) for column in columns]
    to_right = [
        at > 0 and all(word.token.type in _FIGURES for cell in column[1:] for word in cell)
        for at, column in enumerate(columns)
    ]
    for line, cells in rows:
        texts = (_written(cell).strip() for cell in cells)
        padded = (
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(texts, widths, to_right, strict=False)
        )
        line[0].text = f"| {' | '.join(padded)} |"
        line[1:] = [word for word in line if word.token.type == "COMMENT"]
    for line in code:
        if rows and line[0].token.type == "LAYOUT" and re.search(DASH, line[0].text):
            line[0].text = f"|{'|'.join('-' * (width + 2) for width in widths)}|"


def _cells(row: _Line) -> list[list[Word]]:
    between = groupby(row, lambda word: word.token.type in ("ROW", "_BAR", "LAYOUT", "COMMENT"))
    return [list(words) for is_bar, words in between if not is_bar]


def _keep_columns(lines: list[_Line]) -> None:
    """What the author lined up stays so, moving right only if some line has grown."""
    columns: dict[tuple[int, str], list[tuple[_Line, int]]] = defaultdict(list)
    for line in lines:
        for at, (before, word) in enumerate(pairwise(line), 1):
            kind, start = word.token.type, word.token.place.column - 1
            if kind in _LINED_UP:
                columns[start, "note" if kind in _MARGINAL else kind].append((line, at))
            elif kind in ("NUMBER", "MONEY", "PERCENT") and before.token.type == "_COLON":
                columns[start + len(word.token.place.text), "figure"].append((line, at))
    for (column, kind), members in sorted(columns.items()):
        gaps = [min(len(_space_before(line[at].token)), 2) for line, at in members]
        if max(gaps) < 2 or (len(members) == 1 and kind != "note"):
            continue
        # Figures line up by their last digit.
        used = [
            len(_written(line[:at]).rpartition("\n")[2]) + len(line[at].text) * (kind == "figure")
            for line, at in members
        ]
        needs = (width + max(gap, line[at].spaces) for width, gap, (line, at) in zip(used, gaps, members, strict=True))
        column = max(column, *needs)
        for width, (line, at) in zip(used, members, strict=True):
            line[at].spaces = column - width
