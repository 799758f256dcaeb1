"""How a quantity is shared among the orders at one price."""

from typing import Final, final

from engine import terms
from engine.book.order import Order

SMALL_ORDER: Final = 5


@final
class Claim:
    """An order's size in an allocation, and then its share and the rule that gave it."""

    def __init__(self, order: Order, size: int) -> None:
        self.order = order
        self.size = size
        self.share = 0
        self.rule = ""


def split(method: str, quantity: int, sizes: list[int]) -> list[int]:
    """Shares of `quantity` for sizes that are in time order."""
    total = sum(sizes)
    if quantity >= total:
        return sizes.copy()
    if method == "uma":
        return _uma(quantity, sizes, total)
    shares: list[int] = []
    for size in sizes:
        if method == "pro_rata":
            share = (2 * quantity * size + total) // (2 * total)  # rounded half up
        else:
            share = min(quantity, size)
        shares.append(share)
        quantity -= share
        total -= size
    return shares


def _uma(quantity: int, sizes: list[int], total: int) -> list[int]:
    count = len(sizes)
    shares = [min(quantity * (total + count * size) // (2 * count * total), size) for size in sizes]
    left = quantity - sum(shares)
    while left:
        hungry = [index for index in range(count) if shares[index] < sizes[index]]
        rounds = max(left // len(hungry), 1)
        for index in hungry:
            extra = min(rounds, sizes[index] - shares[index], left)
            shares[index] += extra
            left -= extra
    return shares


def share_out(method: str, quantity: int, claims: list[Claim], rule: str = "") -> int:
    """Give the claims their shares. Returns what is left."""
    sizes = [claim.size for claim in claims]
    shares = split(method, quantity, sizes)
    if not rule and method != "price_time" and len(claims) > 1:
        rule = f"{method} allocation of {quantity} among {len(claims)} with {sum(sizes)} in all"
    for claim, share in zip(claims, shares):  # noqa: B905 - strict= would stop mypyc's inlining
        claim.share = share
        claim.rule = rule
    return quantity - sum(shares)


def customers_first(quantity: int, claims: list[Claim]) -> tuple[list[Claim], list[Claim], int]:
    """Serve the customers by time. Returns them, the others, and what is left."""
    customers = [claim for claim in claims if claim.order.origin == terms.CUSTOMER]
    others = [claim for claim in claims if claim.order.origin != terms.CUSTOMER]
    return customers, others, share_out("price_time", quantity, customers, "customer priority")


def allocate(
    method: str,
    quantity: int,
    claims: list[Claim],
    customer_priority: bool,
    lead_market_maker: str = "",
    order_size: int = 0,
) -> list[Claim]:
    """The claims with their shares, in the order in which they trade."""
    served: list[Claim] = []
    if customer_priority:
        served, claims, quantity = customers_first(quantity, claims)
    share_out(method, quantity, claims)
    for claim in claims:
        if claim.order.has(terms.QUOTE) and claim.order.owner.name == lead_market_maker:
            others = [other for other in claims if other is not claim]
            if _raise_to_entitlement(claim, others, quantity, order_size):
                share_out(method, quantity - claim.share, others)
                claims = [claim, *others]
            break
    return [claim for claim in served + claims if claim.share]


def _raise_to_entitlement(lead: Claim, others: list[Claim], left: int, order_size: int) -> bool:
    if order_size <= SMALL_ORDER:
        entitled = left
        rule = f"the lead market maker's right to orders of {SMALL_ORDER} or fewer"
    else:
        makers = {c.order.owner.number for c in others if c.order.origin == terms.MARKET_MAKER}
        makers.discard(lead.order.owner.number)
        percent = [0, 50, 40, 30][min(len(makers), 3)]
        entitled = left * percent // 100
        rule = f"the lead market maker's {percent}% of {left}"
    if min(entitled, lead.size) <= lead.share:
        return False
    lead.share = min(entitled, lead.size)
    lead.rule = rule
    return True
