"""One browser tab's state. It lives in memory, and goes when the tab does."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from regime.law import Law
from regime.messages import say
from regime.workbench.workspace import Workspace

REFORM = ""
"""The name under which the Reform tab's text is kept, which no file can have."""


@dataclass(frozen=True)
class Unsaved:
    text: str
    base: str | None
    """The fingerprint of the file as it was when editing began."""


@dataclass
class Visit:
    workspace: Workspace
    lang: str
    shelf: str
    """What the keys of this pack's unsaved texts begin with, in the browser's storage."""
    unsaved: dict[str, Unsaved]
    answers: dict[str, Any] = field(default_factory=dict)

    def text(self, key: str, /, **fields: object) -> str:
        return say(key, **fields).render(self.lang)

    @property
    def edits(self) -> dict[str, str]:
        return {name: each.text for name, each in self.unsaved.items() if name != REFORM}

    async def law(self) -> Law:
        """With the text that is not saved yet."""
        return await asyncio.to_thread(self.workspace.law, self.lang, self.edits)


class Latest:
    """Runs a refresh one at a time, and once more if it was asked for meanwhile."""

    def __init__(self, refresh: Callable[[], Awaitable[None]]) -> None:
        self._refresh, self._running, self.outdated = refresh, False, False

    async def run(self) -> None:
        self.outdated = True
        if self._running:
            return
        self._running = True
        try:
            while self.outdated:
                self.outdated = False
                await self._refresh()
        finally:
            self._running = False
