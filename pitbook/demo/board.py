"""What the bots all know: what is listed, what is open, and what each thing is worth."""

import math
import random
from statistics import NormalDist

from engine import terms
from engine.listing.symbols import Contract, parse_symbol
from engine.listing.ticks import OPTION_TICKS, Ticks
from engine.prices import CENT, SCALE
from gateway.config.tables import Config
from pitbook.demo import listing

# Each symbol with its ratio, which is negative for a leg that is sold.
Legs = list[tuple[str, int]]

STOCKS = ("AAPL", "MSFT", listing.EQUITY, listing.REOPENING)

# The price that each underlying keeps coming back to, and the size of one step.
_WALKS = {
    "AAPL": (185.50, 0.02),
    "MSFT": (410.00, 0.04),
    listing.EQUITY: (81.00, 0.015),
    listing.REOPENING: (45.00, 0.01),
    listing.INDEX: (1350.00, 0.12),
}
_PULL = 0.04
_VOLATILITIES = {listing.EQUITY: 0.32, listing.REOPENING: 0.40, listing.INDEX: 0.15}
_SKEW = 1.2
_MAX_SERIES = 400  # users may list more, and those go unquoted
_NORMAL = NormalDist()


class Board:
    def __init__(self, config: Config, seed: int) -> None:
        self.config = config
        self.random = random.Random(seed)
        self.today = listing.today_in(config.venue.timezone)
        self.spots = {name: start for name, (start, _) in _WALKS.items()}
        self.contracts: dict[str, Contract] = {}
        self.states: dict[str, str] = {}

    def move(self, name: str) -> None:
        home, step = _WALKS[name]
        self.spots[name] += _PULL * (home - self.spots[name]) + self.random.gauss(0, step)

    def set_listed(self, symbols: list[str]) -> None:
        self.today = listing.today_in(self.config.venue.timezone)
        found = [each for each in map(parse_symbol, symbols) if each and each.root in _VOLATILITIES]
        found.sort(key=lambda each: abs(math.log(each.strike / SCALE / _WALKS[each.root][0])))
        self.contracts = {each.symbol: each for each in found[:_MAX_SERIES]}
        self.states = {s: state for s, state in self.states.items() if self.knows(s)}

    def knows(self, symbol: str) -> bool:
        return symbol in self.contracts or symbol in STOCKS

    def is_open(self, symbol: str) -> bool:
        return self.states.get(symbol, terms.OPEN) == terms.OPEN

    def takes_orders(self, symbol: str) -> bool:
        return self.states.get(symbol, terms.OPEN) in (terms.OPEN, terms.PRE_OPEN)

    def series(self, root: str) -> list[Contract]:
        """Nearest the money first."""
        return [each for each in self.contracts.values() if each.root == root]

    def ticks(self, symbol: str) -> Ticks:
        if symbol in STOCKS:
            return Ticks(CENT, CENT)
        return Ticks(*OPTION_TICKS[self.config.classes[self.contracts[symbol].root].ticks])

    def net_tick(self, root: str) -> int:
        return int(self.config.classes[root].complex.net_tick)

    def value(self, symbol: str) -> int:
        """An option's is Black-Scholes, with no interest and a little skew."""
        if symbol in STOCKS:
            return round(self.spots[symbol] * SCALE)
        contract = self.contracts[symbol]
        spot, strike = self.spots[contract.root], contract.strike / SCALE
        d1, d2 = self._distances(contract)
        call = spot * _NORMAL.cdf(d1) - strike * _NORMAL.cdf(d2)
        return round((call if contract.is_call else call - spot + strike) * SCALE)

    def net_value(self, legs: Legs) -> int:
        return sum(
            self.value(symbol) * ratio // (terms.CONTRACT_MULTIPLIER if symbol in STOCKS else 1)
            for symbol, ratio in legs
        )

    def delta(self, contract: Contract) -> float:
        return _NORMAL.cdf(self._distances(contract)[0]) - (not contract.is_call)

    def _distances(self, contract: Contract) -> tuple[float, float]:
        moneyness = math.log(self.spots[contract.root] * SCALE / contract.strike)
        volatility = _VOLATILITIES[contract.root] * (1 + _SKEW * min(max(moneyness, -0.3), 0.3))
        spread = volatility * math.sqrt(max((contract.expiry - self.today).days, 0.5) / 365)
        return moneyness / spread + spread / 2, moneyness / spread - spread / 2


def no_worse(side: int, price: int, tick: int) -> int:
    """The price on the tick: down for a buyer, up for a seller."""
    return side * (side * price // tick * tick)
