// The rule as a form of plain words. Every change goes to the address at once.

import { go, state } from "./address.js";
import { VIEW } from "./browsing.js";
import { call, graphPath } from "./client.js";
import { button, capital, el, fill, menu } from "./dom.js";
import { bestMatches } from "./matching.js";
import { picker } from "./picker.js";
import { questionOf } from "./question.js";
import { keyOf, SIDES } from "./teams.js";

/** @import { Update } from "./address.js" */
/** @import { Question } from "./question.js" */
/** @import { Graph, SideName, Vertex } from "./types.js" */

const NUMBERS = /** @type {const} */ (["alpha", "beta", "least", "most", "misses", "limit"]);

/**
 * Another question has other teams, so what was chosen among the old ones goes.
 * @param {Update} update
 */
export function ask(update) {
  go({ ...VIEW, ...update });
}

/**
 * @param {Graph} graph
 * @param {HTMLElement} frontier
 */
export function ruleForm(graph, frontier) {
  const { upper, lower } = graph.nouns;
  const fields = NUMBERS.map(numberField);
  const [alpha, beta, least, most, misses, limit] = fields;
  misses.min = misses.placeholder = "0";
  least.setAttribute("aria-label", `Fewest ${lower.many} in all`);
  most.setAttribute("aria-label", `Most ${lower.many} in all`);
  least.placeholder = most.placeholder = "any";
  const boxes = graph.attributes.lower.map((value) => el("input", { type: "checkbox", value, change: balanceBy }));
  const upperBy = menu(
    [["", "nothing"], ...graph.attributes.upper.map((name) => /** @type {[string, string]} */ ([name, name]))],
    (value) => ask({ upper_by: value, optional: null }),
  );
  const gap = menu([
    ["0", "are equal in number"],
    ["1", "differ by at most 1"],
    ["2", "differ by at most 2"],
    ["3", "differ by at most 3"],
    ["any", "differ by any number"],
    ["whole", `mirror all ${lower.many}`],
  ], (value) => ask({ gap: value }));
  const seat = el("input", { type: "checkbox", change: () => ask({ seat: seat.checked ? 1 : null, limit: null }) });
  const [each, upperEach, optional] = [el("span"), el("span"), el("ul", { class: "chips" })];
  const directory = nameDirectory(graph);
  const [required, excluded] = [["require", "Must include"], ["exclude", "Leave out"]].map(([id, label]) =>
    picker({ id, label, nouns: graph.nouns, suggest: directory.suggest, change: (keys) => ask({ [id]: keys }) })
  );

  /** The last box cannot be cleared. */
  function balanceBy() {
    const by = boxes.filter((box) => box.checked).map((box) => box.value);
    if (by.length) ask({ by, optional: null });
    else show(questionOf(state(), graph));
  }

  /** @param {Vertex} group */
  function optionalChip(group) {
    const others = () => state().getAll("optional").filter((key) => key !== keyOf(group));
    const face = [`${group.name} is optional`, el("span", { "aria-hidden": "true" }, "×")];
    const remove = () => (gap.focus(), ask({ optional: others() }));
    return el("li", {}, button(face, remove, { "aria-label": `Remove: ${group.name} is optional` }));
  }

  /** @type {(legend: string, ...children: import("./dom.js").Child[]) => HTMLElement} */
  const part = (legend, ...children) => el("fieldset", {}, el("legend", {}, legend), ...children);
  const isBalanced = boxes.length > 0;
  const element = el(
    "form",
    { "aria-label": "The question", submit: (event) => event.preventDefault() },
    isBalanced && part(
      `Balance ${lower.many} by`,
      boxes.map((box) => el("label", { class: "check" }, box, box.value)),
      graph.attributes.upper.length > 0 && el("label", {}, `and ${upper.many} by `, upperBy),
    ),
    frontier,
    part(
      "A team has",
      el("label", {}, "at least ", beta, ` ${lower.many}`, each),
      el("label", {}, "at least ", alpha, ` ${upper.many}`, upperEach, " in common"),
      isBalanced && el("label", {}, "groups that ", gap),
      el("p", {}, least, " to ", most, ` ${lower.many} in all`),
      el("label", {}, "up to ", misses, ` gaps for each ${lower.one}`),
      el("p", { class: "hint" }, `A gap is one of the team's ${upper.many} that one of its ${lower.many} lacks.`),
      optional,
    ),
    required.element,
    excluded.element,
    part(
      "Show",
      el("label", {}, "up to ", limit, " teams"),
      el("label", { class: "check" }, seat, `${capital(lower.many)} sit on one team only`),
    ),
  );

  /** @param {Question} question */
  async function show(question) {
    NUMBERS.forEach((name, at) => (fields[at].value = String(question[name] ?? "")));
    for (const box of boxes) box.checked = question.by.includes(box.value);
    [upperBy.value, gap.value, seat.checked] = [question.upperBy, question.gap, question.seat];
    each.textContent = question.by.length > 1 ? " of each group" : question.by.map((name) => ` of each ${name}`).join();
    upperEach.textContent = question.upperBy && ` of each ${question.upperBy}`;
    fill(optional, question.optional.map(optionalChip));
    await directory.learn([...question.required, ...question.excluded]);
    const latest = questionOf(state(), graph);
    required.show(latest.required.map(directory.named));
    excluded.show(latest.excluded.map(directory.named));
  }

  return { element, show };
}

/** @param {string} name */
function numberField(name) {
  const field = el("input", { type: "number", name, min: 1, step: 1, required: /alpha|beta|limit/.test(name) });
  field.addEventListener("change", () => field.reportValidity() && ask({ [name]: field.valueAsNumber || null }));
  return field;
}

/**
 * The names that the service has. If it does not answer, the search that follows will say so.
 * @param {Graph} graph
 */
function nameDirectory(graph) {
  /** @type {Map<string, Vertex>} */
  const known = new Map();

  /** @type {(side: SideName, query: string[][]) => Promise<Vertex[]>} */
  const find = async (side, query) => {
    const by = questionOf(state(), graph).by.map((name) => ["lower_attribute", name]);
    const path = graphPath(
      graph.name,
      `vertices?${new URLSearchParams([["side", side], ...by, ...query])}`,
      "api/page",
    );
    /** @type {{vertices: Vertex[]}} */
    const { vertices } = await call(path).catch(() => ({ vertices: [] }));
    const found = vertices.map((vertex) => ({ ...vertex, side }));
    for (const vertex of found) known.set(keyOf(vertex), vertex);
    return found;
  };

  return {
    /** @param {string} text */
    async suggest(text) {
      const found = (await Promise.all(SIDES.map((side) => find(side, [["q", text]])))).flat();
      return { vertices: [...new Set([...bestMatches(found, text), ...found])] };
    },
    /** @param {Vertex[]} vertices */
    learn: (vertices) =>
      Promise.all(vertices.filter((each) => !known.has(keyOf(each))).map(({ side, id }) => find(side, [["id", id]]))),
    /** @param {Vertex} vertex */
    named: (vertex) => known.get(keyOf(vertex)) ?? vertex,
  };
}
