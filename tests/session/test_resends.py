"""Resends and reconnects, through the real server."""

import socket
import struct

from support.venue import STOCKS, Venue

SMALL_SEGMENTS = '[journal]\nsync = "os"\nsegment_bytes = 200000\n'
_RESTAMPED = (9, 10, 43, 52, 122)


def buy(ref):
    return f"11={ref}|55=AAPL|54=1|38=1|40=2|44=10"


def send_orders(client, refs):
    client.socket.sendall(b"".join(client.encode("D", buy(ref)) for ref in refs))
    return client.drain()


def as_first_sent(message):
    kept = [pair for pair in message.pairs if pair[0] not in _RESTAMPED]
    return message.get(122, message[52]), kept


def reconnect(venue, client, fields=""):
    client.close()
    client.connect(venue.fix_port)
    return client.logon(fields)


def test_a_long_resend_repeats_what_was_sent_across_segments_and_restarts(tmp_path):
    with Venue(tmp_path, SMALL_SEGMENTS + STOCKS) as venue:
        client, other, reports = venue.logon("A"), venue.logon("B"), []
        for turn in range(8):
            reports += send_orders(client, [f"{turn}-{n}-{'é' * 50}" for n in range(250)])
            send_orders(other, [f"{turn}-{n}" for n in range(50)])
            if turn in (2, 5):
                client.close(), other.close()
                venue.stop() if turn == 2 else venue.kill()
                venue.start()
                assert reconnect(venue, client)[35] == reconnect(venue, other)[35] == "A"
        client.send("2", "7=1|16=0")
        *resent, live = send_orders(client, ["live"])
        assert live.show(11, 43) == "11=live" and all(each[43] == "Y" for each in resent)
        numbers = [int(each.get(36, int(each[34]) + 1)) for each in resent]
        assert [int(each[34]) for each in [*resent, live]] == [1, *numbers]
        again = [as_first_sent(each) for each in resent if each[35] == "8"]
        assert len(again) == 2_000 and again == [as_first_sent(each) for each in reports]
        (one,) = client.ask("2", f"7={reports[1900][34]}|16={reports[1900][34]}")
        assert as_first_sent(one) == as_first_sent(reports[1900])


def test_a_fill_while_away_and_an_order_lost_on_the_way_are_both_recovered(tmp_path):
    with Venue(tmp_path) as venue:
        client = venue.logon("A")
        client.ask("D", buy("a"))
        client.send("5")
        assert client.receive().show(35, 34) == "35=5|34=4"
        venue.logon("B").ask("D", "11=s|55=AAPL|54=2|38=1|40=1")
        client.next_out += 1
        assert reconnect(venue, client).show(35, 34) == "35=A|34=6"
        request = client.receive()
        assert request.show(35, 7) == "35=2|7=5"
        client.send("2", "7=5|16=0")
        client.send("D", f"43=Y|122={request[52]}|{buy('lost')}", number=5)
        client.send("4", "43=Y|123=Y|36=8", number=6)
        answers = [each.show(34, 150, 11, 36) for each in client.drain()]
        assert answers == ["34=5|150=F|11=a", "34=6|36=8", "34=8|150=0|11=lost"]


def test_next_expected_brings_the_missed_reports_after_a_restart(tmp_path):
    with Venue(tmp_path) as venue:
        client = venue.logon("A", "FIXT.1.1", "789=1")
        client.ask("D", buy("a"))
        venue.kill()
        venue.start()
        assert reconnect(venue, client, "789=2").show(34, 789) == "34=4|789=5"
        assert [each.show(34, 11, 36) for each in client.drain()] == ["34=2|11=a", "34=3|36=5"]


def test_a_quick_reconnect_gets_nothing_from_the_old_connections_queue(tmp_path):
    with Venue(tmp_path) as venue:
        client = venue.logon("A")
        for turn in range(20):
            unread = [client.encode("1", f"112={'x' * 50_000}") for _ in range(20)]
            client.socket.sendall(b"".join([*unread, client.encode("2", "7=1|16=0")]))
            if turn % 2:  # by a reset, as when a process dies
                client.socket.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
            client.next_out = 1
            assert reconnect(venue, client, "141=Y").show(35, 34) == "35=A|34=1"
            assert client.drain() == []
