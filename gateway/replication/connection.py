"""Reaching NATS, and living with its outages."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import TypeVar

from nats import errors
from nats.aio.client import Client
from nats.js.errors import APIError

from gateway.config.load import nats_token
from gateway.config.tables import Config
from gateway.errors import UserError
from gateway.logs import log

T = TypeVar("T")

OUTAGE = (errors.Error, TimeoutError, ConnectionError)
ANSWER_S = 1.0
RETRY_S = 0.1


@asynccontextmanager
async def connect(config: Config) -> AsyncIterator[Client]:
    """Once made, the connection is made again for as long as it takes."""
    client, cause = Client(), ""

    async def note(error: Exception) -> None:
        nonlocal cause
        cause = describe(error)

    async def disconnected() -> None:
        if not client.is_closed:
            log.warning("disconnected from NATS", cause=cause)

    async def reconnected() -> None:
        log.info("connected to NATS again")

    try:
        async with asyncio.timeout(config.journal.cut_off_s):
            await client.connect(
                list(config.journal.nats or []),
                token=nats_token(config) or None,
                name="pitbook",
                error_cb=note,
                disconnected_cb=disconnected,
                reconnected_cb=reconnected,
                max_reconnect_attempts=-1,
                reconnect_time_wait=RETRY_S,  # type: ignore[arg-type]
                connect_timeout=2,
                ping_interval=1,  # a frozen server is left after three of these
            )
    except (*OUTAGE, OSError) as error:
        raise UserError(f"cannot connect to journal.nats: {cause or describe(error)}") from None
    try:
        yield client
    finally:
        with suppress(*OUTAGE):
            await asyncio.wait_for(client.close(), ANSWER_S)


def describe(error: BaseException) -> str:
    if isinstance(error, APIError):
        return error.description or f"error {error.code}"
    return str(error).removeprefix("nats: ") or "no answer"


async def ask(request: Awaitable[T]) -> T:
    """Python 3.11's `wait_for`, under nats-py, drops a cancel that comes with the answer."""
    try:
        return await request
    finally:
        task = asyncio.current_task()
        if task is not None and task.cancelling():
            raise asyncio.CancelledError


async def insist(request: Callable[[], Awaitable[T]]) -> T:
    """Try until NATS answers."""
    said = ""
    while True:
        try:
            return await ask(request())
        except OUTAGE as error:
            if describe(error) != said:
                said = describe(error)
                log.warning("waiting for JetStream", cause=said)
        await asyncio.sleep(RETRY_S)
