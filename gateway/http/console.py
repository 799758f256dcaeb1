"""Serves the console's files. They hold no data, so they need no token."""

import zlib
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES |= {".svg": "image/svg+xml"}
# Trusted Types with no policy turn every way of parsing a string as markup into an error.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
    " require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def add_console(app: web.Application) -> None:
    """The files are read once, so no path from a request ever reaches the disk."""
    bodies = {
        each.name: each.read_bytes()
        for each in files("gateway.http").joinpath("static").iterdir()
        if PurePath(each.name).suffix in _TYPES
    }

    async def serve(request: web.Request) -> web.Response:
        name = request.match_info.get("name", "index.html")
        if name not in bodies:
            raise web.HTTPNotFound
        headers = _HEADERS | {"ETag": f'"{zlib.crc32(bodies[name]):x}"'}
        if request.headers.get("If-None-Match") == headers["ETag"]:
            return web.Response(status=304, headers=headers)
        kind = _TYPES[PurePath(name).suffix]
        return web.Response(body=bodies[name], content_type=kind, charset="utf-8", headers=headers)

    app.router.add_get("/", serve)
    app.router.add_get("/static/{name}", serve)
