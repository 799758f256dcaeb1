"""Snapshots in JetStream's object store, from which an empty data folder can start."""

import asyncio
import io
from contextlib import suppress

from nats.js.api import ObjectMeta, ObjectMetaOptions
from nats.js.errors import NotFoundError
from nats.js.object_store import ObjectStore

from gateway.journal import snapshots
from gateway.journal.files import SNAPSHOT
from gateway.journal.log import Log
from gateway.logs import log as logger
from gateway.replication.connection import OUTAGE, ask, describe, insist
from gateway.replication.stream import Stream

_CHUNK_BYTES = 128 << 10  # small, since the records queue behind them
_CHECK_S = 0.5
_RETRY_S = 5
_ANSWER_S = 5
_SLOWEST_BYTES_A_SECOND = 1 << 20


class Archive:
    def __init__(self, stream: Stream, history: str) -> None:
        self.stream = stream
        self.history = history
        self._jetstream = stream.client.jetstream(timeout=_ANSWER_S)
        self._bucket = f"{stream.name}-snapshots"
        self._uploaded = 0

    async def _store(self) -> ObjectStore:
        try:
            return await self._jetstream.object_store(self._bucket)
        except NotFoundError:
            replicas = await self.stream.make()
            return await self._jetstream.create_object_store(self._bucket, replicas=replicas)

    def _name(self, position: int) -> str:
        return f"{self.history}/{position}"

    async def positions(self) -> list[int]:
        try:
            async with asyncio.timeout(_ANSWER_S):  # a listing has no time limit of its own
                store = await self._jetstream.object_store(self._bucket)
                found = await ask(store.list(ignore_deletes=True))
        except NotFoundError:
            return []
        names = [each.name.partition("/") for each in found]
        return sorted(int(position) for history, _, position in names if history == self.history)

    async def latest(self) -> tuple[int, bytes] | None:
        """Its position, and its file."""
        positions = await self.positions()
        if not positions:
            return None
        store, name, data = await self._store(), self._name(positions[-1]), io.BytesIO()
        size = (await store.get_info(name)).size or 0
        async with asyncio.timeout(_ANSWER_S + size / _SLOWEST_BYTES_A_SECOND):
            await store.get(name, data)
        return positions[-1], data.getvalue()

    async def upload(self, log: Log) -> bool:
        """The folder's latest snapshot, unless this has uploaded it."""
        position = max(SNAPSHOT.positions(log.folder), default=0)
        if position <= self._uploaded:
            return False
        if position not in await self.positions():
            store, name = await self._store(), self._name(position)
            chunks = ObjectMetaOptions(max_chunk_size=min(self.stream.part_bytes(), _CHUNK_BYTES))
            with (log.folder.path / SNAPSHOT.name(position)).open("rb") as file:
                await ask(store.put(name, file, ObjectMeta(name, options=chunks)))
        self._uploaded = position
        return True

    async def keep(self, log: Log) -> None:
        """Upload each new snapshot, and free what it makes unnecessary."""
        while True:
            try:
                if await self.upload(log):
                    await insist(lambda: self._release(log))
            except (*OUTAGE, OSError) as error:
                logger.error("the snapshot's upload failed", cause=describe(error))
                await asyncio.sleep(_RETRY_S)
            await asyncio.sleep(_CHECK_S)

    async def _release(self, log: Log) -> None:
        """The stream keeps what the folder does, within stream_bytes, and what a snapshot needs."""
        positions, store = await self.positions(), await self._store()
        for old in positions[: -snapshots.KEPT]:
            with suppress(NotFoundError):
                await store.delete(self._name(old))
        if len(positions) >= snapshots.KEPT:
            wanted = max(log.start, log.end - self.stream.config.stream_bytes)
            await self.stream.trim(min(wanted, positions[-snapshots.KEPT]))
