/**
 * Text is only ever appended, so nothing that a user wrote is read as HTML.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @param {string} text @param {() => void} press @param {Record<string, string>} attributes */
export function button(text, press, attributes = {}) {
  const made = element("button", { type: "button", ...attributes }, text);
  made.onclick = press;
  return made;
}

/** @param {HTMLElement} target @param {string} text */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** @type {Map<string, any>} */
const fetched = new Map();
const FILES_KEPT = 12;

/** A file's address is its content's hash, so it is fetched once. @param {string} address */
export async function load(address) {
  const content = fetched.get(address) ?? (await (await fetch(address)).json());
  fetched.delete(address);
  fetched.set(address, content);
  for (const stale of [...fetched.keys()].slice(0, -FILES_KEPT)) fetched.delete(stale);
  return content;
}
