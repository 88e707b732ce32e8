// The question as a form. The service lists its fields, and every change goes to the address at once.

import { onAddress, state } from "./address.js";
import { el, menu } from "./dom.js";
import { groupsPart } from "./groups.js";
import { picker } from "./picker.js";
import { applies, ask, listOf, spelt } from "./question.js";
import { keyOf, SIDES, unnamed } from "./teams.js";

/** @import { Refused } from "./client.js" */
/** @import { Directory } from "./directory.js" */
/** @import { Field, Graph } from "./types.js" */

/**
 * @param {Graph} graph
 * @param {Field[]} fields
 * @param {Directory} directory
 * @param {HTMLElement | false} frontier
 * @param {AbortSignal} signal
 */
export function questionForm(graph, fields, directory, frontier, signal) {
  const own = fields.filter((field) => !field.ofGroup && (field.kind !== "vertices" || field.side === "lower"));
  /** @param {Field} field */
  const row = (field) => {
    const element = field.kind === "vertices" ? namesRow(graph, field, directory, signal) : valueRow(field, signal);
    onAddress(() => (element.hidden = !applies(field)), signal);
    return element;
  };
  const rare = own.filter((field) => field.isRare);
  const more = el("details", {}, el("summary", {}, "More conditions"), rare.map(row));
  onAddress(() => (more.open ||= rare.some((field) => state().has(field.name))), signal);
  const element = el(
    "form",
    { "aria-label": "The question", submit: (event) => event.preventDefault() },
    SIDES.map((side) => groupsPart(graph, side, fields, signal)),
    frontier,
    el("div", {}, own.filter((field) => !field.isRare).map(row)),
    rare.length > 0 && more,
  );
  return { element, blame: (/** @type {Refused | null} */ refusal) => blame(element, refusal) };
}

/**
 * Marks the fields that a refusal names, and puts its words at the one that was changed last, or else the first.
 * @param {HTMLElement} form
 * @param {Refused | null} refusal
 */
function blame(form, refusal) {
  form.querySelector("#fault")?.remove();
  const named = [];
  for (const input of form.querySelectorAll("[name]")) {
    const isNamed = refusal?.named.includes(input.getAttribute("name") ?? "");
    input.ariaInvalid = isNamed ? "true" : null;
    input.removeAttribute("aria-describedby");
    if (isNamed) named.push(input);
  }
  const input = named.find((each) => each.getAttribute("name") === lastChanged) ?? named[0];
  input?.setAttribute("aria-describedby", "fault");
  input?.closest("details")?.setAttribute("open", "");
  input?.closest(".field, table")?.after(el("p", { id: "fault" }, refusal?.message));
}

/** @type {string | null} */
let lastChanged = null;
addEventListener(
  "change",
  ({ target }) => (lastChanged = target instanceof Element ? target.getAttribute("name") : null),
);

/**
 * @param {Field} field
 * @param {AbortSignal} signal
 */
function valueRow({ name, kind, label, hint, placeholder, choices }, signal) {
  const input = kind === "choice" ? menu(choices, (value) => ask({ [name]: value })) : el("input", {
    type: kind === "flag" ? "checkbox" : "text",
    inputmode: kind === "number" && "decimal",
    autocomplete: "off",
    placeholder,
    change: () => ask({ [name]: kind === "flag" ? (state().has(name) ? null : "true") : input.value.trim() }),
  });
  input.name = name;
  /** @type {string | null | undefined} */
  let shown;
  onAddress(() => {
    // Another field's change must not undo what is being typed here.
    if (shown === (shown = state().get(name))) return;
    Object.assign(input, kind === "flag" ? { checked: shown !== null } : { value: shown ?? choices[0]?.[0] ?? "" });
  }, signal);
  return el("div", { class: "field" }, el("label", {}, label, input), hint && el("p", { class: "hint" }, hint));
}

/**
 * One box takes the names of both sides, for this field and its upper twin.
 * @param {Graph} graph
 * @param {Field} field
 * @param {Directory} directory
 * @param {AbortSignal} signal
 */
function namesRow({ nouns }, { name, label }, directory, signal) {
  const of = (/** @type {string} */ side) => name.replace("lower", side);
  const chosen = () => SIDES.flatMap((side) => listOf(of(side)).map((id) => keyOf({ side, id })));
  /** @type {(keys: string[], side: string) => string[]} */
  const ids = (keys, side) => keys.map(unnamed).filter((each) => each.side === side).map((each) => each.id);
  const { element, show } = picker({
    id: name,
    label,
    nouns,
    suggest: directory.suggest,
    change: (keys) => ask(Object.fromEntries(SIDES.map((side) => [of(side), spelt(ids(keys, side))]))),
  });
  element.querySelector("input")?.setAttribute("name", name);
  onAddress(() => directory.learn(chosen(), () => signal.aborted || show(chosen().map(directory.named))), signal);
  return el("div", { class: "field" }, element);
}
