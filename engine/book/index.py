"""Orders by id and by reference.

Each is many small dicts. A dict rebuilds itself as entries come and go, and a single one of a
million entries would stop matching for tens of milliseconds to do it.
"""

from typing import Final, Generic, TypeVar, final

from mypy_extensions import i64

T = TypeVar("T")

_PAGE_BITS: Final = 8  # so that keys within a page are Python's shared small ints
_IN_PAGE: Final = (1 << _PAGE_BITS) - 1
_SHARDS: Final = 64


@final
class ById(Generic[T]):
    """Ids must be added in rising order, and `values` keeps that order."""

    def __init__(self) -> None:
        self._pages: dict[int, dict[int, T]] = {}
        self._newest = 0

    def get(self, number: int) -> T | None:
        page = self._pages.get(number >> _PAGE_BITS)
        return None if page is None else page.get(number & _IN_PAGE)

    def __getitem__(self, number: int) -> T:
        return self._pages[number >> _PAGE_BITS][number & _IN_PAGE]

    def add(self, number: int, value: T) -> None:
        page = self._pages.get(number >> _PAGE_BITS)
        if page is None:
            self._newest = number >> _PAGE_BITS
            page = self._pages[self._newest] = {}
        page[number & _IN_PAGE] = value

    def remove(self, number: int) -> None:
        page = self._pages[number >> _PAGE_BITS]
        del page[number & _IN_PAGE]
        if not page:
            del self._pages[number >> _PAGE_BITS]
        elif (len(page) == 5 or len(page) == 40) and number >> _PAGE_BITS != self._newest:
            # A dict never shrinks by itself, and one long-lived order would pin all of its room.
            self._pages[number >> _PAGE_BITS] = dict(page.items())

    def values(self) -> list[T]:
        return [value for page in self._pages.values() for value in page.values()]


@final
class ByRef(Generic[T]):
    def __init__(self) -> None:
        self._shards: list[dict[bytes, T]] = [{} for _ in range(_SHARDS)]

    def _shard(self, ref: bytes) -> dict[bytes, T]:
        # An uneven spread is welcome: it keeps the shards from all rebuilding at one moment.
        total: i64 = 0
        size: i64 = len(ref)
        for position in range(size):
            total += ref[position]
        return self._shards[total & (_SHARDS - 1)]

    def get(self, ref: bytes) -> T | None:
        return self._shard(ref).get(ref)

    def __getitem__(self, ref: bytes) -> T:
        return self._shard(ref)[ref]

    def add(self, ref: bytes, value: T) -> None:
        self._shard(ref)[ref] = value

    def remove(self, ref: bytes) -> None:
        del self._shard(ref)[ref]

    def shrink(self) -> None:
        self._shards = [dict(shard.items()) for shard in self._shards]
