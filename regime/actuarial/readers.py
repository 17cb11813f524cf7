"""Published tables, from rows of raw cells: numbers, text or None. Titles may stand above the headings.

    age, sex, qx [, year]      a row per age and sex, as SUPEN publishes; without `sex`, one sex that it does not name
    age, men, women [, year]   a column per sex
    age, 1950-1955, ...        the UN's abridged central death rates, for one sex that it does not name

Headings are in Spanish or English; other columns are ignored.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from regime.actuarial.life_tables import Floats, Mortality, Sex

Rows = Sequence[Sequence[object]]
Fault = Literal[
    "layout",
    "empty_cell",
    "not_a_number",
    "not_an_age",
    "not_a_year",
    "not_a_sex",
    "ambiguous_sex",
    "negative",
    "above_one",
    "per_thousand",
    "repeated_age",
    "missing_age",
    "missing_year",
    "certain_death",
    "ends_early",
]

OLDEST = 130
_TITLE_ROWS = 30
_LAST_ABRIDGED_AGE = 115
_AGE = {"age", "ages", "edad", "edades", "x", "age x", "edad x"}
_YEAR = {"year", "ano", "anio", "calendar year", "ano calendario"}
_SEX = {"sex", "sexo", "gender", "genero"}
_RATE = {"qx", "q", "q x", "probability", "probabilidad", "probability of death", "probabilidad de muerte"}
_MALE = {"male", "males", "man", "men", "hombre", "hombres", "masculino", "varon", "varones", "h"}
_FEMALE = {"female", "females", "woman", "women", "mujer", "mujeres", "femenino", "f"}
_OPEN_AGE = re.compile(r"(\d+)\s*(?:\+|[oy] m[aá]s|and over|or more)", re.IGNORECASE)
_PERIOD = re.compile(r"(\d{4}) (\d{4})")


class TableError(ValueError):
    """A fault at a cell. `row` and `column` are positions in the rows given, from 0.

    `value` is the cell's content, or the age or year that is missing there.
    """

    def __init__(self, kind: Fault, row: int, column: int, value: object = None) -> None:
        super().__init__(kind, row, column, value)
        self.kind, self.row, self.column, self.value = kind, row, column, value


class _Cell(NamedTuple):
    row: int
    column: int
    value: object

    def fault(self, kind: Fault, missing: int | None = None) -> TableError:
        return TableError(kind, self.row, self.column, self.value if missing is None else missing)

    @property
    def blank(self) -> bool:
        return self.value is None or self.value != self.value or not str(self.value).strip()


class _Entry(NamedTuple):
    rate: float
    cell: _Cell
    age_cell: _Cell


_Column = dict[int, _Entry]
"""One sex in one year, by age."""


@dataclass(frozen=True)
class _Layout:
    heading_row: int
    age: int
    year: int | None
    sex: int | None
    rates: dict[int, Sex | None]
    periods: dict[int, range]


def read_mortality(rows: Rows) -> dict[Sex | None, Mortality]:
    """Each sex's mortality, under None if the rows do not name the sex. Raises `TableError`.

    A table whose last probability is under 1 is closed a year later.
    """
    layout = _layout(rows)
    if layout.periods:
        return {None: _abridged(rows, layout)}
    return {sex: _mortality(by_year) for sex, by_year in _columns(rows, layout, dash_is_zero=False).items()}


def read_incidence(rows: Rows) -> dict[Sex | None, Floats]:
    """Each sex's yearly chance of becoming disabled, indexed by age up to `OLDEST`. Raises `TableError`.

    A dash is 0, as are the ages before the first; the last age's rate holds after it.
    """
    layout = _layout(rows)
    if layout.periods or layout.year is not None:
        raise TableError("layout", layout.heading_row, layout.age)
    incidence = {}
    for sex, by_year in _columns(rows, layout, dash_is_zero=True).items():
        ages = range(min(by_year[None]), max(by_year[None]) + 1)
        rates = [entry.rate for entry in _in_order(by_year[None], ages)]
        incidence[sex] = np.pad(np.pad(rates, (ages.start, 0)), (0, OLDEST - ages[-1]), mode="edge")
    return incidence


def _words(value: object) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", str(value)) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[a-z]+|\d+", unaccented.lower()))


def _sexes(spellings: Iterable[str]) -> dict[str, Sex]:
    """M is male beside F or a word for women, and mujer beside H or a word for men."""
    known: dict[str, Sex] = {}
    for spelling in spellings:
        if spelling in _MALE or spelling in ("1", "1 0"):
            known[spelling] = "male"
        elif spelling in _FEMALE or spelling in ("2", "2 0"):
            known[spelling] = "female"
    if len(set(known.values())) == 1:
        known["m"] = "male" if "female" in known.values() else "female"
    return known


def _layout(rows: Rows) -> _Layout:
    for at, row in enumerate(rows[:_TITLE_ROWS]):
        headings = [_words(cell) for cell in row]
        age, year, sex, rate = (
            next((column for column, heading in enumerate(headings) if heading in names), None)
            for names in (_AGE, _YEAR, _SEX, _RATE)
        )
        if age is None:
            continue
        bare = [re.sub(r"^(qx|q x|q) | (qx|q x|q)$", "", heading) for heading in headings]
        sexes = _sexes(heading for heading in bare if not heading[:1].isdigit())
        rates: dict[int, Sex | None] = {column: sexes[name] for column, name in enumerate(bare) if name in sexes}
        if rate is not None and (sex is not None or not rates):
            rates = {rate: None}
        spans = {column: _PERIOD.fullmatch(heading) for column, heading in enumerate(headings)}
        periods = {column: range(int(span[1]), int(span[2])) for column, span in spans.items() if span}
        if rates or periods:
            return _Layout(at, age, year, sex if None in rates.values() else None, rates, {} if rates else periods)
    raise TableError("layout", 0, 0)


def _cell(rows: Rows, row: int, column: int) -> _Cell:
    return _Cell(row, column, rows[row][column] if column < len(rows[row]) else None)


def _body(rows: Rows, layout: _Layout) -> list[int]:
    """The rows with data. A line of text with no rate beside it is a note, such as the source."""

    def has_data(row: int) -> bool:
        rated = any(not _cell(rows, row, column).blank for column in (*layout.rates, *layout.periods))
        return rated or str(_cell(rows, row, layout.age).value).strip().removesuffix(".0").isdigit()

    body = list(filter(has_data, range(layout.heading_row + 1, len(rows))))
    if not body:
        raise TableError("empty_cell", layout.heading_row + 1, layout.age)
    return body


def _number(cell: _Cell, fault: Fault) -> float:
    """No figure in these tables has a thousands separator, so a comma is a decimal one."""
    if cell.blank:
        raise cell.fault("empty_cell")
    written = str(cell.value).strip().replace(",", ".")
    try:
        number = float(written[:-1]) / 100 if written.endswith("%") else float(written)
    except ValueError:
        raise cell.fault(fault) from None
    if not math.isfinite(number):
        raise cell.fault(fault)
    return number


def _whole(cell: _Cell, fault: Fault, least: int, most: int) -> int:
    number = _number(cell, fault)
    if not (number.is_integer() and least <= number <= most):
        raise cell.fault(fault)
    return int(number)


def _age(cell: _Cell) -> int:
    open_ended = _OPEN_AGE.fullmatch(cell.value.strip()) if isinstance(cell.value, str) else None
    return _whole(cell._replace(value=open_ended[1]) if open_ended else cell, "not_an_age", 0, OLDEST)


def _enter(column: _Column, age_cell: _Cell, cell: _Cell, dash_is_zero: bool = False) -> _Entry:
    age = _age(age_cell)
    if age in column:
        raise age_cell.fault("repeated_age")
    rate = 0.0 if dash_is_zero and str(cell.value).strip() in ("-", "–") else _number(cell, "not_a_number")
    if rate < 0:
        raise cell.fault("negative")
    column[age] = _Entry(rate, cell, age_cell)
    return column[age]


def _refuse_above_one(entries: Sequence[_Entry]) -> None:
    """One rate above 1 is a slip; many are another unit."""
    if above := [entry for entry in entries if entry.rate > 1]:
        raise above[0].cell.fault("per_thousand" if len(above) > max(1, len(entries) / 5) else "above_one")


def _sex_of_rows(rows: Rows, body: Sequence[int], column: int) -> Iterator[Sex]:
    cells = [_cell(rows, row, column) for row in body]
    spellings = {value: _words(value) for value in {cell.value for cell in cells}}
    sexes = _sexes(spellings.values())
    for cell in cells:
        if spellings[cell.value] not in sexes:
            raise cell.fault("ambiguous_sex" if spellings[cell.value] == "m" else "not_a_sex")
        yield sexes[spellings[cell.value]]


def _columns(rows: Rows, layout: _Layout, dash_is_zero: bool) -> dict[Sex | None, dict[int | None, _Column]]:
    body = _body(rows, layout)
    sexes = [None] * len(body) if layout.sex is None else list(_sex_of_rows(rows, body, layout.sex))
    columns: dict[Sex | None, dict[int | None, _Column]] = defaultdict(lambda: defaultdict(dict))
    entries = []
    for row, sex in zip(body, sexes, strict=True):
        year = None if layout.year is None else _whole(_cell(rows, row, layout.year), "not_a_year", 1800, 2400)
        for at, headed in layout.rates.items():
            column = columns[headed or sex][year]
            entries.append(_enter(column, _cell(rows, row, layout.age), _cell(rows, row, at), dash_is_zero))
    _refuse_above_one(entries)
    return columns


def _in_order(column: _Column, ages: Sequence[int]) -> list[_Entry]:
    for age in ages:
        if age not in column:
            beside = min((other for other in column if other > age), default=max(column))
            raise column[beside].age_cell.fault("missing_age", age)
    return [column[age] for age in ages]


def _mortality(by_year: dict[int | None, _Column]) -> Mortality:
    years = sorted(year for year in by_year if year is not None)
    for year, following in pairwise(years):
        if following != year + 1:
            raise next(iter(by_year[following].values())).age_cell.fault("missing_year", year + 1)
    columns = [by_year[year] for year in years] or [by_year[None]]
    ages = range(min(map(min, columns)), max(map(max, columns)) + 1)
    q = []
    for column in columns:
        entries = _in_order(column, ages)
        for entry, older in pairwise(entries):
            if entry.rate == 1 > older.rate:
                raise entry.cell.fault("certain_death")
        # Closing a table while many are alive would understate every annuity.
        if ages[-1] < 99 and entries[-1].rate < 0.25:
            raise entries[-1].age_cell.fault("ends_early")
        q.append([*(entry.rate for entry in entries), 1.0])
    closed = all(rates[-2] == 1 for rates in q)
    return Mortality(np.array(q)[:, : -1 if closed else None], ages.start, years[0] if years else None)


def _abridged(rows: Rows, layout: _Layout) -> Mortality:
    columns: dict[int, _Column] = {at: {} for at in layout.periods}
    entries = [
        _enter(column, _cell(rows, row, layout.age), _cell(rows, row, at))
        for row in _body(rows, layout)
        for at, column in columns.items()
    ]
    # A central rate, unlike a probability, can pass 1 among the very old.
    _refuse_above_one([entry for entry in entries if _age(entry.age_cell) < 95 or entry.rate > 2])
    given = next(iter(columns.values()))
    if max(given) < 80:
        raise given[max(given)].age_cell.fault("ends_early")
    bands = sorted({*given, *(age for age in (1, *range(0, max(given), 5)) if age > min(given))})
    periods = sorted(layout.periods.items(), key=lambda period: period[1].start)
    first_year = periods[0][1].start
    q: list[Floats] = []
    # 2020-2024 followed by 2025-2029 names its last year; 2020-2025 followed by 2025-2030 does not.
    inclusive = len(periods) > 1 and periods[1][1].start == periods[0][1].stop + 1
    for at, years in periods:
        if years.start != first_year + len(q) or not years:
            raise _cell(rows, layout.heading_row, at).fault("missing_year", first_year + len(q))
        rates = np.array([entry.rate for entry in _in_order(columns[at], bands)])
        q += [_single_ages(bands, rates)] * (len(years) + inclusive)
    return Mortality(np.array(q), bands[0], first_year)


def _single_ages(bands: Sequence[int], central: Floats) -> Floats:
    """q by single age from the central rates m of bands of ages, the last band being open.

    The force of mortality runs log-linearly between the bands' middles. It is then scaled within each band until
    deaths over years lived give back the band's m.
    """
    ages = np.arange(bands[0], max(_LAST_ABRIDGED_AGE, bands[-1] + 1))
    band = np.searchsorted(bands, ages, side="right") - 1
    middles = np.add(bands, [*bands[1:], bands[-1] + 5]) / 2
    force = np.exp(np.interp(ages + 0.5, middles, np.log(np.maximum(central, 1e-12))))
    for _ in range(5):
        alive = np.exp(force - np.cumsum(force))
        deaths = alive * -np.expm1(-force)
        force *= (np.maximum(central, 1e-12) * np.bincount(band, deaths / force) / np.bincount(band, deaths))[band]
    return np.append(-np.expm1(-force), 1.0)
