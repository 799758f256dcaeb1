"""QuickFIX's C++ example exchange: the peer."""

import gzip
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

from benchmarks.support.process import HOST, child, free_ports, is_listening
from gateway.errors import UserError
from pitbook.client import Endpoint

DEBIAN = "/usr/share/doc/libquickfix-doc/examples/ordermatch/.libs/ordermatch.gz"

# Its quickest honest settings: no dictionary, no screen log, no Nagle. Like Pitbook, it writes
# what it sends to a file for resends.
SETTINGS = """\
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
SocketReuseAddress=Y
SocketNodelay=Y
FileStorePath=store
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
ScreenLogShowIncoming=N
ScreenLogShowOutgoing=N
ScreenLogShowEvents=N

[SESSION]
BeginString=FIX.4.2
SenderCompID=EXCH
TargetCompID=LOAD
"""


def program():
    return Path(os.environ.get("PITBOOK_ORDERMATCH", DEBIAN))


@contextmanager
def ordermatch():
    """A fresh ordermatch with one FIX 4.2 session. Yields its Endpoint."""
    source = program()
    if not source.is_file():
        raise UserError(
            f"{source} is missing: install Debian's libquickfix-doc and libquickfix17, "
            "or name an ordermatch program in PITBOOK_ORDERMATCH"
        )
    with tempfile.TemporaryDirectory(prefix="ordermatch-") as name:
        folder = Path(name)
        binary = folder / "ordermatch"
        content = source.read_bytes()
        binary.write_bytes(gzip.decompress(content) if source.suffix == ".gz" else content)
        binary.chmod(0o755)
        (port,) = free_ports(1)
        (folder / "ordermatch.cfg").write_text(SETTINGS.format(port=port))
        with child([binary, "ordermatch.cfg"], folder, lambda: is_listening(port)):
            yield Endpoint(HOST, port, sender="LOAD", fix="4.2")
