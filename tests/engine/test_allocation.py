"""Allocations add up, never exceed a size, and follow the rules' own arithmetic."""

from fractions import Fraction
from math import floor

from hypothesis import given, settings
from hypothesis import strategies as st

from engine import terms
from engine.book.allocation import Claim, allocate, split
from engine.book.order import Instrument, Order, Participant
from engine.settings import ParticipantSettings

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)
SIZES = st.lists(st.integers(1, 200), min_size=1, max_size=8)


@SEEDED
@given(st.integers(0, 1000), SIZES)
def test_pro_rata_is_the_rule_step_by_step(quantity, sizes):
    left, expected = min(quantity, sum(sizes)), []
    for index, size in enumerate(sizes):
        expected.append(floor(Fraction(left * size, sum(sizes[index:])) + Fraction(1, 2)))
        left -= expected[-1]
    assert split("pro_rata", quantity, sizes) == expected


@SEEDED
@given(st.integers(0, 1000), SIZES)
def test_uma_is_the_rule_step_by_step(quantity, sizes):
    parts = [Fraction(1, 2 * len(sizes)) + Fraction(size, 2 * sum(sizes)) for size in sizes]
    expected = [min(floor(quantity * part), size) for part, size in zip(parts, sizes, strict=True)]
    turn = 0
    while sum(expected) < min(quantity, sum(sizes)):
        expected[turn] += expected[turn] < sizes[turn]
        turn = (turn + 1) % len(sizes)
    assert split("uma", quantity, sizes) == expected


@SEEDED
@given(
    st.sampled_from(["price_time", "pro_rata", "uma"]),
    st.integers(1, 600) | st.integers(1, 100_000_000),
    st.lists(st.tuples(st.integers(1, 200) | st.integers(1, 100_000_000), st.integers(0, 3))),
    st.booleans(),
    st.sampled_from(["", "p0", "p1", "p2"]),
)
def test_shares_add_up_and_fit(method, quantity, resting, customer_priority, lead):
    claims = []
    for number, (size, origin) in enumerate(resting):
        owner = Participant(number, ParticipantSettings(comp_id=f"p{number}"))
        order = Order(owner, b"", Instrument("", ""), terms.SELL, size, 1)
        order.origin = origin
        order.flags = terms.QUOTE if origin == terms.MARKET_MAKER else 0
        claims.append(Claim(order, size))
    served = allocate(method, quantity, claims, customer_priority, lead, quantity)
    assert sum(claim.share for claim in served) == min(quantity, sum(c.size for c in claims))
    assert all(0 < claim.share <= claim.size for claim in served)
    if customer_priority and any(claim.order.origin != terms.CUSTOMER for claim in served):
        assert all(c.share == c.size for c in claims if c.order.origin == terms.CUSTOMER)
