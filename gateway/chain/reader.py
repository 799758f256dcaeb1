"""Turns the rows of a chain file into series."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from engine.listing.symbols import Contract
from engine.prices import format_price
from gateway.chain import names
from gateway.chain.columns import Columns, Side, find_columns, find_header
from gateway.chain.dates import Dates
from gateway.chain.numbers import Numbers, is_blank
from gateway.errors import UserError
from gateway.textfile import Row, read_table

_Value = TypeVar("_Value")

# A spreadsheet's #REF! or ##### is a spoilt value, and no comment.
_REMARK = re.compile(
    r"#(?!n/a|#|[a-z/0]+[!?]$)|©|(grand )?totals?\b|(source|note)s?:"
    r"|(as of|copyright|data|downloaded|exported|generated|last updated|retrieved) ",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[]?(|-|%|\$|usd|units?|contracts|[dmy/.-]{6,10})[)\]]?", re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060]")


@dataclass(frozen=True)
class ChainRow:
    contract: Contract
    bid: int | None
    ask: int | None


def read_chain(path: Path, root: str | None = None) -> list[ChainRow]:
    """Each series once, in the file's order. `root` is for a table with no option symbols."""
    separator, rows = read_table(path)
    if not rows:
        raise UserError(f"{path} is empty")
    try:
        chain = _Table(path, separator, [(line, _tidy(cells)) for line, cells in rows], root).read()
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
    if not chain:
        raise UserError(f"{path} has a header but no series")
    return chain


class _Table:
    def __init__(self, path: Path, separator: str, rows: list[Row], root: str | None) -> None:
        self.path = path
        self.given_root = root
        start = find_header(rows)
        if start is None:
            start = next(i for i, row in enumerate(rows) if any(map(names.named_contract, row[1])))
            self.header, body = [""] * len(rows[start][1]), rows[start:]
        else:
            self.header, body = rows[start][1], rows[start + 1 :]
        self.titles = [" ".join(cells) for _, cells in rows[:start]]
        # Files that were joined end to end repeat their titles and header.
        repeats = {tuple(cells) for _, cells in rows[:start]} | {tuple(self.header)}
        self.body = [row for row in body if tuple(row[1]) not in repeats and not _is_remark(row[1])]
        if self.body and all(map(_UNIT.fullmatch, self.body[0][1])):
            del self.body[0]
        if not self.body:
            raise ValueError("there are no series under the header")
        self.columns: Columns = find_columns(self.header, self.body)
        sides = self.columns.sides
        self.quotes = [column for side in sides for column in (side.bid, side.ask)]
        self.numbers = Numbers(self._cells(self.columns.strike, *self.quotes), separator)
        self.dates = Dates(self._cells(self.columns.expiry))
        self.root = self._one_root() if any(side.symbol is None for side in sides) else None

    def read(self) -> list[ChainRow]:
        best: dict[str, tuple[int, int, ChainRow]] = {}
        for line, cells in self.body:
            try:
                for rank, row in sorted(self._series(cells), key=_call_first):
                    symbol = row.contract.symbol
                    kept_rank, kept_line, kept = best.setdefault(symbol, (rank, line, row))
                    if rank < kept_rank:
                        best[symbol] = rank, line, row
                    elif rank == 0 and (row.bid, row.ask) != (kept.bid, kept.ask):
                        raise ValueError(f"{symbol} is also on line {kept_line}, at other prices")
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None
        return [row for _, _, row in best.values()]

    def _series(self, cells: list[str]) -> Iterator[tuple[int, ChainRow]]:
        self._check_width(cells)
        sides = self.columns.sides
        present = [side for side in sides if not _is_vacant(side, cells)]
        for side in present or sides:
            if side.symbol is None:
                contract = self._spelled_contract(cells, side)
            else:
                contract = self._read(cells, side.symbol, _contract)
                self._check_terms(cells, contract, side)
            if not contract.has_symbol():
                raise ValueError(
                    f"no OSI symbol can name an expiry of {contract.expiry} "
                    f"with a strike of {format_price(contract.strike)}"
                )
            row = ChainRow(contract, self._quote(cells, side.bid), self._quote(cells, side.ask))
            yield names.quote_rank(_cell(cells, side.symbol)), row

    def _check_width(self, cells: list[str]) -> None:
        """A cell too many or too few shifts prices into the wrong columns."""
        width = len(self.header)
        is_short = any(self.header[len(cells) :]) and any(_cell(cells, c) for c in self.quotes)
        if is_short or any(cells[width:]):
            raise ValueError(f"the row has {len(cells)} cells, but the header has {width}")

    def _spelled_contract(self, cells: list[str], side: Side) -> Contract:
        columns = self.columns
        return Contract(
            self.root or self._read(cells, columns.root, _root),
            self._read(cells, columns.expiry, self.dates.expiry),
            self._read(cells, columns.type, _is_call) if side.is_call is None else side.is_call,
            self._read(cells, columns.strike, self.numbers.price),
        )

    def _check_terms(self, cells: list[str], contract: Contract, side: Side) -> None:
        columns = self.columns
        strike, expiry = _cell(cells, columns.strike), _cell(cells, columns.expiry)
        is_call = names.IS_CALL.get(_cell(cells, columns.type).lower(), side.is_call)
        if self.numbers.contradicts(strike, contract.strike):
            raise ValueError(f"{contract.symbol} does not have the row's strike, {strike!r}")
        if self.dates.contradicts(expiry, contract.expiry):
            raise ValueError(f"{contract.symbol} does not have the row's expiry, {expiry!r}")
        if is_call not in (None, contract.is_call):
            raise ValueError(f"{contract.symbol} is not a {'call' if is_call else 'put'}")

    def _quote(self, cells: list[str], column: int | None) -> int | None:
        if is_blank(_cell(cells, column)):
            return None
        return self._read(cells, column, self.numbers.price)

    def _read(self, cells: list[str], column: int | None, read: Callable[[str], _Value]) -> _Value:
        try:
            return read(_cell(cells, column))
        except ValueError as error:
            heading = _cell(self.header, column)
            raise ValueError(f"under {heading!r}, {error}" if heading else error) from None

    def _one_root(self) -> str | None:
        """The root of every row, or None where each row names its own."""
        given = _root(self.given_root) if self.given_root else None
        own = {root for cell in self._cells(self.columns.root) if (root := names.as_root(cell))}
        # A class keeps its several roots, and a longer one such as SPXW.
        if own and (given is None or len(own) > 1 or min(own).startswith(given)):
            return None
        root = given or names.implied_root(self.titles, self.path)
        if root is None:
            raise ValueError("nothing in it names the options' root; pass one, as in --root XYZ")
        return root

    def _cells(self, *columns: int | None) -> set[str]:
        return {_cell(cells, column) for _, cells in self.body for column in columns}


