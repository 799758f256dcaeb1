"""A scripted FIX acceptor on loopback, for what a client must bear and Pitbook never does."""

import asyncio
from contextlib import asynccontextmanager

from gateway.fix import framing
from gateway.fix.message import parse
from gateway.fix.writer import Writer
from pitbook.client import Endpoint


def frame(fields):
    writer = Writer()
    writer.raw(f"{fields}|49=EXCH|56=CLIENT|".replace("|", "\x01").encode())
    return writer.framed(b"FIX.4.4")


def session_level(message):
    """The usual answers to Logon, TestRequest and Logout."""
    answers = {b"A": ["35=A"], b"1": [f"35=0|112={message.text(112)}"], b"5": ["35=5"]}
    return answers.get(message.kind(), [])


@asynccontextmanager
async def acceptor(answer=session_level, ssl=None, **settings):
    """Yields an Endpoint, and the list of all that arrives.

    `answer(message)` gives the replies: fields as `35=0|112=x`, raw bytes, or None to hang up.
    """
    received = []

    class Connection(asyncio.Protocol):
        def connection_made(self, transport):
            self.transport, self.decoder = transport, framing.Decoder()

        def data_received(self, data):
            self.decoder.feed(data)
            while (found := self.decoder.next()) != framing.INCOMPLETE:
                if found != framing.MESSAGE:
                    return self.transport.close()
                received.append(parse(self.decoder.message.raw()))
                for reply in answer(received[-1]):
                    if reply is None:
                        return self.transport.close()
                    self.transport.write(reply if isinstance(reply, bytes) else frame(reply))
            return None

    server = await asyncio.get_running_loop().create_server(Connection, "127.0.0.1", 0, ssl=ssl)
    try:
        yield Endpoint(port=server.sockets[0].getsockname()[1], **settings), received
    finally:
        server.close()
