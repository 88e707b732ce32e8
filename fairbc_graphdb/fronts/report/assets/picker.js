// A box that suggests names, and the chips of those who are chosen. It follows ARIA's pattern for a combobox.

import { button, el, fill } from "./dom.js";
import { keyOf } from "./teams.js";

/** @import { Noun, SideName, Vertex } from "./types.js" */

const SUGGESTIONS = 8;

/**
 * @param {object} options
 * @param {string} options.id
 * @param {string} options.label
 * @param {Record<SideName, Noun>} options.nouns
 * @param {(text: string) => Vertex[] | Promise<Vertex[]>} options.suggest  The best first.
 * @param {(keys: string[]) => void} options.change  Is to end in a call of `show`.
 */
export function picker({ id, label, nouns, suggest, change }) {
  /** @type {Vertex[]} */
  let chosen = [];
  /** @type {Vertex[]} */
  let offered = [];
  let active = 0;
  let looking = Promise.resolve();
  const list = el("ul", { id: `${id}-list`, role: "listbox", "aria-label": "Suggestions", hidden: true });
  const nobody = el("p", { class: "hint", role: "status" });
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
    const found = text.trim() ? await suggest(text) : [];
    if (text !== input.value) return;
    nobody.textContent = text.trim() && !found.length ? "No name here matches that." : "";
    const fresh = found.filter((vertex) => !chosen.some((each) => keyOf(each) === keyOf(vertex)));
    offer(document.activeElement === input ? fresh.slice(0, SUGGESTIONS) : []);
  }

  /** @param {Vertex[]} vertices */
  function offer(vertices, at = 0) {
    [offered, active] = [vertices, at];
    fill(list, vertices.map(option));
    list.hidden = !vertices.length;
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

  const box = el("div", { class: "box" }, input, list);
  return {
    element: el("div", { class: "picker" }, el("label", { for: id }, label), box, nobody, chips),
    /** @param {Vertex[]} vertices */
    show(vertices) {
      chosen = vertices;
      fill(chips, vertices.map(chip));
    },
  };
}
