// The complex books, and the auctions of every kind.

import { depthPanel } from "./depth.js";
import { h } from "./dom.js";
import { pickStrategy } from "./draft.js";
import { live } from "./feed.js";
import { count, instrument, strategy, time, words } from "./format.js";
import { badge, empty, orderLink, panel, row, sideCell, table, textCell } from "./parts.js";
import { choose, state } from "./state.js";

const MAX_BOOKS = 200;
const MAX_ENDED = 60;

// The longest that each running auction was seen to have left, which its bar is measured by.
let longest = new Map();

export function auctionsView() {
  const books = live(`strategies?depth=1&limit=${MAX_BOOKS}`);
  const chosen = state.strategy ?? books?.[0];
  return [
    h(
      "div.top",
      booksPanel(books, chosen),
      depthPanel(chosen?.symbol, (side, price) => pickStrategy(chosen.legs, side, price)),
    ),
    h("div.bottom", runningAuctions(false), endedAuctions()),
  ];
}

function booksPanel(books, chosen) {
  const rows = books?.map((book) => {
    const [[bid], [ask]] = [book.bids, book.asks];
    const select = () => {
      pickStrategy(book.legs, "buy");
      choose({ strategy: book });
    };
    return row(
      book.symbol,
      book.symbol === chosen.symbol,
      select,
      textCell(strategy(book.legs), book.symbol),
      h("td.dim", words(book.type)),
      h("td.num.dim", count(bid?.size)),
      h("td.num.bid", bid?.price),
      h("td.num.ask", ask?.price),
      h("td.num.dim", count(ask?.size)),
      h("td.num", book.derived_bid),
      h("td.num", book.derived_ask),
      h("td.num", badge(book.state)),
    );
  });
  const headings = "Strategy,Type,Size.num,Bid.num,Ask.num,Size.num,Derived bid.num,Derived ask.num,State.num";
  return panel("strategies", "Complex books", [], table(headings.split(","), rows, "No complex order is live."));
}

export function runningAuctions(isNarrow) {
  const running = live("auctions");
  const most = (each) => Math.max(longest.get(each.auction_id) ?? 1, each.remaining_ms);
  longest = new Map(running?.map((each) => [each.auction_id, most(each)]));
  const none = "None is running.";
  if (isNarrow) return panel("auctions", "Auctions", [], running?.length ? running.map(card) : empty(none));
  const rows = running?.map((each) =>
    h(
      "tr",
      { key: each.auction_id },
      h("td.name", each.kind),
      sideCell(each.side),
      h("td.num", count(each.size)),
      textCell(instrument(each.symbol)),
      h("td.num", each.price ?? "market"),
      h("td.num", each.responses),
      h("td.num", orderLink(each.order_id)),
      h("td", countdown(each)),
    ),
  );
  const headings = ["Kind", "Side", "Size.num", "Instrument", "Price.num", "Responses.num", "Order.num", "Ends in.num"];
  return panel("auctions", "Running auctions", [], table(headings, rows, none));
}

function card(auction) {
  return h(
    "div.card",
    { key: auction.auction_id, onclick: () => choose({ orderId: auction.order_id }) },
    h("p", h("b", auction.kind), " ", h("span", { class: auction.side }, auction.side), ` ${count(auction.size)} @ ${auction.price ?? "market"}`),
    h("p.dim", instrument(auction.symbol)),
    countdown(auction),
  );
}

function countdown({ auction_id: id, remaining_ms: left }) {
  return h("div.countdown", { share: left / longest.get(id) }, `${(left / 1000).toFixed(1)} s`);
}

function endedAuctions() {
  const rows = live("latest")?.auctions.slice(0, MAX_ENDED).map((each) =>
    row(
      each.auction_id,
      each.order_id === state.orderId,
      () => choose({ orderId: each.order_id }),
      h("td.dim", time(each.ended_at)),
      h("td.name", each.kind),
      h("td.num.dim", each.auction_id),
      h("td.num", each.responses),
      h("td.num", orderLink(each.order_id)),
    ),
  );
  const headings = ["Ended", "Kind", "Auction.num", "Responses.num", "Order.num"];
  return panel("ended", "Latest auctions", [], table(headings, rows, "None has ended lately."));
}
