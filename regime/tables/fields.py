"""What a reader is asked for, and what it hands back. Nothing here needs numpy at import."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from dsl.messages import Wording

if TYPE_CHECKING:
    from numpy.typing import NDArray

Kind = Literal["text", "number", "money", "rate", "date", "month", "duration", "flag", "choice"]


@dataclass(frozen=True)
class Field:
    """A value that a command can use, and the ways in which people write it."""

    name: str
    kind: Kind
    headings: tuple[str, ...] = ()
    """Other names for it. Case, accents, spaces and punctuation never matter."""
    options: tuple[tuple[str, ...], ...] = ()
    """For a choice: the spellings of each option, the first being the one to show."""
    sexes: tuple[int, int] | None = None
    """For a choice of sex: the positions of male and female in `options`, so that M/F and H/M can be settled."""
    past: bool = False
    """For a date: a two-digit year is never in the future."""


@dataclass(frozen=True)
class Cells:
    """One field over the rows of a chunk. Where `missing` is set, `values` holds any valid filler.

    number, money, rate, duration (in months): integers (of any width; Python's where int64 is too narrow) over `scale`.
    date, month: datetime64[D]. flag: bool. choice: positions in `Field.options`. text: a pyarrow array.
    """

    values: Any
    missing: NDArray[Any] | None = None
    scale: int = 1


@dataclass(frozen=True)
class Monthly:
    """Columns headed by months: `cells.values` has a row per case and a column per month, in order of date."""

    months: NDArray[Any]
    cells: Cells


@dataclass(frozen=True)
class Chunk:
    size: int
    columns: Mapping[str, Cells]
    """By `Field.name`; a field that the file lacks is absent."""
    lines: Any
    """Each row's number as the user sees it in the file: a range or an array."""
    problems: Mapping[int, Wording] = field(default_factory=dict)
    """Why a row, by its position in the chunk, cannot be read. Its unreadable cells are also `missing`."""
    monthly: Monthly | None = None
