"""Names for strategies. A shape is (contract, ratio) pairs by expiry and strike, calls first."""

from engine.listing.symbols import Contract

Shape = list[tuple[Contract, int]]


def strategy_type(shape: Shape) -> str:
    ratios = [ratio for _, ratio in shape]
    strikes = [contract.strike for contract, _ in shape]
    calls = [contract.is_call for contract, _ in shape]
    one_expiry = len({(contract.expiry, contract.root) for contract, _ in shape}) == 1
    one_kind = len(set(calls)) == 1
    one_strike = len(set(strikes)) == 1
    if len(shape) == 2 and abs(ratios[0]) != abs(ratios[1]):
        return "ratio"
    if not one_expiry:
        return "calendar" if ratios == [1, -1] and one_kind and one_strike else "other"
    if ratios == [1, 1] and not one_kind:
        return "straddle" if one_strike else "strangle"
    if ratios == [1, -1] and (one_kind or one_strike):
        return "vertical" if one_kind else "combination"
    if ratios == [1, -2, 1] and one_kind:
        return "butterfly"
    if ratios == [1, -1, -1, 1]:
        if calls == [True, False, True, False] and len(set(strikes)) == 2:
            return "box"
        if len(set(strikes)) == 4 and (one_kind or calls == [False, False, True, True]):
            return "condor"
    return "other"


def must_be_worth(name: str, shape: Shape) -> int:
    """1 if buying it must be a debit, -1 if it must be a credit, 0 if it may be either."""
    if name == "vertical":
        return 1 if shape[0][0].is_call else -1
    if name == "butterfly":
        return int(shape[0][0].strike + shape[2][0].strike == 2 * shape[1][0].strike)
    return 0
