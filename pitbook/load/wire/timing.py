"""How long each request waited for its first reply."""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

# Latencies are kept to 11 significant bits, as fine as the histogram that they go to.
_BUCKETS_A_DOUBLING: Final = 1024
_DOUBLINGS: Final = 40


@final
class Latencies:
    """Counts in log-linear buckets: recording into an HdrHistogram costs more than a message."""

    def __init__(self) -> None:
        self._counts = vec[i64]([0] * (_BUCKETS_A_DOUBLING * _DOUBLINGS))

    def add(self, ns: i64) -> None:
        shift: i64 = 0
        while ns >= 2 * _BUCKETS_A_DOUBLING:
            ns >>= 1
            shift += 1
        self._counts[shift * _BUCKETS_A_DOUBLING + ns] += 1

    def clear(self) -> None:
        self._counts = vec[i64]([0] * len(self._counts))

    def counts(self) -> dict[int, int]:
        """How many there were, by nanoseconds."""
        counts: dict[int, int] = {}
        for bucket in range(len(self._counts)):
            if self._counts[bucket]:
                shift = max(bucket // _BUCKETS_A_DOUBLING - 1, 0)
                counts[(bucket - shift * _BUCKETS_A_DOUBLING) << shift] = self._counts[bucket]
        return counts


@final
class Awaited:
    """The requests that wait for their first reply, in a ring."""

    def __init__(self, window: int, latencies: Latencies) -> None:
        self.sent: i64 = 0
        self.answered: i64 = 0
        self.settled: i64 = 0  # requests below this are answered, or were passed over
        self.worst_ns: i64 = 0
        self.last_reply_ns: i64 = 0
        self.latencies = latencies
        # Spare slots let a reply that comes out of order still find its request.
        size = 1 << (window + 255).bit_length()
        self._mask: i64 = size - 1
        self._since_ns = vec[i64]([0] * size)  # zero once answered
        self._seqs = vec[i64]([0] * size)
        self._cancelled = vec[i64]([0] * size)

    def add(self, since_ns: i64, seq: i64, cancelled: i64) -> None:
        slot = self.sent & self._mask
        self._since_ns[slot] = since_ns
        self._seqs[slot] = seq
        self._cancelled[slot] = cancelled
        self.sent += 1

    def answer(self, number: i64, now_ns: i64) -> bool:
        """False unless this is the request's first reply."""
        if number < 0 or number >= self.sent or number < self.sent - self._mask - 1:
            return False
        since_ns = self._since_ns[number & self._mask]
        if since_ns == 0:
            return False
        self._since_ns[number & self._mask] = 0
        waited_ns = max(now_ns - since_ns, 0)
        self.latencies.add(waited_ns)
        self.worst_ns = max(self.worst_ns, waited_ns)
        self.settled = max(self.settled, number + 1)
        self.last_reply_ns = now_ns
        self.answered += 1
        return True

    def answer_cancel_of(self, order_number: i64, now_ns: i64) -> None:
        self._answer_where(self._cancelled, order_number, now_ns)

    def answer_seq(self, seq: i64, now_ns: i64) -> None:
        self._answer_where(self._seqs, seq, now_ns)

    def _answer_where(self, column: vec[i64], value: i64, now_ns: i64) -> None:
        for number in range(self.settled, self.sent):
            if column[number & self._mask] == value:
                self.answer(number, now_ns)
                return
