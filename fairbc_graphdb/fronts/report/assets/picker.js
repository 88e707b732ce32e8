// A box that suggests names, and the chips of those who are chosen. It follows ARIA's pattern for a combobox.

import { button, el, fill, number } from "./dom.js";
import { keyOf } from "./teams.js";

/** @import { Noun, SideName, Vertex } from "./types.js" */
/** @typedef {{vertices: Vertex[], total?: number}} Matches  The best first. `total` counts those not listed too. */

const SUGGESTIONS = 8;

/**
 * @param {object} options
 * @param {string} options.id
 * @param {string} options.label
 * @param {Record<SideName, Noun>} options.nouns
 * @param {(text: string) => Matches | Promise<Matches>} options.suggest
 * @param {string} [options.none]  What to say if no name matches.
 * @param {(keys: string[]) => void} options.change  Is to end in a call of `show`.
 */
export function picker({ id, label, nouns, suggest, change, none = "No name matches that." }) {
  /** @type {Vertex[]} */
  let chosen = [];
  /** @type {Vertex[]} */
  let offered = [];
  let active = 0;
  let looking = Promise.resolve();
  const list = el("ul", { id: `${id}-list`, role: "listbox", "aria-label": "Suggestions", hidden: true });
  const outcome = el("p", { class: "hint", role: "status" });
  const chips = el("ul", { class: "chips" });
  const input = el("input", {
    id,
    type: "text",
    role: "combobox",
    autocomplete: "off",
    spellcheck: "false",
    placeholder: "Type a name",
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": "false",
    input: () => void (looking = look()),
    blur: () => offer([]),
  });
  input.addEventListener("keydown", onKey);

  async function look() {
    const text = input.value;
    try {
      const { vertices, total = vertices.length } = text.trim() ? await suggest(text) : { vertices: [] };
      if (text !== input.value || document.activeElement !== input) return;
      offer(vertices.filter((vertex) => !chosen.some((each) => keyOf(each) === keyOf(vertex))).slice(0, SUGGESTIONS));
      const more = `These are the best ${offered.length} of ${number(total)} matches. Type more to narrow them.`;
      outcome.textContent = total > SUGGESTIONS ? more : text.trim() && !total ? none : "";
    } catch (error) {
      offer([]);
      outcome.textContent = `Names cannot be looked up. ${/** @type {Error} */ (error).message}`;
    }
  }

  /** @param {Vertex[]} vertices */
  function offer(vertices, at = 0) {
    [offered, active] = [vertices, at];
    fill(list, vertices.map(option));
    list.hidden = !vertices.length;
    if (list.hidden) outcome.textContent = "";
    input.setAttribute("aria-expanded", String(!list.hidden));
    if (list.hidden) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", `${id}-${at}`);
  }

  /** @type {(vertex: Vertex, at: number) => HTMLElement} */
  const option = (vertex, at) =>
    el(
      "li",
      {
        id: `${id}-${at}`,
        role: "option",
        "aria-selected": String(at === active),
        mousedown: (event) => event.preventDefault(), // The box keeps the focus, and so its list.
        click: () => add(vertex),
      },
      vertex.name,
      el("small", {}, [nouns[vertex.side].one, vertex.group, vertex.id].filter(Boolean).join(" · ")),
    );

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: offered.length - 1 }[event.key];
    if (event.key === "Escape") offer([]);
    else if (event.key === "Enter") looking.then(() => offered.length && add(offered[active]));
    else if (step === undefined) return;
    else if (offered.length) offer(offered, (active + step) % offered.length);
    else looking = look();
    event.preventDefault();
  }

  /** @param {Vertex} vertex */
  function add(vertex) {
    input.value = "";
    offer([]);
    change([...chosen, vertex].map(keyOf));
  }

  /** @param {Vertex} vertex */
  function chip(vertex) {
    const remove = () => {
      input.focus();
      change(chosen.filter((each) => each !== vertex).map(keyOf));
    };
    const face = [vertex.name, el("span", { "aria-hidden": "true" }, "×")];
    return el("li", {}, button(face, remove, { "aria-label": `Remove ${vertex.name}`, "data-key": keyOf(vertex) }));
  }

  const box = el("div", { class: "box" }, input, el("div", { class: "offers" }, list, outcome));
  return {
    element: el("div", { class: "picker" }, el("label", { for: id }, label), box, chips),
    /** @param {Vertex[]} vertices */
    show(vertices) {
      chosen = vertices;
      fill(chips, vertices.map(chip));
    },
  };
}
