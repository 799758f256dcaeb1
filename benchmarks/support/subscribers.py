"""Subscribers to full depth, beside a load."""

from benchmarks.support.rounds import checked
from gateway.errors import UserError
from gateway.fix import tags
from pitbook import load
from pitbook.client import Client, new_id


class Subscriber(Client):
    """Once subscribed it parses nothing, so that it takes little from the generator's core."""

    ENTRY = b"\x01%d=" % tags.MD_UPDATE_ACTION
    LOGOUT = b"\x01%d=5\x01" % tags.MSG_TYPE
    updates = None

    async def subscribe(self, symbol):
        fields = [(tags.MD_REQ_ID, new_id()), (tags.SUBSCRIPTION_REQUEST_TYPE, 1)]
        fields += [(tags.MARKET_DEPTH, 0), (tags.MD_UPDATE_TYPE, 1), (tags.NO_MD_ENTRY_TYPES, 3)]
        fields += [(tags.MD_ENTRY_TYPE, kind) for kind in "012"]
        self.send("V", [*fields, (tags.NO_RELATED_SYM, 1), (tags.SYMBOL, symbol)])
        reply = await self.receive(self.endpoint.timeout_s)
        if reply is None or reply.kind() != b"W":
            raise UserError(f"the subscriber got no snapshot, but {reply and reply.raw()}")
        self.updates = 0

    def data_received(self, data):
        if self.updates is None:
            super().data_received(data)
            return
        self.heard()
        self.updates += data.count(self.ENTRY)
        if self.LOGOUT in data[-512:]:
            self.close("the subscriber was logged out")


async def watched(served, plan, source, count):
    """The load's result on `served`, and the updates that a subscriber to `source` got."""
    subscribers = []
    try:
        for number in range(count):
            subscribers.append(await Subscriber(source.endpoint(f"WATCHER{number}")).logon())
            await subscribers[-1].subscribe(plan.symbol)
        result = checked(await load.run(served.endpoint(), plan))
        for subscriber in subscribers:
            subscriber.check()
    finally:
        for subscriber in subscribers:
            subscriber.close()
    if not all(subscriber.updates for subscriber in subscribers):
        raise UserError("the run is void: a subscriber got no updates")
    return result, sum(subscriber.updates for subscriber in subscribers) // count
