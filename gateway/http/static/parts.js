// The pieces that the views are built from.

import { h } from "./dom.js";
import { words } from "./format.js";
import { choose } from "./state.js";

export function panel(name, heading, tools, ...body) {
  return h(
    `section.panel.${name}`,
    { key: name, "aria-label": name },
    h("header", h("h2", heading), h("div.tools", tools)),
    h("div.body", body),
  );
}

/** A heading is "Name", or "Name.class" for a class that its column shares, such as "num". */
export function table(headings, rows, whenEmpty) {
  const heads = headings.map((heading) => {
    const [name, ...classes] = heading.split(".");
    return h(["th", ...classes].join("."), name);
  });
  return [
    h("table", h("thead", h("tr", heads)), h("tbody", rows ?? [])),
    rows?.length === 0 && empty(whenEmpty),
  ];
}

export const empty = (text) => h("p.empty", text);
export const badge = (state, text = words(state)) => h("span.badge", { class: state }, text);
export const sideCell = (side) => h("td", { class: side }, side);
export const textCell = (text, title = text) => h("td.clip", { title }, text);

export function button(label, action, properties = {}) {
  const onclick = (event) => {
    event.stopPropagation();
    action();
  };
  return h("button", { type: "button", onclick, ...properties }, label);
}

export function orderLink(id, label = id) {
  return id && button(label, () => choose({ orderId: id }), { class: "link", title: "Its story" });
}

/** A row that can be chosen with the mouse or the keyboard. */
export function row(key, isChosen, action, ...cells) {
  const onkeydown = (event) => event.key === "Enter" && event.target.tagName === "TR" && action();
  return h("tr.pick", { key, class: isChosen && "chosen", tabindex: 0, onclick: action, onkeydown }, cells);
}
