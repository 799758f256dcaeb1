"""One socket: an asyncio protocol that feeds a Conversation, and writes what is committed."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Final, final

from librt.time import time as seconds

from gateway.config.tables import Limits
from gateway.errors import UserError
from gateway.fix import framing
from gateway.fix.application import Application
from gateway.fix.conversation import CLOSED, CONNECTED, LOGGED_ON, Conversation
from gateway.fix.resend import Resend
from gateway.fix.session import Outlet, ResendRange, Session
from gateway.logs import log
from gateway.sequencer import Sequencer

# A stranger's first message may be no larger than this.
MAX_LOGON_BYTES: Final = 16 << 10
# How long a closed connection may take to read what it was last sent.
LINGER_MS: Final = 5_000
# What a waiting ResendRequest counts for against max_unsent_bytes.
_RESEND_BYTES: Final = 64 << 10
_MESSAGES_A_TURN: Final = 1_024


@final
class Acceptor:
    """What the connections share. It is the protocol factory."""

    def __init__(
        self,
        application: Application,
        sequencer: Sequencer,
        limits: Limits,
        stored: Callable[[Session, ResendRange], Iterator[bytes]],
        call_soon: Callable[[Callable[[], None]], object],
    ) -> None:
        self.application = application
        self.sequencer = sequencer
        self.limits = limits
        self.stored = stored
        self.call_soon = call_soon
        self.turn_s = 0.002  # after this long, a busy client gives way to the others
        self.connections: dict[Connection, None] = {}
        self.pending: dict[Connection, None] = {}  # not yet logged on, oldest first

    def __call__(self) -> "Connection":
        return Connection(self)

    def tick(self) -> None:
        """Heartbeats and time-outs, and the engine's timers."""
        self.sequencer.run(self._tick)

    def _tick(self) -> None:
        for connection in list(self.connections):
            connection.tick()

    def log_out_all(self, text: str) -> None:
        for connection in list(self.connections):
            connection.conversation.log_out(text)


