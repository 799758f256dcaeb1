"""A bare blocking FIX client that shares no code with the venue, and can misbehave on request."""

import re
import socket
import time
from datetime import UTC, datetime

_PREFIX = re.compile(rb"8=[^\x01]+\x019=(\d+)\x01")


def timestamp(offset_s=0.0):
    return datetime.fromtimestamp(time.time() + offset_s, UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def frame(body, version="FIX.4.4"):
    """`body` is the fields from MsgType on, as bytes, or as text with | for SOH."""
    if isinstance(body, str):
        body = body.strip("|").replace("|", "\x01").encode() + b"\x01"
    head = b"8=%b\x019=%d\x01%b" % (version.encode(), len(body), body)
    return head + b"10=%03d\x01" % (sum(head) % 256)


class Received(dict):
    """The first value of each tag, as text. `all` has every value of a repeated one."""

    def __init__(self, raw):
        self.raw = raw
        fields = [field.partition(b"=") for field in raw.split(b"\x01")[:-1]]
        self.pairs = [(int(tag), value.decode("utf-8", "replace")) for tag, _, value in fields]
        super().__init__(reversed(self.pairs))

    def all(self, tag):
        return [value for number, value in self.pairs if number == tag]

    def show(self, *tags):
        """Such as "150=0|39=0", for comparing several fields at once. Absent tags are left out."""
        return "|".join(f"{tag}={self[tag]}" for tag in tags if tag in self)

    @property
    def code(self):
        return self[58].partition(":")[0]

    def __repr__(self):
        return self.raw.decode("utf-8", "replace").replace("\x01", "|")


def cut(buffer):
    """The whole messages at the start of a buffer, each checked, and what is left of it."""
    messages, position = [], 0
    while match := _PREFIX.match(buffer, position):
        end = match.end() + int(match[1]) + 7
        if end > len(buffer):
            break
        raw = bytes(buffer[position:end])
        assert raw[-7:] == b"10=%03d\x01" % (sum(raw[:-7]) % 256), raw
        messages.append(Received(raw))
        position = end
    return messages, buffer[position:]


class Client:
    def __init__(self, port, name, version="FIX.4.4", target="EXCH", tls=None):
        self.name, self.version, self.target, self.tls = name, version, target, tls
        self.next_out = 1
        self.history = []
        self.connect(port)

    def connect(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.tls:
            self.socket = self.tls.wrap_socket(self.socket, server_hostname="localhost")
        self._buffer, self._inbox = b"", []

    def encode(self, kind, fields="", number=None):
        if number is None:
            number, self.next_out = self.next_out, self.next_out + 1
        header = f"35={kind}|34={number}|49={self.name}|52={timestamp()}|56={self.target}|"
        if isinstance(fields, bytes):
            return frame(header.replace("|", "\x01").encode() + fields, self.version)
        return frame(header + fields, self.version)

    def send(self, kind, fields="", number=None):
        self.socket.sendall(self.encode(kind, fields, number))

    def logon(self, fields="", heartbeat_s=30):
        """The venue's answer, or None if it closes the connection."""
        application = "1137=9|" if self.version == "FIXT.1.1" else ""
        self.send("A", f"98=0|108={heartbeat_s}|{application}{fields}")
        return self.receive()

    def receive(self):
        """The next message, or None once the connection has closed."""
        while not self._inbox:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionError:
                data = b""
            if not data:
                return None
            self._inbox, self._buffer = cut(self._buffer + data)
        self.history.append(self._inbox.pop(0))
        return self.history[-1]

    def drain(self):
        """All that the venue has said up to its answer to a TestRequest."""
        marker = f"sync{self.next_out}"
        self.send("1", f"112={marker}")
        messages = []
        while (message := self.receive()) is None or message.get(112) != marker:
            assert message is not None, f"closed after {messages}"
            messages.append(message)
        return messages

    def ask(self, kind, fields):
        self.send(kind, fields)
        return self.drain()

    def close(self):
        self.socket.close()
