// Making elements. A string only ever becomes text, never markup.

export const byId = (id) => document.getElementById(id);
export const count = (number) => (number ? number.toLocaleString("en-US") : "");

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

export const cell = (className, ...children) => element("td", className, ...children);

// Leaves unchanged text alone, so that it can be selected, and a screen reader does not repeat it.
export function setText(node, text, className) {
  if (node.textContent !== text) node.textContent = text;
  if (className !== undefined) node.className = className;
}

export function setOptions(select, values, label = (value) => value) {
  const before = select.value;
  if (values.join("\n") === [...select.options].map((option) => option.value).join("\n")) return;
  select.replaceChildren(...values.map((value) => new Option(label(value), value)));
  if (values.includes(before)) select.value = before;
}

const drawn = new WeakMap();

// Draws only the rows that are new or changed, so the rest keep their focus, their selection and their clicks.
export function setRows(parent, items, draw) {
  const old = drawn.get(parent) ?? new Map();
  const rows = new Map();
  for (const item of items) {
    const key = JSON.stringify(item);
    rows.set(key, old.get(key) ?? draw(item));
  }
  drawn.set(parent, rows);
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  for (const [key, row] of old) if (!rows.has(key)) row.remove();
  let next = parent.firstChild;
  for (const row of rows.values()) {
    if (row === next) next = next.nextSibling;
    else parent.insertBefore(row, next);
  }
  if (focused && focused !== document.activeElement) {
    const stops = stopsIn(parent);
    const same = stops.find((stop) => stop.dataset.name && stop.dataset.name === focused.dataset.name);
    (same ?? parent.closest(".body")).focus({ preventScroll: true });
  }
}

// What the arrow keys visit in a list.
export const stopsIn = (parent) => [...parent.querySelectorAll("button, summary")].filter((stop) => stop.checkVisibility());
