"""A pack, loaded and checked: the library's front door."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from dsl.errors import InputError
from dsl.pack import Pack
from regime.cases.facts import read_case
from regime.messages import language, say
from regime.packs.assembly import assemble
from regime.packs.changes import change
from regime.packs.manifest import MANIFEST, Manifest, resolved
from regime.packs.sources import Source, locate, read_pack, read_reform
from regime.premises import Premises
from regime.rulings.assessment import assess
from regime.rulings.ruling import Ruling

Location = str | os.PathLike[str]


@contextmanager
def spoken_in(lang: str) -> Iterator[None]:
    """An error that leaves the library prints in the caller's language."""
    try:
        yield
    except InputError as error:
        error.lang = lang
        raise


@dataclass(frozen=True, eq=False)
class Law:
    """Only `name`, `lang` and the methods `assess`, `run` and `amend` are public."""

    name: str
    lang: str
    manifest: Manifest = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)
    premises: Premises = field(repr=False)
    """What the actuarial values that its rules call rest on."""
    pack: Pack = field(repr=False)

    def assess(
        self, facts: Mapping[str, Any], on: date | str | None = None, series: Mapping[str, Any] | None = None
    ) -> Ruling:
        """Decide one case. `series` gives an index by name: a file, or a mapping from month to level."""
        with spoken_in(self.lang):
            return assess(self, read_case(self, {**(series or {}), **facts}, on, Path()))

    def run(
        self,
        population: Any,
        on: date | str | None = None,
        given: Mapping[str, Any] | None = None,
        *,
        show: Sequence[str] = (),
        histories: Any = None,
        survivors: Any = None,
        series: Mapping[str, Any] | None = None,
    ) -> Any:
        """Decide every row of a DataFrame, or of a file, into a DataFrame: id, status, benefit, amount, note.

        `given` holds for all rows. `histories` (id, month, salary) and `survivors` are second tables, joined by id.
        """
        from regime.populations.population import Population
        from regime.populations.running import run_frame

        with spoken_in(self.lang):
            shared = read_case(self, {**(series or {}), **(given or {})}, on, Path())
            read = Population(self, population, shared, histories=histories, people=survivors)
            return run_frame(self, read, show, population.index if hasattr(population, "columns") else None)

    def amend(self, *reforms: Location, changes: Mapping[str, Any] | None = None) -> "Law":
        """A new law, with these reforms (by name or file) and one-line changes on top. This one stays as it is."""
        with spoken_in(self.lang):
            added = [read_reform(reform, self.folders) for reform in reforms]
            for at, source in enumerate(added):
                if any(source.digest == other.digest for other in (*self.sources, *added[:at])):
                    raise InputError(say("packs.reform_twice", reform=source.name))
            law = self.with_sources(*added)
            return law.with_sources(*(change(law, name, value) for name, value in (changes or {}).items()))

    def with_sources(self, *added: Source) -> "Law":
        if not added:
            return self
        return _rebuilt(self.name, self.lang, self.manifest, (*self.sources, *added), self.premises)

    def assuming(
        self,
        name: str | Path | None = None,
        changes: Mapping[str, object] | None = None,
        mortality_files: Sequence[str | Path] = (),
        mortality_year: int | None = None,
    ) -> "Law":
        """The same rules on other premises: `--assumptions`, `--assume`, `--mortality` and `--mortality-year`."""
        premises = Premises(tuple(self.folders), name, dict(changes or {}), tuple(mortality_files), mortality_year)
        return self.resting_on(premises)

    def resting_on(self, premises: Premises) -> "Law":
        return _rebuilt(self.name, self.lang, self.manifest, self.sources, premises)

    @property
    def folders(self) -> list[Path]:
        """The pack's own, then those of the packs that it builds on."""
        return [source.folder for source in reversed(self.sources) if source.folder]

    @property
    def title(self) -> str:
        return self.pack.glossary.text(self.manifest.title, self.lang)

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels to other machines as text."""
        return _rebuilt, (self.name, self.lang, self.manifest, self.sources, self.premises)


def _rebuilt(name: str, lang: str, manifest: Manifest, sources: tuple[Source, ...], premises: Premises) -> Law:
    return Law(name, lang, manifest, sources, premises, assemble(manifest, sources, premises))


def load(pack: Location, lang: str | None = None) -> Law:
    """A shipped pack by name, or a folder. `lang` is es or en; by default REGIME_LANG, the locale, or English."""
    return load_edited(pack, language(lang), {})


def load_edited(pack: Location, lang: str, edits: Mapping[str, str], *, examples: bool = True) -> Law:
    """With unsaved text in place of some files, by their path within the pack's folder.

    Deciding cases needs no `examples`, which can be most of a pack's text.
    """
    with spoken_in(lang):
        folder = locate(pack)
        manifest, sources = read_pack(folder, edits)
        if not examples:
            sources = [source.without_examples() for source in sources]
        premises = Premises(tuple(source.folder for source in reversed(sources) if source.folder))
        checked = assemble(manifest, sources, premises)
        manifest = resolved(manifest, checked, folder / MANIFEST)
        return Law(sources[-1].name, lang, manifest, tuple(sources), premises, checked)
