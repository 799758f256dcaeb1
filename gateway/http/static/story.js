// Why an order did what it did.

import { h } from "./dom.js";
import { live, refusalOf } from "./feed.js";
import { count, instrument, orderName, segment, time } from "./format.js";
import { badge, empty, orderLink, panel } from "./parts.js";
import { choose, state } from "./state.js";

const OSI_IN_TEXT = /\b[A-Z][A-Z0-9]{0,5}\d{6}[CP]\d{8}\b/g;
const FINISHED_MS = 60_000;

let finishedId = null;

export function storyPanel() {
  const onkeydown = (event) => {
    if (event.key !== "Enter") return;
    choose({ orderId: event.target.value.trim() || null });
    event.target.value = "";
  };
  const finder = h("input.finder", { placeholder: "Order ID", "aria-label": "Order ID", onkeydown });
  if (!state.orderId) return panel("story", "Story of an order", finder, guide());
  const path = `orders/${segment(state.orderId)}`;
  const order = live(path, finishedId === state.orderId ? FINISHED_MS : 0);
  if (order?.complete && order.leaves === 0) finishedId = state.orderId;
  return panel("story", `Story of order ${state.orderId}`, finder, order ? told(order) : empty(refusalOf(path)));
}

function told(order) {
  return [
    order.status && summary(order),
    order.remark && h("p.remark", order.remark),
    h("ol.steps", { key: order.order_id }, order.story.map(step)),
    !order.complete && empty("Reading further in the journal…"),
  ];
}

function summary(order) {
  const average = order.average_price && `, average ${order.average_price}`;
  return h(
    "div.summary",
    h("p", h("span", { class: order.side }, order.side), ` ${count(order.quantity)} ${orderName(order)} `, badge(order.status)),
    h("p.dim", `${order.session}, `, h("span.ref", order.cl_ord_id), `: ${count(order.filled) || "none"} filled`, average),
  );
}

function step({ at, kind, text, rule, other_order_id: other }, index, steps) {
  const [before, ...after] = text.replace(OSI_IN_TEXT, instrument).split(`order ${other} `);
  const linked = other && after.length ? [before, orderLink(other, `order ${other}`), " ", after.join(`order ${other} `)] : before;
  return h(
    "li",
    { class: `step-${kind}` },
    h("p.when", h("time", { title: at }, time(at)), h("span", rule !== steps[index - 1]?.rule && rule)),
    h("p", linked),
  );
}

function guide() {
  return h(
    "ol.guide",
    h("li", h("b", "Watch an opening."), " Press Halt above the chain, then Open. Classes and opening lists what is waiting, and why."),
    h("li", h("b", "Send a spread."), " Click the ask of one call, then the bid of the next strike, then Send."),
    h("li", h("b", "Read why."), " Its story appears here, rule by rule. Any order number on the screen opens that order's."),
  );
}
