// The option chain. A bid or an offer puts a leg on the ticket; any other cell shows the ladder.

import { h } from "./dom.js";
import { draft, pickLeg } from "./draft.js";
import { live, refusalOf } from "./feed.js";
import { count, day, instrument, segment } from "./format.js";
import { controls } from "./opening.js";
import { button, empty, panel } from "./parts.js";
import { choose, state } from "./state.js";

const HEADINGS = ["Vol", "Last", "Size", "Bid", "Ask", "Size"];

export function chainPanel(underlying) {
  const path = `classes/${segment(underlying.name)}/chain${state.expiry ? `?expiry=${state.expiry}` : ""}`;
  const chain = live(path);
  if (refusalOf(path)) state.expiry = null; // it has expired
  const expiries = chain?.expiries.map((expiry) =>
    button(day(expiry), () => choose({ expiry }), { key: expiry, "aria-pressed": `${expiry === chain.expiry}` }),
  );
  return panel(
    "chain",
    `${underlying.name} options`,
    controls(underlying),
    h("div.strip", h("div.tabs", expiries), underlying.stock && stockQuote(underlying.stock)),
    h("div.scroll", chain && (chain.expiry ? grid(chain, underlying) : empty("No series are listed."))),
  );
}

function stockQuote(stock) {
  return h(
    "div.stock",
    button(`${stock.symbol} stock`, () => choose({ symbol: stock.symbol }), { class: "link" }),
    priceButton(stock, "bid"),
    priceButton(stock, "ask"),
  );
}

function grid(chain, underlying) {
  const spot = Number(underlying.stock?.last ?? underlying.options.close ?? NaN);
  const above = chain.strikes.findIndex((each) => Number(each.strike) >= spot);
  const money = above < 0 ? chain.strikes.length >> 1 : above;
  const nearest = chain.strikes[money];
  if (!underlying.stock && !state.symbol) state.symbol = (nearest.call ?? nearest.put).symbol;
  const hasRoots = new Set(chain.strikes.map((each) => each.root)).size > 1;
  const rows = chain.strikes.map((each, index) =>
    h(
      "tr",
      {
        key: `${each.root} ${each.strike}`,
        class: index === above && "money",
        mounted: index === money && ((node) => node.scrollIntoView({ block: "center" })),
      },
      cells(each.call, Number(each.strike) < spot),
      h("th.strike", each.strike, hasRoots && h("span.dim", ` ${each.root}`)),
      cells(each.put, Number(each.strike) > spot),
    ),
  );
  const heads = (names) => names.map((name) => h("th.num", name));
  const [volume, last, ...quote] = HEADINGS;
  return h(
    "table",
    { key: `${underlying.name} ${chain.expiry}` },
    h(
      "thead",
      h("tr", h("th.group", { colspan: 6 }, "Calls"), h("th.strike"), h("th.group", { colspan: 6 }, "Puts")),
      h("tr", heads(HEADINGS), h("th.strike", "Strike"), heads([...quote, last, volume])),
    ),
    h("tbody", rows),
  );
}

function cells(series, isInTheMoney) {
  if (!series) return h("td", { colspan: 6 });
  const shared = {
    class: [isInTheMoney && "itm", series.symbol === state.symbol && "chosen"].filter(Boolean).join(" "),
    onclick: () => choose({ symbol: series.symbol }),
  };
  const quote = [
    h("td.num.dim", shared, count(series.bid_size)),
    h("td.price", shared, priceButton(series, "bid")),
    h("td.price", shared, priceButton(series, "ask")),
    h("td.num.dim", shared, count(series.ask_size)),
  ];
  const traded =
    series.state === "open"
      ? [h("td.num.dim", shared, count(series.volume)), h("td.num", shared, series.last)]
      : [h("td.waiting", { ...shared, colspan: 2, title: series.delay }, notOpen(series))];
  const isCall = /C\d{8}$/.test(series.symbol);
  return isCall ? [traded, quote] : [quote, traded.reverse()];
}

function notOpen({ state: standing, expected, delay }) {
  if (standing !== "pre_open") return standing;
  if (delay) return "delayed";
  return expected.size ? `${count(expected.size)} @ ${expected.price}` : "pre-open";
}

function priceButton(book, name) {
  const side = name === "ask" ? "buy" : "sell";
  const label = `${side} ${instrument(book.symbol)}`;
  const isPicked = draft.legs.some((leg) => leg.symbol === book.symbol && leg.side === side);
  return button(book[name] ?? "–", () => pickLeg(book.symbol, side), {
    class: `quote ${name}`,
    title: label,
    "aria-label": label,
    "aria-pressed": `${isPicked}`,
  });
}
