"""Estimates written for people, and the record of what produced a report."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from dsl.figures import figure, percent
from regime.messages import say
from regime.reports.blocks import Block, Heading, Table

if TYPE_CHECKING:
    from regime.assumptions import Assumptions
    from regime.law import Law


def rounded(value: float | Fraction, lang: str, places: int = 0) -> str:
    return figure(round(Fraction(value), places), lang, places)


def share(value: float | Fraction, lang: str, places: int = 2) -> str:
    """A fraction of 1 as a percentage."""
    return percent(round(Fraction(value), places + 2), lang, places)


@dataclass(frozen=True)
class Origin:
    kind: str
    """rules, reform, data or assumptions."""
    name: str
    sha256: str


def origins(law: "Law", assumptions: "Assumptions | None" = None, files: Iterable[str | Path] = ()) -> list[Origin]:
    found = [Origin("rules" if source.folder else "reform", source.name, source.digest) for source in law.sources]
    for path in map(Path, files):
        with path.open("rb") as file:
            found.append(Origin("data", path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    if assumptions:
        found.append(Origin("assumptions", assumptions.label.render(law.lang), assumptions.digest))
    return found


def origin_blocks(found: Iterable[Origin], lang: str) -> list[Block]:
    rows = [(say(f"reports.{origin.kind}").render(lang), origin.name, origin.sha256) for origin in found]
    headings = ("", say("reports.name").render(lang), "SHA-256")
    return [Heading(say("reports.origins").render(lang), detail=True), Table(headings, rows, left=3, detail=True)]
