"""The web server.

The page asks for a whole view, draws it, and then asks again. So nothing is ever queued for a
browser: a slow one sees fewer views, each of them current, and holds up nobody else.
"""

import ipaddress
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware
from pydantic_core import to_json

from edge.config.dashboard import DashboardSection
from edge.dashboard.board import Board
from edge.dashboard.controls import Controls
from edge.errors import UsageError

_PAGE = Path(__file__).with_name("page")
# Not `mimetypes`, which on Windows takes from the registry that a script is plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
}
_MAX_REQUEST_BYTES = 1024
_HANG_UP_S = 0.2

# A malformed request is answered, and is no reason for a traceback in the operator's log.
_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Address:
    url: str
    message: str
    """Tells the user the address, and why it is not the one asked for."""


@asynccontextmanager
async def serving(
    section: DashboardSection, board: Board, controls: Controls | None = None
) -> AsyncIterator[Address]:
    """Serve the page for the length of the block. The caller runs the board."""
    application = _application(section, board, controls)
    runner = web.AppRunner(application, access_log=None, logger=_LOG, shutdown_timeout=_HANG_UP_S)
    with _listen(section) as listener:
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            yield _address(section, *listener.getsockname()[:2])
        finally:
            await runner.cleanup()


def _listen(section: DashboardSection) -> socket.socket:
    family = socket.AF_INET6 if ":" in section.host else socket.AF_INET
    with suppress(OSError):
        return socket.create_server((section.host, section.port), family=family)
    try:
        return socket.create_server((section.host, 0), family=family)
    except OSError:
        raise UsageError(
            f"the dashboard cannot listen on {section.host}; "
            "set dashboard.host to an address of this PC, or to 0.0.0.0 for all of them"
        ) from None


def _address(section: DashboardSection, host: str, port: int) -> Address:
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    url = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
    why = "" if section.port in (0, port) else f"port {section.port} is taken, so "
    return Address(url, f"{why}the page is at {url}")


def _application(
    section: DashboardSection, board: Board, controls: Controls | None
) -> web.Application:
    files = {
        path.relative_to(_PAGE).as_posix(): (path.read_bytes(), _TYPES[path.suffix])
        for path in _PAGE.rglob("*")
        if path.suffix in _TYPES
    }

    async def get_file(request: web.Request) -> web.Response:
        if (file := files.get(request.match_info["path"] or "index.html")) is None:
            raise web.HTTPNotFound
        return web.Response(body=file[0], content_type=file[1], charset="utf-8", headers=_HEADERS)

    async def get_view(request: web.Request) -> web.Response:
        view = board.view(request.query.get("machine")) | {"controls": controls}
        body = to_json(view, inf_nan_mode="null")
        return web.Response(body=body, content_type="application/json", headers=_HEADERS)

    async def put_controls(request: web.Request) -> web.Response:
        if controls is None:
            raise web.HTTPForbidden(text="This dashboard is read-only.")
        try:
            controls.set(await request.read())
        except ValueError as error:
            raise web.HTTPBadRequest(text=str(error), headers=_HEADERS) from None
        return web.Response(text="Set.")

    application = web.Application(
        middlewares=[_own_pages_only(section.host)], client_max_size=_MAX_REQUEST_BYTES
    )
    application.router.add_get("/view", get_view)
    application.router.add_put("/controls", put_controls)
    application.router.add_get("/{path:.*}", get_file)
    return application


def _own_pages_only(configured_host: str) -> Middleware:
    """Keeps out other sites that are open in the same browser.

    Such a site shows in `Origin`, or in `Host` if it has pointed its own name at this PC.
    """
    this_pc = socket.gethostname().lower()
    names = {"localhost", configured_host.lower(), this_pc, f"{this_pc}.local"}

    def is_ours(request: web.Request) -> bool:
        try:
            host = request.url.host or ""
            return host in names or bool(ipaddress.ip_address(host))
        except ValueError:
            return False

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not is_ours(request):
            raise web.HTTPForbidden(
                text="Use this PC's address, or set dashboard.host to this name."
            )
        if request.headers.get("Origin") not in (None, f"http://{request.host}"):
            raise web.HTTPForbidden(text="Only the dashboard's own page may ask.")
        return await handler(request)

    return check
