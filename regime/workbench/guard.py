"""Who is let in. Every request passes here, the websocket's too."""

import ipaddress
import secrets
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dsl.errors import InputError
from regime.messages import say

UPLOAD_BYTES = 50_000_000
REQUEST_BYTES = 1_000_000
SHORTEST_TOKEN = 16
_COOKIE = "regime_token"
_HEADERS = {
    # Vue compiles its templates in the page, which takes inline scripts and eval. No other site can be reached.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def token_for(host: str, chosen: str | None) -> str | None:
    """Only a loopback address goes without one."""
    if chosen and len(chosen) < SHORTEST_TOKEN:
        raise InputError(say("serve.short_token", least=SHORTEST_TOKEN))
    try:
        local = ipaddress.ip_address(host).is_loopback
    except ValueError:
        local = host.lower() == "localhost"
    return chosen or (None if local else secrets.token_urlsafe(24))


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    host: str
    token: str | None
    lang: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        connection = HTTPConnection(scope)
        limit = UPLOAD_BYTES + REQUEST_BYTES if scope["path"].startswith("/_nicegui/client/") else REQUEST_BYTES
        received = 0

        async def measured() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, say("serve.too_big", limit=limit // 10**6).render(self.lang))
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        if (answer := self._turned_away(connection, limit)) is None:
            # NiceGUI would write this header into the page's addresses.
            headers = [each for each in scope["headers"] if each[0] != b"x-forwarded-prefix"]
            return await self.app({**scope, "headers": headers}, measured, marked)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        return await answer(scope, receive, marked)

    def _turned_away(self, connection: HTTPConnection, limit: int) -> Response | None:
        headers = connection.headers
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._is_own(host, connection):
            return self._refusal(403, "Host", "serve.foreign")
        if origin is not None and origin.lower() not in (f"http://{host}".lower(), f"https://{host}".lower()):
            return self._refusal(403, "Origin", "serve.foreign")
        if self.token and connection.scope["path"] == "/" and self._fits(connection.query_params.get("token")):
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(_COOKIE, self.token, httponly=True, samesite="lax")
            return welcome
        bearer = headers.get("authorization", "").removeprefix("Bearer ")
        if self.token and not (self._fits(bearer) or self._fits(connection.cookies.get(_COOKIE))):
            return self._refusal(401, "Authorization", "serve.no_token")
        if (length := headers.get("content-length", "")).isdecimal() and int(length) > limit:
            return self._refusal(413, "body", "serve.too_big", limit=limit // 10**6)
        return None

    def _is_own(self, host: str, connection: HTTPConnection) -> bool:
        """Any other name could be a stranger's, pointed at this machine."""
        names = {"localhost", "127.0.0.1", "::1", self.host.lower()}
        if self.token:
            names |= {socket.gethostname().lower(), (connection.scope.get("server") or [""])[0]}
        try:
            parts = urlsplit(f"//{host}")
        except ValueError:
            return False
        return parts.hostname in names and parts.netloc == host and "@" not in host

    def _fits(self, offered: str | None) -> bool:
        return bool(offered and self.token and secrets.compare_digest(offered.encode(), self.token.encode()))

    def _refusal(self, status: int, field: str, key: str, **fields: object) -> Response:
        message = say(key, **fields).render(self.lang)
        challenge = {"WWW-Authenticate": "Bearer"} if status == 401 else None
        return JSONResponse({"errors": [{"field": field, "message": message}]}, status, challenge)
