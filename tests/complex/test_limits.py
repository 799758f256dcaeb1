"""Bad input that a scenario cannot spell, and the extremes."""

import gc

import pytest

from engine import codes, terms
from engine.auctions.crosses import Cross
from engine.complex.complex_book import ComplexBook
from engine.prices import CENT, MAX_PRICE, MAX_QUANTITY
from support.complex_flow import C45, C50, P45, P50
from support.floor import Floor

VERTICAL = [(C45, 1), (C50, -1)]


@pytest.fixture
def floor():
    return Floor([C45, C50, P45, P50], crosses={"aim_ms": 100}, combo={})


@pytest.mark.parametrize("what", [C45, VERTICAL])
@pytest.mark.parametrize(
    ("mechanism", "contra_side"), [("AIM", terms.BUY), ("", terms.SELL), ("PIM", terms.SELL)]
)
def test_a_cross_needs_opposite_sides_and_a_known_mechanism(floor, what, mechanism, contra_side):
    target = floor.target(what)
    pair = [floor.order("cust1", target, side, 50, CENT) for side in (terms.BUY, contra_side)]
    assert floor.attempt(floor.market.cross, Cross(mechanism, *pair)).code == codes.BAD_CROSS
    assert not floor.market.tape.orders.values()


def test_a_ratio_of_zero_names_its_leg(floor):
    legs = [(P45, 1), (C50, 0), (P50, 0)]
    for refusal in [
        floor.attempt(floor.submit, "cust1", legs, terms.BUY, 1, CENT),
        floor.attempt(floor.combo, legs, [CENT] * 3, 1, 0),
    ]:
        assert refusal.code == codes.BAD_RATIO and "leg 2" in refusal.sentence


def test_a_ratio_too_fine_for_the_solver_is_refused(floor):
    assert floor.attempt(floor.submit, "cust1", [(C45, 1), ("XYZ", 999)], 1, 1, CENT) is None
    refusal = floor.attempt(floor.submit, "cust1", [(C45, 1), ("XYZ", 1001)], 1, 1, CENT)
    assert refusal.code == codes.BAD_RATIO


def test_legs_that_add_up_to_more_than_the_highest_price_do_not_trade(floor):
    for symbol in [C45, C50]:
        floor.attempt(floor.submit, "firm1", symbol, terms.SELL, MAX_QUANTITY, MAX_PRICE)
    order = floor.submit("cust1", [(C45, 1), (C50, 3)], terms.BUY, 10, None)
    assert (order.status, order.filled) == (terms.CANCELLED, 0)


def test_the_history_holds_the_highest_price(floor):
    floor.attempt(floor.submit, "cust1", C45, terms.SELL, 1, MAX_PRICE)
    floor.attempt(floor.submit, "firm1", C45, terms.BUY, 1, MAX_PRICE - CENT)
    top = next(floor.book(C45).history.since(0))
    assert (top.bid, top.ask) == (MAX_PRICE - CENT, MAX_PRICE)
    assert (top.customer_bids, top.customer_asks) == (False, True)


def test_a_finished_order_does_not_keep_its_strategy_in_memory(floor):
    def books():
        gc.collect()
        return sum(isinstance(each, ComplexBook) for each in gc.get_objects())

    before = books()
    order = floor.submit("cust1", VERTICAL, terms.BUY, 1, CENT)
    assert books() == before + 1
    floor.attempt(floor.market.cancel, order, b"cancel", b"")
    assert books() == before
