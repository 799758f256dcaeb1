"""The two ports. They are bound first of all, and held for as long as the process runs."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiohttp import web

from gateway.config.tables import Config
from gateway.errors import UserError


@dataclass(frozen=True)
class Ports:
    fix: int
    http: int


class Sockets:
    def __init__(self, config: Config) -> None:
        self._fix_host = config.fix.host
        self.fix = bind("fix", config.fix.host, config.fix.port)
        self._http = bind("http", config.http.host, config.http.port)
        self.ports = Ports(self.fix.getsockname()[1], self._http.getsockname()[1])
        if self.ports.fix == self.ports.http:
            raise UserError(f"fix.port and http.port are both {self.ports.fix}")

    def hold_fix(self) -> None:
        """Take the FIX port back from a server that has closed it."""
        self.fix.close()
        self.fix = bind("fix", self._fix_host, self.ports.fix)

    @asynccontextmanager
    async def http(self, app: web.Application) -> AsyncIterator[None]:
        """Serve an application. Between one and the next, requests wait and are not refused."""
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
        await runner.setup()
        try:
            await web.SockSite(runner, self._http.dup()).start()
        except OSError as error:
            raise UserError(f"cannot listen on http.port {self.ports.http}: {error}") from None
        try:
            yield
        finally:
            await runner.cleanup()


def bind(key: str, host: str, port: int) -> socket.socket:
    """Bound but not listening, so that clients are refused until the venue is ready."""
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if host == "localhost":
            family, address = socket.AF_INET, ("127.0.0.1", port)
        bound = socket.socket(family, kind)
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(address)
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "not a host name"
        raise UserError(
            f"cannot listen on {host}:{port} ({key}.host, {key}.port): {cause}"
        ) from None
    return bound
