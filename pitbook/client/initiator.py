"""The initiator's side of one FIX session. It keeps no store, so it gap-fills what is re-asked."""

import asyncio
import os
import ssl
from collections import deque
from collections.abc import Callable
from typing import Self, cast

from librt.strings import BytesWriter

from gateway.errors import UserError
from gateway.fix import framing, kinds, tags
from gateway.fix.message import Message, parse
from gateway.fix.writer import Writer
from pitbook.client.endpoint import Endpoint
from pitbook.client.fields import Pairs, printable, timestamp

# A full book in one snapshot is far larger than any message that a venue takes.
_MAX_MESSAGE_BYTES = 64 << 20
_SILENT_REFUSAL = (
    " with no Logon; its log says why. Check the sender, target, password, version and TLS,"
    " and that the sender is not logged on already"
)
_CHECKS_A_HEARTBEAT = 4
# Silence, in heartbeat intervals.
_TEST_AFTER = 1.2
_GIVE_UP_AFTER = 2.4


class SessionEnded(UserError):
    """The session could not start, or is over. The message says why."""


class Client(asyncio.Protocol):
    """`logon`, then `send`, `receive` and `barrier`; `async with` logs out at the end."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = endpoint
        self.next_seq = endpoint.resume_at or 1
        self.ended: str | None = None  # why the session is over
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport
        self._decoder = framing.Decoder(_MAX_MESSAGE_BYTES)
        self._writer = Writer()
        self._unsent = BytesWriter()
        self._inbox: deque[Message] = deque()
        self._changed = asyncio.Event()
        self._open_tests: set[bytes] = set()
        self._logged_on = self._leaving = self._paused = False
        self._sent_at = self._heard_at = self._loop.time()
        self._timer: asyncio.TimerHandle | None = None

    async def logon(self) -> Self:
        await self._connect()
        self.send(kinds.LOGON, self.endpoint.logon_fields())
        await self._expect(lambda: self._logged_on, "the Logon")
        if self.endpoint.heartbeat_s:
            self._keep_alive()
        return self

    def send(self, kind: bytes | str, fields: Pairs) -> None:
        """Queue a message. All that is queued leaves in one write, when the caller next waits."""
        self.check()
        if not len(self._unsent):
            self._loop.call_soon(self._flush)
        self._encode(kind.encode() if isinstance(kind, str) else kind, self.next_seq, fields)
        self.next_seq += 1

    def send_encoded(self, messages: bytes, count: int) -> None:
        """Write whole messages that the caller numbered from `next_seq`."""
        self._flush()
        self.next_seq += count
        self._write(messages)

    async def receive(self, timeout_s: float | None = None) -> Message | None:
        """The next application message or Reject; None once the time is up."""
        try:
            async with asyncio.timeout(timeout_s):
                await self._until(lambda: bool(self._inbox))
        except TimeoutError:
            return None
        return self._inbox.popleft()

    async def barrier(self) -> list[Message]:
        """Wait until all that was sent has been answered, and take every message that has come."""
        test_id = self._test()
        await self._expect(lambda: test_id not in self._open_tests, "a TestRequest")
        messages = list(self._inbox)
        self._inbox.clear()
        return messages

    async def drain(self) -> None:
        """Wait until the socket can take more."""
        self._flush()
        await asyncio.sleep(0)
        await self._expect(lambda: not self._paused, "what was sent")

    async def logout(self) -> None:
        if self.ended is None:
            self._leaving = True
            self.send(kinds.LOGOUT, [])
            try:
                await self._expect(lambda: self.ended is not None, "the Logout")
            except SessionEnded:
                pass

    def close(self, reason: str = "the session is closed") -> None:
        if self.ended is None:
            self._flush()
            self.ended = reason
            self._transport.close()
            self._changed.set()
            if self._timer:
                self._timer.cancel()

    def check(self) -> None:
        if self.ended is not None:
            raise SessionEnded(self.ended)

    def on_message(self, message: Message) -> None:
        """Override to see messages as they come, in place of `receive`. `message` is reused."""
        self._inbox.append(parse(message.raw()))

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.logout()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        hint = "" if self._logged_on else _SILENT_REFUSAL
        self.close(f"{self.endpoint.address} closed the connection{hint}")

    def pause_writing(self) -> None:
        self._paused = True

    def resume_writing(self) -> None:
        self._paused = False
        self._changed.set()

    def data_received(self, data: bytes) -> None:
        self.heard()
        self._decoder.feed(data)
        while self.ended is None and (found := self._decoder.next()) != framing.INCOMPLETE:
            if found == framing.MESSAGE:
                self._dispatch(self._decoder.message)
            else:
                self.close(f"{self.endpoint.address} sent something that is not FIX")
        self._changed.set()

    def heard(self) -> None:
        """A subclass that reads the bytes itself calls this, or they count as silence."""
        self._heard_at = self._loop.time()

    def _dispatch(self, message: Message) -> None:
        match message.kind():
            case kinds.LOGON:
                self._logged_on = True
            case kinds.HEARTBEAT:
                self._open_tests.discard(message.get(tags.TEST_REQ_ID))
            case kinds.TEST_REQUEST:
                self.send(kinds.HEARTBEAT, [(tags.TEST_REQ_ID, message.get(tags.TEST_REQ_ID))])
            case kinds.RESEND_REQUEST:
                self._fill_gap(message.integer(tags.BEGIN_SEQ_NO))
            case kinds.SEQUENCE_RESET:
                pass
            case kinds.LOGOUT:
                self._on_logout(printable(message.text(tags.TEXT)) or "no reason given")
            case _:
                self.on_message(message)

    def _on_logout(self, text: str) -> None:
        if self._logged_on and not self._leaving:
            self.send(kinds.LOGOUT, [])
        act = "logged out" if self._logged_on else "refused the logon of"
        self.close(f"{self.endpoint.address} {act} {self.endpoint.sender}: {text}")

    def _fill_gap(self, first: int) -> None:
        fields: Pairs = [(tags.POSS_DUP_FLAG, "Y"), (tags.ORIG_SENDING_TIME, timestamp())]
        fields += [(tags.GAP_FILL_FLAG, "Y"), (tags.NEW_SEQ_NO, self.next_seq)]
        self._encode(kinds.SEQUENCE_RESET, first, fields)
        self._flush()

    def _test(self) -> bytes:
        test_id = b"%d" % self.next_seq
        self.send(kinds.TEST_REQUEST, [(tags.TEST_REQ_ID, test_id)])
        self._open_tests.add(test_id)
        return test_id

    def _keep_alive(self) -> None:
        interval_s, now = self.endpoint.heartbeat_s, self._loop.time()
        step_s = interval_s / _CHECKS_A_HEARTBEAT
        self._timer = self._loop.call_later(step_s, self._keep_alive)
        silent_s = now - self._heard_at
        if silent_s > _GIVE_UP_AFTER * interval_s:
            self.close(f"{self.endpoint.address} has been silent for {silent_s:.0f} s")
        elif silent_s > _TEST_AFTER * interval_s and not self._open_tests:
            self._test()
        elif now - self._sent_at > interval_s - step_s:
            self.send(kinds.HEARTBEAT, [])

    def _encode(self, kind: bytes, seq: int, fields: Pairs) -> None:
        writer = self._writer
        writer.clear()
        writer.value(tags.MSG_TYPE, kind)
        writer.text(tags.SENDER_COMP_ID, self.endpoint.sender)
        writer.text(tags.TARGET_COMP_ID, self.endpoint.target)
        writer.integer(tags.MSG_SEQ_NUM, seq)
        writer.value(tags.SENDING_TIME, timestamp())
        for tag, value in fields:
            if isinstance(value, bytes):
                writer.value(tag, value)
            else:
                writer.text(tag, str(value))
        writer.frame(self.endpoint.begin_string, self._unsent)

    def _flush(self) -> None:
        if len(self._unsent):
            self._write(self._unsent.getvalue())
            self._unsent.truncate(0)

    def _write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._sent_at = self._loop.time()
            self._transport.write(data)

    async def _connect(self) -> None:
        endpoint = self.endpoint
        tls = endpoint.tls_context()
        try:
            async with asyncio.timeout(endpoint.timeout_s):
                await self._loop.create_connection(
                    lambda: self, endpoint.host, endpoint.port, ssl=tls
                )
        except (OSError, UnicodeError) as error:
            cause = _explain(error, tls is not None)
            raise SessionEnded(f"cannot connect to {endpoint.address}: {cause}") from None

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self.check()
            self._changed.clear()
            await self._changed.wait()

    async def _expect(self, condition: Callable[[], bool], what: str) -> None:
        """Wait as long as the other side keeps talking: a backlog is not a fault."""
        timeout_s = self.endpoint.timeout_s
        while not condition():
            heard_at = self._heard_at
            try:
                async with asyncio.timeout(timeout_s):
                    await self._until(condition)
            except TimeoutError:
                if self._heard_at == heard_at:
                    self.close(f"{self.endpoint.address} did not answer {what} in {timeout_s:g} s")


def _explain(error: Exception, tls: bool) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({error.verify_message}); --tls-ca names one to trust"
        )
    if isinstance(error, ConnectionRefusedError):
        return "nothing is listening there"
    if isinstance(error, TimeoutError):
        return "no answer" + ("; does it speak TLS?" if tls else "")
    if tls and isinstance(error, ssl.SSLError | ConnectionResetError):
        return "the TLS handshake failed; does it speak TLS?"
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno)
    return str(error)
