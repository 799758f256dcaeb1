"""The recent best prices of one series, for the combo look-back."""

from array import array
from typing import Final, final

# Four words a change. With at most a quarter stale and the array's own slack, under 48 bytes.
_WORDS: Final = 4


@final
class Top:
    """A series' best displayed prices from one moment on. A price of 0 means none."""

    def __init__(self, moment: int, at_ms: int, bid_word: int, ask_word: int) -> None:
        self.moment = moment
        self.at_ms = at_ms
        self.bid = bid_word >> 1
        self.ask = ask_word >> 1
        self.customer_bids = bid_word & 1 == 1
        self.customer_asks = ask_word & 1 == 1


def word(price: int, has_customer: bool) -> int:
    return price * 2 + int(has_customer)


@final
class History:
    def __init__(self) -> None:
        self.words = array("q")

    def record(
        self, moment: int, now_ms: int, bid_word: int, ask_word: int, window_ms: int
    ) -> None:
        words = self.words
        if words and words[-2] == bid_word and words[-1] == ask_word:
            return
        words.extend((moment, now_ms, bid_word, ask_word))
        # A change is stale once the next one is itself older than the window.
        stale = max(len(words) // _WORDS // 8, 1)
        if len(words) > stale * _WORDS and words[stale * _WORDS + 1] < now_ms - window_ms:
            self.words = words[self._last_before(now_ms - window_ms) * _WORDS :]

    def since(self, start_ms: int) -> list[Top]:
        """The prices that stood at `start_ms`, and every change after."""
        words = self.words[self._last_before(start_ms) * _WORDS :].tolist()
        return [
            Top(words[i], words[i + 1], words[i + 2], words[i + 3])
            for i in range(0, len(words), _WORDS)
        ]

    def _last_before(self, at_ms: int) -> int:
        low, high = 0, len(self.words) // _WORDS
        while low < high:
            middle = (low + high) // 2
            if self.words[middle * _WORDS + 1] < at_ms:
                low = middle + 1
            else:
                high = middle
        return max(low - 1, 0)
