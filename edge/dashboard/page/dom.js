// All text reaches the page through `textContent`, so nothing from the broker becomes markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Leaves unchanged text alone, so that it can be selected and is not read aloud again. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function writeAll(textById) {
  for (const [id, text] of Object.entries(textById)) write(byId(id), text);
}
