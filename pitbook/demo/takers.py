"""The order flow. Each method is one thing that somebody in the crowd does."""

from engine import terms
from engine.listing.symbols import Contract
from engine.prices import CENT, SCALE, format_price
from gateway.fix import kinds, tags
from pitbook.client import Pairs, new_id
from pitbook.demo import listing
from pitbook.demo.board import STOCKS, Board, Legs, no_worse
from pitbook.demo.bot import IOC, Bot, good_for, leg_fields, limit, side_code
from pitbook.demo.makers import is_better_away

_NEAR_THE_MONEY = 20  # series
_STOCK_WEIGHTS = (4, 2, 2, 1)


class Takers:
    def __init__(self, board: Board, customer: Bot, firm: Bot, broker: Bot) -> None:
        self.board = board
        self.random = board.random
        self.customer, self.firm, self.broker = customer, firm, broker

    # Stocks.

    def watch_stock(self) -> None:
        """So that the market data feed has a reader."""
        fields: Pairs = [(tags.MD_REQ_ID, new_id()), (tags.SUBSCRIPTION_REQUEST_TYPE, 1)]
        fields += [(tags.MARKET_DEPTH, 1), (tags.MD_UPDATE_TYPE, 1), (tags.NO_MD_ENTRY_TYPES, 2)]
        fields += [(tags.MD_ENTRY_TYPE, 0), (tags.MD_ENTRY_TYPE, 1), (tags.NO_RELATED_SYM, 1)]
        self.customer.send(kinds.MARKET_DATA_REQUEST, [*fields, (tags.SYMBOL, STOCKS[0])])

    def fill_stock_books(self) -> None:
        for symbol in STOCKS:
            for side in (terms.BUY, terms.SELL):
                for cents in range(1, 9):
                    self._rest_in_stock(symbol, side, cents)

    def add_stock_liquidity(self) -> None:
        symbol = self.random.choices(STOCKS, _STOCK_WEIGHTS)[0]
        for side in (terms.BUY, terms.SELL):
            self._rest_in_stock(symbol, side, self.random.randint(1, 9))

    def _rest_in_stock(self, symbol: str, side: int, cents: int) -> None:
        if self.board.takes_orders(symbol):
            price = no_worse(side, self.board.value(symbol) - side * cents * CENT, CENT)
            lots, more = self.random.randint(1, 6), good_for(self.random.uniform(30, 90))
            if self.random.random() < 0.1:
                lots, more = 10, [*more, (tags.MAX_FLOOR, 200)]
            self.firm.order(symbol, side, 100 * lots, price, more)

    def take_stock(self) -> None:
        symbol, side = self.random.choices(STOCKS, _STOCK_WEIGHTS)[0], self._side()
        if self.board.is_open(symbol):
            price = no_worse(side, self.board.value(symbol) + side * 8 * CENT, CENT)
            self.customer.order(symbol, side, 50 * self.random.randint(1, 4), price, IOC)

    # Single options.

    def trade_option(self) -> None:
        if contract := self._pick(self.random.choice([listing.EQUITY, listing.INDEX])):
            side, quantity = self._side(), self.random.randint(1, 25)
            reach = self.random.choice([-1, 6, 6]) * self.board.ticks(contract.symbol).low
            price = self._price(contract, side, reach)
            self.customer.order(contract.symbol, side, quantity, price, good_for(30))

    def reach_for_away_price(self) -> None:
        """Exposed here first, and routed if no maker steps up."""
        board = self.board
        found = [c for c in board.series(listing.EQUITY) if is_better_away(c) and self._is_cheap(c)]
        if found:
            contract, trader = (
                self.random.choice(found),
                self.random.choice([self.customer, self.firm]),
            )
            price = self._price(contract, terms.BUY, 6 * CENT)
            trader.order(
                contract.symbol, terms.BUY, self.random.randint(2, 10), price, good_for(10)
            )

    def drill_through(self) -> None:
        """More than the quotes hold, with the next offer far off: the balance goes to PAR."""
        found = [c for c in self.board.series(listing.EQUITY) if c.is_call and self._is_cheap(c)]
        if found:
            contract = self.random.choice(found)
            price = self._price(contract, terms.BUY, 30 * CENT)
            # From one session, so that the offer is there first.
            as_firm: Pairs = [(tags.ORDER_CAPACITY, "P"), *good_for(60)]
            self.customer.order(contract.symbol, terms.SELL, 200, price, as_firm)
            self.customer.order(contract.symbol, terms.BUY, 200, price, good_for(60))

    def order_for_the_opening(self) -> None:
        contract = self.random.choice(self.board.series(listing.REOPENING)[:6])
        if self.board.states.get(contract.symbol) == terms.PRE_OPEN:
            for side, trader in ((terms.BUY, self.customer), (terms.SELL, self.firm)):
                price = self._price(contract, side, self.random.randint(0, 6) * CENT)
                trader.order(contract.symbol, side, 5 * self.random.randint(1, 8), price, [])

    def unbalance_the_opening(self) -> None:
        """A market order that the opening cannot fill, so that its balance is exposed."""
        contract = self.board.series(listing.REOPENING)[0]
        if self.board.states.get(contract.symbol) == terms.PRE_OPEN:
            self.customer.order(contract.symbol, terms.BUY, 200, None, [])

    # Complex orders.

    def trade_spread(self) -> None:
        """Priced to fill in its auction."""
        self._send_spread(self.random.choice([listing.EQUITY] * 3 + [listing.INDEX]), 3)

    def rest_spread(self) -> None:
        """Priced to rest, and to be auctioned again when the legs move."""
        self._send_spread(self.random.choice([listing.EQUITY] * 3 + [listing.INDEX]), -2)

    def _send_spread(self, root: str, ticks: int) -> None:
        if legs := self._strategy(root):
            side, tick = self._side(), self.board.net_tick(root)
            price = max(
                no_worse(side, self.board.net_value(legs) + side * ticks * tick, tick), tick
            )
            self.customer.order(legs, side, 5 * self.random.randint(1, 8), price, good_for(45))

    def mistype_spread(self) -> None:
        """A debit written as a credit, which a price check rejects."""
        if legs := self._strategy(listing.EQUITY):
            self.customer.order(legs, terms.BUY, 10, -50 * CENT, IOC)

    def _strategy(self, root: str) -> Legs:
        """A vertical, a straddle or a butterfly, written as a debit."""
        contract = self._pick(root)
        if contract is None:
            return []
        chain = [each for each in self.board.series(root) if each.expiry == contract.expiry]
        line = sorted(
            (each for each in chain if each.is_call == contract.is_call),
            key=lambda each: each.strike if contract.is_call else -each.strike,
        )
        cheaper = line[line.index(contract) :]
        straddle = [each for each in chain if each.strike == contract.strike]
        shapes = [(cheaper, (1, -1)), (cheaper, (1, -1)), (straddle, (1, 1)), (cheaper, (1, -2, 1))]
        contracts, ratios = self.random.choice(shapes)
        if len(contracts) < len(ratios):
            return []
        return [(each.symbol, ratio) for each, ratio in zip(contracts, ratios, strict=False)]

    # Crosses.

    def cross(self, mechanism: str, quantity: int) -> None:
        found = [c for c in self.board.series(listing.EQUITY) if c.is_call and self._is_cheap(c)]
        if found:
            contract, side = self.random.choice(found), self._side()
            price = self._price(contract, side, 2 * CENT if mechanism == "AIM" else 0)
            self._send_cross(
                mechanism, side, quantity, [(tags.SYMBOL, contract.symbol), *limit(price)]
            )

    def report_combo(self) -> None:
        """Puts bought, with the combinations that offset their delta."""
        board = self.board
        money = self._pick(listing.INDEX)
        if money is None:
            return
        chain = [each for each in board.series(listing.INDEX) if each.expiry == money.expiry]
        pair = sorted(each.symbol for each in chain if each.strike == money.strike)
        puts = [each for each in chain if not each.is_call and each.strike != money.strike]
        if len(pair) < 2 or not puts:
            return
        put = self.random.choice(puts)
        tenths = max(round(-10 * board.delta(put)), 1)
        legs = [(put.symbol, 10), (pair[0], tenths), (pair[1], -tenths)]
        tick = board.net_tick(listing.INDEX)
        prices = [max(round(board.value(symbol) / tick), 1) * tick for symbol, _ in legs]
        delta = format_price(-tenths * SCALE // 10)
        fields: Pairs = [(tags.SYMBOL, listing.INDEX), (tags.PRICE_DELTA, delta)]
        self._send_cross("COMBO", terms.BUY, 10, fields + leg_fields(legs, prices))

    def _send_cross(self, mechanism: str, side: int, quantity: int, what: Pairs) -> None:
        fields: Pairs = [(tags.CROSS_ID, new_id()), (tags.CROSS_MECHANISM, mechanism), *what]
        fields.append((tags.NO_SIDES, 2))
        for each, capacity in ((side, "A"), (-side, "A" if mechanism == "CTC" else "P")):
            fields += [(tags.SIDE, side_code(each)), (tags.CL_ORD_ID, new_id())]
            fields += [(tags.ORDER_QTY, quantity), (tags.ORDER_CAPACITY, capacity)]
        self.broker.send(kinds.CROSS, fields)

    # Choices.

    def _side(self) -> int:
        return self.random.choice([terms.BUY, terms.SELL])

    def _pick(self, root: str) -> Contract | None:
        near = self.board.series(root)[:_NEAR_THE_MONEY]
        found = [each for each in near if self.board.is_open(each.symbol)]
        return self.random.choice(found) if found else None

    def _is_cheap(self, contract: Contract) -> bool:
        """Open, and priced where the tick is a penny."""
        value = self.board.value(contract.symbol)
        return self.board.is_open(contract.symbol) and 20 * CENT < value < 260 * CENT

    def _price(self, contract: Contract, side: int, reach: int) -> int:
        """A limit that goes `reach` past the value, or stays short of it if negative."""
        ticks = self.board.ticks(contract.symbol)
        price = max(self.board.value(contract.symbol) + side * reach, ticks.low)
        return no_worse(side, price, ticks.at(price))
