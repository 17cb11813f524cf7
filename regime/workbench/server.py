"""The socket, and the web server on it."""

import errno
import gc
import logging
import os
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from urllib.parse import quote

import uvicorn
from nicegui import app, ui

from dsl.errors import InputError
from regime.messages import say
from regime.workbench.api import api
from regime.workbench.guard import Guard
from regime.workbench.page import add_page
from regime.workbench.workspace import Workspace

USUAL_PORT = 8750
"""The browser keeps unsaved text by address, so the same port is tried first each time."""


def listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, OverflowError) as error:
        busy = getattr(error, "errno", None) == errno.EADDRINUSE
        if busy and port is None:
            return listen(host, 0)
        key = "serve.port_busy" if busy else "serve.cannot_listen"
        raise InputError(say(key, host=host, port=USUAL_PORT if port is None else port)) from None


def address_of(host: str, listener: socket.socket, token: str | None) -> str:
    name = socket.gethostname() if host in ("0.0.0.0", "::", "") else f"[{host}]" if ":" in host else host
    return f"http://{name}:{listener.getsockname()[1]}/" + (f"?token={quote(token, safe='')}" if token else "")


class Discreet(logging.Handler):
    """A log record can quote a case. Only the kind of failure is told."""

    def __init__(self, lang: str) -> None:
        super().__init__(logging.ERROR)
        self.lang = lang

    def emit(self, record: logging.LogRecord) -> None:
        failure = record.exc_info[1] if record.exc_info and record.exc_info[1] else record.msg
        if isinstance(failure, Exception) and not isinstance(failure, InputError):
            print(say("cli.internal", reason=type(failure).__name__).render(self.lang), file=sys.stderr)


def serve(
    workspace: Workspace, listener: socket.socket, host: str, token: str | None, ready: Callable[[], None]
) -> None:
    """Until it is interrupted."""
    logging.basicConfig(handlers=None if os.environ.get("REGIME_DEBUG") else [Discreet(workspace.lang)])
    site = api(workspace)
    add_page(workspace)
    app.on_startup(ready)
    # A long wait, so that a busy machine or a short sleep does not lose the case on the screen.
    ui.run_with(site, title="Regime", favicon="⚖️", tailwind=False, reconnect_timeout=60, gzip_middleware_factory=None)
    guarded = Guard(site, host, token, workspace.lang)
    config = uvicorn.Config(
        guarded, log_config=None, access_log=False, proxy_headers=False, timeout_graceful_shutdown=3
    )
    gc.freeze()  # Otherwise each full collection walks every imported module, and holds up a keystroke.
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
