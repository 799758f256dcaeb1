// The official's view: each class with its controls, and the books that have yet to open.

import { h } from "./dom.js";
import { live } from "./feed.js";
import { count, instrument, segment, words } from "./format.js";
import { badge, button, panel, table, textCell } from "./parts.js";
import { command } from "./state.js";

function statesOf({ stock, options }) {
  const series = options ? Object.keys(options.series) : [];
  return new Set([stock?.state, options && !series.length && options.state, ...series].filter(Boolean));
}

export const stateOf = ({ stock, options }) => options?.state ?? stock.state;

/** The buttons that can do something in the underlying's present state. */
export function controls(underlying) {
  const states = statesOf(underlying);
  const any = (...names) => names.some((name) => states.has(name));
  const control = (label, action, isUseful, body, question) => {
    const run = () => (!question || confirm(question)) && command(`classes/${segment(underlying.name)}/${action}`, body);
    return button(label, run, { disabled: !isUseful });
  };
  const isDelayed = underlying.options?.state === "open" && any("pre_open");
  return [
    control("Pre-open", "pre_open", any("closed")),
    control("Open", "open", any("pre_open", "halted", "closed")),
    control("Force open", "open", isDelayed, { force: true }),
    control("Halt", "halt", any("open", "pre_open")),
    control("Resume", "resume", any("halted")),
    control("Close", "close", any("open", "pre_open", "halted"), undefined, `Close ${underlying.name}? Its day orders and quotes are cancelled.`),
  ];
}

export function openingView(venue) {
  return [classesPanel(venue.underlyings), waitingPanel(live("opening"))];
}

function classesPanel(underlyings) {
  const rows = underlyings.map((each) => {
    const { name, stock, options } = each;
    const series = Object.entries(options?.series ?? {}).map(([state, n]) => `${count(n)} ${words(state)}`);
    return h(
      "tr",
      { key: name },
      h("td.name", name),
      h("td", stock && badge(stock.state)),
      h("td.num", stock?.last),
      h("td.num.dim", count(stock?.volume)),
      h("td", options && badge(options.state)),
      textCell(series.join(", ")),
      h("td.dim", options && words(options.allocation)),
      h("td.num.dim", count(options?.volume)),
      h("td.actions", controls(each)),
    );
  });
  const headings = ["Name", "Stock", "Last.num", "Shares.num", "Options", "Series", "Allocation", "Contracts.num", ""];
  return panel("classes", "Stocks and classes", [], table(headings, rows, "Nothing is listed."));
}

function waitingPanel(opening) {
  const rows = opening?.books.map((book) =>
    h(
      "tr",
      { key: book.symbol },
      h("td", { title: book.symbol }, instrument(book.symbol)),
      h("td.num.dim", count(book.bid_size)),
      h("td.num.bid", book.bid),
      h("td.num.ask", book.ask),
      h("td.num.dim", count(book.ask_size)),
      h("td.num", book.expected.size > 0 && book.expected.price),
      h("td.num", count(book.expected.size)),
      h("td.clip", { class: book.delay ? "warning" : "dim", title: book.delay }, book.delay ?? "Waiting for the opening"),
      h("td.actions", book.delay && button("Force open", () => command(`classes/${segment(book.symbol)}/open`, { force: true }))),
    ),
  );
  const headings = ["Instrument", "Size.num", "Bid.num", "Ask.num", "Size.num", "Would open at.num", "Would trade.num", "Status", ""];
  const shown = opening?.waiting > 0 && h("span.dim", `${count(opening.books.length)} of ${count(opening.waiting)}`);
  return panel("waiting", "Not yet open", shown, table(headings, rows, "No book is waiting to open."));
}
