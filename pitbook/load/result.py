"""What a load run measured."""

from dataclasses import asdict, dataclass
from typing import Any

from hdrh.histogram import HdrHistogram

from pitbook.client.rejects import describe_rejects

PERCENTILES = {"p50": 50, "p90": 90, "p99": 99, "p99.9": 99.9, "p99.99": 99.99, "max": 100}
_HOUR_NS = 3600 * 10**9
_SIGNIFICANT_DIGITS = 3
_BUSY_SHARE = 0.9


def histogram(counts_by_ns: dict[int, int]) -> HdrHistogram:
    result = HdrHistogram(1, _HOUR_NS, _SIGNIFICANT_DIGITS)
    for ns, count in counts_by_ns.items():
        result.record_value(min(ns, _HOUR_NS), count)
    return result


@dataclass(frozen=True)
class SessionResult:
    sender: str
    sent: int
    answered: int
    worst_us: float


@dataclass(frozen=True)
class Result:
    seconds: float
    sent_by_kind: dict[str, int]
    fill_reports: int
    rejects: dict[str, int]
    reject_examples: dict[str, str]
    sessions: list[SessionResult]
    latency_counts: dict[int, int]  # by nanoseconds
    rate: float | None
    generator_spins: bool
    generator_cpu_share: float  # of one core
    generator_compiled: bool

    @property
    def sent(self) -> int:
        return sum(session.sent for session in self.sessions)

    @property
    def answered(self) -> int:
        return sum(session.answered for session in self.sessions)

    @property
    def per_second(self) -> float:
        return self.answered / self.seconds

    @property
    def slowest_share(self) -> float:
        """The least-served session's answers, over an even share."""
        fewest = min(session.answered for session in self.sessions)
        return fewest * len(self.sessions) / max(self.answered, 1)

    def latency_us(self) -> dict[str, float]:
        values = histogram(self.latency_counts).get_percentile_to_value_dict(PERCENTILES.values())
        return {name: values[at] / 1000 for name, at in PERCENTILES.items() if at in values}

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self)
        del fields["latency_counts"]
        return {
            "sent": self.sent,
            "answered": self.answered,
            "unanswered": self.sent - self.answered,
            "per_second": self.per_second,
            "latency_us": self.latency_us(),
            "slowest_share": self.slowest_share,
            **fields,
        }

    def rows(self) -> list[tuple[str, str]]:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in self.sent_by_kind.items() if count)
        asked = f" ({self.rate:,g} asked for)" if self.rate else ""
        latency = "  ".join(f"{name} {us:,.1f}" for name, us in self.latency_us().items())
        rows = [
            ("sent", f"{self.sent:,} ({kinds})"),
            ("answered", f"{self.answered:,} in {self.seconds:.2f} s"),
            ("unanswered", f"{self.sent - self.answered:,}"),
            ("throughput", f"{self.per_second:,.0f} a second{asked}"),
            ("latency, us", latency + (" (from when due)" if self.rate else "")),
            ("fill reports", f"{self.fill_reports:,}"),
            *(("rejects", line) for line in describe_rejects(self.rejects, self.reject_examples)),
        ]
        if len(self.sessions) > 1:
            rows.append(("sessions", self._spread()))
        return [*rows, ("generator", self._generator())]

    def _spread(self) -> str:
        slowest = min(self.sessions, key=lambda session: session.answered)
        most = max(session.answered for session in self.sessions)
        return (
            f"{len(self.sessions)}, with {slowest.answered:,} to {most:,} answers; "
            f"{slowest.sender} had {self.slowest_share:.0%} of an even share"
        )

    def _generator(self) -> str:
        text = f"{self.generator_cpu_share:.0%} of one core"
        if not self.generator_compiled:
            text += ", interpreted and so many times slower than compiled"
        if self.generator_spins:
            return text + "; it spins while it waits"
        if self.generator_cpu_share > _BUSY_SHARE:
            return text + ": the limit may be the generator's, not the acceptor's"
        return text
