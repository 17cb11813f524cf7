"""The language server: `drafts` and `assistance`, spoken over the Language Server Protocol."""

import asyncio
import re
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from dsl.errors import InputError
from dsl.formatting.layout import lay_out
from dsl.parsing.keywords import fold
from regime.editor import assistance
from regime.editor.drafts import Draft, Extent

_PAUSE = 0.01
"""Seconds. Keystrokes that arrived during one check are checked together in the next."""
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_KINDS = {
    "keyword": lsp.CompletionItemKind.Keyword,
    "function": lsp.CompletionItemKind.Function,
    "input": lsp.CompletionItemKind.Field,
    "option": lsp.CompletionItemKind.EnumMember,
    "benefit": lsp.CompletionItemKind.Class,
}


@dataclass(frozen=True)
class _Lines:
    """Offsets to the protocol's lines and columns, and back. Python would also end a line at a form feed."""

    text: str
    encoding: str

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(found.end() for found in re.finditer("\r\n?|\n", self.text))]

    def _width(self, start: int, end: int) -> int:
        codec, size = _UNITS[self.encoding]
        return len(self.text[start:end].encode(codec, "surrogatepass")) // size

    def position(self, offset: int) -> lsp.Position:
        line = bisect_right(self._starts, offset) - 1
        return lsp.Position(line, self._width(self._starts[line], offset))

    def range(self, start: int, end: int) -> lsp.Range:
        return lsp.Range(self.position(start), self.position(end))

    def offset(self, position: lsp.Position) -> int:
        start, following, *_ = *self._starts[position.line : position.line + 2], len(self.text), len(self.text)
        ends = range(start, start + len(self.text[start:following].rstrip("\r\n")) + 1)
        return ends[bisect_right(ends, position.character, key=lambda end: self._width(start, end)) - 1]


class _Server(LanguageServer):
    def __init__(self, lang: str) -> None:
        super().__init__("regime", version("pension-regime"), text_document_sync_kind=lsp.TextDocumentSyncKind.Full)
        self.lang = lang
        self.texts: dict[Path, str] = {}
        self.uris: dict[Path, str] = {}
        self.drafts: dict[Path, Draft] = {}
        self.marked: set[Path] = set()
        self.touched: set[Path] = set()
        self.pending: asyncio.TimerHandle | None = None

    def file(self, uri: str) -> Path:
        """A text that was never saved is given a path in no pack."""
        path = to_fs_path(uri) if uri.startswith("file:") else None
        file = Path(path or "/" + quote(uri, safe="")).resolve()
        self.uris[file] = uri
        return file

    def draft(self, file: Path) -> Draft:
        return self.drafts.setdefault(file, Draft(file, dict(self.texts), self.lang))

    def lines(self, draft: Draft, file: Path) -> _Lines:
        encoding = self.workspace.position_encoding
        return _Lines(draft.text_of(file), getattr(encoding, "value", encoding) or "utf-16")

    def spot(self, asked: lsp.HoverParams | lsp.DefinitionParams | lsp.CompletionParams) -> tuple[Draft, int]:
        draft = self.draft(self.file(asked.text_document.uri))
        return draft, self.lines(draft, draft.file).offset(asked.position)

    def location(self, draft: Draft, extent: Extent) -> lsp.Location:
        uri = self.uris.get(extent.file) or extent.file.as_uri()
        return lsp.Location(uri, self.lines(draft, extent.file).range(extent.start, extent.end))

    def edit(self, uri: str, text: str | None) -> None:
        """None closes the file."""
        file = self.file(uri)
        self.texts.pop(file, None)
        self.texts |= {} if text is None else {file: text}
        self.touched.add(file)
        self.drafts.clear()
        if self.pending:
            self.pending.cancel()
        self.pending = asyncio.get_running_loop().call_later(_PAUSE, self.publish)

    def publish(self) -> None:
        found: dict[Path, list[lsp.Diagnostic]] = {file: [] for file in self.marked | self.touched}
        # The open files of one pack share their faults, so one of them is checked for all.
        drafts = {draft.scope: draft for draft in map(self.draft, self.texts)}
        marks = {mark: draft for draft in drafts.values() for mark in draft.problems()}
        for mark, draft in marks.items():
            where = self.location(draft, mark.extent).range
            diagnostic = lsp.Diagnostic(
                where, mark.message, lsp.DiagnosticSeverity.Error, mark.article, source="regime"
            )
            found.setdefault(mark.extent.file, []).append(diagnostic)
        self.marked, self.touched = {mark.extent.file for mark in marks}, set()
        for file, diagnostics in found.items():
            uri = self.uris.get(file) or file.as_uri()
            self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, diagnostics))


