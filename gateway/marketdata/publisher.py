"""The fan-out. Matching only notes which levels changed; the messages are made here, later.

They go through the sequencer like any other, so none leaves before what it shows is committed.
"""

from typing import Final, final

from engine.codes import Refused
from engine.events import Event, StateChanged, Trade
from engine.market import Market
from gateway.counters import Counters
from gateway.fix import kinds, tags
from gateway.fix.session import Session
from gateway.marketdata.subscription import Subscription
from gateway.orders.listener import Listener
from gateway.orders.notices import send_status

# With this much unsent, a subscriber is only told the latest state once it has caught up...
CONFLATE_BYTES: Final = 256 << 10
# ...and after this long, or with this many trades waiting, its subscription ends.
MAX_BEHIND_MS: Final = 30_000
MAX_TRADES_WAITING: Final = 100_000

TOO_SLOW: Final = "TOO_SLOW"

_SUBSCRIPTIONS_A_TURN: Final = 128
_INSUFFICIENT_BANDWIDTH: Final = b"2"


@final
class Publisher(Listener):
    def __init__(self, market: Market, counters: Counters) -> None:
        self.market = market
        self.counters = counters
        self.by_symbol: dict[str, list[Subscription]] = {}
        self.by_session: dict[Session, dict[bytes, list[Subscription]]] = {}
        self.status_requests: dict[str, dict[Session, bytes]] = {}
        self.due: dict[Subscription, None] = {}
        self.behind: dict[Subscription, None] = {}

    def add(self, subscription: Subscription) -> None:
        symbol = subscription.symbol
        if symbol not in self.by_symbol:
            self.by_symbol[symbol] = []
            self._watch(symbol, set())
        self.by_symbol[symbol].append(subscription)
        requests = self.by_session.setdefault(subscription.session, {})
        requests.setdefault(subscription.request_id, []).append(subscription)

    def end_request(self, session: Session, request_id: bytes) -> None:
        for subscription in self.by_session.get(session, {}).pop(request_id, []):
            self.due.pop(subscription, None)
            self.behind.pop(subscription, None)
            others = self.by_symbol[subscription.symbol]
            others.remove(subscription)
            if not others:
                del self.by_symbol[subscription.symbol]
                self._watch(subscription.symbol, None)

    def end_session(self, session: Session) -> None:
        for request_id in list(self.by_session.get(session, {})):
            self.end_request(session, request_id)
        self.by_session.pop(session, None)
        for requests in self.status_requests.values():
            requests.pop(session, None)

    def _watch(self, symbol: str, changes: set[tuple[int, int]] | None) -> None:
        watched = self.market.tape.watched
        if changes is None:
            del watched[symbol]
        else:
            watched[symbol] = changes
        book = self.market.directory.lookup(symbol)
        if book is not None:
            book.changes = changes

    def on_events(self, events: list[Event], now_ms: int) -> None:
        if not self.by_symbol and not self.status_requests:
            return
        for event in events:
            if isinstance(event, Trade):
                for subscription in self.by_symbol.get(event.instrument.symbol, []):
                    if subscription.wants_trades:
                        subscription.trades.append(event)
                        self.due[subscription] = None
            elif isinstance(event, StateChanged):
                symbol = event.instrument.symbol
                for session, request_id in self.status_requests.get(symbol, {}).items():
                    send_status(
                        session, request_id, symbol, event.state, event.delay, event.imbalance
                    )

    def has_work(self) -> bool:
        return bool(self.market.tape.changed) or bool(self.due)

    def retry_slow(self) -> None:
        self.due.update(self.behind)

    def publish(self, now_ms: int) -> None:
        """Serve a bounded number of subscriptions, those that have waited longest first."""
        tape = self.market.tape
        for symbol in tape.changed:
            changes = tape.watched.get(symbol, set())
            for subscription in self.by_symbol.get(symbol, []):
                subscription.changed.update(changes)
                self.due[subscription] = None
            changes.clear()
        tape.changed.clear()
        for subscription in list(self.due)[:_SUBSCRIPTIONS_A_TURN]:
            if subscription in self.due:
                del self.due[subscription]
                self._serve(subscription, now_ms)

    def _serve(self, subscription: Subscription, now_ms: int) -> None:
        session = subscription.session
        if session.outlet is not None and session.outlet.unsent_bytes() <= CONFLATE_BYTES:
            self.behind.pop(subscription, None)
            subscription.send_update(self.market.directory.lookup(subscription.symbol))
        elif subscription not in self.behind:
            self.behind[subscription] = None
            subscription.behind_since_ms = now_ms
            self.counters.count_slow_consumer("conflated")
        elif (
            now_ms - subscription.behind_since_ms > MAX_BEHIND_MS
            or max(len(subscription.trades), len(subscription.changed)) > MAX_TRADES_WAITING
        ):
            self.end_request(session, subscription.request_id)
            self.counters.count_slow_consumer("unsubscribed")
            refusal = Refused(TOO_SLOW, "the subscriber fell too far behind; subscribe again")
            reject_request(session, subscription.request_id, _INSUFFICIENT_BANDWIDTH, refusal)


def reject_request(session: Session, request_id: bytes, reason: bytes, refusal: Refused) -> None:
    writer = session.begin(kinds.MARKET_DATA_REJECT)
    writer.value(tags.MD_REQ_ID, request_id)
    if reason:
        writer.value(tags.MD_REQ_REJ_REASON, reason)
    writer.text(tags.TEXT, str(refusal))
    session.send_once()
