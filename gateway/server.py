"""Runs a venue: recovery, the two ports, the tasks, and a clean stop."""

import asyncio
import gc
import resource
import signal
import socket
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path

import uvloop
from aiohttp import web

from gateway import build, tasks
from gateway.config.load import tls_context
from gateway.config.tables import Config
from gateway.errors import UserError
from gateway.fix.conversation import LOGOUT_WAIT_MS
from gateway.http.app import build_app
from gateway.journal.commit import FileCommitter
from gateway.journal.folder import Folder
from gateway.journal.log import Log
from gateway.journal.recovery import recover
from gateway.journal.snapshotter import Snapshotter
from gateway.listening import listen
from gateway.logs import log as logger
from gateway.venue import Venue

_LAST_COMMIT_S = 5


@dataclass(frozen=True)
class Ports:
    fix: int
    http: int


# Runs while the venue serves, and is cancelled when it stops.
Companion = Callable[[Ports], Awaitable[None]]


def run(config: Config, companion: Companion) -> None:
    _raise_file_limit()
    uvloop.run(serve(config, companion))


async def serve(config: Config, companion: Companion) -> None:
    loop = asyncio.get_running_loop()
    folder = Folder(Path(config.venue.data_dir))
    folder.lock()
    fix_socket = bind("fix", config.fix.host, config.fix.port)
    http_socket = bind("http", config.http.host, config.http.port)
    ports = Ports(fix_socket.getsockname()[1], http_socket.getsockname()[1])
    if ports.fix == ports.http:
        raise UserError(f"fix.port and http.port are both {ports.fix}")
    venue = _recover(config, folder)
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    venue.start()
    gc.collect()
    gc.freeze()  # what the start has built stays, so no collection need walk it again
    fix_server = await listen(venue.acceptor, fix_socket, tls_context(config))
    runner = web.AppRunner(build_app(venue), access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    await web.SockSite(runner, http_socket).start()
    logger.info("listening", fix_port=ports.fix, http_port=ports.http, compiled=build.is_compiled())
    snapshotter = Snapshotter(venue.sequencer, venue.log, config.journal)
    clock = asyncio.ensure_future(tasks.keep_time(venue.acceptor))
    others = [
        asyncio.ensure_future(each)
        for each in (
            tasks.fan_out(venue.sequencer, venue.publisher),
            snapshotter.run(),
            _accompany(companion, ports),
            stop.wait(),
        )
    ]
    done, _ = await asyncio.wait([clock, *others], return_when=asyncio.FIRST_COMPLETED)
    fix_server.close()
    for task in others:
        task.cancel()
    await asyncio.wait(others)
    await runner.cleanup()
    for task in done:
        if (error := task.exception()) is not None:
            venue.sequencer.fail(error)
    await _stop(venue, clock, snapshotter)


async def _accompany(companion: Companion, ports: Ports) -> None:
    await companion(ports)
    await asyncio.Event().wait()


def _recover(config: Config, folder: Folder) -> Venue:
    loop = asyncio.get_running_loop()
    started_s = time.perf_counter()
    try:
        log = Log(folder, config.journal.segment_bytes)
        exchange = recover(log)
        syncer = tasks.SyncThread() if config.journal.sync == "disk" else None
        committer = FileCommitter(log, loop.call_later, syncer)
        venue = Venue(config, exchange, log, committer, tasks.wall_ms, loop.call_soon)
        venue.check()
        torn_bytes = log.repair()
    except OSError as error:
        raise UserError(f"cannot use data folder {folder.path}: {error}") from None
    if torn_bytes:
        logger.warning("dropped a torn last record", position=log.end, bytes=torn_bytes)
    if log.end:
        logger.info(
            "recovered", position=log.end, seconds=round(time.perf_counter() - started_s, 3)
        )
    return venue


async def _stop(venue: Venue, clock: "asyncio.Future[None]", snapshotter: Snapshotter) -> None:
    """Log the clients out, then write a snapshot, so that the next start replays nothing."""
    sequencer, acceptor = venue.sequencer, venue.acceptor
    if sequencer.failure is not None:
        raise UserError(f"stopped by an internal error: {sequencer.failure!r}")
    logger.info("stopping")
    sequencer.run(lambda: acceptor.log_out_all("the venue is stopping"))
    deadline = time.monotonic() + LOGOUT_WAIT_MS / 1000 + 0.5
    while acceptor.connections and time.monotonic() < deadline:
        await asyncio.sleep(0.01)
    for connection in list(acceptor.connections):
        connection.abort("the venue has stopped")
    await asyncio.sleep(0.01)
    clock.cancel()
    try:
        await asyncio.wait_for(sequencer.committed(), _LAST_COMMIT_S)
        snapshotter.take_now()
    except OSError as error:
        cause = sequencer.committer.problem or error.strerror or "the journal did not answer"
        raise UserError(f"stopped without a snapshot ({cause}); a restart recovers") from None
    logger.info("stopped")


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


def _raise_file_limit() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 16_384 if hard == resource.RLIM_INFINITY else min(hard, 16_384)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
