"""Takes snapshots while the venue runs, and frees the segments that they make unnecessary."""

import asyncio
import gc
import os
import signal
import time
import warnings
from typing import NoReturn

from gateway.config.tables import JournalConfig
from gateway.journal import snapshots
from gateway.journal.files import SNAPSHOT
from gateway.journal.log import Log
from gateway.journal.stored import trim_index
from gateway.logs import log as logger
from gateway.sequencer import Sequencer

_DAY_MS = 86_400_000
_POLL_S = 0.05
_RETRY_S = 10


class Snapshotter:
    def __init__(self, sequencer: Sequencer, log: Log, config: JournalConfig) -> None:
        self.sequencer = sequencer
        self.log = log
        self.config = config
        self.position = max(SNAPSHOT.positions(log.folder), default=0)
        self._child = 0

    async def run(self) -> None:
        last_s = time.monotonic()
        days_ended = self.sequencer.counters.days_ended
        while True:
            await asyncio.sleep(0.2)
            grown = self.log.end - self.position
            is_new_day = self.sequencer.counters.days_ended != days_ended
            is_due = time.monotonic() - last_s >= self.config.snapshot_interval_s
            if grown and (is_new_day or is_due or grown >= self.config.snapshot_interval_bytes):
                days_ended = self.sequencer.counters.days_ended
                if is_new_day:
                    self.log.roll_at = 0  # so that retention can free whole days
                try:
                    await self.take()
                except OSError as error:
                    self.sequencer.counters.snapshot_failures += 1
                    logger.error("the snapshot failed", cause=error.strerror or str(error))
                    await asyncio.sleep(_RETRY_S)
                last_s = time.monotonic()

    async def take(self) -> None:
        """A forked child writes it, so that matching stops only for the fork itself."""
        forked: asyncio.Future[int] = asyncio.get_running_loop().create_future()
        self.sequencer.between_batches(lambda: self._fork(forked))
        position = await forked
        try:
            await self._wait_for_child()
            await self.sequencer.committed()
            await asyncio.to_thread(self._publish, position)
        except BaseException:
            self._end_child()
            snapshots.discard_draft(self.log.folder, position)
            raise
        for name in self._release():
            await asyncio.to_thread(self.log.folder.remove, name)

    def take_now(self) -> None:
        """In this process, with everything committed and nothing more to come."""
        position = self.log.end
        if position > self.position:
            snapshots.write_draft(self.log.folder, self.sequencer.exchange, position)
            self._publish(position)
        for name in self._release():
            self.log.folder.remove(name)

    def _fork(self, forked: "asyncio.Future[int]") -> None:
        if forked.cancelled():
            return
        try:
            with warnings.catch_warnings():
                # Of threads and forks: the child takes no lock that another thread could hold.
                warnings.simplefilter("ignore", DeprecationWarning)
                self._child = os.fork()
        except OSError as error:
            forked.set_exception(error)
            return
        if self._child == 0:
            self._be_child()
        forked.set_result(self.sequencer.position)

    def _be_child(self) -> NoReturn:
        status = 255
        try:
            gc.disable()
            signal.set_wakeup_fd(-1)
            # Holding the sockets or the folder's lock would outlast a parent that is killed.
            os.closerange(0, os.sysconf("SC_OPEN_MAX"))
            os.nice(10)
            snapshots.write_draft(self.log.folder, self.sequencer.exchange, self.sequencer.position)
            status = 0
        except OSError as error:
            status = error.errno or status
        finally:
            os._exit(status)

    async def _wait_for_child(self) -> None:
        while True:
            child, status = os.waitpid(self._child, os.WNOHANG)
            if child:
                break
            await asyncio.sleep(_POLL_S)
        self._child = 0
        code = os.waitstatus_to_exitcode(status)
        if code:
            raise OSError(code, os.strerror(code) if 0 < code < 255 else f"exit status {code}")

    def _end_child(self) -> None:
        if self._child:
            os.kill(self._child, signal.SIGKILL)
            os.waitpid(self._child, 0)
            self._child = 0

    def _publish(self, position: int) -> None:
        self.log.sync_from(self.position)
        snapshots.publish_draft(self.log.folder, position)
        self.position = position
        self.sequencer.counters.snapshots += 1
        logger.info("snapshot written", position=position)

    def _release(self) -> list[str]:
        exchange, kept = self.sequencer.exchange, SNAPSHOT.positions(self.log.folder)
        if len(kept) < snapshots.KEPT:
            return []
        before_ms = exchange.market.tape.now_ms - self.config.retention_days * _DAY_MS
        names = self.log.release(kept[0], before_ms, self.config.retention_bytes)
        for session in exchange.sessions:
            trim_index(self.log, session)
        return names
