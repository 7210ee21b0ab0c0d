// Builds elements. A string child is always a text node, so a record's text never becomes markup.

const isPresent = (value) => value !== null && value !== undefined && value !== false;

function build(element, classes, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (isPresent(value)) element.setAttribute(name, value);
  }
  element.classList.add(...classes.filter(Boolean));
  return fill(element, children);
}

/** Replaces the children. Lists are flattened, and null and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

/** `selector` is a tag with any classes, as in `p.note`. */
export function html(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, attributes, children);
}

export function svg(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return build(element, classes, attributes, children);
}

/** Each stop is an offset and a colour. */
export function gradient(tag, attributes, ...stops) {
  const stop = ([offset, colour]) => svg("stop", { offset, "stop-color": colour });
  return svg(tag, attributes, stops.map(stop));
}

export const range = (length) => Array.from({ length }, (_, index) => index);
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const percent = (share, digits = 0) =>
  isPresent(share) ? `${(100 * share).toFixed(digits)}%` : "";
export const signed = (number, digits = 0) =>
  (number < 0 ? "−" : "+") + Math.abs(number).toFixed(digits);
export const shortened = (text, length) =>
  [...text].length > length ? `${[...text].slice(0, length - 1).join("")}…` : text;
export const mayMove = () => !matchMedia("(prefers-reduced-motion: reduce)").matches;
