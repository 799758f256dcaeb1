"""A small asyncio FIX initiator.

async with await Client(Endpoint(sender="ALPHA")).logon() as client:
    client.send(kinds.NEW_ORDER, [(tags.CL_ORD_ID, new_id()), (tags.SYMBOL, "AAPL"), ...])
    reports = await client.barrier()
"""

from pitbook.client.endpoint import Endpoint
from pitbook.client.fields import Pairs, new_id, timestamp
from pitbook.client.initiator import Client, SessionEnded

__all__ = ["Client", "Endpoint", "Pairs", "SessionEnded", "new_id", "timestamp"]
