"""The HTTP server. It answers only its own page: each request needs the token, and its own `Host` and `Origin`.

The token keeps out the machine's other users, `Origin` the other pages in the browser, and `Host` a page that points
its own name at the loopback address.
"""

from __future__ import annotations

import hmac
import json
import secrets
import socketserver
import traceback
from collections.abc import Sequence
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import resources
from typing import Any
from urllib.parse import parse_qs, urlsplit

from fcspan.errors import Error
from fcspan.view.style import COLOURS, drawing

from ..problems import UsageError
from .editing import language
from .workspace import Workspace

_ADDRESS = "127.0.0.1"
_LARGEST = 16 << 20  # bytes of a request
_SCRIPTS = ("dom.js", "editor.js", "documents.js", "rows.js", "why.js", "app.js")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server(ThreadingHTTPServer):
    def __init__(self, workspaces: Sequence[Workspace], port: int = 0) -> None:
        self.workspaces = {it.name: it for it in workspaces}
        self.token = secrets.token_urlsafe(24)
        try:
            super().__init__((_ADDRESS, port), _Handler)
        except OSError as error:
            raise UsageError(f"can't listen on port {port}: {error.strerror}; choose another with --port") from None
        self.hosts = {f"{name}:{self.server_address[1]}" for name in (_ADDRESS, "localhost")}
        self.url = f"http://{_ADDRESS}:{self.server_address[1]}/?token={self.token}"

    def server_bind(self) -> None:
        socketserver.TCPServer.server_bind(self)  # without the look-up of its name, which can stall offline

    def server_close(self) -> None:
        for workspace in self.workspaces.values():
            workspace.cancel()
        super().server_close()

    def asset(self, path: str) -> tuple[str, str] | None:
        """Its type and its text."""

        def read(name: str) -> str:
            return (resources.files(__package__) / "static" / name).read_text(encoding="utf-8")

        match path:
            case "/":
                return "text/html", read("index.html").replace("TOKEN", self.token)
            case "/style.css":
                return "text/css", drawing(len(COLOURS)) + read("style.css")
            case "/script.js":
                return "text/javascript", '"use strict";\n' + "\n".join(map(read, _SCRIPTS))
        return None

    def answer(self, action: str, request: dict[str, Any]) -> dict[str, Any] | None:
        if action == "start":
            return {"workspaces": list(self.workspaces), "language": language()}
        workspace = self.workspaces[request.pop("workspace")]
        if action not in Workspace.ACTIONS:
            return None
        answer: dict[str, Any] = getattr(workspace, action)(**request)
        return answer


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True  # or the body would wait 40 ms for the headers to be acknowledged

    def do_GET(self) -> None:
        if self._is_allowed():
            asset = self.server.asset(urlsplit(self.path).path)
            self._send(*((HTTPStatus.OK, *asset) if asset else (HTTPStatus.NOT_FOUND, "text/plain", "No such page.")))

    def do_POST(self) -> None:
        if not self._is_allowed():
            return
        size = self.headers.get("Content-Length", "")
        if not size.isdecimal() or int(size) > _LARGEST:
            self.close_connection = True
            self._send_json(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, {"error": f"send at most {_LARGEST:,} bytes"})
            return
        try:
            request = json.loads(self.rfile.read(int(size)))
            answer = self.server.answer(urlsplit(self.path).path.removeprefix("/"), dict(request))
        except (Error, OSError) as error:
            self._send_json(HTTPStatus.UNPROCESSABLE_ENTITY, {"error": str(error)})
        except (ValueError, TypeError, LookupError) as error:
            self._send_json(HTTPStatus.BAD_REQUEST, {"error": f"the request doesn't fit ({error!r}); reload the page"})
        except Exception as error:  # the page must hear of it, or it would think that the server is gone
            traceback.print_exc()
            self._send_json(HTTPStatus.INTERNAL_SERVER_ERROR, {"error": f"this is a fault in fcspan: {error!r}"})
        else:
            status = HTTPStatus.NOT_FOUND if answer is None else HTTPStatus.OK
            self._send_json(status, {"error": "no such action"} if answer is None else answer)

    def log_message(self, *_: Any, **__: Any) -> None:
        """Each line of the log would hold the token."""

    def _is_allowed(self) -> bool:
        host, origin = self.headers.get("Host"), self.headers.get("Origin")
        token = parse_qs(self.path.partition("?")[2]).get("token", [""])[0]
        is_own = host in self.server.hosts and origin in (None, f"http://{host}")
        if is_own and hmac.compare_digest(token.encode(), self.server.token.encode()):
            return True
        self.close_connection = True  # its body is left unread
        self._send(HTTPStatus.FORBIDDEN, "text/plain", "Open the address that `fcspan play` printed, with its token.")
        return False

    def _send_json(self, status: HTTPStatus, content: dict[str, Any]) -> None:
        self._send(status, "application/json", json.dumps(content, default=str))

    def _send(self, status: HTTPStatus, kind: str, text: str) -> None:
        body = text.encode()
        try:
            self.send_response(status)
            for name, value in {
                "Content-Type": f"{kind}; charset=utf-8",
                "Content-Length": len(body),
                **_HEADERS,
            }.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:  # the page was closed, or has moved on
            self.close_connection = True