def _opened(ls: _Server, told: lsp.DidOpenTextDocumentParams) -> None:
    ls.edit(told.text_document.uri, told.text_document.text)


def _changed(ls: _Server, told: lsp.DidChangeTextDocumentParams) -> None:
    for change in told.content_changes[-1:]:
        ls.edit(told.text_document.uri, change.text)


def _saved(ls: _Server, told: lsp.DidSaveTextDocumentParams) -> None:
    """The manifest or the glossary may have changed meanwhile."""
    ls.edit(told.text_document.uri, ls.texts.get(ls.file(told.text_document.uri)))


def _closed(ls: _Server, told: lsp.DidCloseTextDocumentParams) -> None:
    ls.edit(told.text_document.uri, None)


def _hover(ls: _Server, asked: lsp.HoverParams) -> lsp.Hover | None:
    draft, offset = ls.spot(asked)
    found = assistance.hover(draft, offset, date.today())
    if found is None:
        return None
    parts = [re.sub(r"[\\`*\[\]<>]", r"\\\g<0>", line) for line in found.lines]
    parts += [f"~~~~regime\n{found.rule}\n~~~~"] * bool(found.rule)
    content = lsp.MarkupContent(lsp.MarkupKind.Markdown, "\n\n".join(parts))
    return lsp.Hover(content, ls.location(draft, found.extent).range)


def _definition(ls: _Server, asked: lsp.DefinitionParams) -> list[lsp.Location]:
    draft, offset = ls.spot(asked)
    return [ls.location(draft, extent) for extent in assistance.definitions(draft, offset)]


def _completion(ls: _Server, asked: lsp.CompletionParams) -> list[lsp.CompletionItem]:
    draft, offset = ls.spot(asked)
    lines = ls.lines(draft, draft.file)

    def item(found: assistance.Completion) -> lsp.CompletionItem:
        # Someone who types no accents is still offered the words that have them.
        unaccented = lines.text[found.start : offset].isascii()
        return lsp.CompletionItem(
            found.text,
            kind=_KINDS.get(found.kind, lsp.CompletionItemKind.Variable),
            detail=found.detail or None,
            filter_text=fold(found.text) if unaccented else found.text,
            text_edit=lsp.TextEdit(lines.range(found.start, offset), found.text),
        )

    return [item(found) for found in assistance.completions(draft, offset)]


def _formatting(ls: _Server, asked: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
    draft = ls.draft(ls.file(asked.text_document.uri))
    lines = ls.lines(draft, draft.file)
    with suppress(InputError):
        if (text := lay_out(lines.text)) != lines.text.replace("\r\n", "\n"):
            return [lsp.TextEdit(lines.range(0, len(lines.text)), text)]
    return []


def serve(lang: str) -> None:
    """On standard input and output, until the editor says to stop."""
    server = _Server(lang)
    server.feature(lsp.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(lsp.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(lsp.TEXT_DOCUMENT_DID_SAVE)(_saved)
    server.feature(lsp.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(lsp.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(lsp.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(lsp.TEXT_DOCUMENT_COMPLETION)(_completion)
    server.feature(lsp.TEXT_DOCUMENT_FORMATTING)(_formatting)
    server.start_io()
