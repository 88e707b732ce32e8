// A whole answer, from its headline to the fold on the method. Both homes draw it with this.

import { state } from "./address.js";
import { browsing } from "./browsing.js";
import { changesSection } from "./changes.js";
import { button, caution, counted, el, fold, when } from "./dom.js";
import { nameList } from "./drawing.js";
import { reachSection } from "./reach.js";
import { seating } from "./seating.js";

/** @import { Answer, Empty, Home, Remedy } from "./types.js" */

const OPEN_NAMES = 12;

/**
 * @param {Answer} answer
 * @param {Home} home
 */
export function answerView(answer, home = {}) {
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
    answer.empty && emptyCard(answer, answer.empty, home.loosen),
    answer.changes && changesSection(answer, answer.changes, home),
    answer.ranks.length > 0 && (answer.kind === "pick" ? browsing : seating)(answer, home),
    home.reach ?? (answer.reach && reachSection(answer, answer.reach)),
    home.more,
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
 * @param {Answer} answer
 * @param {Empty} empty
 * @param {Home["loosen"]} loosen
 */
function emptyCard(answer, { heading, reasons, causes = [], remedies, thorough }, loosen) {
  const unplaced = causes.map(({ cause, side, total, rows }) => {
    const summary = [el("b", {}, counted(total, answer[side])), `: ${cause}`];
    if (!rows.length) return el("p", {}, summary);
    return fold(el("span", {}, summary), () => nameList(answer[side], rows), rows.length <= OPEN_NAMES);
  });
  return el(
    "div",
    { id: "empty", class: "card" },
    el("h2", {}, heading),
    reasons.map((reason) => el("p", {}, reason)),
    unplaced,
    remedies.length > 0 && [el("h3", {}, "Each of these changes was tried, and helps"), remedyList(remedies, loosen)],
    !thorough && el("p", { class: "hint" }, "That was a quick look, which may have missed a change that helps."),
  );
}

/**
 * Buttons where the page can ask again, and else a plain list.
 * @param {Remedy[]} remedies
 * @param {Home["loosen"]} loosen
 */
export function remedyList(remedies, loosen) {
  const isLive = loosen && remedies.every((remedy) => remedy.changes);
  /** @param {Remedy} remedy */
  const item = (remedy) =>
    el("li", {}, isLive ? button(remedy.words, () => loosen(remedy), { class: "main" }) : remedy.words);
  return el("ul", { class: isLive ? "actions" : "bullets" }, remedies.map(item));
}

/** @param {Answer} answer */
function methodFold({ method }) {
  const facts = method.facts.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
  const contents = () => [el("p", {}, method.words), el("dl", {}, facts)];
  return el("div", { id: "method" }, fold("How this was found", contents));
}
