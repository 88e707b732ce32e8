// Making elements. Text only ever goes in as text, so no name can become markup.

/** @import { Noun } from "./types.js" */
/** @typedef {Node | string | false | null | undefined} Part */
/** @typedef {Part | Part[]} Child */

/** @type {Noun} */
export const TEAM = { one: "team", many: "teams" };

/**
 * An attribute that is false or null is left out, and one whose value is a function listens to that event.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | null | undefined | EventListener>} attributes
 * @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : String(value));
  }
  fill(element, ...children);
  return element;
}

/**
 * Replaces the children. If that removes the focus, it goes to the new element with the same `data-key`.
 * @param {HTMLElement} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  const focused = document.activeElement;
  const key = parent.contains(focused) && focused?.getAttribute("data-key");
  parent.replaceChildren(...children.flat().filter((child) => child !== false && child != null));
  const heir = key && parent.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/**
 * @param {Child} label
 * @param {EventListener} click
 * @param {Parameters<typeof el>[1]} attributes
 */
export function button(label, click, attributes = {}) {
  return el("button", { type: "button", click, ...attributes }, label);
}

/**
 * @param {[value: string, label: string][]} choices
 * @param {(value: string) => void} choose
 */
export function menu(choices, choose) {
  const select = el("select", { change: () => choose(select.value) });
  fill(select, choices.map(([value, label]) => el("option", { value }, label)));
  return select;
}

/**
 * @param {string} id
 * @param {string} heading
 * @param {Child[]} children
 */
export function section(id, heading, ...children) {
  const title = el("h2", { id: `${id}-heading`, tabindex: -1 }, heading);
  return el("section", { id, "aria-labelledby": title.id }, title, ...children);
}

/**
 * A fold whose contents are made when it is first opened, as they may be thousands of names.
 * @param {Child} summary
 * @param {() => Child} contents
 */
export function fold(summary, contents, open = false) {
  const details = el("details", { open }, el("summary", {}, summary));
  const make = () => details.children.length === 1 && details.append(el("div", {}, contents()));
  if (open) make();
  details.addEventListener("toggle", make);
  return details;
}

/**
 * A place that has its contents only while the page is printed.
 * @param {() => Child} contents
 * @param {AbortSignal} [signal]
 */
export function onPaper(contents, signal) {
  const place = el("div", { class: "on-paper" });
  addEventListener("beforeprint", () => (fill(place, contents()), unfold(place)), { signal });
  addEventListener("afterprint", () => fill(place), { signal });
  return place;
}

/**
 * Nobody can open a fold on paper.
 * @param {ParentNode} parent
 */
function unfold(parent) {
  for (const details of parent.querySelectorAll("main details:not([open])")) {
    details.toggleAttribute("open");
    details.dispatchEvent(new Event("toggle")); // The browser's own would come after the printing.
    addEventListener("afterprint", () => details.toggleAttribute("open"), { once: true });
  }
}

addEventListener("beforeprint", () => unfold(document));

/**
 * Takes the reader to the top of an element. Focus alone would show the middle of a tall one.
 * @param {HTMLElement | null} element
 */
export function moveTo(element) {
  element?.focus({ preventScroll: true });
  element?.scrollIntoView();
}

/** @param {string} text */
export function caution(text) {
  return el("p", { class: "caution", role: "note" }, text);
}

/**
 * Tells the reader, on the screen and aloud, what a button did.
 * @param {string} text
 */
export function say(text) {
  document.getElementById("said")?.replaceChildren(el("span", {}, text));
}

/** @param {number} count */
export function number(count) {
  return count.toLocaleString("en-US");
}

/**
 * @param {number | string} count  As text, it has its thousands marked already.
 * @param {Noun} noun
 */
export function counted(count, noun) {
  const digits = typeof count === "number" ? number(count) : count;
  return `${digits} ${digits === "1" ? noun.one : noun.many}`;
}

/** @param {string[]} items */
export function andList(items) {
  return new Intl.ListFormat("en-GB").format(items);
}

/** @param {string} text */
export function capital(text) {
  return text.replace(/^./u, (first) => first.toUpperCase());
}

/** @param {string} time */
export function when(time) {
  return new Date(time).toLocaleString("en-GB", { dateStyle: "long", timeStyle: "short" });
}
