"""What commands write to the terminal. Users' text is shown as text, never as markup or control codes."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

from dsl.messages import Wording
from regime.messages import say

DONE, FINDINGS, UNUSABLE = 0, 1, 2

speaking: ContextVar[str] = ContextVar("speaking", default="en")
"""The language of this invocation."""

_WIDTH, _GAP, _SHORT_TEXT = 100, 3, 20
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def text(key: str, /, **fields: object) -> str:
    return say(key, **fields).render(speaking.get())


def _harmless(words: Wording | str) -> str:
    return _CONTROL.sub("\ufffd", words if isinstance(words, str) else words.render(speaking.get()))


def show(words: Wording | str = "") -> None:
    print(_harmless(words))


def complain(words: Wording | str) -> None:
    print(_harmless(words), file=sys.stderr)


def show_json(report: object) -> None:
    print(json.dumps(report, ensure_ascii=False, indent=2, allow_nan=False))


def show_table(headings: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold words; the rest hold figures, and line up on the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    console = Console(width=None if sys.stdout.isatty() else 160)
    widths = _widths(headings, rows, left, min(console.width, _WIDTH))
    for at, (heading, width) in enumerate(zip(headings, widths, strict=True)):
        side: Literal["left", "right"] = "left" if at < left else "right"
        table.add_column(Text(_harmless(heading)), justify=side, overflow="fold", max_width=width)
    for row in rows:
        table.add_row(*(Text(_harmless(cell)) for cell in row))
    console.print(table)


def _widths(headings: Sequence[str], rows: Sequence[Sequence[str]], left: int, room: int) -> list[int]:
    """To fit the room, headings and long texts take several lines. A figure is never broken."""
    widths, least = [], []
    for at, heading in enumerate(headings):
        cells = [row[at] for row in rows if at < len(row)]
        longest = max(map(len, cells), default=0)
        words = " ".join([heading, *cells]).split()
        widths.append(max(len(heading), longest, 1))
        least.append(max(min(longest, _SHORT_TEXT) if at < left else longest, *map(len, words), 1))
    for _ in range(min(sum(widths) + _GAP * (len(widths) - 1) - room, sum(widths) - sum(least))):
        widths[max(range(len(widths)), key=lambda at: widths[at] - least[at])] -= 1
    return widths


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A bar for a person at a terminal; call what it yields with the share done, from 0 to 1."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(_harmless(label)), total=1)
        yield lambda share: bar.update(task, completed=share)
