// The orders that a price check has set aside.

import { h } from "./dom.js";
import { live } from "./feed.js";
import { count, orderName } from "./format.js";
import { button, panel, row, sideCell, table } from "./parts.js";
import { choose, command, state } from "./state.js";

const MAX_ROWS = 200;

export function parView(venue) {
  const rows = live(`par?limit=${MAX_ROWS}`)?.map((order) => {
    const id = order.order_id;
    const action = (label, name, title, disabled) => {
      const run = () => {
        state.orderId = id;
        command(`par/${id}/${name}`);
      };
      return button(label, run, { title, disabled });
    };
    return row(
      id,
      id === state.orderId,
      () => choose({ orderId: id }),
      h("td.num.dim", id),
      h("td", order.destination === "par" ? "PAR" : "booth"),
      h("td.short", { title: order.session }, order.session),
      sideCell(order.side),
      h("td.num", count(order.leaves)),
      h("td.short", orderName(order)),
      h("td.num", order.price ?? "market"),
      h("td.wrap", order.reason.replace(/^\w+: /, "")),
      h(
        "td.actions",
        action("Release", "release", "To the book"),
        action("Auction", "auction", "A complex order, to a COA", !order.legs),
        action("Cancel", "cancel"),
      ),
    );
  });
  const headings = ["Order.num", "At", "Session", "Side", "Leaves.num", "Instrument", "Price.num", "Why", ""];
  const more = venue.set_aside > MAX_ROWS && h("span.dim", `${MAX_ROWS} of ${count(venue.set_aside)}`);
  const none = "Nothing is set aside. An order comes here when a price check stops it.";
  return panel("par", "Set aside: PAR and the booths", more, table(headings, rows, none));
}
