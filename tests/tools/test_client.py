import asyncio
import dataclasses
import socket
import ssl
import subprocess

import pytest

from pitbook.client import Client, Endpoint, SessionEnded, new_id
from support import outside
from support.acceptor import acceptor, session_level


def converse(act, answer=session_level, **settings):
    """What `act(client)` gave, and all that the acceptor got."""

    async def main():
        async with acceptor(answer, **settings) as (endpoint, received):
            async with await Client(endpoint).logon() as client:
                result = await act(client)
            return result, received

    return asyncio.run(main())


def on(kind, replies):
    return lambda message: replies if message.kind() == kind else session_level(message)


@pytest.mark.parametrize(
    ("fix", "expected"),
    [
        ("4.2", {8: b"FIX.4.2", 141: b"Y", 95: b"6", 96: b"secret", 554: b""}),
        ("4.4", {8: b"FIX.4.4", 141: b"Y", 554: b"secret", 1137: b""}),
        ("5.0", {8: b"FIXT.1.1", 141: b"Y", 554: b"secret", 1137: b"9"}),
    ],
)
def test_the_logon_fits_the_version(fix, expected):
    _, received = converse(Client.barrier, fix=fix, password="secret")
    assert {tag: received[0].get(tag) for tag in expected} == expected
    assert [(m.kind(), m.integer(34)) for m in received] == [(b"A", 1), (b"1", 2), (b"5", 3)]


def test_a_barrier_takes_all_replies_and_text_cannot_add_a_field():
    async def act(client):
        client.send("D", [(11, "a\x0138=9"), (38, 100)])
        return await client.barrier(), await client.receive(0.01)

    (replies, later), received = converse(act, on(b"D", ["35=8|150=0", "35=8|150=F"]))
    assert [reply.get(150) for reply in replies] == [b"0", b"F"]
    assert later is None
    assert received[1].get(38) == b"100"


def test_it_answers_test_requests_and_fills_gaps():
    async def act(client):
        await client.barrier()
        await client.barrier()

    _, received = converse(act, on(b"A", ["35=A", "35=1|112=ping", "35=2|7=3|16=0"]), resume_at=7)
    by_kind = {message.kind(): message for message in received}
    assert (by_kind[b"A"].integer(34), by_kind[b"A"].has(141)) == (7, False)
    assert by_kind[b"0"].get(112) == b"ping"
    assert [by_kind[b"4"].get(tag) for tag in (34, 43, 123, 36)] == [b"3", b"Y", b"Y", b"9"]


def test_it_sends_heartbeats_and_gives_up_on_silence():
    async def act(client):
        with pytest.raises(SessionEnded, match="has been silent"):
            await client.receive()

    _, received = converse(act, lambda m: ["35=A"] * (m.kind() == b"A"), heartbeat_s=1)
    assert b"1" in [message.kind() for message in received]
    assert b"0" in [message.kind() for message in received]


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        (["35=5|58=wrong\x1b[2Jpassword"], r"refused the logon of CLIENT1: wrong\\x1b\[2Jpassword"),
        ([None], "closed the connection with no Logon"),
        ([b"HTTP/1.1 400 Bad Request\r\n\r\n"], "not FIX"),
        ([], "did not answer the Logon in 0.5 s"),
    ],
)
def test_a_failed_logon_names_its_cause(replies, cause):
    with pytest.raises(SessionEnded, match=cause):
        converse(Client.barrier, on(b"A", replies), timeout_s=10 if replies else 0.5)


def test_a_closed_port_is_named():
    async def main(port):
        await Client(Endpoint(port=port)).logon()

    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(SessionEnded, match="nothing is listening"):
            asyncio.run(main(held.getsockname()[1]))


def test_tls_needs_a_trusted_certificate(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [outside.program("openssl"), *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    async def main():
        async with acceptor(ssl=context, tls=True) as (endpoint, received):
            with pytest.raises(SessionEnded, match="certificate is not trusted"):
                await Client(endpoint).logon()
            client = await Client(dataclasses.replace(endpoint, tls_ca=certificate)).logon()
            await client.logout()
            return [message.kind() for message in received]

    assert asyncio.run(main()) == [b"A", b"5"]


def test_ids_do_not_repeat():
    assert len({new_id() for _ in range(1000)}) == 1000
