"""Long work with a progress bar. A process of its own keeps the page lively, and can be stopped at any moment."""

import asyncio
import multiprocessing
from collections.abc import Callable, Iterator
from typing import Any

from nicegui import ui

from regime.workbench.visit import Visit
from regime.workbench.work import perform


class Job:
    def __init__(self, visit: Visit) -> None:
        self.visit, self.running, self._cancelled = visit, False, False
        with ui.element().classes("job") as self._box:
            self._label = ui.label().props("role=status")
            self._bar = ui.linear_progress(0, show_value=False, size="8px").props("rounded")
            ui.button(visit.text("workbench.cancel"), on_click=self.cancel).props("flat")
        self._box.visible = False

    def cancel(self) -> None:
        self._cancelled = True

    async def run(
        self, label: str, received: Callable[[Any], None], task: Callable[..., Iterator[object]], *arguments: Any
    ) -> str:
        """Why it did not finish; empty if it did."""
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(target=perform, args=(theirs, self.visit.lang, task, *arguments), daemon=True)
        self.running, self._cancelled, self._box.visible, self._label.text = True, False, True, label
        self._bar.props("indeterminate")
        try:
            await asyncio.to_thread(process.start)
            theirs.close()
            while not (self._cancelled or self._box.is_deleted):
                if not ours.poll():
                    await asyncio.sleep(0.1)
                    continue
                kind, content = ours.recv()
                if kind == "fault":
                    return str(content)
                if kind == "result":
                    received(content)
                else:
                    self._bar.props(remove="indeterminate").value = content
            return self.visit.text("workbench.cancelled")
        except (EOFError, BrokenPipeError):
            await asyncio.to_thread(process.join)
            return self.visit.text("workbench.stopped") if process.exitcode else ""
        finally:
            if process.is_alive():
                process.kill()
                process.join()
            ours.close()
            self.running = self._box.visible = False
