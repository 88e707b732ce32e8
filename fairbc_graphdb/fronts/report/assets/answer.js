// A whole answer, from its headline to the fold on the method. Both homes draw it with this.

import { state } from "./address.js";
import { browsing } from "./browsing.js";
import { changesSection } from "./changes.js";
import { button, capital, caution, el, fold, when } from "./dom.js";
import { reachSection } from "./reach.js";
import { seating } from "./seating.js";

/** @import { Answer, Empty, Remedy } from "./types.js" */

/**
 * @param {Answer} answer
 * @param {object} [home]
 * @param {(remedy: Remedy) => void} [home.loosen]  Asks with a remedy's changes. Only an answer that is live has it.
 * @param {AbortSignal} [home.signal]  Tells that the answer has left the page.
 */
export function answerView(answer, { loosen, signal } = {}) {
  const rules = el("ul", { id: "rules" }, answer.rules.map((rule) => el("li", {}, rule)));
  const stored = answer.finished && `${answer.name ? `“${answer.name}”, found` : "Found"} on ${when(answer.finished)}`;
  const head = el(
    "div",
    { class: "head" },
    el(
      "div",
      {},
      stored && el("p", { class: "hint" }, stored),
      el("h1", {}, answer.title),
      headline(answer),
      el("p", {}, answer.meaning),
    ),
    el("div", { class: "card rule" }, el("h2", {}, "The rule"), rules),
  );
  return [
    head,
    cautions(answer),
    answer.empty && emptyCard(answer.empty, loosen),
    answer.changes && changesSection(answer, answer.changes, signal),
    answer.ranks.length > 0 && (answer.seating ? seating : browsing)(answer, signal),
    answer.reach && reachSection(answer, answer.reach),
    methodFold(answer),
  ];
}

export function showLinkedTeam() {
  if (state().has("team")) document.querySelector("#team, .marked")?.scrollIntoView();
}

/** @param {Answer} answer */
export function headline({ headline: [before, figure, after] }) {
  return el("p", { id: "headline" }, before, figure && el("b", {}, figure), after);
}

/** @param {Answer} answer */
export function cautions(answer) {
  return el("div", { id: "cautions" }, answer.cautions.map(caution));
}

/**
 * @param {Empty} empty
 * @param {(remedy: Remedy) => void} [loosen]
 */
function emptyCard({ reasons, remedies, thorough }, loosen) {
  const ways = remedies.map((remedy) =>
    el(
      "li",
      {},
      loosen ? button(capital(remedy.words), () => loosen(remedy), { class: "main" }) : capital(remedy.words),
    )
  );
  return el(
    "div",
    { id: "empty", class: "card" },
    el("h2", {}, "Why there is none"),
    reasons.map((reason) => el("p", {}, reason)),
    ways.length > 0 &&
      [el("h3", {}, "Each of these changes gives teams"), el("ul", { class: loosen && "actions" }, ways)],
    !thorough && el("p", { class: "hint" }, "That was a quick look, which may have missed a change that gives teams."),
  );
}

/** @param {Answer} answer */
function methodFold({ method }) {
  const facts = method.facts.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
  const contents = () => [el("p", {}, method.words), el("dl", {}, facts)];
  return el("div", { id: "method" }, fold("How this was found", contents));
}
