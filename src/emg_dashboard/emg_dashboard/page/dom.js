// Whatever comes from the rig or the person enters the page as text, never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Builds the children anew only when `key` has changed. */
export function fill(element, key, build) {
  const text = JSON.stringify(key);
  if (element.builtFor !== text) element.replaceChildren(...build());
  element.builtFor = text;
  return [...element.children];
}

export const words = (name) => name.replaceAll("_", " ");
