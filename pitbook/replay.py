"""Sends LOBSTER events over FIX, and sums up the outcome from the reports alone."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.prices import format_price
from gateway.errors import UserError
from gateway.fix import kinds, tags
from gateway.fix.message import Message
from pitbook import lobster
from pitbook.client import Client, Endpoint, Pairs, new_id, timestamp
from pitbook.client.rejects import Rejects, describe_rejects
from pitbook.client.reports import is_fill, is_finished

_EVENTS_A_WRITE = 500
_DAY, _IOC = "0", "3"


@dataclass(frozen=True)
class Summary:
    messages: int
    trades: int
    shares: int
    orders_resting: int
    ioc_orders: int
    ioc_hits: int
    rejects: dict[str, int]
    reject_examples: dict[str, str]

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("messages", f"{self.messages:,}"),
            ("trades", f"{self.trades:,}"),
            ("shares", f"{self.shares:,}"),
            ("orders resting", f"{self.orders_resting:,}"),
            ("IOC hits", f"{self.ioc_hits:,} of {self.ioc_orders:,} hit the order the file names"),
            *(("rejects", line) for line in describe_rejects(self.rejects, self.reject_examples)),
        ]


@dataclass(eq=False)
class Order:
    client_id: str
    side: int
    quantity: int
    price: int
    target: "Order | None" = None  # the order that an IOC hit on Nasdaq
    is_live: bool = False


class Replay(Client):
    def __init__(self, endpoint: Endpoint, symbol: str) -> None:
        super().__init__(endpoint)
        self.messages = self.trades = self.shares = self.ioc_orders = self.ioc_hits = 0
        self.rejects = Rejects()
        self._symbol = symbol
        self._by_file_id: dict[int, Order] = {}
        self._by_client_id: dict[bytes, Order] = {}
        # Fills whose other half may yet come, as the order, and the quantity and price.
        self._halves: list[tuple[Order, tuple[int, int]]] = []

    def play(self, event: lobster.Event) -> None:
        if event.type == lobster.ADD:
            order = self._by_file_id[event.order_id] = Order(
                "", event.side, event.size, event.price
            )
            self._request(kinds.NEW_ORDER, order, _DAY)
        elif (known := self._by_file_id.get(event.order_id)) is None:
            return  # it was entered before the file starts, or deeper than the file goes
        elif event.type == lobster.EXECUTION:
            self.ioc_orders += 1
            self._request(
                kinds.NEW_ORDER, Order("", -event.side, event.size, event.price, known), _IOC
            )
        elif event.type == lobster.PARTIAL_CANCEL and event.size < known.quantity:
            known.quantity -= event.size
            self._request(kinds.REPLACE, known, _DAY)
        else:
            self._request(kinds.CANCEL, known, None)

    def summary(self) -> Summary:
        return Summary(
            messages=self.messages,
            trades=self.trades,
            shares=self.shares,
            orders_resting=sum(order.is_live for order in set(self._by_client_id.values())),
            ioc_orders=self.ioc_orders,
            ioc_hits=self.ioc_hits,
            rejects=dict(self.rejects.counts.most_common()),
            reject_examples=self.rejects.examples,
        )

    def _request(self, kind: bytes, order: Order, time_in_force: str | None) -> None:
        fields: Pairs = [(tags.ORIG_CL_ORD_ID, order.client_id)] if order.client_id else []
        order.client_id = new_id()
        self._by_client_id[order.client_id.encode()] = order
        fields += [
            (tags.CL_ORD_ID, order.client_id),
            (tags.SYMBOL, self._symbol),
            (tags.SIDE, b"1" if order.side > 0 else b"2"),
            (tags.ORDER_QTY, order.quantity),
            (tags.TRANSACT_TIME, timestamp()),
        ]
        if time_in_force:
            fields += [
                (tags.HANDL_INST, b"1"),
                (tags.ORD_TYPE, b"2"),
                (tags.PRICE, format_price(order.price)),
                (tags.TIME_IN_FORCE, time_in_force),
            ]
        self.send(kind, fields)
        self.messages += 1

    def on_message(self, message: Message) -> None:
        order = self._by_client_id.get(message.get(tags.CL_ORD_ID))
        if self.rejects.add(message) or order is None or message.kind() != kinds.EXECUTION_REPORT:
            return
        order.is_live = not is_finished(message)
        if is_fill(message):
            self._on_fill(order, message.integer(tags.LAST_QTY), message.decimal(tags.LAST_PX))
        else:
            self._halves.clear()

    def _on_fill(self, order: Order, quantity: int, price: int) -> None:
        """A trade between two of our orders is reported twice, and counted once."""
        for index, (other, terms) in enumerate(self._halves):
            if other.side != order.side and terms == (quantity, price):
                del self._halves[index]
                self.ioc_hits += _is_hit(order, other, quantity) or _is_hit(other, order, quantity)
                return
        self._halves.append((order, (quantity, price)))
        self.trades += 1
        self.shares += quantity


def _is_hit(incoming: Order, resting: Order, quantity: int) -> bool:
    return incoming.target is resting and quantity == incoming.quantity


async def replay(
    endpoint: Endpoint,
    symbol: str,
    events: list[lobster.Event],
    progress: Callable[[float, int], None] | None = None,
) -> Summary:
    async with await Replay(endpoint, symbol).logon() as session:
        for start in range(0, len(events), _EVENTS_A_WRITE):
            for event in events[start : start + _EVENTS_A_WRITE]:
                session.play(event)
            if start == 0:
                await session.barrier()
                _require_some_accepted(session)
            await session.drain()
            if progress:
                progress(start / len(events), session.messages)
        await session.barrier()
        return session.summary()


def _require_some_accepted(session: Replay) -> None:
    rejects = session.rejects
    if 0 < session.messages <= rejects.counts.total():
        code, sentence = next(iter(rejects.examples.items()))
        raise UserError(
            f"the first {session.messages} messages were all rejected; {code}: {sentence}"
        )
