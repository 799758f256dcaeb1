"""The state that a data folder holds: a snapshot, and the journal after it. Changes no file."""

import gc
from collections.abc import Callable
from pathlib import Path

from gateway.errors import UserError
from gateway.exchange import Exchange, ReplayMismatch, restore_exchange
from gateway.journal import records, snapshots
from gateway.journal.files import SEGMENT, SNAPSHOT, Damage, TornRecord
from gateway.journal.folder import Folder
from gateway.journal.log import Log


def open_log(path: Path) -> Log:
    """For reading, whether or not a venue is running on the folder."""
    folder = Folder(path)
    try:
        if SEGMENT.positions(folder):
            return Log(folder)
    except OSError as error:
        raise UserError(f"cannot read data folder {path}: {error.strerror}") from None
    raise UserError(f"{path} is not a data folder: it has no journal")


def read_exchange(path: Path) -> Exchange:
    return recover(open_log(path))


def recover(log: Log) -> Exchange:
    """From the latest snapshot. Leaves `log.end` before a torn last record."""
    position = max(SNAPSHOT.positions(log.folder), default=0)
    exchange = load(log, position)
    replay(log, exchange, position)
    return exchange


def load(log: Log, position: int) -> Exchange:
    if not log.start <= position <= log.end:
        what = f"the journal holds positions {log.start} to {log.end}, and {position} is needed"
        raise Damage(log.folder, SEGMENT.name(log.start), what)
    if position == 0:
        return Exchange()
    was_enabled = gc.isenabled()
    gc.disable()  # it would walk the growing heap again and again, and find nothing
    try:
        return restore_exchange(snapshots.read(log.folder, position))
    finally:
        if was_enabled:
            gc.enable()


def replay(
    log: Log,
    exchange: Exchange,
    position: int,
    stop: int | None = None,
    on_record: Callable[[int], None] | None = None,
) -> None:
    try:
        for start, record in log.read(position, stop):
            try:
                exchange.replay(records.decode(record), start)
            except ReplayMismatch as mismatch:
                segment = [each for each in log.segments if each.start <= start][-1]
                raise Damage(
                    log.folder,
                    segment.name,
                    f"replaying the record at byte {segment.offset(start)} gives {mismatch}",
                    "start and cleanly stop the release that wrote it, then upgrade",
                ) from None
            if on_record is not None:
                on_record(start + len(record))
    except TornRecord as torn:
        log.end = torn.position
