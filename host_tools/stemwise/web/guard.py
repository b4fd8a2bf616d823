"""Lets in only the browser that was given the address, and no other site's pages in it."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

STATIC = "/static/"
_LOOPBACK = ("127.0.0.1", "localhost")
# Charts and stems are placed by style attributes, which can run nothing.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_REFUSAL = "This needs its key. Open the whole address that Stemwise printed when it started."


class Guard:
    """The key comes in the address once, and then in a cookie."""

    def __init__(self, app: ASGIApp, key: str | None, port: int, any_host: bool = False) -> None:
        """With no key, any page of this address is let in. `any_host` is for other computers."""
        self._app, self._key, self._any_host = app, key, any_host
        self._hosts = {f"{host}:{port}" for host in _LOOPBACK}
        self._cookie = f"stemwise-{port}"  # a browser shares cookies between ports

    def _is_key(self, text: str | None) -> bool:
        return bool(text) and secrets.compare_digest(
            (text or "").encode(), (self._key or "").encode()
        )

    def _allows(self, request: Request) -> bool:
        headers = request.headers
        host = headers.get("host", "")
        known = self._any_host or host in self._hosts
        if not known or headers.get("origin") not in (None, f"http://{host}"):
            return False
        if request.scope["path"].startswith(STATIC) or self._is_key(
            request.query_params.get("key")
        ):
            return True
        from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        return (
            not self._key or self._is_key(request.cookies.get(self._cookie))
        ) and not from_elsewhere

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        allowed = self._allows(request)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if allowed and self._is_key(request.query_params.get("key")):
                    cookie = f"{self._cookie}={self._key}; HttpOnly; SameSite=Strict; Path=/"
                    headers.append("set-cookie", cookie)
            await send(message)

        app = self._app if allowed else PlainTextResponse(_REFUSAL, 403)
        await app(scope, receive, with_headers)
