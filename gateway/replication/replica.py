"""A data folder as a copy of the stream. It never holds a record that the stream has not stored."""

import secrets
import time
from contextlib import aclosing, suppress

from gateway.errors import UserError
from gateway.journal import recovery, snapshots
from gateway.journal.files import SEGMENT, SNAPSHOT
from gateway.journal.folder import Folder
from gateway.journal.log import Log
from gateway.logs import log as logger
from gateway.replication import history, posts
from gateway.replication.archive import Archive
from gateway.replication.connection import insist
from gateway.replication.follower import Follower
from gateway.replication.posts import Post
from gateway.replication.stream import Overtaken, Stream

# While it is there, the folder's journal is an unfinished download.
_SEEDING = "seeding"
_MANUAL = "see docs/replication.md"


def new_id() -> str:
    return secrets.token_hex(posts.ID_BYTES)


async def found(stream: Stream, folder: Folder) -> None:
    """Begin a history on an empty stream: from the folder's journal, if it has one."""
    log, name, now_ms = _open(stream, folder), new_id(), 0
    if log.segments:
        if history.read(folder):
            raise UserError(
                f"stream {stream.name} is empty, but data folder {folder.path} is a copy of one;"
                f" to begin again from this copy, remove its file {history.FILE} ({_MANUAL})"
            )
        exchange = recovery.recover(log)
        log.repair()
        now_ms = exchange.market.tape.now_ms
        snapshots.write_draft(folder, exchange, log.end)
        snapshots.publish_draft(folder, log.end)
        exchange.market.dismantle()
        archive = Archive(stream, name)
        await insist(lambda: archive.upload(log))
        history.write(folder, name)
    with suppress(Overtaken):
        await stream.append(Post(posts.VACANT, name, new_id(), 1, log.end, now_ms))


async def attach(stream: Stream, folder: Folder, first: Post, last: Post) -> Log:
    """The folder's log, ready for recovery, with the rest of the journal still in the stream."""
    if _SEEDING in folder.names():
        for name in _journal_files(folder):
            folder.remove(name)
    log = _open(stream, folder)
    if not log.segments:
        history.write(folder, last.history)
    elif history.read(folder) != last.history:
        raise UserError(
            f"data folder {folder.path} is not a copy of stream {stream.name};"
            f" use an empty folder, or another journal.stream ({_MANUAL})"
        )
    if not log.segments or _sound_end(log) < first.position:
        await _seed(stream, folder, first)
        log = _open(stream, folder)
    return log


async def follow(stream: Stream, log: Log, last: Post) -> Follower:
    """From the end of a log that has been recovered."""
    if log.end > last.end():
        raise UserError(
            f"stream {stream.name} ends at position {last.end()}, before data folder"
            f" {log.folder.path} does, so NATS has lost acknowledged records ({_MANUAL})"
        )
    return Follower(stream, await insist(lambda: stream.seek(log.end)) - 1, log.end)


def append(log: Log, record: bytes, now_ms: int) -> None:
    """Not synced: the stream is what keeps it."""
    try:
        log.write(record, now_ms)
    except OSError as error:
        raise UserError(
            f"cannot write to data folder {log.folder.path}: {error.strerror}"
        ) from None
    log.advance(len(record))


def _open(stream: Stream, folder: Folder) -> Log:
    log = Log(folder, stream.config.segment_bytes)
    log.rolls_durably = False
    return log


def _sound_end(log: Log) -> int:
    """Where the log ends once a torn last record is dropped."""
    return recovery.sound_end(log, max(SNAPSHOT.positions(log.folder), default=log.start))


def _journal_files(folder: Folder) -> list[str]:
    kinds = (SEGMENT, SNAPSHOT)
    return [kind.name(position) for kind in kinds for position in kind.positions(folder)]


async def _seed(stream: Stream, folder: Folder, first: Post) -> None:
    """Fetch the latest snapshot, and for resends the records before it that the stream has."""
    latest = await insist(Archive(stream, first.history).latest)
    if latest is None and first.position:
        raise UserError(f"stream {stream.name} has lost its snapshots ({_MANUAL})")
    _set_aside(folder)
    if latest is not None:
        position, snapshot = latest
        logger.info("fetching the journal", snapshot=position, bytes=position - first.position)
        folder.write_whole(_SEEDING, b"")
        folder.sync()
        log = _open(stream, folder)
        try:
            log.begin_at(first.position, first.now_ms)
            follower = Follower(stream, first.sequence - 1, first.position)
            async with aclosing(follower.records()) as records:
                while log.end < position:
                    append(log, *await anext(records))
        finally:
            log.close()
        log.sync_from(0)
        folder.write_whole(SNAPSHOT.name(position), snapshot)
        folder.sync()
    folder.remove(_SEEDING)
    folder.sync()


def _set_aside(folder: Folder) -> None:
    """The stream has moved past this journal, which may be the only copy of its days."""
    if names := _journal_files(folder):
        aside = f"superseded-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
        (folder.path / aside).mkdir(exist_ok=True)
        for name in reversed(names):  # a crash on the way leaves a journal that is only shorter
            folder.rename(name, f"{aside}/{name}")
        logger.warning("the stream has moved past this folder; its journal is kept", folder=aside)
