"""A short run of support/fuzz.py, and properties of the codec alone."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.fix import framing
from gateway.fix.writer import Writer
from support import fuzz
from support.wire import frame

QUICK = settings(derandomize=True, max_examples=200, deadline=None, database=None)
FIELDS = st.lists(
    st.tuples(st.integers(1500, 10**9 - 1), st.binary(min_size=1).filter(lambda b: 1 not in b))
)


@pytest.mark.parametrize("seed", range(4))
def test_mangled_messages_break_nothing(seed, tmp_path):
    assert fuzz.run(seed, tmp_path).keys() >= set("389bjrWy")


def decode(stream, size):
    decoder, found = framing.Decoder(), []
    for start in range(0, len(stream), size):
        decoder.feed(stream[start : start + size])
        while (outcome := decoder.next()) in (framing.MESSAGE, framing.GARBLED):
            found += [decoder.message.pairs()[3:-1]] * (outcome == framing.MESSAGE)
    return found


@QUICK
@given(st.lists(FIELDS, max_size=4), st.binary(max_size=40), st.integers(1, 200))
def test_what_is_written_is_read_back_through_noise_and_splits(messages, noise, size):
    stream = b""
    for fields in messages:
        writer = Writer()
        for tag, value in [(35, b"0"), *fields]:
            writer.value(tag, value)
        written = writer.framed(b"FIX.4.4")
        assert written == frame(b"35=0\x01" + b"".join(b"%d=%b\x01" % each for each in fields))
        stream += noise + written
    assert decode(stream, size) == messages
