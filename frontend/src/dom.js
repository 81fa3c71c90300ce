// Elements are built from text nodes only, so nothing in a store is ever parsed as markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** Like `replaceChildren`, for lists too long to spread into arguments. */
export function setChildren(element, children) {
  const fragment = new DocumentFragment();
  for (const child of children) fragment.append(child);
  element.replaceChildren(fragment);
}
