"""What the command line asked for. A benchmark reads `options` when it runs."""

from dataclasses import dataclass
from pathlib import Path


@dataclass
class Options:
    rounds: int = 5
    quick: bool = False
    plot: Path | None = None

    def scaled(self, size):
        """A count or a duration, cut to a tenth for a quick check."""
        return type(size)(size / 10) if self.quick else size


options = Options()
