"""The JetStream stream, as a list of posts to which only one writer at a time can add."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress

import msgspec
from nats.aio.client import Client
from nats.js import api
from nats.js.errors import APIError, NotFoundError

from gateway.config.tables import JournalConfig
from gateway.errors import UserError
from gateway.replication import posts
from gateway.replication.connection import ANSWER_S, OUTAGE, RETRY_S, ask, describe, insist
from gateway.replication.posts import Post

# JetStream's error codes.
_NO_MESSAGE = 10037
_WRONG_LAST_SEQUENCE = 10071
_NOT_CLUSTERED = 10074

_MAX_POST_BYTES = 1 << 20
_NATS_HEADER_BYTES = 256  # they count towards the server's max_payload
_PULL_S = 0.5
_PULL = msgspec.json.encode(
    {"batch": 1 << 20, "max_bytes": 16 << 20, "expires": int(_PULL_S * 1e9)}
)


class Overtaken(Exception):
    """Another writer's post is in the place of ours."""


class LeftBehind(Exception):
    """The stream no longer has the post that a reader needs next."""


class Stream:
    def __init__(self, client: Client, config: JournalConfig) -> None:
        self.client = client
        self.config = config
        self.name = config.stream
        self.subject = f"pitbook.{config.stream}"
        self.jetstream = client.jetstream(timeout=ANSWER_S)

    async def make(self) -> int:
        """Make the stream unless it is there. Returns how many replicas it has."""
        try:
            return (await self.jetstream.stream_info(self.name)).config.num_replicas or 1
        except NotFoundError:
            pass
        try:
            return await self._make(self.config.replicas or 3)
        except APIError as error:
            if error.err_code != _NOT_CLUSTERED:
                raise
            if self.config.replicas:
                raise UserError("journal.replicas must be 1: the server is in no cluster") from None
        return await self._make(1)

    async def _make(self, replicas: int) -> int:
        await self.jetstream.add_stream(
            name=self.name,
            subjects=[self.subject],
            storage=api.StorageType.FILE,
            discard=api.DiscardPolicy.NEW,  # a full stream must refuse, and never forget
            num_replicas=replicas,
        )
        return replicas

    # Writing.

    def part_bytes(self) -> int:
        limit = min(self.client.max_payload, _MAX_POST_BYTES)
        return limit - _NATS_HEADER_BYTES - posts.HEADER_BYTES

    async def append(self, post: Post, on_problem: Callable[[str], None] = lambda _: None) -> None:
        """Store the post at its own sequence number, however long that takes. Raises Overtaken."""
        data, headers = post.encode(), {"Nats-Expected-Last-Sequence": str(post.sequence - 1)}
        while True:
            try:
                try:
                    await ask(self.jetstream.publish(self.subject, data, headers=headers))
                    return
                except APIError as error:
                    if error.err_code != _WRONG_LAST_SEQUENCE or not await self._holds(post):
                        raise
                    return
            except OUTAGE as error:
                on_problem(f"JetStream: {describe(error)}")
            await asyncio.sleep(RETRY_S)

    async def _holds(self, post: Post) -> bool:
        """A try that timed out may have been stored all the same."""
        found = await self.get(post.sequence)
        if found is None and (await self.state()).last_seq == post.sequence - 1:
            return False
        if (found or await self.get(post.sequence)) != post:
            raise Overtaken
        return True

    async def trim(self, position: int) -> None:
        await ask(self.jetstream.purge_stream(self.name, seq=await self.seek(position)))

    # Reading.

    async def state(self) -> api.StreamState:
        return (await ask(self.jetstream.stream_info(self.name))).state

    async def get(self, sequence: int) -> Post | None:
        try:
            return posts.decode(
                (await ask(self.jetstream.get_msg(self.name, sequence))).data or b""
            )
        except NotFoundError as error:
            if error.err_code != _NO_MESSAGE:
                raise
            return None

    async def ends(self) -> tuple[Post, Post] | None:
        """The first post and the last."""
        while (state := await self.state()).last_seq:
            if not state.messages:
                raise UserError(f"stream {self.name} has been emptied; see docs/replication.md")
            first, last = await self.get(state.first_seq), await self.get(state.last_seq)
            if first and last:
                return first, last
        return None

    async def seek(self, position: int) -> int:
        """The sequence number of the first post from a position on, or of the next to come."""
        state = await self.state()
        low, high = state.first_seq, state.last_seq + 1
        while low < high:
            middle = (low + high) // 2
            post = await self.get(middle)
            if post is None or post.position < position:
                low = middle + 1
            else:
                high = middle
        return low

    async def read(self, sequence: int) -> AsyncGenerator[Post]:
        """Each post from there on, once and in order, through any outage. Raises LeftBehind."""
        while True:
            with suppress(*OUTAGE):
                async with aclosing(self._pull(sequence)) as pulled:
                    async for post in pulled:
                        if post.sequence != sequence:
                            break
                        sequence += 1
                        yield post
            if (await insist(self.state)).first_seq > sequence:
                raise LeftBehind
            await asyncio.sleep(RETRY_S)

    async def _pull(self, sequence: int) -> AsyncGenerator[Post]:
        """A plain pull: `fetch` waits to fill its batch, which would delay a relay's prices."""
        config = api.ConsumerConfig(
            deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=sequence,
            ack_policy=api.AckPolicy.NONE,
            inactive_threshold=10,
            mem_storage=True,
            num_replicas=1,
        )
        consumer = await ask(self.jetstream.add_consumer(self.name, config))
        subject = f"{api.DEFAULT_PREFIX}.CONSUMER.MSG.NEXT.{self.name}.{consumer.name}"
        inbox = await self.client.subscribe(self.client.new_inbox())
        try:
            while True:
                await ask(self.client.publish(subject, _PULL, inbox.subject))
                while (message := await ask(inbox.next_msg(_PULL_S + ANSWER_S))).data:
                    yield posts.decode(message.data)
                # 408 ends a pull by its time, and 409 by its size.
                status = message.headers or {}
                if status.get("Status") != "408" and "MaxBytes" not in status.get(
                    "Description", ""
                ):
                    return
        finally:
            with suppress(*OUTAGE):
                await inbox.unsubscribe()
