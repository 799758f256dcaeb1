"""The wrapper that other tests lean on when they say that a stock client rejects nothing."""

import socket

import pytest

from support.quickfix_client import QuickfixClient
from support.venue import MANUAL_CLOCK, Venue
from support.wire import cut, frame, timestamp

CALL, PUT = "XYZ270319C00045000", "XYZ270319P00045000"
TABLES = f"""{MANUAL_CLOCK}
[[sessions]]
comp_id = "*"
role = "market_maker"
[classes.XYZ]
close = "45"
series = ["{CALL}", "{PUT}"]
"""


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4", "FIXT.1.1"])
def test_it_sends_nested_groups(tmp_path, version):
    entries = "".join(f"299={s}|55={s}|132=1|133=1.2|134=5|135=6|" for s in (CALL, PUT))
    with (
        Venue(tmp_path, TABLES) as venue,
        QuickfixClient(tmp_path, venue.fix_port, "MM", version) as client,
    ):
        (answer,) = client.ask("i", f"117=q|296=1|302=s|304=2|295=2|{entries}")
        assert answer.show(35, 297) == "35=b|297=0"
        assert venue.book(CALL) == venue.book(PUT) == ([("1.00", 5)], [("1.20", 6)])


def test_it_records_what_it_rejects(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        client = QuickfixClient(tmp_path, listener.getsockname()[1], "A")
        try:
            with listener.accept()[0] as peer:
                assert cut(peer.recv(4096))[0][0][35] == "A"
                names = f"49=EXCH|56=A|52={timestamp()}"
                peer.sendall(frame(f"35=A|34=1|{names}|98=0|108=30"))
                peer.sendall(frame(f"35=8|34=2|{names}|37=1"))
                client.wait_until(lambda: client.rejects)
        finally:
            client.close()
    assert client.rejects[0].show(35, 45, 373) == "35=3|45=2|373=1"
