// Views are described anew on every update, and the page is patched to match, so that focus,
// scrolling and a click in progress survive. Strings only ever become text nodes.

const SVG_TAGS = new Set(["svg", "path", "line"]);
const LIVE_PROPERTIES = new Set(["value", "checked"]);
const described = new WeakMap();

/** h("td.num.bid", {onclick, key, title}, ...children). The properties may be left out. */
export function h(selector, ...rest) {
  const hasProperties = rest[0]?.constructor === Object && !("tag" in rest[0]);
  const { key, class: more, ...properties } = hasProperties ? rest.shift() : {};
  const [tag, ...classes] = selector.split(".");
  properties.class = [...classes, more].filter(Boolean).join(" ") || null;
  const children = rest
    .flat(Infinity)
    .map((child) => (child?.tag ? child : { tag: "#text", text: String(child === 0 ? 0 : child || "") }));
  return { tag, key, properties, children };
}

export function patch(parent, children) {
  const identity = (view, index) => `${view.tag} ${view.key === undefined ? index : `=${view.key}`}`;
  const old = new Map([...parent.childNodes].map((node) => [described.get(node)?.id, node]));
  const nodes = children.map((view, index) => {
    const id = identity(view, index);
    const node = old.get(id) ?? create(view.tag);
    old.delete(id);
    update(node, view, id);
    return node;
  });
  const kept = new Set(nodes);
  for (const node of [...parent.childNodes]) if (!kept.has(node)) node.remove();
  nodes.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
  });
}

function create(tag) {
  if (tag === "#text") return document.createTextNode("");
  if (SVG_TAGS.has(tag)) return document.createElementNS("http://www.w3.org/2000/svg", tag);
  return document.createElement(tag);
}

function update(node, view, id) {
  const before = described.get(node)?.properties;
  described.set(node, { id, properties: view.properties });
  if (view.tag === "#text") {
    if (node.data !== view.text) node.data = view.text;
    return;
  }
  patch(node, view.children);
  for (const name of Object.keys({ ...before, ...view.properties })) {
    const value = view.properties[name];
    if (name === "mounted") {
      if (value && !before?.mounted) requestAnimationFrame(() => value(node));
    } else if (LIVE_PROPERTIES.has(name)) {
      if (node[name] !== value) node[name] = value ?? "";
    } else if (value !== before?.[name]) {
      set(node, name, value);
    }
  }
}

function set(node, name, value) {
  if (name.startsWith("on")) node[name] = value ?? null;
  else if (name === "share") node.style.setProperty("--share", `${100 * (value ?? 0)}%`);
  else if (value === null || value === undefined || value === false) node.removeAttribute(name);
  else node.setAttribute(name, value === true ? "" : value);
}