@final
class Connection(Outlet):
    def __init__(self, acceptor: Acceptor) -> None:
        super().__init__()
        self.acceptor = acceptor
        self.sequencer = acceptor.sequencer
        self.outbox = self.sequencer.exchange.outbox
        self.conversation = Conversation(acceptor.application, self.outbox, self)
        self.transport: Any = None
        self.peer = ""
        self._decoder = framing.Decoder(min(MAX_LOGON_BYTES, acceptor.limits.max_message_bytes))
        self._is_pending = True
        self._deadline_ms = 0  # to log on by, or to have finished closing by
        self._is_waiting = False  # for its next turn, with reading paused
        self._is_write_paused = False
        self._is_lost = False
        # Committed, but behind a resend.
        self._queue: deque[bytes | ResendRange | None] = deque()
        self._queued_bytes = 0
        self._resend: Resend | None = None
        self._is_draining = False

    # The protocol's callbacks.

    def connection_made(self, transport: Any) -> None:
        acceptor = self.acceptor
        self.transport = transport
        self.peer = ":".join(
            [str(part) for part in (transport.get_extra_info("peername") or ())[:2]]
        )
        self._deadline_ms = self.sequencer.wall_ms() + acceptor.limits.logon_timeout_s * 1000
        if len(acceptor.pending) >= acceptor.limits.max_pending_connections:
            # The oldest goes, so that idle connections cannot lock out a client that means it.
            next(iter(acceptor.pending)).abort(
                "too many are waiting to log on (max_pending_connections)"
            )
        acceptor.connections[self] = acceptor.pending[self] = None

    def data_received(self, data: bytes) -> None:
        if self.conversation.state != CLOSED:
            self._decoder.feed(data)
            if not self._is_waiting:
                self._take_turn()

    def eof_received(self) -> bool:
        """A client that has only finished writing still gets its replies."""
        if self.transport.get_extra_info("sslcontext") is not None:
            return False
        self.sequencer.run(lambda: self.conversation.close("closed by the client"))
        return True

    def connection_lost(self, error: Exception | None) -> None:
        self._is_lost = True
        self._queue.clear()
        self._resend = None
        self.acceptor.connections.pop(self, None)
        self.acceptor.pending.pop(self, None)
        conversation = self.conversation
        self.sequencer.run(lambda: conversation.close("the connection was lost"))
        if self._is_pending:
            self.sequencer.counters.logons_refused += 1
        log.info(
            "disconnected",
            session=conversation.claimed_name,
            peer=self.peer,
            why=conversation.reason,
        )

    def pause_writing(self) -> None:
        self._is_write_paused = True

    def resume_writing(self) -> None:
        self._is_write_paused = False
        self._drain_soon()

    # Reading.

    def _take_turn(self) -> None:
        sequencer = self.sequencer
        if self._is_lost:
            return
        if sequencer.is_full():
            self._wait()
            sequencer.after_commit(self._turn_soon)
            return
        try:
            sequencer.begin()
            has_more = self._read()
        except Exception as error:
            sequencer.fail(error)
            return
        sequencer.flush()
        if self._is_lost:
            return
        if has_more:
            self._wait()
            self._turn_soon()
        elif self._is_waiting:
            self._is_waiting = False
            self.transport.resume_reading()

    def _read(self) -> bool:
        """Act on a bounded run of messages. True if there may be more."""
        conversation, decoder, counters = self.conversation, self._decoder, self.sequencer.counters
        deadline = seconds() + self.acceptor.turn_s
        for _ in range(_MESSAGES_A_TURN):
            if conversation.state == CLOSED:
                return False
            if not conversation.receive_held():
                found = decoder.next()
                if found == framing.MESSAGE:
                    counters.messages_received += 1
                    conversation.receive(decoder.message)
                    if self._is_pending and conversation.state == LOGGED_ON:
                        self._on_logon()
                elif found == framing.INCOMPLETE:
                    return False
                elif found == framing.GARBLED:
                    counters.messages_garbled += 1
                    conversation.receive_garbled()
                else:
                    limit = decoder.max_message_bytes
                    conversation.drop(f"a message is over {limit} bytes (max_message_bytes)")
            if seconds() > deadline:
                break
        return True

    def _on_logon(self) -> None:
        self._is_pending, self._deadline_ms = False, 0
        self._decoder.max_message_bytes = self.acceptor.limits.max_message_bytes
        self.acceptor.pending.pop(self, None)
        log.info("logged on", session=self.conversation.claimed_name, peer=self.peer)

    def _wait(self) -> None:
        if not self._is_waiting:
            self._is_waiting = True
            self.transport.pause_reading()

    def _turn_soon(self) -> None:
        self.acceptor.call_soon(self._take_turn)

    def tick(self) -> None:
        conversation, now_ms = self.conversation, self.outbox.now_ms
        if self._is_waiting:
            conversation.last_received_ms = now_ms  # the silence is ours
        if not self.sequencer.committer.problem:
            conversation.tick()
        if conversation.state == CLOSED and not self._deadline_ms:
            self._deadline_ms = now_ms + LINGER_MS
        if 0 < self._deadline_ms <= now_ms:
            is_silent = conversation.state == CONNECTED
            self.abort("no Logon in time (logon_timeout_s)" if is_silent else "slow to close")

    # Writing.

    def deliver(self, items: list[bytes | ResendRange | None]) -> None:
        if self._is_lost:
            return
        run: list[bytes] = []
        for item in items:
            if isinstance(item, bytes) and not self._queued_bytes:
                run.append(item)
            else:
                self._queue.append(item)
                self._queued_bytes += _weight(item)
        if run:
            self.transport.write(b"".join(run))
        if self._queued_bytes:
            self._drain_soon()
        if (
            self._is_write_paused or self._queued_bytes
        ) and self.unsent_bytes() > self.acceptor.limits.max_unsent_bytes:
            self.sequencer.counters.count_slow_consumer("disconnected")
            self.abort("it reads too slowly (max_unsent_bytes); a resend will recover the rest")

    def unsent_bytes(self) -> int:
        return self._queued_bytes + int(self.transport.get_write_buffer_size())

    def _drain_soon(self) -> None:
        if self._queue and not self._is_draining:
            self._is_draining = True
            self.acceptor.call_soon(self._drain)

    def _drain(self) -> None:
        """Work through the queue, a piece of a resend at a time, as the client reads."""
        self._is_draining = False
        while self._queue and not self._is_lost:
            item = self._queue[0]
            if isinstance(item, ResendRange):
                if self._is_write_paused:
                    return
                if not self._resend_piece(item):
                    break
            elif item is None:
                self.transport.close()
            else:
                self.transport.write(item)
            self._queue.popleft()
            self._queued_bytes -= _weight(item)
            if isinstance(item, ResendRange):
                break
        self._drain_soon()

    def _resend_piece(self, wanted: ResendRange) -> bool:
        """True once the range is done."""
        session = self.conversation.session
        assert session is not None
        if self._resend is None:
            self._resend = Resend(session, wanted, self.acceptor.stored(session, wanted))
            self.sequencer.counters.resends += 1
        resend = self._resend
        try:
            self.transport.write(resend.piece(self.outbox.sending_time))
        except (UserError, OSError) as error:
            log.error(
                "cannot read the journal for a resend", session=session.name, cause=str(error)
            )
            self.abort("its resend failed")
            return False
        if resend.is_done():
            self._resend = None
        return resend.is_done()

    def abort(self, reason: str) -> None:
        self.conversation.reason = self.conversation.reason or reason
        self.acceptor.pending.pop(self, None)
        self._is_lost = True
        self._queue.clear()
        self.transport.abort()


def _weight(item: bytes | ResendRange | None) -> int:
    if item is None:
        return 1
    return len(item) if isinstance(item, bytes) else _RESEND_BYTES