def _call_first(ranked: tuple[int, ChainRow]) -> bool:
    return not ranked[1].contract.is_call


def _tidy(cells: list[str]) -> list[str]:
    """Undo what web pages and spreadsheets add: odd spaces, and marks that keep a cell as text."""
    joined = "".join(cells)
    if not joined.isascii():
        cells = [unicodedata.normalize("NFKC", _INVISIBLE.sub("", cell)).strip() for cell in cells]
    if "'" in joined or '="' in joined:
        cells = [cell.removeprefix("=").strip("'\"") for cell in cells]
    return cells


def _is_remark(cells: list[str]) -> bool:
    """A comment, a total, or a line of prose among the rows."""
    filled = list(filter(None, cells))
    if not filled or _REMARK.match(filled[0]):
        return True
    return len(filled) == 1 and not any(map(str.isdigit, filled[0]))


def _is_vacant(side: Side, cells: list[str]) -> bool:
    """A strike may have a call and no put."""
    columns = (side.symbol, side.bid, side.ask)
    return side.symbol is not None and all(is_blank(_cell(cells, column)) for column in columns)


def _cell(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def _contract(cell: str) -> Contract:
    contract = names.named_contract(cell)
    if contract is None:
        raise ValueError(f"{cell!r} is not an option symbol, such as XYZ270319C00045000")
    return contract


def _root(cell: str) -> str:
    root = names.as_root(cell)
    if root is None:
        raise ValueError(f"{cell!r} is not a root: a letter, then up to five letters or digits")
    return root


def _is_call(cell: str) -> bool:
    if cell.lower() not in names.IS_CALL:
        raise ValueError(f"{cell!r} is not call, put, C or P")
    return names.IS_CALL[cell.lower()]
