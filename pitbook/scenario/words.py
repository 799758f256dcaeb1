"""One line of a scenario, read word by word. Letter case never matters."""

import re
from collections.abc import Collection
from difflib import get_close_matches

from engine import terms
from engine.prices import NO_PRICE, parse_price

_WORD = re.compile(r'"[^"]*"|[@()]|[^\s@(),;"]+(?:,[0-9]{3}\b)*')
_UP_TO_COMMENT = re.compile(r'(?:[^#"]|"[^"]*")*')
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,15}")
_TWO_PRICES = re.compile(r"(-?[0-9.]+|none)-(-?[0-9.]+|none)")
# What word processors make of quotes and hyphens.
_PLAIN = str.maketrans("\u201c\u201d\u2013\u2212", '""--')


class BadLine(Exception):
    """The line cannot be understood. The runner adds the file and the line number."""


def without_comment(line: str) -> str:
    line = line.translate(_PLAIN)
    match = _UP_TO_COMMENT.match(line)
    assert match is not None
    if line[match.end() :].startswith('"'):
        raise BadLine("a quotation is not closed")
    return match[0].strip()


def not_one_of(word: str, what: str, choices: Collection[str]) -> BadLine:
    near = get_close_matches(word, choices, 1)
    hint = f"did you mean {near[0]}?" if near else f"use one of: {', '.join(choices)}"
    return BadLine(f"{word!r} is not {what}; {hint}")


class Words:
    def __init__(self, line: str) -> None:
        self.line = line.lower()
        self.matches = list(_WORD.finditer(self.line))
        self.left: list[str] = [match[0] for match in self.matches]

    def peek(self) -> str:
        return self.left[0] if self.left else ""

    def take(self, what: str) -> str:
        if not self.left:
            raise BadLine(f"the line ends where {what} should be")
        return self.left.pop(0)

    def skip(self, phrase: str) -> bool:
        """Take these words if they come next."""
        wanted = phrase.split()
        found = self.left[: len(wanted)] == wanted
        if found:
            del self.left[: len(wanted)]
        return found

    def need(self, word: str) -> None:
        found = self.take(repr(word))
        if found != word:
            raise BadLine(f"{found!r} stands where {word!r} should be")

    def choose(self, what: str, choices: Collection[str]) -> str:
        """The longest of the phrases that comes next."""
        for phrase in sorted(choices, key=len, reverse=True):
            if self.skip(phrase):
                return phrase
        raise not_one_of(self.take(what), what, choices)

    def number(self, what: str = "a quantity") -> int:
        word = self.take(what)
        digits = word.replace(",", "")
        if not _WHOLE_NUMBER.fullmatch(digits):
            raise BadLine(f"{word!r} is not {what}: give a whole number")
        return int(digits)

    def price(self) -> int:
        return _price(self.take("a price"))

    def limit(self) -> int:
        """`@ 1.20` or `@ market`."""
        self.need("@")
        return NO_PRICE if self.skip("market") else self.price()

    def two_prices(self) -> tuple[int, int]:
        """`1.00-1.20`, with `none` for a missing side."""
        word = self.take("a bid and an offer")
        match = _TWO_PRICES.fullmatch(word)
        if match is None:
            raise BadLine(f"{word!r} is not a bid and an offer, such as 1.00-1.20 or 1.00-none")
        bid, ask = (NO_PRICE if each == "none" else _price(each) for each in match.groups())
        return bid, ask

    def side(self) -> int:
        return terms.BUY if self.choose("a side", ["buy", "sell"]) == "buy" else terms.SELL

    def quotation(self) -> str:
        """Take the quoted text that ends the line, if there is one."""
        return self.left.pop()[1:-1] if self.left and self.left[-1].startswith('"') else ""

    def rest_as_written(self) -> str:
        start = self.matches[-len(self.left)].start() if self.left else len(self.line)
        self.left.clear()
        return self.line[start:]

    def end(self) -> None:
        if self.left:
            raise BadLine(f"{self.left[0]!r} is more than this line takes")


def _price(word: str) -> int:
    try:
        return parse_price(word)
    except ValueError as error:
        raise BadLine(str(error)) from None
