"""The sheets of xlsx, xls and ods files, as rows of Python's values with "" for an empty cell."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from dsl.errors import InputError
from regime.messages import say
from regime.tables import limits, text
from regime.tables.spellings import fold


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        data = text.read_bytes(path, limits.WHOLE_FILE_BYTES)
        with self._reading():
            if data.startswith(b"PK"):
                self._check_size(zipfile.ZipFile(BytesIO(data)))
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PasswordError:
            raise InputError(say("tables.password", file=self._path)) from None
        except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
            raise InputError(say("tables.not_a_workbook", file=self._path)) from None
        except BaseException as error:
            # The reader is written in Rust, and a damaged file can make it panic.
            if type(error).__name__ != "PanicException":
                raise
            raise InputError(say("tables.not_a_workbook", file=self._path)) from None

    def _check_size(self, archive: zipfile.ZipFile) -> None:
        if sum(member.file_size for member in archive.infolist()) > limits.WHOLE_FILE_BYTES:
            raise InputError(say("tables.too_big_unpacked", file=self._path, limit=limits.WHOLE_FILE_BYTES // 10**6))

    def sheets(self, wanted: str | None) -> list[str]:
        """The sheet that is wanted, by name or by number; otherwise all that are not hidden."""
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        if wanted is None:
            return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
        matching = (
            [name for name in names if name == wanted]
            or [name for name in names if fold(name) == fold(wanted)]
            or [name for number, name in enumerate(names, 1) if str(number) == wanted]
        )
        if len(matching) != 1:
            raise InputError(say("tables.no_such_sheet", file=self._path, sheet=wanted, sheets=names))
        return matching

    def rows(self, sheet: str, count: int | None = None) -> list[list[Any]]:
        """From the cell A1, so that positions are those that the user sees."""
        with self._reading():
            cells = self._book.get_sheet_by_name(sheet)
            limits.check_cells(*(cells.end or (0, 0)), self._path)
            return cells.to_python(skip_empty_area=False, nrows=count)
